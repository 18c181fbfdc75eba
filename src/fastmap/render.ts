import { isDeepStrictEqual } from "node:util";
import type { Edit } from "../data/edit.ts";
import type { JsonObject } from "../data/json/write.ts";
import { writeJson } from "../data/json/write.ts";
import { describeViolation } from "../data/validate/validate.ts";
import { Output } from "../template/output.ts";
import { fail } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";
import { callFor, editsOf, type RenderOptions, runCallback } from "./callback.ts";
import { type Contribution, contributionOf, placeOf, storeEntry, together } from "./contributions.ts";
import { addressOf, type Instance } from "./instance.ts";
import { seenIn } from "./inventory.ts";
import type { Memory, PlanEntry } from "./member.ts";
import { idOf, Member } from "./member.ts";
import type { Allocated } from "./pool.ts";
import { readOfInstance } from "./reads.ts";
import { runValidations, validateInstance } from "./rules.ts";
import { Stack } from "./stack.ts";
import { overlookedBy, type Reserved } from "./stack-choices.ts";
import { type Progress, stagesOf, type Turn, Turns, withStages, worldAsGiven } from "./staged-members.ts";
import type { Errand, Stages } from "./stages.ts";
import { Stager, worldWith } from "./stages.ts";
import { World } from "./world.ts";
import { underConditions, writtenIn } from "./written.ts";

/** What a service and its stack want. */
export interface Rendering {
  readonly edits: ReadonlyMap<string, Edit>;
  readonly memory: Memory;
  readonly allocations: readonly Allocated[];
  readonly plan: readonly PlanEntry[];
  /** What its staged members have paused for. */
  readonly errands: readonly Errand[];
  /** The services that it has created. */
  readonly stack: readonly string[];
  /** Its `config false` nodes. */
  readonly state: JsonObject;
}

/** What a service has created or written is held to the same rules as a resource. */
function checkWritten(world: World, { code }: RenderOptions): void {
  const what = `it ${world.instance.kind.servicepoint ? "creates" : "writes"} ${idOf(world.instance)}`;
  const [violation] = validateInstance(world);
  if (violation)
    fail(
      undefined,
      violation.code === "missing-reference" ? "not-ready" : violation.code,
      `${what}, in which ${describeViolation(violation)}`,
    );
  const refusal = code && runValidations(world, code).find(({ severity }) => severity === "error");
  if (refusal) fail(undefined, "refused", `${what}, in which ${refusal.message}`);
}

/** Adds a member's data to its stack, and gives the services that it has written. */
function takeWritten({ catalog, instance, reads }: World, { services: draft }: Output, stack: Stack): Instance[] {
  const edit = draft.toEdit();
  const { services, data } = writtenIn(edit, catalog);
  for (const written of data) {
    const [{ kind }, address] = [written, addressOf(written)];
    // Whether it may write there depends on what others have.
    reads.add(readOfInstance(kind.name, address));
    const [existing] = edit.marks ? seenIn(stack.inventory, kind, address, instance) : [];
    const entry = underConditions(written, edit.marks, existing, catalog);
    if (entry) stack.addData(entry, instance);
  }
  return services;
}

/** Only what is new is checked. A `must` may read a whole list, and would have each writer hear of all others. */
function checkedContribution(top: World, stack: Stack, options: RenderOptions): Contribution | undefined {
  const earlier = new Map(options.memory?.contribution?.entries.map((entry) => [placeOf(entry), entry]));
  const entries = stack.data.map((written) => {
    const entry = { ...storeEntry(written), ...stack.authorshipOf(written) };
    if (isDeepStrictEqual(entry.data, earlier.get(placeOf(entry))?.data)) return entry;
    const resource = top.inventory.instance(written.kind, addressOf(written));
    checkWritten(new World(top.catalog, stack.inventory, resource ?? written, top.reads), options);
    return entry;
  });
  return contributionOf(entries);
}

/** Runs the callback of each state that a component has entered. */
function renderStages(
  world: World,
  stager: Stager,
  stages: Stages,
  output: Output,
  member: Member,
  options: RenderOptions,
): void {
  for (const { type, name, variables, states, data } of stages.components) {
    const own = data ? worldWith(world, data) : world;
    for (const { name: state, hasCallback } of stager.statesOf({ type }).slice(0, states.length)) {
      const call = { ...callFor(own, output, variables, options), stage: { type, name, state } };
      if (hasCallback && !runCallback("create", call, options, member))
        fail(
          undefined,
          "no-template",
          `the package ${call.kind.package.name} has no template or code for the state ${state} of ${type}`,
        );
    }
  }
}

function renderCreate(world: World, output: Output, member: Member, options: RenderOptions): void {
  const { servicepoint, package: content } = world.instance.kind;
  if (servicepoint && !runCallback("create", callFor(world, output, {}, options), options, member))
    fail(
      servicepoint,
      "no-template",
      `the package ${content.name} has no template or code for the servicepoint "${servicepoint.argument}"`,
    );
}

const failAsCycle = (ids: readonly string[]): never =>
  fail(undefined, "stack-cycle", `services create each other without end: ${ids.slice(0, 6).join(" → ")}`);

/** A plan has one `self`, which is the top's. */
const inPlanOfTop = (member: string, entry: PlanEntry): PlanEntry =>
  member ? { ...entry, name: `${member}/${entry.name}`, type: entry.type === "self" ? "stacked" : entry.type } : entry;

/** One go through a stack. Its members go by their ids, and the top by "". */
class StackRender {
  readonly turns: Turns;
  readonly #top: World;
  readonly #options: RenderOptions;
  readonly #stack: Stack;
  readonly #shared: Output;
  readonly #members = new Map<string, Member>();
  readonly #errands: Errand[] = [];
  #progress: Progress = {};

  constructor(top: World, options: RenderOptions, late: readonly string[], reserved: Reserved | undefined) {
    this.#top = top;
    this.#options = options;
    this.#stack = new Stack(top.instance, top.inventory, reserved);
    this.#shared = new Output(top.catalog.schema.root);
    this.turns = new Turns(top, options.memory ?? {}, late);
  }

  /** Undefined where a staged member has had its turn too early. */
  run(): Rendering | undefined {
    const [top, { memory, isLeaving = false }] = [this.#top, this.#options];
    this.#renderMember(top, [], isLeaving);
    const data = this.#stack.data;
    for (const turn of this.turns) this.#renderCreated(turn);
    if (this.turns.tooEarly.size > 0) return undefined;

    const all = [...this.#members.values()];
    const plan = all.flatMap((member) => member.plan);
    const kept = plan.some((entry) => entry.isLeaving) ? memory?.staged?.given : undefined;
    const { staged } = this.#progress;
    const given = staged && together(kept, contributionOf(data.map(storeEntry)), top.catalog);
    const [properties, contribution] = [this.#properties(), checkedContribution(top, this.#stack, this.#options)];
    return {
      edits: editsOf(this.#shared, top),
      memory: {
        ...(properties && { properties }),
        ...this.#progress,
        ...(given && { staged: { ...staged, given } }),
        ...(contribution && { contribution }),
      },
      errands: this.#errands,
      allocations: all.flatMap(({ allocations }) => [...allocations.values()]),
      plan,
      stack: [...this.#members.keys()].filter(Boolean),
      state: writeJson((all[0] as Member).state.toEdit().config, "manifest"),
    };
  }

  /** An un-deployed service comes back with those of all its members. */
  #properties(): Memory["properties"] {
    const { memory, isLeaving } = this.#options;
    const all = new Map(Object.entries((isLeaving && memory?.properties) || {}));
    for (const [key, { properties }] of this.#members)
      if (properties.size > 0) all.set(key, Object.fromEntries([...properties].map((pair) => pair.map(String))));
      else all.delete(key);
    return all.size > 0 ? Object.fromEntries(all) : undefined;
  }

  #renderCreated({ instance, creators }: Turn): void {
    const world = new World(this.#top.catalog, this.#stack.inventory, instance, this.#top.reads);
    if (creators.length > 0) checkWritten(world, this.#options);
    this.#renderMember(world, creators, creators.length === 0);
  }

  #renderMember(world: World, creators: readonly string[], isLeaving: boolean): void {
    const [{ catalog, instance }, options] = [world, this.#options];
    const key = world === this.#top ? "" : idOf(instance);
    const outline = catalog.outlineOf(instance.kind);
    const stager = outline && new Stager(world, outline);
    const stages = stager?.advance(stagesOf(options.memory, key), isLeaving);
    if (key && isLeaving && stages?.components.length === 0) return;

    const [member, output] = [this.#enter(key, world), new Output(catalog.schema.root, this.#shared)];
    if (stager && stages) {
      const seen = key && isLeaving ? worldAsGiven(world, options.memory?.staged?.given) : world;
      renderStages(seen, stager, stages, output, member, options);
      const plan = [...member.plan.splice(0), ...stager.planOf(stages)];
      member.plan.push(...plan.map((entry) => inPlanOfTop(key, entry)));
      this.#errands.push(...stager.errandsOf(stages).map((errand) => (key ? { ...errand, member: key } : errand)));
      this.#progress = withStages(this.#progress, key, instance, stages);
    } else if (!isLeaving) renderCreate(world, output, member, options);
    this.#create(takeWritten(world, output, this.#stack), [...creators, idOf(instance)]);
  }

  #enter(key: string, world: World): Member {
    // What it wrote for an earlier creator stays in the output, so what it chose for that must stay too.
    const earlier = this.#members.get(key);
    const member = new Member(
      world,
      earlier ? Object.fromEntries(earlier.properties) : this.#options.memory?.properties?.[key],
    );
    for (const entry of earlier?.allocations ?? []) member.allocations.set(...entry);
    this.#members.set(key, member);
    return member;
  }

  #create(services: readonly Instance[], creators: readonly string[]): void {
    const created = services.flatMap((written) => {
      if (creators.includes(idOf(written)) || creators.length >= limits.stackDepth)
        failAsCycle([...creators, idOf(written)]);
      return this.#stack.add(written, this.#top.reads) ?? [];
    });
    for (const instance of created)
      if (this.#top.catalog.outlineOf(instance.kind)) this.turns.add({ instance, creators });
      else this.#renderCreated({ instance, creators });
  }
}

function renderStack(top: World, options: RenderOptions, reserved?: Reserved): Rendering {
  let late: string[] = [];
  for (let tries = 0; tries < limits.stackDepth; tries++) {
    const attempt = new StackRender(top, options, late, reserved);
    const [rendering, { tooEarly }] = [attempt.run(), attempt.turns];
    if (rendering) return rendering;
    late = [...late.filter((id) => !tooEarly.has(id)), ...tooEarly];
  }
  return failAsCycle(late);
}

/** FASTMAP's create, for a service and all that it creates. Throws an InputError where it cannot say what it wants. */
export function render(top: World, options: RenderOptions = {}): Rendering {
  const rendering = renderStack(top, options);
  const reserved = overlookedBy(["", ...rendering.stack], options.memory ?? {}, rendering.memory);
  if (!reserved) return rendering;
  // Only its choices are kept, so that the result is the one that each later render will give.
  const { properties } = renderStack(top, options, reserved).memory;
  return renderStack(top, { ...options, memory: { ...options.memory, properties } });
}
