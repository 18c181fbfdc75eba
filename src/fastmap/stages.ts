import { isDeepStrictEqual } from "node:util";
import type { Cursor } from "../data/cursor.ts";
import { readJson } from "../data/json/read.ts";
import type { JsonObject } from "../data/json/write.ts";
import { writeJson } from "../data/json/write.ts";
import type { Outline, Passage, PostAction, StateOutline } from "../package/outlines.ts";
import { fail } from "../text/diagnostic.ts";
import { digestOf } from "../text/digest.ts";
import { asBoolean } from "../xpath/values.ts";
import type { PlanEntry } from "./member.ts";
import { StageConditions, unlessUnknown, type Wanted } from "./stage-conditions.ts";
import { World } from "./world.ts";

/** How far one component of a staged service has come. */
export interface Component extends Wanted {
  /** The states that it has entered, in order. */
  readonly states: readonly string[];
  /** It goes no further until what it has is committed, and the post-action of this state has succeeded. */
  readonly pause?: { readonly state: string; readonly side: "create" | "delete" } | undefined;
  /** Once the behaviour tree no longer asks for it: the service's data when that last did. */
  readonly data?: JsonObject | undefined;
}

export interface Stages {
  readonly components: readonly Component[];
  /** The service's data at the last render. */
  readonly data: JsonObject;
}

/** What must be done to end a component's pause. */
export interface Errand {
  /** The id of the service, unless that is the top of its stack. */
  readonly member?: string | undefined;
  readonly type: string;
  readonly name: string;
  readonly pause: Component["pause"];
  /** An action of the service, or with `device` an operation on that. */
  readonly action?: { readonly name: string; readonly device?: string } | undefined;
}

/** Components wait on each other through the plan, so they move in rounds, each of which evaluates all conditions. */
const MOST_ROUNDS = 200;

const isSame = (a: Pick<Wanted, "type" | "name">, b: Pick<Wanted, "type" | "name">): boolean =>
  a.type === b.type && a.name === b.name;

/** A world in which the service has other data. */
export function worldWith(world: World, data: JsonObject): World {
  const { catalog, inventory, instance, reads } = world;
  const { tree } = readJson(instance.kind.schema, data, { trusted: true, withState: true });
  return new World(catalog, inventory, { ...instance, data: tree }, reads);
}

/** A plan as the container of `ncs:nano-plan-data`. */
export const planAsData = (plan: readonly PlanEntry[]): JsonObject => ({
  component: plan.map(({ type, name, states }) => ({
    type,
    name,
    state: states.map((state) => ({
      name: state.name,
      status: state.status,
      "post-action-status": state.status === "reached" ? "create-reached" : "not-reached",
    })),
  })),
});

/** Moves the components of one service through their states. */
export class Stager {
  readonly #world: World;
  readonly #outline: Outline;

  constructor(world: World, outline: Outline) {
    this.#world = world;
    this.#outline = outline;
  }

  statesOf({ type }: Pick<Wanted, "type">): readonly StateOutline[] {
    return this.#outline.types.get(type) ?? [];
  }

  /** As far as they can go now. With `isLeaving`, all go back. */
  advance(earlier: Stages | undefined, isLeaving: boolean): Stages {
    const data = writeJson(this.#world.instance.data);
    // A new version of the package may have other states.
    let components = (earlier?.components ?? []).map((each) => {
      const kept = this.statesOf(each).findIndex(({ name }, index) => each.states[index] !== name);
      return { ...each, states: each.states.slice(0, kept < 0 ? this.statesOf(each).length : kept) } as Component;
    });
    // Without a device's state that it reads, the tree's last answer holds only for the data that it had then.
    const isAsBefore = earlier !== undefined && digestOf(earlier.data) === digestOf(data);
    const wantedAmong = (conditions: StageConditions): readonly Wanted[] =>
      isAsBefore
        ? (unlessUnknown(() => conditions.wanted()) ?? components.filter((each) => !each.data))
        : conditions.wanted();
    const met = new Set<string>();
    while (!met.has(digestOf(components))) {
      if (met.size === MOST_ROUNDS)
        fail(undefined, "too-large", `its components take more than ${MOST_ROUNDS} steps in turn; add a force-commit`);
      met.add(digestOf(components));
      const conditions = this.#conditionsWith(components);
      const wanted = isLeaving ? [] : wantedAmong(conditions);
      const staying = wanted
        .filter((each, index) => wanted.findIndex((other) => isSame(each, other)) === index)
        .map((each) => ({ states: [], ...components.find((known) => isSame(known, each)), ...each, data: undefined }));
      const leaving = components
        .filter((each) => !wanted.some((other) => isSame(each, other)))
        .map((each) => ({ ...each, data: each.data ?? earlier?.data ?? data }));
      const next: Component[] = JSON.parse(
        JSON.stringify(
          [...staying, ...leaving]
            .map((each) => this.#step(each, conditions))
            .filter((each) => !each.data || each.states.length > 0 || each.pause),
        ),
      );
      if (isDeepStrictEqual(next, components)) return { components, data };
      components = next;
    }
    return fail(undefined, "stage-cycle", "its components keep moving each other back and forth");
  }

  planOf({ components }: Stages): PlanEntry[] {
    return components.map(({ type, name, states, pause, data }) => ({
      type,
      name,
      states: this.statesOf({ type }).map((state) => ({
        name: state.name,
        status:
          states.includes(state.name) && !(pause?.side === "create" && pause.state === state.name)
            ? "reached"
            : "not-reached",
      })),
      ...(data && { isLeaving: true }),
    }));
  }

  errandsOf({ components }: Stages): Errand[] {
    const conditions = this.#conditionsWith(components);
    return components.flatMap((component) => {
      const { type, name, variables, pause } = component;
      const postAction = this.#postActionOf(component);
      if (!postAction) return pause ? { type, name, pause } : [];
      const [node] = conditions.nodes(postAction.node, variables);
      const device = node?.identity.startsWith("/tailf-ncs:devices/device[") && deviceOf(node);
      if (!device && node?.identity !== this.#world.cursor.identity)
        fail(postAction.node, "unsupported", "a post-action's node must be $SERVICE, or a device");
      return { type, name, pause, action: { name: postAction.name, ...(device && { device }) } };
    });
  }

  /** Ends a component's pause. Throws an InputError if the output of its post-action does not meet the `result-expr`. */
  resume(stages: Stages, errand: Errand, output: Cursor | undefined): Stages {
    const components = stages.components.map((component) => {
      if (!isSame(component, errand)) return component;
      const { result, name } = this.#postActionOf(component) ?? {};
      if (
        result &&
        output &&
        !asBoolean(this.#conditionsWith(stages.components).value(result, component.variables, output))
      )
        fail(undefined, "post-action-failed", `the output of ${name} does not meet ${result.argument}`);
      const { pause: _, ...resumed } = component;
      return resumed;
    });
    return { ...stages, components };
  }

  #postActionOf(component: Component): PostAction | undefined {
    const { pause } = component;
    return pause && this.statesOf(component).find(({ name }) => name === pause.state)?.[pause.side].postAction;
  }

  /** One state forward or back, if it can. Where a device's state is not known, it stays. */
  #step(component: Component, conditions: StageConditions): Component {
    const { states, variables, pause, data } = component;
    const outline = this.statesOf(component);
    const holds = (passage: Passage): boolean | undefined =>
      unlessUnknown(() => conditions.holds(passage.precondition, variables));
    if (pause?.side === "delete") return component;
    const [last, next] = [outline[states.length - 1], outline[states.length]];
    if (data || outline.slice(0, states.length).some(({ create }) => holds(create) === false)) {
      if (!last) return { ...component, pause: undefined };
      // It keeps its pause, since it may yet go forward again.
      if (!holds(last.delete)) return component;
      return {
        ...component,
        states: states.slice(0, -1),
        pause: last.delete.pauses ? { state: last.name, side: "delete" } : undefined,
      };
    }
    if (pause || !next || !holds(next.create)) return component;
    return {
      ...component,
      states: [...states, next.name],
      pause: next.create.pauses ? { state: next.name, side: "create" } : undefined,
    };
  }

  /** With the plan in the service's tree, where its model has `ncs:nano-plan-data`. */
  #conditionsWith(components: readonly Component[]): StageConditions {
    const { data, kind } = this.#world.instance;
    const plan = planAsData(this.planOf({ components, data: {} }));
    const world =
      kind.schema.child("plan")?.isConfig === false
        ? worldWith(this.#world, { ...writeJson(data), plan })
        : this.#world;
    return new StageConditions(world.cursor, this.#outline);
  }
}

const deviceOf = (node: Cursor): string =>
  node.schema.kind === "list" || !node.parent ? node.key : deviceOf(node.parent);
