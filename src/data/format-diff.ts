import { shown } from "../text/concealed.ts";
import { type Change, movesOf, subjectOf, type Within } from "./diff.ts";
import { type DataNode, inSchemaOrder, isKeyLeaf, splitKey } from "./tree.ts";

const quote = (value: string): string => (/^[^\s"{};]+$/.test(value) ? value : JSON.stringify(value));

const keyText = (key: string): string => splitKey(key).map(quote).join(" ");

function headOf(node: DataNode, key: string): string {
  const { memberName, isMultiple } = node.schema;
  if (node.kind === "leaf")
    return "type" in node.schema && node.schema.type.kind === "empty"
      ? memberName
      : `${memberName} ${quote(shown(node.value))}`;
  return isMultiple ? `${memberName} ${keyText(key)}` : memberName;
}

function* nodeLines(sign: string, node: DataNode, key: string, indent: string): Generator<string> {
  if (node.kind === "collection") {
    for (const [entryKey, entry] of node.children) yield* nodeLines(sign, entry, entryKey, indent);
    return;
  }
  const children =
    node.kind === "branch"
      ? inSchemaOrder(node.schema, node.children.values()).filter((child) => !isKeyLeaf(child))
      : [];
  yield `${sign}${indent}${headOf(node, key)}${children.length > 0 ? " {" : ";"}`;
  for (const child of children) yield* nodeLines(sign, child, "", `${indent}  `);
  if (children.length > 0) yield `${sign}${indent}}`;
}

function* innerLines(change: Within, indent: string): Generator<string> {
  const { after, children } = change;
  const parts = [...children].map(([key, below]) => ({ key, below, schema: subjectOf(below).schema }));
  for (const { key, below } of after.kind === "branch" ? inSchemaOrder(after.schema, parts) : parts)
    yield* changeLines(below, key, indent);
  for (const [key, previous] of movesOf(change)) {
    yield `>${indent}${after.schema.memberName} ${keyText(key)}; # ${previous === undefined ? "first" : `after ${keyText(previous)}`}`;
  }
}

function* changeLines(change: Change, key: string, indent: string): Generator<string> {
  if (change.kind !== "within") {
    if (change.kind !== "create") yield* nodeLines("-", change.before, key, indent);
    if (change.kind !== "delete") yield* nodeLines("+", change.after, key, indent);
  } else if (change.after.kind === "collection") yield* innerLines(change, indent);
  else {
    yield ` ${indent}${headOf(change.after, key)} {`;
    yield* innerLines(change, `${indent}  `);
    yield ` ${indent}}`;
  }
}

/** A change for people to read: each line starts with `+`, `-`, `>` for a move, or a space. */
export const formatDiff = (change: Within): string[] => [...innerLines(change, " ")];
