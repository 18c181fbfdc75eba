import { splitKey } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import { type ContributedEntry, type Contribution, loadEntriesAt, loadEntry } from "./contributions.ts";
import { addressOf, type Instance } from "./instance.ts";
import { idOf, type Memory } from "./member.ts";
import { READ_OF_UNKNOWN } from "./reads.ts";
import type { Stages } from "./stages.ts";
import { World } from "./world.ts";

/** With its stages, which hold its data, it can go back when nothing creates it any more. */
export interface StagedMember extends Pick<ContributedEntry, "kind" | "keys"> {
  readonly stages: Stages;
}

/** The staged services that a service has created. */
export interface StagedMembers {
  readonly format: 1;
  readonly members: Readonly<Record<string, StagedMember>>;
  /** The data that the rest of the stack wrote before their turns. */
  readonly given?: Contribution | undefined;
}

/** The part of a memory that says how far a stack has come. */
export type Progress = Pick<Memory, "stages" | "staged">;

export const progressIn = ({ stages, staged }: Progress): Progress => ({
  ...(stages && { stages }),
  ...(staged && { staged }),
});

/** The top of a stack is the member "". */
export const stagesOf = (progress: Progress | undefined, member: string): Stages | undefined =>
  member ? progress?.staged?.members[member]?.stages : progress?.stages;

export function withStages(progress: Progress, member: string, instance: Instance, stages: Stages): Progress {
  if (!member) return { ...progress, stages };
  const stored = { kind: instance.kind.name, keys: splitKey(addressOf(instance)), stages };
  const members = { ...progress.staged?.members, [member]: stored };
  return { ...progress, staged: { ...progress.staged, format: 1, members } };
}

export const hasComponents = (progress: Progress | undefined): boolean =>
  ["", ...Object.keys(progress?.staged?.members ?? {})].some((member) => stagesOf(progress, member)?.components[0]);

/** Each as it was last created, by its id. */
export function stagedIn({ staged }: Progress, catalog: Catalog): Map<string, Instance> {
  const found = Object.entries(staged?.members ?? {}).flatMap(([id, { stages, ...place }]) => {
    const kind = catalog.kind(place.kind);
    return kind && catalog.outlineOf(kind) ? [[id, loadEntry({ ...place, data: stages.data }, kind)] as const] : [];
  });
  return new Map(found.sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The states that a member has yet to leave must give what they gave, though its creator's data may have gone. */
export function worldAsGiven({ catalog, inventory, instance, reads }: World, given: Contribution | undefined): World {
  const contributed: NonNullable<typeof inventory.contributed> = (kind, address, reader) => [
    ...loadEntriesAt(given?.entries ?? [], kind, address),
    ...(inventory.contributed?.(kind, address, reader) ?? []),
  ];
  return new World(catalog, { ...inventory, contributed }, instance, reads);
}

export interface Turn {
  readonly instance: Instance;
  /** None for one that is no longer created. */
  readonly creators: readonly string[];
}

/** Part of its data could take a staged member through the wrong states, so it has one turn, after all its creators. */
export class Turns {
  /** Those that were written after their turn. The render must start again, with them among the `late`. */
  readonly tooEarly = new Set<string>();
  readonly #waiting = new Map<string, Turn>();
  readonly #taken = new Set<string>();
  readonly #late: readonly string[];

  constructor({ catalog, reads }: World, earlier: Progress, late: readonly string[]) {
    this.#late = late;
    for (const [id, instance] of stagedIn(earlier, catalog)) this.#waiting.set(id, { instance, creators: [] });
    if (Object.values(earlier.staged?.members ?? {}).some(({ kind }) => !catalog.kind(kind)))
      reads.add(READ_OF_UNKNOWN);
  }

  add(turn: Turn): void {
    const id = idOf(turn.instance);
    this.#waiting.delete(id);
    if (this.#taken.has(id)) this.tooEarly.add(id);
    else this.#waiting.set(id, turn);
  }

  /** Those that are created come before those that seem no longer to be, which they may yet create. */
  *[Symbol.iterator](): Iterator<Turn> {
    const rank = ([id, { creators }]: [string, Turn]): number => 2 * this.#late.indexOf(id) + (creators[0] ? 0 : 1);
    while (this.#waiting.size > 0) {
      const [id, turn] = [...this.#waiting].reduce((first, each) => (rank(each) < rank(first) ? each : first));
      this.#waiting.delete(id);
      this.#taken.add(id);
      yield turn;
    }
  }
}
