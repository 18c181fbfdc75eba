import { splitWords } from "../../src/data/cli/words.ts";
import { applyEdits, marksAt, noMarks } from "../../src/data/edit.ts";
import type { Path } from "../../src/data/path.ts";
import { type Branch, branch, collection, type DataNode, entryOf, joinKey, leaf } from "../../src/data/tree.ts";
import { splitName } from "../../src/text/xml.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../src/yang/node.ts";
import { parseValue } from "../../src/yang/types/value.ts";

/** A node on the way down, with the key of an entry or the value of a leaf. */
export interface Step {
  readonly schema: SchemaNode;
  readonly value?: string | undefined;
}
export type Trail = readonly Step[];

export const wordsIn = (line: string): string[] => splitWords(line).map(({ text }) => text);

export function childCalled(parent: SchemaNode, word: string): SchemaNode | undefined {
  const [prefix, name] = splitName(word);
  if (!(parent instanceof InteriorSchema)) return undefined;
  return parent.child(name, prefix ? (parent.schema.modules.find(prefix)?.name ?? prefix) : undefined);
}

function valueFor(schema: LeafSchema, word: string | undefined): string | undefined {
  const value =
    word === undefined ? word : parseValue(schema, word, (prefix) => schema.schema.modules.find(prefix)?.name);
  return typeof value === "string" ? value : undefined;
}

/** Takes the key or the values that follow a node's name. Where they are left out at the end, it has none. */
function takeValues(schema: SchemaNode, words: string[]): (string | undefined)[] | undefined {
  if (schema instanceof LeafSchema && schema.type.kind === "empty") return [""];
  if (schema instanceof LeafSchema && schema.type.kind === "boolean" && !/^(?:true|false)$/.test(words[0] ?? ""))
    return ["true"];
  if (words.length === 0 || (schema instanceof InteriorSchema && schema.kind !== "list")) return [undefined];
  const isList = schema instanceof InteriorSchema;
  const given = words[0] === "[" ? words.splice(0, words.indexOf("]") + 1).slice(1, -1) : undefined;
  const values = isList
    ? schema.keys.map((key) => valueFor(key, words.shift()))
    : (given ?? words.splice(0, 1)).map((word) => (schema instanceof LeafSchema ? valueFor(schema, word) : undefined));
  if (values.length === 0 || values.includes(undefined)) return undefined;
  return isList ? [joinKey(values as string[])] : values;
}

/**
 * The nodes that a line of NSO's own CLI names, from `mode` on; undefined where it is no such line.
 * The engine's reader is for devices' lines, which follow a NED's annotations and end where a mode begins.
 */
export function readStatement(root: InteriorSchema, mode: Trail, line: readonly string[]): Trail[] | undefined {
  const [words, trails] = [[...line], [] as Trail[]];
  let at = mode;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    while (at.length > mode.length && !childCalled(at.at(-1)?.schema ?? root, word)) at = at.slice(0, -1);
    const schema = childCalled(at.at(-1)?.schema ?? root, word);
    const values = schema && takeValues(schema, words);
    if (!schema || !values) return undefined;
    trails.push(...values.map((value) => [...at, { schema, value }]));
    at = trails.at(-1) ?? at;
    if (schema.kind === "action") break;
  }
  return trails;
}

export const pathOfTrail = (trail: Trail): Path =>
  trail.flatMap(({ schema, value }) => (schema.isMultiple && value !== undefined ? [schema.id, value] : [schema.id]));

function nodeAlong([step, ...rest]: Trail): Map<string, DataNode> {
  if (!step) return new Map();
  const [{ schema, value }, inner] = [step, nodeAlong(rest)];
  const isInterior = schema instanceof InteriorSchema;
  if (value === undefined && (!isInterior || schema.isMultiple || (schema.isStructural && inner.size === 0)))
    return new Map();
  const keys = isInterior && value !== undefined ? entryOf(schema, value).children : [];
  const node = isInterior ? branch(schema, new Map([...keys, ...inner])) : leaf(schema, value ?? "");
  return new Map([[schema.id, schema.isMultiple ? collection(schema, new Map([[value ?? "", node]])) : node]]);
}

export const withTrails = (tree: Branch, trails: readonly Trail[]): Branch =>
  applyEdits(
    tree,
    trails.map((trail) => ({ config: branch(tree.schema, nodeAlong(trail)) })),
  );

export function without(tree: Branch, paths: readonly Path[]): Branch {
  const marks = noMarks();
  for (const path of paths) marksAt(marks, path).operation = "delete";
  return applyEdits(tree, [{ config: branch(tree.schema), marks }]);
}
