import { InteriorSchema, isInInput, LeafSchema, type SchemaNode } from "./node.ts";
import { all, argumentOf } from "./parse/statement.ts";

const STATUS: Record<string, string | undefined> = { deprecated: "x", obsolete: "o" };
const FLAGS: Record<string, string | undefined> = { rpc: "-x", action: "-x", notification: "-n", case: "" };

function labelOf(node: SchemaNode): string {
  const name =
    node.holder?.kind === "root" || node.holder?.module === node.module
      ? node.name
      : `${node.module.prefix}:${node.name}`;
  if (node.kind === "case") return `:(${name})`;
  if (node.kind === "choice") return ` (${name})${node.isMandatory ? "" : "?"}`;
  if (node.isMultiple) return ` ${name}*`;
  if (node instanceof InteriorSchema) return ` ${name}${node.kind === "container" && !node.isStructural ? "!" : ""}`;
  return ` ${name}${node.isMandatory || (node instanceof LeafSchema && node.isKey) ? "" : "?"}`;
}

function detailOf(node: SchemaNode): string {
  if (node instanceof InteriorSchema)
    return node.kind === "list" ? ` [${node.keys.map(({ name }) => name).join(" ")}]` : "";
  if (!(node instanceof LeafSchema)) return `   <${node.statement.keyword}>`;
  const { type } = node;
  return `   ${type.kind === "leafref" && type.path && type.typedefs.length === 0 ? `-> ${type.path.argument.replace(/\s+/g, "")}` : argumentOf(node, "type")}`;
}

/** Some nodes and all below them, in the notation of RFC 8340. */
export function* treeLines(
  nodes: readonly SchemaNode[],
  isShown: (node: SchemaNode) => boolean,
  indent = "  ",
): Generator<string> {
  const shown = nodes
    .filter(isShown)
    .filter(
      (node) =>
        !(
          node instanceof InteriorSchema &&
          (node.kind === "input" || node.kind === "output") &&
          node.members.length === 0
        ),
    );
  const width = Math.max(0, ...shown.map((node) => labelOf(node).length));
  for (const node of shown) {
    const flags = FLAGS[node.kind] ?? (isInInput(node) ? "-w" : node.isConfig ? "rw" : "ro");
    const features = all(node, "if-feature").map(({ argument }) => argument);
    const label = node instanceof InteriorSchema ? labelOf(node) : labelOf(node).padEnd(width);
    yield `${indent}${STATUS[argumentOf(node, "status") ?? ""] ?? "+"}--${flags}${label}${detailOf(node)}${features.length > 0 ? ` {${features.join(",")}}?` : ""}`;
    if (node instanceof InteriorSchema)
      yield* treeLines(node.members, isShown, indent + (node === shown.at(-1) ? "   " : "|  "));
  }
}
