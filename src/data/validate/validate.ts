import { XPathError } from "../../xpath/node.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { oneLine } from "../../yang/parse/statement.ts";
import { Cursor } from "../cursor.ts";
import { type Change, reverse, type Within } from "../diff.ts";
import { failedCondition } from "../expressions.ts";
import { type Branch, childrenOf, isStructural } from "../tree.ts";
import { Impact } from "./impact.ts";
import {
  checkCount,
  checkMusts,
  checkReference,
  checkUnique,
  needsInstance,
  topOfConditions,
  type Violation,
} from "./rules.ts";
import { possibleTwins } from "./twins.ts";

export type { Violation };

/** How much of a node to check: all, what a change touches, or (undefined) only rules that look outside it. */
type Extent = "all" | Change | undefined;

const demanding = new WeakMap<SchemaNode, boolean>();

/** Whether a node can be at fault even where no data is given for it. */
function isDemanding(node: SchemaNode): boolean {
  let demands = demanding.get(node);
  if (demands === undefined) {
    demands = node.isMandatory || node.minElements > 0;
    if (node instanceof LeafSchema)
      demands ||= node.defaults.length > 0 && (node.musts.length > 0 || needsInstance(node.type));
    if (node instanceof InteriorSchema && (node.isStructural || node.isChoiceOrCase)) {
      demands ||=
        node.musts.length > 0 ||
        node.members.some((member) => member.isConfig === node.isConfig && isDemanding(member));
    }
    demanding.set(node, demands);
  }
  return demands;
}

const hasRules = (node: SchemaNode): boolean =>
  node.kind !== "leaf" || node.musts.length + node.conditions.length > 0 || needsInstance(node.type);

const below = (extent: Extent, key: string): Extent =>
  extent === undefined ? undefined : extent !== "all" && extent.kind === "within" ? extent.children.get(key) : "all";

class Validator {
  readonly violations: Violation[] = [];
  readonly #impact: Impact | undefined;
  readonly #skip: (schema: SchemaNode) => boolean;

  constructor({ change, skip }: ValidationOptions) {
    this.#impact = change && new Impact(change);
    this.#skip = skip ?? (() => false);
  }

  node(node: Cursor, extent: Extent): void {
    try {
      const { schema } = node;
      if (schema.musts.length > 0) this.violations.push(...checkMusts(node));
      if (schema instanceof LeafSchema && needsInstance(schema.type)) this.violations.push(...checkReference(node));
      if (node.data.kind === "branch") this.#members(node, this.#membersOf(node.data.schema, node, extent), extent);
    } catch (error) {
      if (!(error instanceof XPathError)) throw error;
      this.violations.push({
        code: "bad-xpath",
        message: `a rule of the model cannot be evaluated: ${error.message}`,
        node,
      });
    }
  }

  /** At the top, only modules that have data: a device need not use every model that it supports. */
  #membersOf(schema: InteriorSchema, node: Cursor, extent: Extent): readonly SchemaNode[] {
    if (schema.kind !== "root") return schema.members;
    const earlier = extent !== "all" && extent?.kind === "within" ? extent.before.children.values() : [];
    const modules = new Set(
      [...earlier, ...childrenOf(node.data).values()].map(({ schema }) => (schema.cases[0]?.holder ?? schema).module),
    );
    return [...modules].flatMap((module) => schema.schema.root.membersOf(module));
  }

  #members(parent: Cursor, members: readonly SchemaNode[], extent: Extent): void {
    const children = childrenOf(parent.data);
    for (const member of members) {
      if (member.isConfig !== parent.data.schema.isConfig || this.#skip(member)) continue;
      if (member instanceof InteriorSchema && member.kind === "choice") this.#choice(parent, member, extent);
      else if (children.has(member.id) ? hasRules(member) : isDemanding(member))
        this.#member(parent, member, below(extent, member.id));
    }
  }

  #choice(parent: Cursor, choice: InteriorSchema, extent: Extent): void {
    const chosen = parent.chosenCase(choice);
    const changesCase =
      extent !== "all" && extent?.kind === "within" && !chosen?.nodes.some(({ id }) => extent.before.children.has(id));
    if (chosen) this.#members(parent, chosen.members, changesCase ? "all" : extent);
    else if (choice.isMandatory && !failedCondition(parent, choice)) {
      const message = `one of ${choice.members.map(({ name }) => name).join(", ")} is required`;
      this.violations.push({
        code: "mandatory",
        message,
        appTag: "missing-choice",
        top: topOfConditions(choice),
        node: parent,
      });
    }
  }

  #member(parent: Cursor, schema: SchemaNode, given: Extent): void {
    const isReached = this.#impact?.reaches(schema) ?? true;
    if (!given && !isReached) return;
    const data = childrenOf(parent.data).get(schema.id);
    // A condition that has just come true makes its node's demands new.
    const extent = isReached && schema.conditions.length > 0 && (!data || isStructural(data)) ? "all" : given;
    const within = extent !== "all" && extent?.kind === "within" ? extent : undefined;

    const first =
      data?.kind === "collection"
        ? parent.instances(schema, data.children.keys().next().value)[0]
        : data && parent.at(data);
    const unmet = failedCondition(parent, schema, first);
    if (unmet && first)
      this.violations.push({
        code: "when",
        message: `${schema.name} is allowed only when ${oneLine(unmet.statement)}`,
        top: topOfConditions(schema),
        node: first,
      });
    if (unmet) return;

    if (!data && schema.isMandatory)
      this.violations.push({
        code: "mandatory",
        message: `${schema.name} is required`,
        top: topOfConditions(schema),
        node: parent,
      });
    if (schema.isMultiple)
      this.violations.push(
        ...checkCount(parent, schema, childrenOf(data).size),
        ...checkUnique(schema, (leaves) => (within ? possibleTwins(parent, within, leaves) : parent.instances(schema))),
      );
    if (data?.kind === "collection" && !isReached && within) {
      for (const [key, change] of within.children)
        for (const entry of parent.instances(schema, key)) this.node(entry, change);
    } else {
      for (const node of parent.instances(schema))
        this.node(node, schema.isMultiple ? below(extent, node.key) : extent);
    }
  }
}

interface ValidationOptions {
  /** The change that led to this tree from a valid one. Only what it can affect is checked. */
  readonly change?: Within | undefined;
  /** Nodes that are checked elsewhere. */
  readonly skip?: (schema: SchemaNode) => boolean;
}

/** Checks the rules of RFC 7950, 8.1, at and below a node. Types were checked when the data was read. */
export function validate(node: Cursor, options: ValidationOptions = {}): Violation[] {
  const validator = new Validator(options);
  validator.node(node, options.change ?? "all");
  return validator.violations;
}

/** What a change breaks. A device may already hold what its own model forbids, and that must not block other changes. */
export function newViolations(before: Branch, after: Branch, change: Within): Violation[] {
  const found = validate(Cursor.of(after), { change });
  const old = new Set(
    found.length > 0 ? validate(Cursor.of(before), { change: reverse(change) }).map(describeViolation) : [],
  );
  return found.filter((violation) => !old.has(describeViolation(violation)));
}

export const describeViolation = ({ node, message }: Violation): string => `${node.identity || "/"}: ${message}`;
