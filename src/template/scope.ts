import type { Cursor } from "../data/cursor.ts";
import { fail } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";
import type { Location } from "../text/source.ts";
import { formatLocation } from "../text/source.ts";
import type { Value } from "../xpath/node.ts";
import { asNodes, asString, stringOfNode } from "../xpath/values.ts";
import { atSite } from "./interpolation.ts";
import type { Assignment, Interpolation, TemplateExpression } from "./syntax.ts";

export interface TraceEvent {
  readonly at: Location;
  readonly action: string;
  readonly context?: string;
  readonly result?: string;
}

export const formatTrace = ({ at, action, context, result }: TraceEvent): string =>
  [`${formatLocation(at)}: ${action}`, context && `    context: ${context}`, result && `    result: ${result}`]
    .filter(Boolean)
    .join("\n");

export class Variables {
  readonly #values: Map<string, string>;
  readonly #outer: Variables | undefined;

  constructor(values: Iterable<readonly [string, string]> = [], outer?: Variables) {
    this.#values = new Map(values);
    this.#outer = outer;
  }

  get(name: string): string | undefined {
    return this.#values.get(name) ?? this.#outer?.get(name);
  }

  /** Changes a variable where it was made; a new one ends with this scope. */
  set(name: string, value: string): void {
    if (!this.#values.has(name) && this.#outer?.get(name) !== undefined) this.#outer.set(name, value);
    else this.#values.set(name, value);
  }

  inner(): Variables {
    return new Variables([], this);
  }
}

/** What an expression sees at one point of a template. */
export interface Scope {
  readonly node: Cursor;
  readonly root: Cursor;
  readonly current: Cursor;
  readonly variables: Variables;
}

/** One value of an element, and the node that it came from. */
interface Yield {
  readonly text: string;
  readonly from?: Cursor | undefined;
}

const describeNode = (node: Cursor): string =>
  `${node.identity || "/"}${node.value === undefined ? "" : ` = ${JSON.stringify(node.value)}`}`;

const describeValue = (value: Value<Cursor>): string =>
  Array.isArray(value) ? value.map(describeNode).join(", ") || "no nodes" : JSON.stringify(value);

/** Evaluates the expressions of one run of a template, within one budget. */
export class Evaluation {
  readonly trace: ((event: TraceEvent) => void) | undefined;
  readonly #budget = { steps: limits.xpathSteps as number };
  #steps: number = limits.templateSteps;

  constructor(trace: ((event: TraceEvent) => void) | undefined) {
    this.trace = trace;
  }

  spend(at: Location, steps = 1): void {
    this.#steps -= steps;
    if (this.#steps < 0)
      fail(at, "too-many-steps", `the template takes more than ${limits.templateSteps} steps; does this loop end?`);
  }

  value(
    { text, evaluate }: TemplateExpression,
    { node, root, current, variables }: Scope,
    at: Location,
    purpose = "evaluate",
  ): Value<Cursor> {
    const environment = { root, current, variable: (name: string) => variables.get(name), budget: this.#budget };
    const value = atSite(at, text, () => evaluate({ node, position: 1, size: 1, environment }));
    this.trace?.({ at, action: `${purpose} {${text}}`, context: node.identity || "/", result: describeValue(value) });
    return value;
  }

  nodes(expression: TemplateExpression, scope: Scope, at: Location, purpose: string): Cursor[] {
    return atSite(at, expression.text, () => asNodes(this.value(expression, scope, at, purpose)));
  }

  node(expression: TemplateExpression, scope: Scope, at: Location, purpose: string): Cursor {
    const nodes = this.nodes(expression, scope, at, purpose);
    return nodes.length === 1 && nodes[0]
      ? nodes[0]
      : fail(at, "not-one-node", `${purpose} needs one node, but {${expression.text}} gives ${nodes.length}`);
  }

  /** One value for each node that the text selects, and so none where it selects none. */
  yields(parts: Interpolation, scope: Scope, at: Location): Yield[] {
    let yields: Yield[] = [{ text: "" }];
    for (const part of parts) {
      const value = typeof part === "string" ? part : this.value(part, scope, at);
      if (value === "" && parts.length === 1 && typeof part !== "string" && part.isVariable) return [];
      const ends = Array.isArray(value)
        ? value.map((from) => ({ text: stringOfNode(from), from }))
        : [{ text: asString<Cursor>(value), from: undefined }];
      this.spend(at, yields.length * ends.length);
      yields =
        parts.length === 1
          ? ends
          : yields.flatMap((start) =>
              ends.map((end) => ({ text: start.text + end.text, from: end.from ?? start.from })),
            );
    }
    return yields;
  }

  assign({ name, value }: Assignment, scope: Scope, at: Location): void {
    if (name === "DEVICE" || name === "TEMPLATE_NAME")
      fail(at, "template-syntax", `$${name} is built in, and cannot be set`);
    const results = value.map((part) => (typeof part === "string" ? part : this.value(part, scope, at)));
    const text = results
      .map((result) => (Array.isArray(result) ? result.map(stringOfNode).join("") : asString<Cursor>(result)))
      .join("");
    this.spend(at, text.length >> 4);
    scope.variables.set(name, text);
    this.trace?.({ at, action: `set $${name}`, result: JSON.stringify(text) });
  }
}
