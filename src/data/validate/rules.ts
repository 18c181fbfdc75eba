import { uniqueLeaves } from "../../yang/compile/check.ts";
import { Reach } from "../../yang/compile/references.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { all, argumentOf, oneLine } from "../../yang/parse/statement.ts";
import { alternativesOf, type YangType } from "../../yang/types/type.ts";
import { parseValue } from "../../yang/types/value.ts";
import type { Cursor } from "../cursor.ts";
import { holds } from "../expressions.ts";
import { follow } from "../references.ts";
import { joinKey } from "../tree.ts";

export interface Violation {
  readonly code:
    | "must"
    | "when"
    | "mandatory"
    | "too-few"
    | "too-many"
    | "not-unique"
    | "missing-reference"
    | "bad-xpath";
  readonly message: string;
  readonly node: Cursor;
  /** The model's `error-app-tag`, or that of RFC 7950, section 15. */
  readonly appTag?: string;
  /** The depth of the highest node that the rule reads. Without it, the rule reads only what is below `node`. */
  readonly top?: number;
}

/** How far up the conditions on a node and on its ancestors look. */
export function topOfConditions(schema: SchemaNode | undefined): number {
  if (!schema) return Number.POSITIVE_INFINITY;
  const tops = schema.conditions.map(
    ({ statement, module, onParent }) => new Reach(statement, (onParent && schema.parent) || schema, module).top,
  );
  return Math.min(...tops, schema.parent?.isStructural ? topOfConditions(schema.parent) : Number.POSITIVE_INFINITY);
}

export function checkMusts(node: Cursor): Violation[] {
  return node.schema.musts
    .filter((must) => !holds(must, node.schema.module, node))
    .map((must) => ({
      code: "must",
      message: argumentOf(must, "error-message") ?? `${node.name} breaks the rule: ${oneLine(must)}`,
      appTag: argumentOf(must, "error-app-tag") ?? "must-violation",
      top: new Reach(must, node.schema, node.schema.module).top,
      node,
    }));
}

function isSatisfied(node: Cursor, leaf: LeafSchema, type: YangType): boolean {
  if (type.kind === "union") {
    const fits = (member: YangType): boolean =>
      typeof parseValue(leaf, node.value ?? "", undefined, alternativesOf(member)) === "string";
    return !needsInstance(type) || type.members.some((member) => fits(member) && isSatisfied(node, leaf, member));
  }
  return !needsInstance(type) || follow(node, type).length > 0;
}

export const needsInstance = (type: YangType): boolean =>
  type.kind === "union" ? type.members.some(needsInstance) : "requireInstance" in type && type.requireInstance;

export function checkReference(node: Cursor): Violation[] {
  const { schema, value } = node;
  if (!(schema instanceof LeafSchema) || isSatisfied(node, schema, schema.type)) return [];
  const target = schema.type.kind === "leafref" ? schema.type.target?.leaf : undefined;
  const what = target?.isKey
    ? `the ${target.parent?.name} "${value}"`
    : `"${value}"${target ? ` in ${target.path}` : ""}`;
  return [
    {
      code: "missing-reference",
      message: `${schema.name} refers to ${what}, which does not exist`,
      appTag: "instance-required",
      top:
        schema.type.kind === "leafref" && schema.type.path ? new Reach(schema.type.path, schema, schema.module).top : 0,
      node,
    },
  ];
}

export function checkCount(parent: Cursor, schema: SchemaNode, count: number): Violation[] {
  const { name, minElements, maxElements } = schema;
  if (count < minElements)
    return [
      {
        code: "too-few",
        message: `${name} needs at least ${minElements} entries, and has ${count}`,
        appTag: "too-few-elements",
        top: topOfConditions(schema),
        node: parent,
      },
    ];
  if (count > maxElements)
    return [
      {
        code: "too-many",
        message: `${name} takes at most ${maxElements} entries, and has ${count}`,
        appTag: "too-many-elements",
        node: parent,
      },
    ];
  return [];
}

function descend(entry: Cursor, target: SchemaNode | undefined): Cursor | undefined {
  if (!target || target === entry.schema) return target && entry;
  return descend(entry, target.parent)?.instances(target)[0];
}

export function checkUnique(
  list: SchemaNode,
  entries: (leaves: readonly (LeafSchema | undefined)[]) => Cursor[],
): Violation[] {
  if (!(list instanceof InteriorSchema)) return [];
  return all(list, "unique").flatMap((unique) => {
    const leaves = uniqueLeaves(list, unique);
    const seen = new Map<string, Cursor>();
    return entries(leaves).flatMap((node): Violation[] => {
      const values = leaves.flatMap((leaf) => descend(node, leaf)?.value ?? []);
      if (values.length < leaves.length) return [];
      const twin = seen.get(joinKey(values));
      seen.set(joinKey(values), node);
      return twin
        ? [
            {
              code: "not-unique",
              message: `${oneLine(unique)} must be unique, but ${twin.identity} has the same`,
              appTag: "data-not-unique",
              node,
            },
          ]
        : [];
    });
  });
}
