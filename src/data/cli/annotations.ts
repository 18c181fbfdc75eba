import type { SchemaNode } from "../../yang/node.ts";
import type { Statement } from "../../yang/parse/statement.ts";
import type { Schema } from "../../yang/schema.ts";

const OWN_CHANGES = ["", "create-", "delete-", "modify-", "set-"] as const;
const TARGET_CHANGES = ["create", "delete", "modify", "set"] as const;

/** The `tailf:cli-*` statements that have an effect, without that prefix. */
const FOLLOWED = [
  "add-mode",
  "allow-join-with-key",
  "allow-join-with-value",
  "allow-range",
  "before-key",
  "boolean-no",
  "break-sequence-commands",
  "case-insensitive",
  "case-sensitive",
  "compact-syntax",
  "delete-container-on-delete",
  "delete-when-empty",
  "diff-dependency",
  "disallow-value",
  "display-joined",
  "display-separated",
  "drop-node-name",
  "exit-command",
  "explicit-exit",
  "expose-key-name",
  "flat-list-syntax",
  "flatten-container",
  "full-command",
  "hide-in-submode",
  "incomplete-command",
  "list-syntax",
  "max-words",
  "mode-name",
  "multi-value",
  "multi-word-key",
  "no-keyword",
  "no-name-on-delete",
  "no-value-on-delete",
  "optional-in-sequence",
  "prefix-key",
  "range-list-syntax",
  "recursive-delete",
  "remove-before-change",
  "replace-all",
  "reset-all-siblings",
  "reset-container",
  "reset-siblings",
  "reversed",
  "sequence-commands",
  "show-no",
  "show-with-default",
  "suppress-list-no",
  "suppress-mode",
  "suppress-no",
  "suppress-range",
  "trigger-on-all",
  "trigger-on-set",
  ...OWN_CHANGES.flatMap((change) => [`diff-${change}before`, `diff-${change}after`] as const),
  ...TARGET_CHANGES.map((change) => `when-target-${change}` as const),
] as const;

/** These ask for what is done anyway. */
const ALWAYS_SO = [
  "no-key-completion",
  "no-match-completion",
  "show-long-obu-diffs",
  "suppress-key-abbreviation",
  "suppress-warning",
  "suppress-wildcard",
];

export type Annotation = (typeof FOLLOWED)[number];

const KNOWN: ReadonlySet<string> = new Set([...FOLLOWED, ...ALWAYS_SO]);
const PREFIX = "tailf-common:cli-";

/** Without its prefix; undefined for any other statement. */
export function annotationIn(statement: Statement, { definitions }: Schema): Annotation | undefined {
  const keyword = statement.keyword.includes(":cli-") ? definitions.keywordOf(statement) : "";
  return keyword.startsWith(PREFIX) ? (keyword.slice(PREFIX.length) as Annotation) : undefined;
}

/** Those of a node and of its typedefs, with their own substatements. */
export function annotationsOf(node: SchemaNode): Map<Annotation, Statement> {
  const found = new Map<Annotation, Statement>();
  const collect = (statement: Statement): void => {
    const name = annotationIn(statement, node.schema);
    if (!name) return;
    found.set(name, statement);
    statement.children.forEach(collect);
  };
  if (node.kind === "leaf") node.type.extensions?.forEach(collect);
  node.children.forEach(collect);
  return found;
}

/** Warns of the first use of each annotation that has no effect here. */
export function warnOfIgnoredAnnotations(schema: Schema): void {
  const uses = new Map<string, Statement[]>();
  const visit = (statement: Statement): void => {
    const name = annotationIn(statement, schema);
    if (name && !KNOWN.has(name)) uses.get(name)?.push(statement) ?? uses.set(name, [statement]);
    else statement.children.forEach(visit);
  };
  for (const module of schema.modules.all) schema.definitions.bodyOf(module).forEach(visit);
  for (const [name, { 0: first, length }] of uses)
    schema.diagnostics.warn(
      first,
      "ignored-annotation",
      `tailf:cli-${name} is ignored${length > 1 ? `, here and in ${length - 1} more place(s)` : ""}`,
    );
}
