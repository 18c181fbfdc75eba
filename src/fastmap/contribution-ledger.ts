import { isDeepStrictEqual } from "node:util";
import { formatPath, type Path } from "../data/path.ts";
import { childrenOf, type DataNode, joinKey } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { type ContributedEntry, type Contribution, loadEntry, placeOf } from "./contributions.ts";
import { graft } from "./instance-tree.ts";
import type { Inventory } from "./inventory.ts";
import { holderOf } from "./pool.ts";
import { ALL, readOfInstance } from "./reads.ts";

type ByOwner = Map<string, ContributedEntry>;

/** The reads that a change of this entry outdates. */
export const readsOfEntry = ({ kind, keys }: ContributedEntry): string[] => [
  readOfInstance(kind, joinKey(keys)),
  readOfInstance(kind, ALL),
];

interface Clash {
  readonly path: Path;
  readonly ours: string;
  readonly theirs: string;
}

function clashOf(ours: DataNode, theirs: DataNode | undefined, path: Path): Clash | undefined {
  if (!theirs) return undefined;
  if (ours.kind === "leaf" && theirs.kind === "leaf" && ours.value !== theirs.value)
    return { path, ours: `it to ${JSON.stringify(ours.value)}`, theirs: `it to ${JSON.stringify(theirs.value)}` };
  for (const [key, child] of childrenOf(ours)) {
    const rival =
      ours.kind === "branch" && [...childrenOf(theirs).values()].find(({ schema }) => child.schema.excludes(schema));
    const clash = rival
      ? { path: [...path, key], ours: "it", theirs: `${rival.schema.name}, which is another case of the choice` }
      : clashOf(child, childrenOf(theirs).get(key), [...path, key]);
    if (clash) return clash;
  }
  return undefined;
}

const byPlace = (contribution: Contribution | undefined): Map<string, ContributedEntry> =>
  new Map(contribution?.entries.map((entry) => [placeOf(entry), entry]));

/** The contributions of one namespace. An owner is `Kind/name`. */
class ContributionLedger {
  readonly #byOwner = new Map<string, Contribution>();
  /** By kind, and then by address. */
  readonly #entries = new Map<string, Map<string, ByOwner>>();
  /** What those that were refused had asked for, by owner and then by place. */
  readonly #wishes = new Map<string, Map<string, ContributedEntry>>();

  get owners(): string[] {
    return [...this.#byOwner.keys()];
  }

  of(owner: string): Contribution | undefined {
    return this.#byOwner.get(owner);
  }

  /** Gives the entries that have come, gone or changed. */
  set(owner: string, contribution: Contribution | undefined): ContributedEntry[] {
    if (contribution === this.of(owner)) return [];
    const [before, after] = [byPlace(this.of(owner)), byPlace(contribution)];
    if (contribution) this.#byOwner.set(owner, contribution);
    else this.#byOwner.delete(owner);
    const changed = [...new Map([...before, ...after])].filter(
      ([place]) => !isDeepStrictEqual(before.get(place), after.get(place)),
    );
    for (const [place, entry] of changed) this.#file(owner, entry, after.has(place));
    return changed.map(([, entry]) => entry);
  }

  readonly contributed: NonNullable<Inventory["contributed"]> = (kind, address, reader) => {
    const addresses = this.#entries.get(kind.name);
    if (!addresses) return [];
    const own = reader && holderOf(reader.kind.name, reader.name);
    return (address === undefined ? [...addresses.values()] : [addresses.get(address) ?? []]).flatMap((owners) =>
      [...owners]
        .filter(([owner]) => owner !== own)
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(([, entry]) => loadEntry(entry, kind)),
    );
  };

  /**
   * Says why an owner cannot have what it wants, and then keeps that as its wish. Those that share an entry could never
   * change it if each were held to the others' old values, so among them a wish counts.
   */
  judge(owner: string, wanted: Contribution | undefined, catalog: Catalog): string | undefined {
    this.#wishes.delete(owner);
    for (const entry of wanted?.entries ?? []) {
      const [kind, owners] = [catalog.kind(entry.kind), this.#entries.get(entry.kind)?.get(joinKey(entry.keys))];
      const conflict = kind && owners && this.#conflictAmong(owners, owner, entry, kind);
      if (!conflict) continue;
      this.#wishes.set(owner, byPlace(wanted));
      return conflict;
    }
    return undefined;
  }

  #conflictAmong(owners: ByOwner, owner: string, entry: ContributedEntry, kind: Kind): string | undefined {
    const tree = graft(loadEntry(entry, kind));
    for (const [other, held] of owners) {
      if (other === owner) continue;
      const wish = owners.has(owner) ? this.#wishes.get(other)?.get(placeOf(entry)) : undefined;
      const clashWith = (theirs: ContributedEntry) => clashOf(tree, graft(loadEntry(theirs, kind)), []);
      const clash = clashWith(held);
      if (clash && (!wish || clashWith(wish)))
        return `${formatPath(tree.schema, clash.path)}: ${owner} sets ${clash.ours}, but ${other} sets ${clash.theirs}`;
    }
    return undefined;
  }

  #file(owner: string, entry: ContributedEntry, isHeld: boolean): void {
    const [addresses, address] = [this.#entries.get(entry.kind) ?? new Map<string, ByOwner>(), joinKey(entry.keys)];
    const owners: ByOwner = addresses.get(address) ?? new Map();
    if (isHeld) owners.set(owner, entry);
    else owners.delete(owner);
    if (owners.size > 0) addresses.set(address, owners);
    else addresses.delete(address);
    this.#entries.set(entry.kind, addresses);
  }
}

export type Holding = readonly [namespace: string, owner: string, Contribution | undefined];

/** A ledger for each namespace. */
export class ContributionLedgers {
  readonly #ledgers = new Map<string, ContributionLedger>();

  in(namespace: string): ContributionLedger {
    const ledger = this.#ledgers.get(namespace) ?? new ContributionLedger();
    this.#ledgers.set(namespace, ledger);
    return ledger;
  }

  *[Symbol.iterator](): Iterator<Holding> {
    for (const [namespace, ledger] of this.#ledgers)
      for (const owner of ledger.owners) yield [namespace, owner, ledger.of(owner)];
  }
}
