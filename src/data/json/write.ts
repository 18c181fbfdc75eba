import { LeafSchema } from "../../yang/node.ts";
import { alternativesOf } from "../../yang/types/type.ts";
import { typeOfValue } from "../../yang/types/value.ts";
import { type Branch, type DataNode, inSchemaOrder, type Leaf } from "../tree.ts";
import { jsonTypeOf } from "./scalar.ts";
import { writeConcealed } from "./secrets.ts";

export type JsonObject = Record<string, unknown>;

/** "rfc7951" is the standard. "manifest" writes an empty leaf as `true`, the way people do. */
type JsonStyle = "rfc7951" | "manifest";

function writeLeaf({ schema, value }: Leaf, style: JsonStyle): unknown {
  if (!(schema instanceof LeafSchema)) return JSON.parse(value);
  const concealed = writeConcealed(value);
  if (concealed) return concealed;
  const type = alternativesOf(schema.type).some((each) => jsonTypeOf(each) !== "string") && typeOfValue(schema, value);
  const jsonType = type ? jsonTypeOf(type) : "string";
  // A device may hold a value that its own model forbids. That stays text.
  if (jsonType === "number" && String(Number(value)) === value) return Number(value);
  if (jsonType === "boolean" && (value === "true" || value === "false")) return value === "true";
  if (jsonType === "empty" && value === "") return style === "manifest" && schema.type.kind === "empty" ? true : [null];
  return value;
}

export function writeJsonValue(node: DataNode, style: JsonStyle = "rfc7951"): unknown {
  if (node.kind === "leaf") return writeLeaf(node, style);
  return node.kind === "branch"
    ? writeJson(node, style)
    : Array.from(node.children.values(), (entry) => writeJsonValue(entry, style));
}

export function writeJson(tree: Branch, style: JsonStyle = "rfc7951"): JsonObject {
  const children = inSchemaOrder(tree.schema, tree.children.values());
  return Object.fromEntries(children.map((child) => [child.schema.memberName, writeJsonValue(child, style)]));
}
