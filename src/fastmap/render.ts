import { isDeepStrictEqual } from "node:util";
import { inOwnLists } from "../data/cli/twins.ts";
import type { Cursor } from "../data/cursor.ts";
import type { Edit } from "../data/edit.ts";
import type { JsonObject } from "../data/json/write.ts";
import { writeJson } from "../data/json/write.ts";
import { branch, entryOf } from "../data/tree.ts";
import { describeViolation } from "../data/validate/validate.ts";
import type { Kind } from "../package/kinds.ts";
import type { Ned } from "../package/ned.ts";
import type { Package } from "../package/package.ts";
import { bringsCode } from "../package/package.ts";
import { applyTemplate } from "../template/apply.ts";
import { Output } from "../template/output.ts";
import type { TraceEvent } from "../template/scope.ts";
import type { Callback, Template } from "../template/syntax.ts";
import { fail } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";
import type { Location } from "../text/source.ts";
import { untypableIn } from "./cli-change.ts";
import { type Contribution, contributionOf, placeOf, storeEntry, together } from "./contributions.ts";
import { addressOf, type Instance } from "./instance.ts";
import type { Memory, PlanEntry } from "./member.ts";
import { idOf, Member } from "./member.ts";
import type { Allocated } from "./pool.ts";
import { type Finding, runValidations, validateInstance } from "./rules.ts";
import { Stack } from "./stack.ts";
import { overlookedBy, type Reserved } from "./stack-choices.ts";
import { type Progress, stagesOf, type Turn, Turns, withStages, worldAsGiven } from "./staged-members.ts";
import type { Errand, Stages } from "./stages.ts";
import { Stager, worldWith } from "./stages.ts";
import { nedOfDevice, readOfInstance, seenIn, World } from "./world.ts";
import { underConditions, writtenIn } from "./written.ts";

export const MODIFICATIONS = ["pre-modification", "post-modification"] as const;
export type ModificationCallback = (typeof MODIFICATIONS)[number];
export const SERVICE_OPERATIONS = ["create", "update", "delete"] as const;
export type ServiceOperation = (typeof SERVICE_OPERATIONS)[number];

/** One callback's run for one service. */
export interface Call {
  readonly kind: Kind;
  readonly world: World;
  readonly node: Cursor;
  readonly output: Output;
  readonly variables: Readonly<Record<string, string>>;
  /** For the `create` of a staged service. */
  readonly stage?: { readonly type: string; readonly name: string; readonly state: string };
  /** Applies a template of the kind's package. */
  apply(template: Template | string, variables: Readonly<Record<string, string>>, node?: Cursor): void;
}

/** The code of the packages that have some. */
export interface Code {
  /** Says whether the package has this callback. */
  call(callback: Callback, call: Call, member: Member): boolean;
  validate(content: Package, point: string, node: Cursor, world: World): Finding[];
}

/** A render that was given no `code` has come to a package that has some. */
export class NeedsCode extends Error {}

export interface RenderOptions {
  readonly code?: Code | undefined;
  readonly memory?: Memory | undefined;
  /** The service is on its way out: it wants only what the components of its stack have yet to take back. */
  readonly isLeaving?: boolean | undefined;
  readonly trace?: ((event: TraceEvent) => void) | undefined;
}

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

function callFor(
  world: World,
  output: Output,
  given: Call["variables"],
  { trace }: RenderOptions,
  node = world.cursor,
): Call {
  const { kind } = world.instance;
  const opaque = kind.servicepoint?.children.find(
    (child) => kind.schema.schema.definitions.keywordOf(child) === "tailf-common:opaque",
  );
  const variables = { ...given, ...(opaque && { SCHEMA_OPAQUE: opaque.argument }) };
  const nedOf = (device: string, at: Location): Ned => nedOfDevice(world, device, at);
  return {
    kind,
    world,
    node,
    output,
    variables,
    apply: (template, more, context = node) =>
      applyTemplate(
        typeof template === "string" ? world.catalog.templateNamed(kind.package, template) : template,
        output,
        {
          node: context,
          variables: { ...variables, ...more },
          nedOf,
          trace,
        },
      ),
  };
}

/** Runs the package's code for a callback, or else its template. Says whether it has either. */
function runCallback(callback: Callback, call: Call, { code }: RenderOptions, member: Member): boolean {
  const { kind, world } = call;
  if (bringsCode(kind.package)) {
    if (!code) throw new NeedsCode();
    if (code.call(callback, call, member)) return true;
  }
  const { stage } = call;
  const template = stage
    ? world.catalog.templateOfStage(kind, stage.type, stage.state)
    : world.catalog.templateOf(kind, callback);
  if (template) call.apply(template, {});
  return template !== undefined;
}

/** Found here, what a CLI device cannot take is refused before any of the service's devices is sent anything. */
function editsOf(output: Output, world: World): Map<string, Edit> {
  const edits = output.toEdits();
  for (const [device, edit] of edits) {
    if (nedOfDevice(world, device).protocol !== "cli") continue;
    const fault = untypableIn(edit.config);
    if (fault) fail(undefined, "not-sendable", `${device}: ${fault}`);
    edits.set(device, inOwnLists(edit));
  }
  return edits;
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

/** What a pre- or post-modification has done. */
export interface Modification {
  /** To each device's baseline, and so for good. */
  readonly edits: ReadonlyMap<string, Edit>;
  readonly memory: Memory;
}

/** A deleted service has only its keys. */
export function renderModification(
  world: World,
  callback: ModificationCallback,
  operation: ServiceOperation,
  options: RenderOptions = {},
): Modification {
  const { kind, key } = world.instance;
  const { schema } = kind;
  const node =
    operation === "delete"
      ? world.cursor.parent?.at(schema.kind === "list" ? entryOf(schema, key) : branch(schema), key)
      : undefined;
  const { properties: { "": own, ...stacked } = {}, ...rest } = options.memory ?? {};
  const [output, member] = [new Output(world.catalog.schema.root), new Member(world, own)];
  runCallback(callback, callFor(world, output, { OPERATION: operation }, options, node), options, member);
  const { services, data } = writtenIn(output.services.toEdit(), world.catalog);
  if (services.length > 0) fail(undefined, "unsupported", `${callback} cannot create services`);
  if (data[0]) fail(undefined, "unsupported", `${callback} cannot write ${idOf(data[0])}; only create can write data`);
  const properties = { ...(member.properties.size > 0 && { "": Object.fromEntries(member.properties) }), ...stacked };
  return {
    edits: editsOf(output, world),
    memory: { ...rest, ...(Object.keys(properties).length > 0 && { properties }) },
  };
}
