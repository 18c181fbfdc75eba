import { type AnySchema, InteriorSchema, type LeafSchema, type SchemaNode } from "../yang/node.ts";
import type { WritableMap } from "./layered-map.ts";

/** The root, a container or a list entry. Its children go by their schema's `id`. */
export interface Branch {
  readonly kind: "branch";
  readonly schema: InteriorSchema;
  readonly children: Children;
}

/** All entries of a list or a leaf-list, in order, by their keys. */
export interface Collection {
  readonly kind: "collection";
  readonly schema: SchemaNode;
  readonly children: Children;
}

/** A leaf or a leaf-list entry with its canonical value, or anydata as JSON text. */
export interface Leaf {
  readonly kind: "leaf";
  readonly schema: LeafSchema | AnySchema;
  readonly value: string;
}

export type Parent = Branch | Collection;
export type DataNode = Parent | Leaf;
export type Children = ReadonlyMap<string, DataNode>;

const NO_CHILDREN: Children = new Map();

export const branch = (schema: InteriorSchema, children: Children = NO_CHILDREN): Branch => ({
  kind: "branch",
  schema,
  children,
});
export const collection = (schema: SchemaNode, children: Children = NO_CHILDREN): Collection => ({
  kind: "collection",
  schema,
  children,
});
export const leaf = (schema: Leaf["schema"], value: string): Leaf => ({ kind: "leaf", schema, value });

export const childrenOf = (node: DataNode | undefined): Children =>
  node && node.kind !== "leaf" ? node.children : NO_CHILDREN;

/** A node as instances by key: a list's entries, or just the one with `key`. */
export function instancesIn(node: DataNode | undefined, key?: string): [string, DataNode][] {
  if (node?.kind !== "collection") return node ? [["", node]] : [];
  const entry = key === undefined ? undefined : node.children.get(key);
  return key === undefined ? [...node.children] : entry ? [[key, entry]] : [];
}

export function leafValue(parent: DataNode | undefined, schema: SchemaNode): string | undefined {
  const child = childrenOf(parent).get(schema.id);
  return child?.kind === "leaf" ? child.value : undefined;
}

/** Whether a node means nothing by itself. Trees never hold such a node empty, so equal data has one form. */
export const isStructural = (node: DataNode): node is Parent =>
  node.kind === "collection" || (node.kind === "branch" && node.schema.isStructural);

export const unlessEmpty = <T extends DataNode>(node: T): T | undefined =>
  isStructural(node) && node.children.size === 0 ? undefined : node;

export const withChildren = (parent: Parent, children: Children): Parent | undefined =>
  unlessEmpty({ ...parent, children });

/** For the result of an algorithm on a whole tree, which stays even when it is empty. */
export const asTree = (like: Branch, result: DataNode | undefined): Branch =>
  result?.kind === "branch" ? result : branch(like.schema);

export function setChild(children: WritableMap<DataNode>, key: string, child: DataNode | undefined): void {
  if (child) children.set(key, child);
  else children.delete(key);
}

// No YANG value can hold a NUL.
export const joinKey = (values: readonly string[]): string => values.join("\0");
export const splitKey = (key: string): string[] => key.split("\0");

/** A list entry with only its keys. */
export function entryOf(list: InteriorSchema, key: string): Branch {
  const [{ keys }, children] = [list, new Map<string, DataNode>()];
  const values = keys.length === 1 ? [key] : splitKey(key);
  for (const [index, schema] of keys.entries()) children.set(schema.id, leaf(schema, values[index] ?? ""));
  return branch(list, children);
}

export const isKeyLeaf = (node: DataNode): boolean =>
  node.kind === "leaf" && node.schema.kind === "leaf" && node.schema.isKey;

export const hasDataChildren = (schema: SchemaNode): schema is InteriorSchema =>
  schema instanceof InteriorSchema && (schema.kind === "container" || schema.kind === "list");

/** Not an operation, its input or output, or a notification. */
export const holdsData = (schema: SchemaNode): boolean =>
  hasDataChildren(schema) || !(schema instanceof InteriorSchema);

/** Keys come first, in the order of the key statement (RFC 7950, 7.8.5); then the schema's order. */
export function inSchemaOrder<T extends { readonly schema: SchemaNode }>(
  parent: InteriorSchema,
  nodes: Iterable<T>,
): T[] {
  const keys: readonly SchemaNode[] = parent.keys;
  const rankOf = ({ schema }: T): number => (keys.includes(schema) ? keys.indexOf(schema) - keys.length : schema.rank);
  const moduleOf = ({ schema }: T): string => (parent.kind === "root" ? schema.module.name : "");
  return [...nodes].sort((a, b) =>
    moduleOf(a) === moduleOf(b) ? rankOf(a) - rankOf(b) : moduleOf(a) < moduleOf(b) ? -1 : 1,
  );
}
