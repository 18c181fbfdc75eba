import { keyLeavesOf } from "../../data/path.ts";
import { childrenOf, type DataNode, splitKey } from "../../data/tree.ts";
import { isConcealed } from "../../text/concealed.ts";
import { fail } from "../../text/diagnostic.ts";
import { splitName } from "../../text/xml.ts";
import { LeafSchema, type SchemaNode } from "../../yang/node.ts";
import type { Schema } from "../../yang/schema.ts";
import { canHoldSecret } from "../../yang/types/secret.ts";
import { alternativesOf } from "../../yang/types/type.ts";
import { describeInvalid, parseValue, typeOfValue } from "../../yang/types/value.ts";
import { keyWith } from "../nodes.ts";

/** What Python writes: text; a number, which may also be an enum's; or bytes, in base64. */
export type Given = string | number | { readonly bytes: string };

/** What Python reads. What JSON has no type for comes with the name of its own. */
export type Typed = string | number | boolean | readonly [type: string, text: string, detail?: unknown];

export function withPrefix({ modules }: Schema, qualified: string): string {
  const [module, name] = splitName(qualified);
  return `${modules.byName.get(module)?.prefix ?? module}:${name}`;
}

export function typed(schema: SchemaNode, text: string): Typed {
  const type = schema instanceof LeafSchema && !isConcealed(text) ? typeOfValue(schema, text) : undefined;
  switch (type?.kind) {
    case "integer":
      return /^-?\d+$/.test(text) ? (type.bits > 32 ? ["integer", text] : Number(text)) : text;
    case "boolean":
      return text === "true";
    case "enumeration":
      return ["enumeration", text, type.members.get(text)?.value ?? -1];
    case "bits":
      return ["bits", text, Object.fromEntries([...type.members].map(([name, { value }]) => [name, value]))];
    case "identityref":
      return withPrefix(schema.schema, text);
    case "binary":
    case "empty":
      return [type.kind, text];
    default:
      return text;
  }
}

export const typedKey = (schema: SchemaNode, key: string): Typed[] =>
  keyLeavesOf(schema).map((leaf, index) => typed(leaf, splitKey(key)[index] ?? ""));

export function typedLeaves(node: DataNode): Record<string, Typed> {
  const leaves: Record<string, Typed> = {};
  for (const [id, child] of childrenOf(node)) if (child.kind === "leaf") leaves[id] = typed(child.schema, child.value);
  return leaves;
}

function spellingsOf(schema: LeafSchema, given: Given): string[] {
  if (typeof given === "string") return [given];
  const types = alternativesOf(schema.type);
  const namesIn = (kind: "bits" | "enumeration", has: (value: number) => boolean): string[][] =>
    types.flatMap((type) =>
      type.kind === kind ? [[...type.members].flatMap(([name, { value }]) => (has(value) ? name : []))] : [],
    );
  if (typeof given === "number") return [String(given), ...namesIn("enumeration", (value) => value === given).flat()];
  const bytes = Buffer.from(given.bytes, "base64");
  const bits = namesIn("bits", (position) => (((bytes[position >> 3] ?? 0) >> (position & 7)) & 1) === 1);
  return types.some(({ kind }) => kind === "binary") ? [given.bytes] : [bits[0]?.join(" ") ?? bytes.toString()];
}

export function canonical(schema: SchemaNode, given: Given): string {
  if (!(schema instanceof LeafSchema))
    return fail(undefined, "unsupported", `${schema.path} is anydata, which maagic cannot write`);
  if (typeof given === "string" && isConcealed(given) && canHoldSecret(schema)) return given;
  const [text = "", ...others] = spellingsOf(schema, given);
  const value = parseValue(schema, text);
  if (typeof value === "string") return value;
  return (
    others[0] ?? fail(undefined, "invalid-value", `${schema.parent?.path}/${describeInvalid(schema, text, value)}`)
  );
}

export const keyOf = (schema: SchemaNode, given: readonly Given[]): string =>
  keyWith(schema, given, (leaf, each) => canonical(leaf, each ?? ""));
