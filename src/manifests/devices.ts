import { isDeepStrictEqual } from "node:util";
import { diff } from "../data/diff.ts";
import type { Edit } from "../data/edit.ts";
import type { Branch } from "../data/tree.ts";
import { applyInTurn, compose } from "../fastmap/compose.ts";
import type { Intent } from "../fastmap/intent.ts";

/** What a plan puts on each device, by its key: the intents, and the edits of its baseline. */
export class PlannedDevices {
  readonly #intents = new Map<string, Map<string, Intent>>();
  readonly #modifications = new Map<string, readonly Edit[]>();
  /** Those that were made on the way to `previous`. */
  readonly #earlierModifications = new Map<string, readonly Edit[]>();
  readonly #previous: PlannedDevices | undefined;
  #sequence: number;

  constructor(deviceKeys: Iterable<string>, previous: PlannedDevices | undefined) {
    this.#previous = previous;
    this.#sequence = previous ? previous.#sequence : 0;
    for (const key of deviceKeys) this.#earlierModifications.set(key, previous?.allModificationsOn(key) ?? []);
  }

  /** By owner. */
  intentsOn(deviceKey: string): ReadonlyMap<string, Intent> {
    return this.#intents.get(deviceKey) ?? new Map();
  }

  /** What is written to a device's baseline on the way here from `previous`. */
  modificationsOn(deviceKey: string): readonly Edit[] {
    return this.#modifications.get(deviceKey) ?? [];
  }

  /** The same, with all that was written before. */
  allModificationsOn(deviceKey: string): readonly Edit[] {
    return [...(this.#earlierModifications.get(deviceKey) ?? []), ...this.modificationsOn(deviceKey)];
  }

  /** The expected configuration, less the intent of `reader`. */
  configOf(deviceKey: string, baseline: Branch, reader: string | undefined): Branch {
    const others = [...this.intentsOn(deviceKey).values()].filter(({ owner }) => owner !== reader);
    return compose(applyInTurn(baseline, this.allModificationsOn(deviceKey)), others);
  }

  /** Whether an owner's intent is this edit already. */
  has(deviceKey: string, owner: string, edit: Edit): boolean {
    const intent = this.intentsOn(deviceKey).get(owner);
    return intent !== undefined && !diff(intent.config, edit.config) && isDeepStrictEqual(intent.marks, edit.marks);
  }

  modify(deviceKey: string, edit: Edit): void {
    this.#modifications.set(deviceKey, [...this.modificationsOn(deviceKey), edit]);
  }

  /** With no edit, withdraws the intent. One that was there before keeps its place in the order. */
  set(deviceKey: string, owner: string, edit: Edit | undefined, priority: number): void {
    const intents = this.#intents.get(deviceKey) ?? new Map<string, Intent>();
    this.#intents.set(deviceKey, intents);
    const sequence =
      (intents.get(owner) ?? this.#previous?.intentsOn(deviceKey).get(owner))?.sequence ?? ++this.#sequence;
    if (edit) intents.set(owner, { config: edit.config, marks: edit.marks, owner, priority, sequence });
    else intents.delete(owner);
  }
}
