import { readScalar } from "../data/json/scalar.ts";
import { writeJsonValue } from "../data/json/write.ts";
import { keyLeavesOf } from "../data/path.ts";
import { joinKey, leaf } from "../data/tree.ts";
import type { NodeSchema, Value } from "../sdk/trees.ts";
import { isConcealed } from "../text/concealed.ts";
import { fail } from "../text/diagnostic.ts";
import { didYouMean } from "../text/suggest.ts";
import { splitName } from "../text/xml.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../yang/node.ts";
import { canHoldSecret } from "../yang/types/secret.ts";

/** What JavaScript itself looks for on any object. */
const PROBES = new Set(["then", "toJSON", "constructor", "toString", "valueOf", "inspect", "href", "nodeType"]);

const isData = ({ kind }: SchemaNode): boolean => !["rpc", "action", "notification"].includes(kind);

/** The child that code names as a property: with its module only where the name alone is ambiguous. */
export function childNamed(parent: InteriorSchema, property: string): SchemaNode | undefined {
  const [module, name] = property.includes(":") ? splitName(property) : [undefined, property];
  const child = parent.child(name, module);
  if (child && isData(child)) return child;
  if (PROBES.has(property)) return undefined;
  const hint = didYouMean(property, dataNodesOf(parent).map(propertyOf));
  return fail(undefined, "unknown-field", `${parent.path || "/"} has no "${property}"${hint}`);
}

export const dataNodesOf = (parent: InteriorSchema): SchemaNode[] => parent.nodes.filter(isData);

export const propertyOf = (node: SchemaNode): string => (node.parent?.child(node.name) === node ? node.name : node.id);

export const valueFrom = (schema: LeafSchema, text: string): Value => {
  if (isConcealed(text)) return text;
  const json = writeJsonValue(leaf(schema, text), "manifest");
  return Array.isArray(json) ? true : (json as Value);
};

/** Undefined for `false` on an empty leaf. */
export function textFrom(schema: LeafSchema, value: unknown): string | undefined {
  if (typeof value === "string" && isConcealed(value) && canHoldSecret(schema)) return value;
  const text = readScalar(schema, typeof value === "bigint" ? String(value) : value);
  return typeof text === "object"
    ? fail(undefined, text.code, `${schema.parent?.path}/${text.message.replace("; quote it", "")}`)
    : text;
}

/** The key of an entry, from a value for each of its key leaves. */
export function keyWith<T>(
  schema: SchemaNode,
  values: readonly T[],
  textOf: (leaf: LeafSchema, value: T) => string | undefined,
): string {
  const leaves = keyLeavesOf(schema);
  if (leaves.length !== values.length)
    fail(undefined, "missing-key", `${schema.path} takes the key(s) ${leaves.map(({ name }) => name).join(", ")}`);
  const only = leaves.length === 1 && leaves[0];
  return only
    ? (textOf(only, values[0] as T) ?? "")
    : joinKey(leaves.map((each, index) => textOf(each, values[index] as T) ?? ""));
}

export const keyFrom = (schema: SchemaNode, values: readonly unknown[]): string => keyWith(schema, values, textFrom);

export function describeNode(node: SchemaNode): NodeSchema {
  const { name, kind, description, isConfig, isMandatory } = node;
  return {
    name,
    kind,
    description,
    isConfig,
    isMandatory,
    module: node.module.name,
    keys: node instanceof InteriorSchema ? node.keys.map((key) => key.name) : [],
    type: node instanceof LeafSchema ? node.type.name : undefined,
    defaults: node instanceof LeafSchema ? node.defaults : [],
    get children() {
      return node instanceof InteriorSchema ? dataNodesOf(node).map(describeNode) : [];
    },
  };
}
