import { applyEdits } from "../data/edit.ts";
import type { JsonObject } from "../data/json/write.ts";
import { writeJson, writeJsonValue } from "../data/json/write.ts";
import { sortByKey } from "../data/order.ts";
import {
  type Branch,
  branch,
  childrenOf,
  collection,
  type DataNode,
  entryOf,
  instancesIn,
  joinKey,
  leaf,
  setChild,
  splitKey,
  unlessEmpty,
  withChildren,
} from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import { ancestorsOf, type Kind } from "../package/kinds.ts";
import { splitName } from "../text/xml.ts";
import type { InteriorSchema } from "../yang/node.ts";
import type { Instance } from "./instance.ts";

/** A resource that has been taken out of a tree, and so has no name yet. */
export type Placed = Omit<Instance, "name" | "position">;

const stepsTo = ({ schema }: Kind): InteriorSchema[] => (schema.parent ? [...ancestorsOf(schema), schema] : []);

export const keysOf = ({ kind, parentKeys, key }: Placed): string[] => [
  ...parentKeys,
  ...(kind.schema.isMultiple && !kind.settings ? splitKey(key) : []),
];

/** A tree with this resource alone. */
export function graft(resource: Placed): Branch {
  const keys = keysOf(resource);
  const below = ([schema, ...rest]: readonly InteriorSchema[]): ReadonlyMap<string, DataNode> => {
    if (!schema) return resource.data.children;
    const key = joinKey(keys.splice(0, schema.keys.length));
    const node = branch(schema, new Map([...(schema.isMultiple ? entryOf(schema, key).children : []), ...below(rest)]));
    const child = schema.isMultiple ? collection(schema, new Map([[key, node]])) : unlessEmpty(node);
    return new Map(child ? [[schema.id, child]] : []);
  };
  return branch(resource.kind.schema.schema.root, below(stepsTo(resource.kind)));
}

/** Resources as one tree, with each list in the order in which a service sees it. */
export function treeOfInstances(instances: readonly Instance[], catalog: Catalog): Branch {
  const ordered = catalog.kinds
    .toSorted((a, b) => a.schema.depth - b.schema.depth)
    .flatMap((kind) =>
      sortByKey(
        kind.schema,
        instances.filter((each) => each.kind === kind),
        ({ key }) => key,
      ).sort((a, b) => a.position - b.position),
    );
  return applyEdits(
    branch(catalog.schema.root),
    ordered.map((each) => ({ config: graft(each) })),
  );
}

/** Without the resources that are nested in it. */
function ownPart(node: DataNode, kind: Kind, catalog: Catalog): DataNode | undefined {
  if (node.kind === "leaf") return node;
  const children = new Map<string, DataNode>();
  for (const [key, child] of node.children)
    if ((catalog.kindAt(child.schema) ?? kind) === kind) setChild(children, key, ownPart(child, kind, catalog));
  return withChildren(node, children);
}

/** The resources of one kind in a tree, in its order; with `address`, just the one that has that. */
export function resourcesIn(tree: Branch, kind: Kind, catalog: Catalog, address?: string): Placed[] {
  const wanted = address === undefined ? undefined : splitKey(address);
  let found = [{ node: tree as DataNode, keys: [] as string[] }];
  for (const schema of stepsTo(kind))
    found = found.flatMap(({ node, keys }) =>
      instancesIn(
        childrenOf(node).get(schema.id),
        wanted && joinKey(wanted.slice(keys.length, keys.length + schema.keys.length)),
      ).map(([key, entry]) => ({ node: entry, keys: schema.isMultiple ? [...keys, ...splitKey(key)] : keys })),
    );
  return found.flatMap(({ node, keys }) => {
    const {
      settings,
      schema,
      parentKeys: { size },
    } = kind;
    const own = settings
      ? new Map([...childrenOf(node)].filter(([, child]) => settings.includes(child.schema)))
      : childrenOf(ownPart(node, kind, catalog));
    if (own.size === 0 && (settings || schema.isStructural)) return [];
    return { kind, parentKeys: keys.slice(0, size), key: joinKey(keys.slice(size)), data: branch(schema, own) };
  });
}

export function specOf({ kind, parentKeys, data }: Placed, position: number | undefined): JsonObject {
  const parents = [...kind.parentKeys].map(([field, schema], index) => [
    field,
    writeJsonValue(leaf(schema, parentKeys[index] ?? "")),
  ]);
  if (kind.positionField && position !== undefined) parents.push([kind.positionField, position]);
  const fields = Object.entries(writeJson(data, "manifest")).map(([member, value]) => [
    kind.schema.kind === "root" ? splitName(member)[1] : member,
    value,
  ]);
  return Object.fromEntries([...parents, ...fields]);
}
