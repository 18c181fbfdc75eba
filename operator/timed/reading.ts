import { randomUUID } from "node:crypto";
import { type ActionSpec, awaitOutcome, outputOf } from "../../src/client/actions.ts";
import { inParallel } from "../../src/client/api.ts";
import { readJson } from "../../src/data/json/read.ts";
import { formatPath } from "../../src/data/path.ts";
import type { Branch, DataNode } from "../../src/data/tree.ts";
import type { Instance } from "../../src/fastmap/instance.ts";
import type { Inventory } from "../../src/fastmap/inventory.ts";
import { LiveWorld, type Missing } from "../../src/fastmap/live-world.ts";
import { providerAt, readProvided } from "../../src/fastmap/providers.ts";
import { READ_OF_GROUPS, readOfDevice } from "../../src/fastmap/reads.ts";
import { nedOfDevice } from "../../src/fastmap/world.ts";
import type { Action } from "../../src/kube/kinds/action.ts";
import { DEVICES } from "../../src/kube/kinds/device.ts";
import { DEVICE_GROUPS } from "../../src/kube/kinds/device-group.ts";
import { serviceType } from "../../src/kube/kinds/service.ts";
import { verdictOf } from "../../src/kube/outcome.ts";
import { keyIn, type ResourceType } from "../../src/kube/resource.ts";
import { fail, InputError } from "../../src/text/diagnostic.ts";
import { nameFrom } from "../../src/text/names.ts";
import { isAllowed } from "../access.ts";
import type { ActionDeps } from "../actions/context.ts";
import { createOnBehalf, type Delegate } from "../actions/on-behalf.ts";

/** For `catch`. */
export const asFault = (error: unknown): InputError => {
  if (error instanceof InputError) return error;
  throw error;
};

export const causeOf = ({ diagnostics }: InputError): string => diagnostics.map(({ message }) => message).join("; ");

/**
 * One look at a namespace's data, with the rights of a Schedule's or Rollout's author. Devices are asked by Actions, as a
 * query does it: the operator's own copies may be older than the change under test, and hold secrets in clear.
 */
export class Reading {
  readonly #owner: Delegate;
  readonly #deps: ActionDeps;
  readonly #namespace: string;
  /** By `keyIn(device, top)`; the configuration has no top. */
  readonly #trees = new Map<string, Branch>();
  readonly #provided = new Map<string, DataNode | undefined>();
  /** Why something could not be fetched, by its place in the tree. */
  readonly #faults = new Map<string, string>();
  readonly #rights = new Map<string, Promise<boolean>>();

  constructor(owner: Delegate, deps: ActionDeps) {
    this.#owner = owner;
    this.#deps = deps;
    this.#namespace = owner.metadata.namespace ?? "";
  }

  /** Runs `work` for each item, again and again, until it has all that it reads. */
  async each<Item, Result>(
    items: readonly Item[],
    work: (item: Item, world: LiveWorld) => Result,
  ): Promise<(Result | InputError)[]> {
    for (;;) {
      const tries = items.map((item) => {
        const world = this.#world();
        try {
          return { world, result: work(item, world) };
        } catch (error) {
          return { world, result: asFault(error) };
        }
      });
      const missing = new Map(tries.flatMap(({ world }) => world.missing).map((each) => [each.at, each]));
      const wanted = [...missing.values()].filter(({ at }) => !this.#faults.has(at));
      if (wanted.length === 0)
        return inParallel(tries, ({ world, result }) => this.#check(world).then(() => result, asFault));
      await this.#fetch(wanted);
    }
  }

  #world(): LiveWorld {
    const { kinds, registry } = this.#deps;
    const inventory: Inventory = {
      ...kinds.inventoryOf(this.#namespace),
      configOf: (device) =>
        this.#trees.get(keyIn(device, "")) ?? fail(undefined, "not-ready", `${device} has not been read`),
      stateOf: (device, top) => this.#trees.get(keyIn(device, top.id)),
    };
    const statusOf = ({ kind, name }: Instance) => kinds.cacheOf(kind.name)?.get(keyIn(this.#namespace, name))?.status;
    return new LiveWorld(registry.catalog, inventory, { statusOf, provided: this.#provided });
  }

  /** Throws an InputError where something was not to be had, or is not the author's to see. */
  async #check({ missing: [missing], reads, catalog }: LiveWorld): Promise<void> {
    if (missing) fail(undefined, "unreadable", `${missing.at} cannot be read: ${this.#faults.get(missing.at)}`);
    const { requester = { username: "" } } = this.#owner.spec;
    for (const read of reads) {
      const kind = catalog.kind(read.slice(0, read.indexOf("/")));
      const own = read === READ_OF_GROUPS ? DEVICE_GROUPS : read.startsWith(readOfDevice("")) ? DEVICES : undefined;
      const type: ResourceType | undefined = kind ? serviceType(kind.name, kind.plural) : own;
      if (!type) continue;
      const id = `${type.plural}.${type.group}`;
      const right =
        this.#rights.get(id) ??
        isAllowed(this.#deps.runtime.client, requester, { verb: "list", type, namespace: this.#namespace });
      this.#rights.set(id, right);
      if (!(await right))
        fail(undefined, "forbidden", `${requester.username} may not list ${type.plural}, which the XPath reads`);
    }
  }

  async #fetch(missing: readonly Missing[]): Promise<void> {
    const onDevices = missing.filter((each) => "device" in each);
    const parts = [
      ...[...new Set(onDevices.map(({ top }) => top?.id))].map((id) => {
        const part = onDevices.filter(({ top }) => top?.id === id);
        return { part, fetch: () => this.#fetchTrees(part, id) };
      }),
      ...missing
        .filter((each) => "provided" in each)
        .map((each) => ({ part: [each], fetch: () => this.#fetchProvided(each) })),
    ];
    await inParallel(parts, async ({ part, fetch }) => {
      const fault = await fetch().catch(asFault);
      // Whatever is asked for again has not come, so this also ends the rounds.
      for (const { at } of part)
        if (!this.#faults.has(at)) this.#faults.set(at, fault ? causeOf(fault) : "it gave nothing");
    });
  }

  async #fetchTrees(missing: readonly (Missing & { device: string })[], top: string | undefined): Promise<void> {
    const action = await this.#ask({
      operation: top ? "live-status" : "show-config",
      target: { devices: missing.map(({ device }) => device) },
      input: { ...(top && { path: `/${top}` }), format: "json" },
    });
    for (const { device, at } of missing) {
      const result = action.status?.devices?.[device];
      if (result?.state !== "Succeeded") {
        this.#faults.set(at, result?.message ?? verdictOf(action).message);
        continue;
      }
      const json = JSON.parse(
        (await outputOf({ client: this.#deps.runtime.client, namespace: this.#namespace }, action, result)) || "{}",
      );
      const { root } = nedOfDevice(this.#world(), device).schema;
      this.#trees.set(keyIn(device, top ?? ""), readJson(root, json, { trusted: true, withState: true }).tree);
    }
  }

  async #fetchProvided({ at, provided }: Extract<Missing, { provided: unknown }>): Promise<void> {
    const { catalog } = this.#deps.registry;
    const action = await this.#ask({
      operation: "provide",
      input: { paths: [formatPath(catalog.schema.root, provided)] },
    });
    const nodes = action.status?.output?.nodes as { data?: unknown }[] | undefined;
    if (!nodes) fail(undefined, "action-failed", verdictOf(action).message);
    this.#provided.set(at, readProvided(providerAt(provided, catalog), nodes[0]?.data));
  }

  async #ask(question: ActionSpec): Promise<Action> {
    const { client } = this.#deps.runtime;
    const metadata = { name: nameFrom(question.operation, randomUUID()), namespace: this.#namespace };
    const spec = { ...question, timeoutSeconds: 60, ttlSecondsAfterFinished: 60 };
    await createOnBehalf(client, metadata, spec, this.#owner);
    return awaitOutcome({ client, namespace: this.#namespace }, { metadata, spec } as Action);
  }
}
