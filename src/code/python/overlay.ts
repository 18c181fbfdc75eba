import type { Cursor, Surroundings } from "../../data/cursor.ts";
import { clears, type Marks, merge, removeOtherCases } from "../../data/edit.ts";
import { sortByKey } from "../../data/order.ts";
import { type Path, schemaById } from "../../data/path.ts";
import { branch, childrenOf, collection, type DataNode, instancesIn, isStructural } from "../../data/tree.ts";
import { type Claim, claimBelow } from "../../fastmap/ownership.ts";
import { isMountPoint } from "../../yang/compile/references.ts";
import type { SchemaNode } from "../../yang/node.ts";

/** A draft keeps the containers that have been passed through or emptied again. They mean nothing. */
const hasContent = (node: DataNode, marks: Marks | undefined): boolean => {
  if (!isStructural(node)) return marks?.operation !== "nocreate";
  for (const [key, child] of node.children) if (hasContent(child, marks?.children.get(key))) return true;
  return false;
};

/** One level only, so that a read costs the same however much has been written below. */
function covered(original: DataNode | undefined, { node, marks }: Claim): DataNode | undefined {
  const base = clears(marks) ? undefined : original;
  const top = base?.kind === "branch" ? base : (node ?? base);
  if (!base && node && !hasContent(node, marks)) return undefined;
  if (top?.kind !== "branch") return top;
  const children = new Map(childrenOf(base));
  for (const [id, below] of marks?.children ?? []) if (clears(below)) children.delete(id);
  for (const [id, child] of childrenOf(node)) {
    if (!hasContent(child, marks?.children.get(id))) continue;
    removeOtherCases(children, child);
    if (child.kind === "leaf") children.set(id, child);
    else if (!children.has(id)) children.set(id, { ...child, children: new Map() });
  }
  return branch(top.schema, children);
}

function coveredEntries(schema: SchemaNode, entries: [string, DataNode][], layer: Claim): [string, DataNode][] {
  const before = new Map(clears(layer.marks) ? [] : entries);
  const keys = [...childrenOf(merge(collection(schema, before), layer.node, layer.marks)).keys()];
  return inListOrder(schema, keys, (key) => key).flatMap((key): [string, DataNode][] => {
    const entry = covered(before.get(key), claimBelow(layer, key));
    return entry ? [[key, entry]] : [];
  });
}

/** NSO keeps a list in the order of its keys, unless users order it. */
export const inListOrder = <T>(schema: SchemaNode, entries: T[], keyOf: (entry: T) => string): T[] =>
  schema.isUserOrdered || ("keys" in schema && schema.keys.length === 0) ? entries : sortByKey(schema, entries, keyOf);

/** Shows the data with what has been written so far, as a transaction of NSO does. */
export class Overlay implements Surroundings {
  readonly #below: Surroundings | undefined;
  readonly #layersAt: (path: Path) => Claim[];

  constructor(below: Surroundings | undefined, layersAt: (path: Path) => Claim[]) {
    this.#below = below;
    this.#layersAt = layersAt;
  }

  instances(parent: Cursor, schema: SchemaNode, key?: string): Iterable<readonly [string, DataNode]> | undefined {
    const supplied = this.#below?.instances(parent, schema, key);
    const layers = this.#layersAt([...parent.path, schema.id]);
    if (layers.length === 0) return supplied;
    const own = childrenOf(parent.data).get(schema.id);
    let found = Array.from(supplied ?? instancesIn(own, key)) as [string, DataNode][];
    for (const layer of layers) {
      if (schema.isMultiple && key === undefined) {
        found = coveredEntries(schema, found, layer);
        continue;
      }
      const node =
        key === undefined
          ? covered(found[0]?.[1], layer)
          : covered(clears(layer.marks) ? undefined : found[0]?.[1], claimBelow(layer, key));
      found = node ? [[key ?? "", node]] : [];
    }
    // What is not there is left to the tree, which knows its default.
    return found.length > 0 || own || (supplied && schema.kind !== "leaf") ? found : undefined;
  }

  keptElsewhere(node: Cursor): readonly SchemaNode[] {
    const written = this.#layersAt(node.path).flatMap(({ node: own, marks }) => [
      ...childrenOf(own).keys(),
      ...(marks?.children.keys() ?? []),
    ]);
    const { data } = node;
    const changed = data.kind === "branch" ? written.map((id) => schemaById(data.schema, id)) : [];
    return [...new Set([...(this.#below?.keptElsewhere(node) ?? []), ...changed])].filter(
      (each) => !isMountPoint(each),
    );
  }

  onUnknownName(parent: Cursor): void {
    this.#below?.onUnknownName?.(parent);
  }
}
