import type { Cursor } from "../data/cursor.ts";
import type { JsonProblem } from "../data/json/read.ts";
import type { Path } from "../data/path.ts";
import { Selector } from "../data/selector.ts";
import type { DataNode } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import { BRACED } from "../template/interpolation.ts";
import { variablesOf } from "../template/variables.ts";
import { shown } from "../text/concealed.ts";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import { type Expression, operandsOf } from "../xpath/syntax.ts";
import { asBoolean, asString } from "../xpath/values.ts";
import type { SchemaNode } from "../yang/node.ts";
import { hiddenSecret } from "./hidden-secrets.ts";
import type { Inventory } from "./inventory.ts";
import { LiveWorld } from "./live-world.ts";
import { moduleFor, PolicyReach, type Unit } from "./policy-reach.ts";

interface PolicySpec {
  readonly foreach?: string;
  readonly expr: string;
  readonly severity?: "Error" | "Warning";
  readonly message?: string;
  readonly suspend?: boolean;
}

/** A node at which a rule is broken, or cannot be evaluated. */
export interface Violation {
  readonly rule: PolicyRule;
  readonly path: string;
  readonly message: string;
  readonly isFault?: boolean;
  /** The device that the node is in, and its place in the configuration of that. */
  readonly device?: { readonly name: string; readonly path: Path } | undefined;
  /** As kind/name, the resource that the node is in. */
  readonly resource?: string | undefined;
}

/** What may yet come right, when another resource has been applied. */
export type SpecProblem = JsonProblem & { readonly isDoubt?: boolean };

const MOST_MESSAGE = 500;

export const describeBreach = (policy: string, message: string): string => `policy/${policy}: ${message}`;

/** Configuration only, with no secret in it. */
export class PolicyWorld extends LiveWorld {
  constructor(catalog: Catalog, inventory: Inventory) {
    super(catalog, inventory, { statusOf: () => undefined });
  }

  override instances(parent: Cursor, schema: SchemaNode, key?: string): [string, DataNode][] | undefined {
    return schema.isConfig ? (hiddenSecret(parent, schema) ?? super.instances(parent, schema, key)) : [];
  }
}

const givesNodes = (expression: Expression): boolean =>
  expression.kind === "path" ||
  (expression.kind === "filter" && givesNodes(expression.subject)) ||
  (expression.kind === "binary" && expression.operator === "|" && operandsOf(expression).every(givesNodes)) ||
  (expression.kind === "call" && /^(?:current|deref|sort-by)$/.test(expression.name));

function selectorOf(text: string, catalog: Catalog): Selector {
  const selector = new Selector(text, (prefix) => prefix && moduleFor(catalog, prefix));
  const [variable] = variablesOf(selector.expression);
  return variable ? fail(undefined, "bad-xpath", `${text}: a Policy has no variable $${variable}`) : selector;
}

function nodeSelectorOf(text: string, catalog: Catalog): Selector {
  const selector = selectorOf(text, catalog);
  return givesNodes(selector.expression) ? selector : fail(undefined, "bad-xpath", `${text}: it must select nodes`);
}

const partsOf = (message: string, catalog: Catalog): (string | Selector)[] =>
  message.split(BRACED).map((part, index) => {
    if (index % 2 === 1) return selectorOf(part, catalog);
    return part.includes("{")
      ? fail(undefined, "bad-xpath", `a "{" is never closed; for the character itself write {'{'}`)
      : part;
  });

/** A Policy, compiled for some packages. */
export class PolicyRule {
  readonly name: string;
  readonly blocks: boolean;
  /** Undefined where it compares devices or resources with each other. */
  readonly unit: Unit | undefined;
  /** Names that are in no model. They select nothing, and the rule is in force all the same. */
  readonly doubts: readonly SpecProblem[];
  readonly #expr: string;
  readonly #foreach: Selector;
  readonly #test: Selector;
  readonly #message: readonly (string | Selector)[];

  /** Gives the faults instead, where it has some. */
  static compile(name: string, spec: PolicySpec, catalog: Catalog): PolicyRule | SpecProblem[] {
    const problems: SpecProblem[] = [];
    const field = <T>(path: keyof PolicySpec, compile: () => T): T | undefined => {
      const faults = new Diagnostics();
      const result = faults.attempt(compile);
      problems.push(...faults.all.map(({ code, message }) => ({ path: [path], code, message })));
      return result;
    };
    const foreach = field("foreach", () => nodeSelectorOf(spec.foreach ?? "/", catalog));
    const test = field("expr", () => selectorOf(spec.expr, catalog));
    const message = field("message", () => partsOf(spec.message ?? "", catalog));
    return foreach && test && message ? new PolicyRule(name, spec, catalog, [foreach, test, message]) : problems;
  }

  private constructor(
    name: string,
    spec: PolicySpec,
    catalog: Catalog,
    [foreach, test, message]: [Selector, Selector, (string | Selector)[]],
  ) {
    this.name = name;
    this.blocks = spec.severity !== "Warning";
    this.#expr = spec.expr;
    this.#foreach = foreach;
    this.#test = test;
    this.#message = message;
    const reach = new PolicyReach(foreach.expression, catalog);
    const fields = {
      foreach: [],
      expr: [test.expression],
      message: message.flatMap((part) => (typeof part === "string" ? [] : part.expression)),
    };
    this.doubts = Object.entries(fields).flatMap(([field, expressions]) =>
      reach.faultsWith(expressions).map((text) => ({ path: [field], code: "bad-xpath", message: text, isDoubt: true })),
    );
    this.unit = reach.unit;
  }

  /** How many nodes it is about, and those of them at which it is broken. */
  judge(world: PolicyWorld): { count: number; violations: Violation[] } {
    const [violations, top] = [[] as Violation[], world.cursor];
    const attempt = <T>(node: Cursor, work: () => T): T | undefined => {
      const faults = new Diagnostics();
      const result = faults.attempt(work);
      const [fault] = faults.all;
      if (fault) violations.push({ ...this.#at(node, `it cannot be evaluated: ${fault.message}`), isFault: true });
      return result;
    };
    const nodes = attempt(top, () => this.#foreach.nodes(top)) ?? [];
    for (const node of nodes)
      attempt(node, () => {
        if (asBoolean(this.#test.value(node))) return;
        const { instance } = world.resourceAt(node) ?? {};
        const resource = instance && `${instance.kind.name.toLowerCase()}/${instance.name}`;
        violations.push({ ...this.#at(node, this.#messageAt(node)), resource });
      });
    return { count: nodes.length, violations };
  }

  #messageAt(node: Cursor): string {
    const text = this.#message.map((part) => (typeof part === "string" ? part : asString(part.value(node)))).join("");
    return text.trim() || `${this.#expr.trim()} does not hold at ${node.identity || "/"}`;
  }

  #at(node: Cursor, message: string): Violation {
    const [, list, name, , ...path] = node.path;
    return {
      rule: this,
      path: node.identity || "/",
      message: shown(message)
        .replace(/[\p{Cc}\s]+/gu, " ")
        .slice(0, MOST_MESSAGE)
        .toWellFormed(),
      device: list === "tailf-ncs:device" && name !== undefined ? { name, path } : undefined,
    };
  }
}

export function problemsOfPolicy(spec: PolicySpec, catalog: Catalog): readonly SpecProblem[] {
  const rule = PolicyRule.compile("", spec, catalog);
  return Array.isArray(rule) ? rule : rule.doubts;
}

const compiled = new WeakMap<PolicySpec, { catalog: Catalog; rule: ReturnType<typeof PolicyRule.compile> }>();

interface Named {
  readonly metadata: { readonly name: string };
  readonly spec: unknown;
}

/** The same object while the spec and the packages are. */
export function ruleOf({ metadata, spec: given }: Named, catalog: Catalog): PolicyRule | SpecProblem[] {
  const spec = given as PolicySpec;
  const known = compiled.get(spec);
  const rule = known?.catalog === catalog ? known.rule : PolicyRule.compile(metadata.name, spec, catalog);
  compiled.set(spec, { catalog, rule });
  return rule;
}

/** Those that are in force. */
export const rulesOf = (policies: readonly Named[], catalog: Catalog): PolicyRule[] =>
  policies
    .filter(({ spec }) => !(spec as PolicySpec).suspend)
    .map((policy) => ruleOf(policy, catalog))
    .filter((rule) => rule instanceof PolicyRule)
    .sort((a, b) => (a.name < b.name ? -1 : 1));
