import { InteriorSchema, type LeafSchema, type SchemaNode } from "../../yang/node.ts";
import type { Schema } from "../../yang/schema.ts";
import { type Branch, childrenOf } from "../tree.ts";
import { configNodesOf, syntaxOf } from "./syntax.ts";

/** A platform's commands whose lines are taken whole, up to an end word, and replace all that was there. */
interface BlockRule {
  readonly commands: readonly string[];
  readonly end: string;
  readonly separator?: string;
}

/** A mode of the model that the device has as a block. */
export interface Block extends BlockRule {
  /** What holds the body: a leaf with all of its text, or a list with an entry for each line. */
  readonly content: SchemaNode;
  /** That leaf, or the key of that list. */
  readonly leaf: LeafSchema;
}

const rules = new WeakMap<Schema, () => readonly BlockRule[]>();
const known = new WeakMap<SchemaNode, Block | undefined>();

/** Models do not say which modes are blocks, since NSO's NEDs have that in Java. */
export const declareBlocks = (schema: Schema, rulesOf: () => readonly BlockRule[]): void =>
  void rules.set(schema, rulesOf);

/** Undefined for a node within a mode. */
function keywordsTo(node: SchemaNode): string[] | undefined {
  const { parent } = node;
  const before = !parent?.parent
    ? []
    : parent.kind === "list" || syntaxOf(parent).isMode
      ? undefined
      : keywordsTo(parent);
  return before?.concat(syntaxOf(node).keyword ?? []);
}

const onlyOf = (nodes: readonly SchemaNode[]): SchemaNode | undefined => (nodes.length === 1 ? nodes[0] : undefined);

function findBlock(mode: InteriorSchema): Block | undefined {
  const command = syntaxOf(mode).isMode ? keywordsTo(mode)?.join(" ") : undefined;
  const rule =
    command &&
    rules
      .get(mode.schema)?.()
      .find(({ commands }) => commands.includes(command));
  const content = rule && onlyOf(configNodesOf(mode).filter((node) => syntaxOf(node).place !== "key"));
  if (!rule || !content || syntaxOf(content).keyword) return undefined;
  const leaf = content.kind === "list" ? onlyOf(configNodesOf(content)) : content;
  return leaf?.kind === "leaf" ? { ...rule, content, leaf } : undefined;
}

export function blockOf(node: SchemaNode | undefined): Block | undefined {
  if (!(node instanceof InteriorSchema) || !rules.has(node.schema)) return undefined;
  if (!known.has(node)) known.set(node, findBlock(node));
  return known.get(node);
}

/** The block whose body is made of this leaf's values. */
export function blockWith(leaf: SchemaNode): Block | undefined {
  const block = blockOf(leaf.parent) ?? blockOf(leaf.parent?.parent);
  return block?.leaf === leaf ? block : undefined;
}

export const isText = ({ content, leaf }: Block): boolean => content === leaf;

/** Unlike a `!` comment, it is a part of the body, and the device keeps it. */
export const isRemark = (line: string): boolean => line.trimStart().startsWith("#");

/** Of the text, or of the entries. */
export function valuesIn(node: Branch, { content }: Block): string[] {
  const held = node.children.get(content.id);
  return held?.kind === "leaf" ? [held.value] : [...childrenOf(held).keys()];
}

export const linesOfText = (text: string): string[] => text.split(/\r?\n/).filter((line) => /[^ ]/.test(line));

/** A template trims its text, so only the lines after the first keep the margin of its XML. */
function indented(lines: readonly string[]): string[] {
  if (lines.every((line) => line.startsWith(" "))) return [...lines];
  const margin = lines.slice(1).reduce((least, line) => Math.min(least, line.search(/[^ ]/)), Number.POSITIVE_INFINITY);
  return lines.map((line, index) => `  ${index > 0 ? line.slice(margin) : line}`);
}

/** The lines between a block's first and its end word. */
export function formatBody(values: readonly string[], block: Block): string[] {
  if (isText(block)) return indented(values.flatMap(linesOfText));
  const last = values.findLastIndex((value) => !isRemark(value));
  return values.map((value, index) => `  ${value}${index < last && !isRemark(value) ? (block.separator ?? "") : ""}`);
}

/** The words of a line that is no remark. Quoted text is one word, and so is a bracket or a comma. */
export const wordsOfStatement = (line: string): string[] => line.match(/'[^']*'|"[^"]*"|[(),]|[^\s(),]+/g) ?? [];

/** What is left of a body once a device has laid it out anew. Only a remark is ended by its line. */
export const withoutLayout = (text: string): string =>
  linesOfText(text)
    .flatMap((line) => (isRemark(line) ? line.trim().replace(/ +/g, " ") : wordsOfStatement(line)))
    .join("\n");
