import type { Catalog } from "../package/catalog.ts";
import { ancestorsOf, type Kind } from "../package/kinds.ts";
import { didYouMean } from "../text/suggest.ts";
import { type Expression, operandsOf, type Step } from "../xpath/syntax.ts";
import { isMountPoint } from "../yang/compile/references.ts";
import { InteriorSchema, type SchemaNode } from "../yang/node.ts";

/** What a rule can be judged for one at a time: each device, or each resource of a kind. */
export type Unit = "device" | Kind;

/** Where some nodes lie: at least this far below their unit, and of these schemas, if that is known. */
interface Place {
  readonly depth: number;
  readonly nodes: readonly SchemaNode[] | undefined;
}

const TRUTHS =
  /^(?:not|true|false|boolean|starts-with|contains|re-match|derived-from|derived-from-or-self|bit-is-set)$/;
const DOWNWARD = ["child", "self", "descendant", "descendant-or-self"];

const countsNodes = (expression: Expression): boolean =>
  expression.kind === "call" && /^(?:position|last)$/.test(expression.name)
    ? true
    : operandsOf(expression).some(countsNodes);

/** Whether a predicate keeps a node whatever others there are. */
const isFilter = (predicate: Expression): boolean =>
  !countsNodes(predicate) &&
  (predicate.kind === "path" ||
    (predicate.kind === "call" && TRUTHS.test(predicate.name)) ||
    (predicate.kind === "binary" && /^(?:or|and|[|=]|!=|[<>]=?)$/.test(predicate.operator)));

const nameIn = (step: Step | undefined): string | undefined =>
  step?.axis === "child" && step.test.kind === "name" ? step.test.name : undefined;

/** No commit changes a group, so to read one ties no device to another. */
const readsGroups = ([first, second]: readonly Step[]): boolean =>
  nameIn(first) === "devices" && first?.predicates.length === 0 && nameIn(second) === "device-group";

export const moduleFor = (catalog: Catalog, prefix: string): string => catalog.moduleNameOf(prefix) ?? prefix;

/** Follows a Policy's expressions through the models, those of NEDs too, to learn whether they stay in one unit. */
export class PolicyReach {
  /** Undefined once an expression has left it. */
  unit: Unit | undefined;
  readonly #catalog: Catalog;
  readonly #selected: Place;
  #current: Place;
  #faults: string[] = [];

  constructor(foreach: Expression, catalog: Catalog) {
    this.#catalog = catalog;
    const steps = foreach.kind === "path" && typeof foreach.from === "string" ? foreach.steps : undefined;
    const [unit, distance = 0] = this.#unitAlong(steps ?? []);
    this.unit = unit;
    this.#current = this.#top(distance);
    const selected = steps ? this.#steps(this.#current, steps) : this.#follow(foreach, this.#current);
    this.#selected = selected ?? { depth: 0, nodes: undefined };
  }

  /** The names in no model that have been met since the last call. `expressions` start at the selected nodes. */
  faultsWith(expressions: readonly Expression[]): string[] {
    this.#current = this.#selected;
    for (const expression of expressions) this.#follow(expression, this.#selected);
    return this.#faults.splice(0);
  }

  #top(distance: number): Place {
    return { depth: -distance, nodes: [this.#catalog.schema.root] };
  }

  #unitAlong(steps: readonly Step[]): [unit?: Unit, distance?: number] {
    let node: SchemaNode | undefined = this.#catalog.schema.root;
    for (const [index, step] of steps.entries()) {
      node = step.axis === "child" ? this.#children(node, step)[0] : undefined;
      if (!node || !step.predicates.every(isFilter)) break;
      if (node.path === "/tailf-ncs:devices/device") return ["device", index + 1];
      const kind = this.#catalog.kindAt(node);
      const holdsOthers = this.#catalog.kinds.some((other) => kind && ancestorsOf(other.schema).includes(kind.schema));
      if (kind && !kind.settings && !holdsOthers) return [kind, index + 1];
      if (step.predicates.length > 0) break;
    }
    return [];
  }

  #leave(): Place {
    this.unit = undefined;
    return { depth: 0, nodes: undefined };
  }

  #follow(expression: Expression, context: Place): Place | undefined {
    if (expression.kind === "path") {
      const { from, steps } = expression;
      if (from === "root" && !readsGroups(steps)) this.#leave();
      const start = from === "root" ? this.#top(2) : from === "context" ? context : this.#follow(from, context);
      return this.#steps(start ?? this.#leave(), steps);
    }
    if (expression.kind === "filter")
      return this.#filter(this.#follow(expression.subject, context) ?? this.#leave(), expression.predicates);
    const [first, second] = operandsOf(expression).map((operand) => this.#follow(operand, context));
    if (expression.kind === "binary" && expression.operator === "|" && first && second)
      return {
        depth: Math.min(first.depth, second.depth),
        nodes: first.nodes && second.nodes && [...first.nodes, ...second.nodes],
      };
    if (expression.kind !== "call") return undefined;
    if (expression.name === "current") return this.#current;
    if (expression.name !== "deref") return expression.name === "sort-by" ? first : undefined;
    // A reference in a device's configuration leads to a node of that.
    return this.unit === "device" && first && first.depth >= 2 ? { depth: 2, nodes: undefined } : this.#leave();
  }

  #filter(place: Place, predicates: readonly Expression[]): Place {
    for (const predicate of predicates) this.#follow(predicate, place);
    return place;
  }

  #steps(start: Place, steps: readonly Step[]): Place {
    return steps.reduce((place, step) => this.#filter(this.#step(place, step), step.predicates), start);
  }

  #step({ depth, nodes }: Place, step: Step): Place {
    const { axis, test } = step;
    if (axis === "self" || test.kind === "text") return { depth, nodes };
    if (axis === "child")
      return { depth: depth + 1, nodes: test.kind === "name" ? this.#named(nodes, step) : undefined };
    if (DOWNWARD.includes(axis)) return { depth, nodes: undefined };
    if (depth <= 0 || !/^parent$|-sibling$/.test(axis)) this.#leave();
    if (axis !== "parent") return { depth, nodes: undefined };
    return { depth: depth - 1, nodes: nodes?.flatMap((node) => this.#parentOf(node) ?? []) };
  }

  #parentOf({ parent, schema }: SchemaNode): SchemaNode | undefined {
    if (parent?.kind !== "root" || schema === this.#catalog.schema) return parent;
    return ["devices", "device", "config"].reduce<SchemaNode | undefined>(
      (node, name) => (node as InteriorSchema | undefined)?.child(name, "tailf-ncs"),
      this.#catalog.schema.root,
    );
  }

  #children(node: SchemaNode, { test }: Step): SchemaNode[] {
    if (!(node instanceof InteriorSchema) || test.kind !== "name") return [];
    const parents = isMountPoint(node) ? this.#catalog.neds.map(({ schema }) => schema.root) : [node];
    const module = test.prefix ? moduleFor(this.#catalog, test.prefix) : undefined;
    return parents.flatMap((parent) => parent.child(test.name, module) ?? []);
  }

  #named(nodes: readonly SchemaNode[] | undefined, step: Step): SchemaNode[] | undefined {
    const [first] = nodes ?? [];
    if (!nodes || !first || step.test.kind !== "name") return undefined;
    const { prefix, name } = step.test;
    const found = nodes.flatMap((node) => this.#children(node, step));
    if (found.some(({ isConfig }) => isConfig)) return found;
    const written = `"${prefix && `${prefix}:`}${name}"`;
    const known = first instanceof InteriorSchema ? first.nodes.map((each) => each.name) : [];
    if (found[0]) this.#faults.push(`${written} is state, and a Policy sees only configuration`);
    else if (isMountPoint(first)) this.#faults.push(`no NED has ${written} at its top`);
    else this.#faults.push(`${first.path || "/"} has no ${written}${prefix ? "" : didYouMean(name, known)}`);
    return undefined;
  }
}
