import { copyOf, type WritableMap } from "./layered-map.ts";
import type { Path } from "./path.ts";
import { asTree, type Branch, type Children, childrenOf, type DataNode, setChild, withChildren } from "./tree.ts";

export const OPERATIONS = ["delete", "replace", "create", "nocreate"] as const;
export type Operation = (typeof OPERATIONS)[number];

export const POSITIONS = ["first", "last", "before", "after"] as const;

/** Where an entry goes in a user-ordered list. `anchor` and `guard` are keys of other entries. */
export interface Insertion {
  readonly position: (typeof POSITIONS)[number];
  readonly anchor?: string | undefined;
  /** An entry that is already on the proper side of this one stays where it is. */
  readonly guard?: string | undefined;
}

/** What an edit does other than merging, in a tree of the same shape as the data. */
export interface Marks {
  operation?: Operation | undefined;
  insertion?: Insertion | undefined;
  readonly children: Map<string, Marks>;
}

/** Configuration to lay over a tree: a service's intent, or a NETCONF `edit-config`. */
export interface Edit {
  readonly config: Branch;
  readonly marks?: Marks | undefined;
}

export const noMarks = (): Marks => ({ children: new Map() });

/** The marks of a node, which are added if it has none. */
export function marksAt(root: Marks, path: Path): Marks {
  return path.reduce((marks, key) => {
    const child = marks.children.get(key) ?? noMarks();
    marks.children.set(key, child);
    return child;
  }, root);
}

export function* listMarks(marks: Marks | undefined, path: Path = []): Generator<[Path, Marks]> {
  if (marks?.operation || marks?.insertion) yield [path, marks];
  for (const [key, child] of marks?.children ?? []) yield* listMarks(child, [...path, key]);
}

export const clears = (marks: Marks | undefined): boolean =>
  marks?.operation === "delete" || marks?.operation === "replace";

function satisfiesGuard(keys: readonly string[], key: string, { position, anchor, guard }: Insertion): boolean {
  const [own, guarded, anchored] = [key, guard, anchor].map((each) => keys.indexOf(each ?? "\0\0")) as [
    number,
    number,
    number,
  ];
  if (guarded < 0) return false;
  if (position === "first" || position === "after") return own < guarded && own > anchored;
  return own > guarded && (position === "last" || own < anchored);
}

/** Places an edit's entries one by one, in the edit's own order, among those that were there. */
function reposition(
  entries: WritableMap<DataNode>,
  given: Children,
  marks: Marks,
  existing: ReadonlySet<string>,
): void {
  const keys = [...existing].filter((key) => entries.has(key));
  for (const key of given.keys()) {
    const insertion = marks.children.get(key)?.insertion;
    if (!insertion && !existing.has(key)) keys.push(key);
    if (!insertion || (existing.has(key) && satisfiesGuard(keys, key, insertion))) continue;
    if (existing.has(key)) keys.splice(keys.indexOf(key), 1);
    const anchor = insertion.anchor === undefined ? -1 : keys.indexOf(insertion.anchor);
    // With its anchor gone, an entry goes last, as it would with no instruction.
    const index =
      insertion.position === "first" ? 0 : anchor < 0 ? keys.length : anchor + Number(insertion.position === "after");
    keys.splice(index, 0, key);
  }
  for (const key of keys) {
    const entry = entries.get(key);
    entries.delete(key);
    setChild(entries, key, entry);
  }
}

/** A node of one case removes those of the others (RFC 7950, 7.9). */
export function removeOtherCases(siblings: WritableMap<DataNode>, { schema }: DataNode): void {
  if (schema.cases.length === 0) return;
  for (const [key, sibling] of siblings) if (schema.excludes(sibling.schema)) siblings.delete(key);
}

/** Lays edits over a tree. It copies each node that it changes once, however many of the edits change it. */
class Overlay {
  readonly #copies = new Set<unknown>();

  apply(original: DataNode | undefined, node: DataNode | undefined, marks: Marks | undefined): DataNode | undefined {
    const base = clears(marks) ? undefined : original;
    const top = node ?? base;
    if (!top || top.kind === "leaf" || (!marks && !(base && node))) return top;

    const children = this.#copyOf(base);
    const inserts =
      top.kind === "collection" && [...(marks?.children.values() ?? [])].some(({ insertion }) => insertion);
    const existing = new Set(inserts ? children.keys() : []);
    for (const [key, below] of marks?.children ?? []) {
      if (!childrenOf(node).has(key)) setChild(children, key, this.apply(children.get(key), undefined, below));
    }
    for (const [key, child] of childrenOf(node)) {
      if (top.kind === "branch") removeOtherCases(children, child);
      setChild(children, key, this.apply(children.get(key), child, marks?.children.get(key)));
    }
    if (inserts && marks) reposition(children, childrenOf(node), marks, existing);
    return withChildren(top, children);
  }

  #copyOf(node: DataNode | undefined): WritableMap<DataNode> {
    const children = childrenOf(node);
    const copy = this.#copies.has(children) ? (children as WritableMap<DataNode>) : copyOf(children);
    this.#copies.add(copy);
    return copy;
  }
}

/** Applies edits in turn. `create` and `nocreate` are conditions, which the caller has already judged. */
export function applyEdits(base: Branch, edits: Iterable<Edit>): Branch {
  const overlay = new Overlay();
  let tree: DataNode | undefined = base;
  for (const { config, marks } of edits) tree = overlay.apply(tree, config, marks);
  return asTree(base, tree);
}

export const merge = (base: DataNode | undefined, node: DataNode | undefined, marks?: Marks): DataNode | undefined =>
  new Overlay().apply(base, node, marks);
