import { Cursor } from "../../data/cursor.ts";
import type { Insertion } from "../../data/edit.ts";
import { readJson } from "../../data/json/read.ts";
import { isObject } from "../../data/json/scalar.ts";
import { type JsonObject, writeJson } from "../../data/json/write.ts";
import type { Path } from "../../data/path.ts";
import { Selector } from "../../data/selector.ts";
import { type Branch, branch, childrenOf, isKeyLeaf } from "../../data/tree.ts";
import type { Call } from "../../fastmap/callback.ts";
import { isEmptyEdit, storeEdit } from "../../fastmap/intent.ts";
import type { Member, PlanEntry } from "../../fastmap/member.ts";
import { nedOfDevice, type World } from "../../fastmap/world.ts";
import type { Package } from "../../package/package.ts";
import { applyTemplate } from "../../template/apply.ts";
import { fail } from "../../text/diagnostic.ts";
import { splitName } from "../../text/xml.ts";
import { asString } from "../../xpath/values.ts";
import type { InteriorSchema } from "../../yang/node.ts";
import { argumentOf } from "../../yang/parse/statement.ts";
import type { CodeCommit, CodeCommitResult, CodeOperationResult } from "../effects.ts";
import type { Ask } from "../protocol.ts";
import { load } from "./load.ts";
import { childCalled, childrenWithChoices, type Description, type Names } from "./names.ts";
import { inListOrder } from "./overlay.ts";
import { canonical, type Given, keyOf, type Typed, typed, typedKey, typedLeaves } from "./values.ts";
import { type Mode, type Step, Workspace } from "./workspace.ts";

/** What code that may change things needs. Afterwards it reads in a new world. */
export interface Reach {
  readonly ask: Ask;
  readonly newWorld: () => World;
}

export interface Setting {
  readonly content: Package;
  readonly names: Names;
  readonly world: World;
  readonly reach?: Reach | undefined;
  readonly service?: { readonly call: Call; readonly member: Member };
}

function evaluate(node: Cursor, xpath: string): ReturnType<Selector["valueWith"]> {
  const { modules } = node.data.schema.schema;
  return new Selector(xpath, (prefix) => modules.find(prefix)?.name ?? prefix).valueWith(node);
}

/** The parameters of an action as a manifest would have them. */
export const parametersIn = (space: Workspace, path: Path): JsonObject =>
  writeJson((space.nodesAt(path)[0]?.whole() ?? branch(space.schemaBelow(path))) as Branch, "manifest");

/** What Python may ask during one callback: each public method is a question. `handle` is that of a transaction. */
export class Session {
  readonly #setting: Setting;
  readonly #spaces: Workspace[] = [];
  readonly #made = new Map<number, string>();
  #world: World;

  constructor(setting: Setting) {
    this.#setting = setting;
    this.#world = setting.world;
  }

  answer(question: string, args: readonly unknown[]): unknown {
    const resolved = (step: unknown): unknown =>
      (isObject(step) ? this.#made.get(step.made as number) : undefined) ?? step;
    const given = args.map((each) => (Array.isArray(each) ? each.map(resolved) : each));
    return Reflect.apply(this[question as keyof Session], this, given);
  }

  child(ref: number, name: string): Description | undefined {
    const { names } = this.#setting;
    const parent = names.at(ref) as InteriorSchema;
    const found = childCalled(parent, name);
    if (!found && parent.schema === this.#world.catalog.schema) this.#world.onUnknownName(Cursor.of(branch(parent)));
    return found && names.describe(found);
  }

  children(ref: number): Description[] {
    const { names } = this.#setting;
    return childrenWithChoices(names.at(ref) as InteriorSchema).map((node) => names.describe(node));
  }

  nedOf(device: string): [Description, id: string] {
    const { schema, id } = nedOfDevice(this.#world, device);
    return [this.#setting.names.describe(schema.root), id];
  }

  /** Handles count from 1, which is the callback's own transaction. */
  open(mode: Mode, drafts?: Workspace["drafts"]): number {
    if (this.#spaces.length > 0 && mode !== "memory") this.#renew();
    return this.#spaces.push(new Workspace(mode, () => this.#world, drafts));
  }

  memory(path: Path): number {
    const handle = this.open("memory");
    this.space(handle).reach(path);
    return handle;
  }

  space(handle: number): Workspace {
    return this.#spaces[handle - 1] ?? fail(undefined, "not-found", `there is no transaction ${handle}`);
  }

  get(handle: number, path: Path): Typed | undefined {
    const space = this.space(handle);
    const node = space.writtenAt(path) ?? space.nodesAt(path)[0]?.data;
    return node?.kind === "leaf" ? typed(node.schema, node.value) : undefined;
  }

  exists(handle: number, path: Path): boolean {
    const space = this.space(handle);
    return space.writtenAt(path)?.kind === "branch" || space.nodesAt(path).length > 0;
  }

  /** Gives the key of a list's or leaf-list's entry, if that exists. */
  find(handle: number, path: Path, given: readonly Given[]): string | undefined {
    const key = this.#keyFor(handle, path, given);
    return this.exists(handle, [...path, key]) ? key : undefined;
  }

  /** Python does not wait for the key, and names the entry by `number`. */
  make(handle: number, path: Path, given: readonly Given[], number: number): void {
    const key = this.#keyFor(handle, path, given);
    this.space(handle).create([...path, key]);
    this.#made.set(number, key);
  }

  keyOf(path: Path): string | undefined {
    return path.at(-1);
  }

  /** Its answer says that all earlier writes have been made. */
  settle(): void {}

  count(handle: number, path: Path): number {
    return this.space(handle).nodesAt(path).length;
  }

  /** Each with the values of its keys, or else with its leaves, which spares a question for each. */
  entries(handle: number, path: Path, filter: string | null, withLeaves: boolean): [key: string, object][] {
    const space = this.space(handle);
    const { schema } = space.stepsOf(path).at(-1) as Step;
    const [parent] = space.nodesAt(path.slice(0, -1));
    const found =
      parent && filter ? (evaluate(parent, `${schema.id}[${filter}]`) as Cursor[]) : parent?.instances(schema);
    return inListOrder(schema, found ?? [], ({ key }) => key).map(({ key, data }) => [
      key,
      withLeaves ? typedLeaves(data) : typedKey(schema, key),
    ]);
  }

  chosen(handle: number, path: Path, ref: number): string | undefined {
    const [space, choice] = [this.space(handle), this.#setting.names.at(ref) as InteriorSchema];
    const present = choice.nodes.find(({ id }) => space.isSet([...path, id]));
    const option = present?.cases.find(({ holder }) => holder === choice);
    return option?.name ?? (splitName(argumentOf(choice, "default") ?? "")[1] || undefined);
  }

  /** A string; or for nodes, each one's path and value. */
  xpath(handle: number, path: Path, xpath: string, wantsNodes: boolean): unknown {
    const value = evaluate(this.#nodeAt(handle, path), xpath);
    if (!wantsNodes) return asString(value);
    const nodes = Array.isArray(value) ? value : fail(undefined, "bad-xpath", `${xpath} selects no nodes`);
    return nodes.map((node) => [node.path, node.value === undefined ? null : typed(node.schema, node.value)]);
  }

  set(handle: number, path: Path, given: Given): void {
    const space = this.space(handle);
    space.set(path, canonical((space.stepsOf(path).at(-1) as Step).schema, given));
  }

  create(handle: number, path: Path): void {
    this.space(handle).create(path);
  }

  delete(handle: number, path: Path): void {
    this.space(handle).delete(path);
  }

  move(handle: number, path: Path, position: Insertion["position"], anchor: string | null): void {
    this.space(handle).move(path, { position, anchor: anchor ?? undefined });
  }

  load(handle: number, path: Path, text: string, replaces: boolean): void {
    load(this.space(handle), path, { name: "the loaded text", text }, replaces);
  }

  /** Merges the children of one node into another of the same shape. */
  copy(from: number, source: Path, to: number, target: Path): void {
    const data = this.#nodeAt(from, source).whole();
    const own = [...childrenOf(data)].filter(([, child]) => !isKeyLeaf(child));
    const schema = this.space(to).schemaBelow(target);
    const { tree, problems } =
      data.schema === schema
        ? { tree: branch(schema, new Map(own)), problems: [] }
        : readJson(schema, writeJson(branch(data.schema as InteriorSchema, new Map(own))));
    if (problems[0]) fail(undefined, problems[0].code, `it cannot be copied to ${schema.path}: ${problems[0].message}`);
    this.space(to).add(target, { config: tree });
  }

  /** Each variable is an XPath expression, which is mostly a quoted string. */
  apply(handle: number, path: Path, name: string, given: readonly (readonly [string, string])[]): void {
    const [space, node, { content, service }] = [this.space(handle), this.#nodeAt(handle, path), this.#setting];
    space.requireWritable();
    const textOf = (value: string): string => /^'([^']*)'$/.exec(value)?.[1] ?? asString(evaluate(node, value));
    const variables = Object.fromEntries(given.map(([variable, value]) => [variable, textOf(value)]));
    if (space.drafts.output === service?.call.output) service.call.apply(name, variables, node);
    else
      applyTemplate(this.#world.catalog.templateNamed(content, name), space.drafts.output, {
        node,
        variables,
        nedOf: (device, at) => nedOfDevice(this.#world, device, at),
      });
  }

  plan(entry: PlanEntry): void {
    const { service } = this.#setting;
    if (!service || this.space(1).mode !== "create")
      fail(undefined, "unsupported", "only a service's create can write its plan");
    const { plan } = service.member;
    const index = plan.findIndex(({ name, type }) => name === entry.name && type === entry.type);
    plan[index < 0 ? plan.length : index] = entry;
  }

  revert(handle: number): void {
    if (handle === 1) fail(undefined, "unsupported", "only a transaction of your own can be reverted");
    this.space(handle).revert();
  }

  commit(handle: number, options: Omit<CodeCommit, "resources" | "devices">): CodeCommitResult {
    const [space, { ask }] = [this.space(handle), this.#reach("apply a transaction")];
    if (space.mode !== "write") fail(undefined, "not-writable", "only a write transaction of your own can be applied");
    const { output, state } = space.drafts;
    const [resources, recorded] = [storeEdit(output.services.toEdit()), storeEdit(state.toEdit())];
    const devices = [...output.toEdits()].map(([device, edit]) => [device, storeEdit(edit)] as const);
    const hasConfig = !isEmptyEdit(resources) || devices.length > 0;
    const result = hasConfig ? ask("commit", { ...options, resources, devices }) : {};
    if (options.isDryRun) return result;
    if (!isEmptyEdit(recorded)) ask("record", recorded);
    space.revert();
    this.#renew();
    return result;
  }

  /** One of NSO's own actions, of the device or the service at `path`. */
  operate(operation: string, path: Path, isOfDevice: boolean): CodeOperationResult {
    const target = isOfDevice ? { devices: [path[2] ?? ""] } : { node: path };
    const result = this.#reach(`run ${operation}`).ask("operate", { operation, target, input: {} });
    this.#renew();
    return result;
  }

  /** Runs a model's action. Its input and output are each in a memory tree. */
  run(given: number, input: Path, handle: number, output: Path, node: Path): void {
    const space = this.space(handle);
    const request = { name: output.at(-2), input: parametersIn(this.space(given), input) };
    const result = this.#reach("run an action").ask("operate", { operation: "run", target: { node }, input: request });
    this.#renew();
    if (!result.hasSucceeded) fail(undefined, "action-failed", result.message);
    space.add(output, { config: readJson(space.schemaBelow(output), result.output ?? {}, { trusted: true }).tree });
  }

  #keyFor(handle: number, path: Path, given: readonly Given[]): string {
    const { schema } = this.space(handle).stepsOf(path).at(-1) as Step;
    const isKeyless = "keys" in schema && schema.keys.length === 0;
    return isKeyless ? String(given[0] ?? this.count(handle, path)) : keyOf(schema, given);
  }

  #nodeAt(handle: number, path: Path): Cursor {
    return (
      this.space(handle).nodesAt(path)[0] ??
      fail(undefined, "not-found", `there is no /${path.join("/").replaceAll("\0", " ")}`)
    );
  }

  #reach(what: string): Reach {
    return (
      this.#setting.reach ??
      fail(
        undefined,
        "unsupported",
        `only an action, or a subscriber after a commit, can ${what}: this callback may run at any time, and more than once`,
      )
    );
  }

  #renew(): void {
    this.#world = this.#setting.reach?.newWorld() ?? this.#world;
  }
}
