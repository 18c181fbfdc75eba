import { fail } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";
import { type PrefixLookup, type Value, XPathError } from "../xpath/node.ts";
import { parseXPath } from "../xpath/parse.ts";
import type { Expression } from "../xpath/syntax.ts";
import { asNodes } from "../xpath/values.ts";
import type { Cursor } from "./cursor.ts";
import { type CompiledXPath, compileForData } from "./expressions.ts";

type Variables = Readonly<Record<string, string | number | boolean>>;

/** A device's configuration is no limit here, as it is for its model's own rules. */
const topOf = (node: Cursor): Cursor => (node.parent ? topOf(node.parent) : node);

/** What each evaluation adds to a shared budget, so that a plain test of each of many nodes never runs out. */
const STEPS_EACH = 100;
const budgets = new WeakMap<Cursor, Map<string, { steps: number }>>();

/** One expression has one budget in one view of the data. With one for each node, a loop over them could hold the process up for hours. */
function budgetOf(text: string, top: Cursor): { steps: number } {
  const byText = budgets.get(top) ?? new Map<string, { steps: number }>();
  const budget = byText.get(text) ?? { steps: limits.xpathSteps };
  budgets.set(top, byText.set(text, budget));
  budget.steps = Math.max(0, budget.steps) + STEPS_EACH;
  return budget;
}

/** XPath that a user has given outside any module. Its faults are InputErrors. */
export class Selector {
  readonly expression: Expression;
  readonly #text: string;
  readonly #compiled: CompiledXPath;

  constructor(text: string, prefixes: PrefixLookup) {
    this.#text = text;
    this.expression = this.#attempt(() => parseXPath(text));
    this.#compiled = this.#attempt(() => compileForData(this.expression, prefixes));
  }

  value(node: Cursor): Value<Cursor> {
    return this.#evaluate(node, {}, budgetOf(this.#text, topOf(node)));
  }

  /** For a script, a query or a package's code. Those hold up only themselves, so each evaluation has the whole budget. */
  valueWith(node: Cursor, variables: Variables = {}): Value<Cursor> {
    return this.#evaluate(node, variables, { steps: limits.xpathSteps });
  }

  nodes(node: Cursor): Cursor[] {
    return this.#attempt(() => asNodes(this.value(node)));
  }

  #evaluate(node: Cursor, variables: Variables, budget: { steps: number }): Value<Cursor> {
    const variable = (name: string): string | undefined =>
      Object.hasOwn(variables, name) ? String(variables[name]) : undefined;
    const environment = { root: topOf(node), current: node, variable, budget };
    return this.#attempt(() => this.#compiled({ node, position: 1, size: 1, environment }));
  }

  #attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw error instanceof XPathError ? fail(undefined, "bad-xpath", `${this.#text}: ${error.message}`) : error;
    }
  }
}
