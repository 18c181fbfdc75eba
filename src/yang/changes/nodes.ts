import { InteriorSchema, LeafSchema, type SchemaNode } from "../node.ts";
import { all, argumentOf, first, oneLine, wordsOf } from "../parse/statement.ts";
import { typeChanges } from "./types.ts";

const STATUSES = ["current", "deprecated", "obsolete"];

const statusOf = (node: SchemaNode): string => argumentOf(node, "status") ?? "current";
const keysOf = (node: SchemaNode): string =>
  node instanceof InteriorSchema ? node.keys.map(({ name }) => name).join(" ") : "";
const unitsOf = (leaf: LeafSchema): string | undefined => argumentOf(leaf, "units") ?? leaf.type.units;
const uniquesOf = (node: SchemaNode): string[] =>
  all(node, "unique").map(({ argument }) => wordsOf(argument).sort().join(" "));
const whensOf = ({ conditions }: SchemaNode): string[] => conditions.map(({ statement }) => oneLine(statement));

export const featuresOf = (node: SchemaNode): string[] => all(node, "if-feature").map(oneLine);
export const added = (old: readonly string[], now: readonly string[]): string[] =>
  now.filter((each) => !old.includes(each));

/** Each choice that it is in, with its case there. */
export const casesOf = (node: SchemaNode): string[] => node.cases.map((each) => `${each.holder?.name}/${each.name}`);

/** A mandatory node (RFC 7950, section 3). */
export function isRequired(node: SchemaNode): boolean {
  if (node.isMandatory || node.minElements > 0) return true;
  return node instanceof InteriorSchema && node.isStructural && node.members.some(isRequired);
}

type Rule = (old: SchemaNode, now: SchemaNode) => string | false | readonly string[];

const ofLeaves =
  (rule: (old: LeafSchema, now: LeafSchema) => ReturnType<Rule>): Rule =>
  (old, now) =>
    old instanceof LeafSchema && now instanceof LeafSchema && rule(old, now);

/** By code. Of two expressions that differ, the new one is taken to be the stricter. */
const RULES: Record<string, Rule> = {
  "config-changed": (old, now) =>
    old.isConfig !== now.isConfig &&
    old.parent?.isConfig === now.parent?.isConfig &&
    (old.isConfig ? "it is no longer configuration" : isRequired(now) && "it is now configuration, and mandatory"),
  "now-mandatory": (old, now) => now.isMandatory && !old.isMandatory && "it is now mandatory",
  "min-elements-raised": (old, now) =>
    now.minElements > old.minElements && `min-elements was ${old.minElements}, and is now ${now.minElements}`,
  "max-elements-lowered": (old, now) =>
    now.maxElements < old.maxElements &&
    `max-elements was ${Number.isFinite(old.maxElements) ? old.maxElements : "unbounded"}, and is now ${now.maxElements}`,
  "key-changed": (old, now) =>
    keysOf(old) !== keysOf(now) && `its key was "${keysOf(old)}", and is now "${keysOf(now)}"`,
  "unique-added": (old, now) => added(uniquesOf(old), uniquesOf(now)).map((each) => `"${each}" must now be unique`),
  "order-changed": (old, now) =>
    old.isUserOrdered !== now.isUserOrdered && `it is now ordered by the ${now.isUserOrdered ? "user" : "system"}`,
  "presence-changed": (old, now) =>
    !first(old, "presence") !== !first(now, "presence") &&
    `it is ${first(now, "presence") ? "now" : "no longer"} a presence container`,
  "must-changed": (old, now) =>
    added(old.musts.map(oneLine), now.musts.map(oneLine)).map((each) => `it has a new or changed must, ${each}`),
  "when-changed": (old, now) =>
    added(whensOf(old), whensOf(now)).map((each) => `it has a new or changed when, ${each}`),
  "if-feature-added": (old, now) =>
    added(featuresOf(old), featuresOf(now)).map((each) => `it now needs the feature ${each}`),
  "case-changed": (old, now) =>
    casesOf(old).join() !== casesOf(now).join() &&
    `it was in ${casesOf(old).join(", ") || "no case"}, and is now in ${casesOf(now).join(", ") || "no case"}`,
  "status-changed": (old, now) =>
    STATUSES.indexOf(statusOf(now)) < STATUSES.indexOf(statusOf(old)) &&
    `it was ${statusOf(old)}, and is now ${statusOf(now)}`,
  "type-changed": ofLeaves((old, now) => typeChanges(old.type, now.type)),
  "units-changed": ofLeaves(
    (old, now) =>
      unitsOf(old) !== undefined &&
      unitsOf(old) !== unitsOf(now) &&
      `its units were ${unitsOf(old)}, and are now ${unitsOf(now) ?? "none"}`,
  ),
  "default-changed"(old, now) {
    const [before, after] = [old, now].map((node) =>
      node instanceof LeafSchema
        ? node.defaults.length > 0
          ? `"${node.defaults.join('", "')}"`
          : undefined
        : argumentOf(node, "default"),
    );
    return before !== undefined && before !== after && `its default was ${before}, and is now ${after ?? "none"}`;
  },
};

/** What is incompatible in one node, leaving aside those below it. */
export const nodeChanges = (old: SchemaNode, now: SchemaNode): { code: string; message: string }[] =>
  Object.entries(RULES).flatMap(([code, rule]) => [rule(old, now) || []].flat().map((message) => ({ code, message })));
