import { applyEdits } from "../data/edit.ts";
import { readJson } from "../data/json/read.ts";
import { type JsonObject, writeJson } from "../data/json/write.ts";
import { sortSystemLists } from "../data/order.ts";
import { type Branch, joinKey, splitKey } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { addressOf, type Instance } from "./instance.ts";
import { keysOf, type Placed } from "./instance-tree.ts";

/** What a service has written at the place of one resource, which need not exist. */
export interface ContributedEntry {
  readonly kind: string;
  /** The parts of its address. */
  readonly keys: readonly string[];
  readonly data: JsonObject;
  /** The member of the stack that has written all of it, unless that is the top. */
  readonly member?: string;
  /** Where several have: what each has written. The top is "". */
  readonly parts?: Readonly<Record<string, JsonObject>>;
}

/** The data that a service and its stack have written, and that is no service. */
export interface Contribution {
  readonly format: 1;
  readonly entries: readonly ContributedEntry[];
}

export const placeOf = ({ kind, keys }: ContributedEntry): string => `${kind}/${joinKey(keys)}`;

/** Each member that has written in an entry, with what it wrote. */
export const partsOf = (entry: ContributedEntry): [member: string, ContributedEntry][] =>
  entry.parts
    ? Object.entries(entry.parts).map(([member, data]) => [member, { kind: entry.kind, keys: entry.keys, data }])
    : [[entry.member ?? "", entry]];

export const contributionOf = (entries: readonly ContributedEntry[]): Contribution | undefined =>
  entries.length > 0 ? { format: 1, entries } : undefined;

/** For what is no resource, and so has no name or position of its own. */
export const asInstance = (placed: Placed): Instance => ({
  ...placed,
  name: keysOf({ ...placed, parentKeys: [] }).join("-") || placed.kind.schema.name,
  position: Number.MAX_SAFE_INTEGER,
});

function sortedTree({ schema }: Kind, json: JsonObject): Branch {
  const { tree } = readJson(schema, json, { trusted: true });
  sortSystemLists(tree);
  return tree;
}

/** Equal data has one form, in whichever order it was written. */
export const storeEntry = (placed: Placed): ContributedEntry => ({
  kind: placed.kind.name,
  keys: splitKey(addressOf(placed)),
  data: writeJson(sortedTree(placed.kind, writeJson(placed.data)), "manifest"),
});

const loaded = new WeakMap<ContributedEntry, Instance>();

export function loadEntry(entry: ContributedEntry, kind: Kind): Instance {
  const known = loaded.get(entry);
  if (known?.kind === kind) return known;
  const [parentKeys, key] = [entry.keys.slice(0, kind.parentKeys.size), entry.keys.slice(kind.parentKeys.size)];
  const instance = asInstance({ kind, parentKeys, key: joinKey(key), data: sortedTree(kind, entry.data) });
  loaded.set(entry, instance);
  return instance;
}

/** Those of a kind: at one address, or with none at any. */
export const loadEntriesAt = (
  entries: readonly ContributedEntry[],
  kind: Kind,
  address: string | undefined,
): Instance[] =>
  entries
    .flatMap((entry) => (entry.kind === kind.name ? loadEntry(entry, kind) : []))
    .filter((each) => address === undefined || addressOf(each) === address);

export function laidOver(base: Instance, layers: readonly Instance[]): Instance {
  if (layers.length === 0) return base;
  const edits = layers.map(({ data }) => ({ config: data }));
  // Through JSON, for lists of its own to sort.
  return { ...base, data: sortedTree(base.kind, writeJson(applyEdits(base.data, edits))) };
}

/** One instance for each address, in which the later ones lie over the first. */
export function merged(instances: Iterable<Instance>): Instance[] {
  const byAddress = new Map<string, Instance[]>();
  for (const each of instances) byAddress.get(addressOf(each))?.push(each) ?? byAddress.set(addressOf(each), [each]);
  return Array.from(byAddress.values(), ([first, ...rest]) => laidOver(first as Instance, rest));
}

/** All that either has; where they differ, what the later has. */
export function together(
  earlier: Contribution | undefined,
  later: Contribution | undefined,
  catalog: Catalog,
): Contribution | undefined {
  if (!earlier || !later) return earlier ?? later;
  const entries = new Map(earlier.entries.map((entry) => [placeOf(entry), entry]));
  for (const entry of later.entries) {
    const [below, kind] = [entries.get(placeOf(entry)), catalog.kind(entry.kind)];
    const both = below && kind && laidOver(loadEntry(below, kind), [loadEntry(entry, kind)]);
    entries.set(placeOf(entry), both ? { ...entry, ...storeEntry(both) } : entry);
  }
  return contributionOf([...entries.values()]);
}
