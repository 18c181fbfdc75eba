import type { Diagnostic } from "../../text/diagnostic.ts";
import { limits } from "../../text/limits.ts";
import { splitName } from "../../text/xml.ts";
import type { Module } from "../modules/module-set.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../node.ts";
import { all, argumentOf, first, isExtension, type Statement, wordsOf } from "../parse/statement.ts";
import { Schema } from "../schema.ts";
import { Reach } from "./references.ts";

/** Checks what no node may use: typedefs, groupings, identities and the prefixes of extensions. */
function checkDefinitions(statement: Statement, schema: Schema): void {
  if (isExtension(statement)) {
    const [prefix] = splitName(statement.keyword);
    if (!schema.modules.resolve(statement, prefix)) schema.definitions.reportPrefix(statement, prefix);
    return;
  }
  if (statement.keyword === "type") schema.types.compile(statement);
  else if (statement.keyword === "uses") schema.groupings.usedBy(statement);
  else if (statement.keyword === "if-feature") schema.features.allow([statement]);
  else if (statement.keyword === "identity")
    schema.identities.ancestorsOf(`${schema.modules.moduleOf(statement).name}:${statement.argument}`);
  for (const child of statement.children) checkDefinitions(child, schema);
}

/** The leaves that one `unique` statement names; undefined in place of a name that is no leaf below the list. */
export function uniqueLeaves(list: InteriorSchema, unique: Statement): (LeafSchema | undefined)[] {
  return wordsOf(unique.argument).map((path) => {
    let node: SchemaNode | undefined = list;
    for (const [, name] of path.split("/").map(splitName)) {
      node =
        node instanceof InteriorSchema
          ? (node.members.find((member) => member.name === name) ?? node.child(name))
          : undefined;
    }
    return node instanceof LeafSchema ? node : undefined;
  });
}

function checkList(list: InteriorSchema): void {
  const { schema } = list;
  const key = first(list, "key");
  if (!key && list.isConfig)
    schema.flaw(list.statement, "missing-key", `list ${list.name} is configuration, so it needs a key`);
  if (key && wordsOf(key.argument).length !== list.keys.length) {
    schema.flaw(key, "bad-key", `list ${list.name} has no leaf for each name in the key "${key.argument}"`);
  }
  for (const unique of all(list, "unique")) {
    if (uniqueLeaves(list, unique).includes(undefined))
      schema.flaw(unique, "bad-unique", `"${unique.argument}" names no leaves of ${list.name}`);
  }
}

/** Compiles an expression for evaluation, and reports its faults. That needs the data layer, so it is passed in. */
type ExpressionCheck = (statement: Statement, module: Module, schema: Schema) => unknown;

interface Progress {
  /** How many more may be visited. */
  nodes: number;
  readonly compile: ExpressionCheck | undefined;
}

function checkExpressions(node: SchemaNode, { compile }: Progress): void {
  const check = (statement: Statement, start: SchemaNode | undefined, module = node.module): void => {
    compile?.(statement, module, node.schema);
    const [fault] = start ? new Reach(statement, start, module).faults : [];
    // It is legal XPath, which merely selects nothing, and a grouping may be used where it does.
    if (fault)
      node.schema.suspect(statement, "dangling-xpath", `this ${statement.keyword} refers to nothing: ${fault}`);
  };
  for (const must of node.musts) check(must, node);
  for (const { statement, module, onParent } of node.conditions)
    check(statement, onParent ? node.parent : node, module);
}

function checkNode(node: SchemaNode, progress: Progress): void {
  const { schema, statement } = node;
  if (--progress.nodes < 0 || node.depth > limits.nesting) {
    if (progress.nodes >= -1)
      schema.diagnostics.error(
        statement,
        "too-large",
        `the schema is deeper than ${limits.nesting}, or has more than ${limits.schemaNodes} nodes`,
      );
    return;
  }
  if (node.musts.length + node.conditions.length > 0) checkExpressions(node, progress);
  if (node.isMandatory && first(node, "default"))
    schema.flaw(statement, "bad-default", `${node.name} is mandatory, so it can have no default`);
  if (node.isMultiple && node.minElements > node.maxElements)
    schema.flaw(statement, "bad-count", `min-elements of ${node.name} is above its max-elements`);
  // Reading these compiles them, and reports their faults.
  if (node instanceof LeafSchema) void node.defaults;
  if (!(node instanceof InteriorSchema)) return;
  if (!node.isChoiceOrCase) void node.nodes;

  if (node.kind === "list") checkList(node);
  const defaultCase = node.kind === "choice" ? argumentOf(node, "default") : undefined;
  if (defaultCase && !node.members.some(({ name }) => name === splitName(defaultCase)[1])) {
    schema.flaw(statement, "bad-default", `choice ${node.name} has no case "${defaultCase}"`);
  }
  for (const member of node.members) checkNode(member, progress);
}

/** After this much text, what has been compiled is dropped, so that a large NED is never held all at once. */
const KEPT_CHARACTERS = 3_000_000;

/** Compiles the whole schema, and gives every fault in it. */
export function checkSchema(whole: Schema, compile?: ExpressionCheck): Diagnostic[] {
  const { diagnostics, modules } = whole;
  const progress: Progress = { nodes: limits.schemaNodes, compile };
  let [schema, characters] = [new Schema(whole), 0];
  for (const module of modules.all) {
    if (characters > KEPT_CHARACTERS) {
      for (const file of modules.files) file.forget();
      [schema, characters] = [new Schema(whole), 0];
    }
    for (const statement of schema.definitions.bodyOf(module)) checkDefinitions(statement, schema);
    // An older revision only lends its types and groupings.
    if (modules.byName.get(module.name) === module)
      for (const member of schema.root.membersOf(module)) checkNode(member, progress);
    for (const { source } of module.files) characters += source.text.length;
  }
  // After a syntax error, all that the file defines has been reported as missing.
  const syntax = diagnostics.all.filter(({ code }) => code === "yang-syntax");
  return syntax.length > 0 ? syntax : diagnostics.all;
}
