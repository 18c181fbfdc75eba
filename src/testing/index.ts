import type { Rows } from "../code/changes.ts";
import { changesBetween } from "../code/changes.ts";
import type { CodeLog } from "../code/code-process.ts";
import { runErrand } from "../code/errands.ts";
import { type AlarmReport, hearingsOf } from "../code/events.ts";
import { query } from "../code/query.ts";
import type { CodeRequest } from "../code/runner.ts";
import { Runner } from "../code/runner.ts";
import type { Subscription } from "../code/subscribers.ts";
import { byPriority, prepare, rowsAt, subscriptionsOf, titleOf } from "../code/subscribers.ts";
import { readConfigFile } from "../data/config-file.ts";
import { readState } from "../data/json/read.ts";
import type { JsonObject } from "../data/json/write.ts";
import { writeJson } from "../data/json/write.ts";
import type { Branch, DataNode } from "../data/tree.ts";
import { changesIn } from "../fastmap/format-change.ts";
import type { LiveWorld } from "../fastmap/live-world.ts";
import type { Memory } from "../fastmap/member.ts";
import { providerAt, readProvided } from "../fastmap/providers.ts";
import type { Rendering } from "../fastmap/render.ts";
import { keyIn, splitKeyOf } from "../kube/resource.ts";
import { Contents } from "../manifests/contents.ts";
import { Deployment } from "../manifests/deployment.ts";
import { planDevice } from "../manifests/plan.ts";
import type { Written } from "../manifests/read.ts";
import { manifestsIn } from "../manifests/read.ts";
import { reportObstacles, upgraded } from "../manifests/upgraded.ts";
import { Catalog } from "../package/catalog.ts";
import { checkServices } from "../package/check.ts";
import { readPackage } from "../package/folder.ts";
import { withDistinctKinds } from "../package/kind-clashes.ts";
import { bringsCode, type Package } from "../package/package.ts";
import type { Page, QueryOptions } from "../sdk/client.d.ts";
import type { Notification } from "../sdk/events.ts";
import { Diagnostics, fail, InputError, isError } from "../text/diagnostic.ts";
import { shelfOfFolder } from "../yang/modules/shelves.ts";

export interface NetworkOptions {
  /** The folders of the packages, NEDs among them. */
  readonly packages: readonly string[];
  /** Folders in which to look for imported modules. */
  readonly include?: readonly string[];
  /** What each device holds with no service on it, as XML, JSON or CLI text. */
  readonly baselines?: Readonly<Record<string, string>>;
}

/** What a step has sent to each device that it has changed. */
export type Changes = Record<string, { readonly diff: string; readonly native: string }>;

/** YAML text, or a resource as an object. */
export type Manifest = string | object;

const requestWith = (liveStatus: TestNetwork["liveStatus"]): CodeRequest => ({
  user: "test",
  seconds: 300,
  liveStatus: async (device, filter) => liveStatus(device, filter),
});

function catalogWith(others: readonly Package[], folders: readonly string[], include: readonly string[]): Catalog {
  const given = withDistinctKinds(folders.map((folder) => readPackage(folder, include.map(shelfOfFolder))));
  const packages = [...others.filter(({ name }) => !given.some((each) => each.name === name)), ...given];
  const errors = checkServices(packages).filter(isError);
  if (errors.length > 0) throw new InputError(errors);
  return new Catalog(packages);
}

/** Packages at work on devices that exist only in memory, through the same code as in a cluster. */
export class TestNetwork {
  /** What the packages' code has logged, each as `level: message`. */
  readonly logs: string[] = [];
  #catalog: Catalog;
  readonly #include: readonly string[];
  readonly #baselines: NonNullable<NetworkOptions["baselines"]>;
  readonly #log: CodeLog = (_, level, message) => void this.logs.push(`${level}: ${message}`);
  /** Each raise, and with no severity each clearing. */
  readonly alarms: AlarmReport[] = [];
  readonly #options = { log: this.#log, onAlarm: (report: AlarmReport): void => void this.alarms.push(report) };
  #resources = new Map<string, Written>();
  #deployment: Deployment | undefined;
  #configs = new Map<string, Branch>();
  /** What each subscriber has been told. */
  readonly #heard = new Map<string, Rows>();
  readonly #states = new Map<string, object>();
  /** Answers the `liveStatus` of post-actions and providers, and of actions that are given none. */
  liveStatus: (device: string, filter: string) => string = () =>
    fail(undefined, "no-device", "give the TestNetwork a liveStatus");

  /** Throws where a package has errors. */
  constructor({ packages: folders, include = [], baselines = {} }: NetworkOptions) {
    this.#include = include;
    this.#catalog = catalogWith([], folders, include);
    this.#baselines = baselines;
  }

  /** Like `kubectl apply`, as one commit. If it rejects, nothing has changed, unless a post-action or a subscriber's `changed` has failed. */
  async apply(...manifests: Manifest[]): Promise<Changes> {
    const diagnostics = new Diagnostics();
    const resources = manifests.flatMap((each) =>
      manifestsIn({ name: "manifest", text: typeof each === "string" ? each : JSON.stringify(each) }, diagnostics),
    );
    diagnostics.throwIfErrors();
    return this.#become(
      new Map([...this.#resources, ...resources.map((each) => [`${each.kind}/${each.metadata.name}`, each] as const)]),
    );
  }

  /** Each is named as `Kind/name`. */
  async delete(...names: string[]): Promise<Changes> {
    const resources = new Map(this.#resources);
    for (const name of names) if (!resources.delete(name)) fail(undefined, "not-found", `there is no ${name}`);
    return this.#become(resources);
  }

  /** Goes to other versions of service packages, later or earlier, and re-deploys all. Rejects where a cluster would refuse that. */
  async upgrade(...folders: string[]): Promise<Changes> {
    const [from, diagnostics] = [this.#catalog, new Diagnostics()];
    const to = catalogWith(from.packages, folders, this.#include);
    const { resources, obstacles } = await upgraded([...this.#resources.values()], from, to, this.#options);
    reportObstacles(obstacles, diagnostics);
    diagnostics.throwIfErrors();
    const before = this.#deployment;
    this.#catalog = to;
    return this.#become(new Map(resources.map((each) => [`${each.kind}/${each.metadata.name}`, each]))).catch(
      (error) => {
        if (this.#deployment === before) this.#catalog = from;
        throw error;
      },
    );
  }

  /** The spec of `Kind/name` as it is stored, which after an upgrade is what the migrations have made of it. */
  spec(name: string): unknown {
    return (this.#resources.get(name) ?? fail(undefined, "not-found", `there is no ${name}`)).spec;
  }

  /** Has a device report this under `live-status`, as RFC 7951 JSON. Until then its state is not known. */
  setState(device: string, state: object): Promise<Changes> {
    this.#states.set(device, state);
    return this.#become(this.#resources);
  }

  /** All that a device holds, as RFC 7951 JSON. */
  config(device: string): JsonObject {
    return writeJson(
      this.#configs.get(device) ?? fail(undefined, "device-not-found", `there is no Device "${device}"`),
    );
  }

  /** What the code of `Kind/name` has put in its status. */
  status(name: string): Omit<Rendering, "edits"> {
    const { edits: _, ...status } =
      this.#deployment?.renderingOf(keyIn("default", name)) ?? fail(undefined, "not-found", `there is no ${name}`);
    return status;
  }

  /** Runs an action of `Kind/name`, or with no `target` an RPC, and gives its output. */
  async run(
    action: string,
    options: { target?: string; input?: object; liveStatus?: (device: string, filter: string) => string } = {},
  ): Promise<JsonObject> {
    const { target, input, liveStatus = this.liveStatus } = options;
    const world = (await this.#present()).worldOf("default", target);
    return Runner.of(this.#catalog).act(world, { ...requestWith(liveStatus), name: action, input }, this.#options);
  }

  /** Gives a notification to the handlers that it passes. Rejects if one throws. */
  async notify(given: Pick<Notification, "device" | "subscription" | "name"> & Partial<Notification>): Promise<void> {
    const [runner, world] = [Runner.of(this.#catalog), (await this.#present()).worldOf("default", undefined)];
    const notification = { time: new Date().toISOString(), sequence: 1, data: {}, ...given };
    for (const content of this.#catalog.packages.filter(bringsCode)) {
      const hearings = hearingsOf(await runner.registrationsOf(content, this.#options), [notification], []);
      const [failure] = await runner.hear(() => world, content, hearings, this.#options);
      if (failure) fail(undefined, "code-failed", failure);
    }
  }

  /** As `yangloom query`. Providers are called for the nodes that it reads. */
  async query(xpath: string, options: QueryOptions = {}): Promise<Page> {
    const [deployment, catalog, provided] = [
      await this.#present(),
      this.#catalog,
      new Map<string, DataNode | undefined>(),
    ];
    const worldNow = (): LiveWorld => deployment.liveWorldOf("default", provided);
    return query(xpath, options, worldNow, async (missing) => {
      const paths = missing.map((each) =>
        "provided" in each
          ? each.provided
          : fail(undefined, "no-state", `give the state of ${each.device} with setState`),
      );
      const values = await Runner.of(catalog).provide(worldNow(), paths, requestWith(this.liveStatus), {
        log: this.#log,
      });
      for (const [index, path] of paths.entries())
        provided.set(missing[index]?.at ?? "", readProvided(providerAt(path, catalog), values[index]));
    });
  }

  async #present(): Promise<Deployment> {
    if (!this.#deployment) await this.#become(this.#resources);
    return this.#deployment as Deployment;
  }

  /** Asks the subscribers about a commit, and gives what tells them of it afterwards. */
  async #askSubscribers(from: Deployment, to: Deployment): Promise<() => Promise<void>> {
    const [runner, options] = [Runner.of(this.#catalog), this.#options];
    const subscriptions: Subscription[] = [];
    for (const content of this.#catalog.packages.filter(bringsCode))
      subscriptions.push(...subscriptionsOf(content, await runner.registrationsOf(content, options)));
    const [before, after] = [from.liveWorldOf("default"), to.liveWorldOf("default")];
    const { veto } = await prepare(subscriptions.sort(byPriority), { before, after, whole: after }, options);
    if (veto) fail(undefined, "vetoed", veto);
    return async () => {
      for (const each of subscriptions.filter(({ callbacks }) => callbacks.includes("changed"))) {
        const rows = rowsAt(after, each);
        const changes = changesBetween(this.#heard.get(titleOf(each)) ?? new Map(), rows);
        if (changes.length > 0) await runner.notify(after, each, "changed", changes, options);
        this.#heard.set(titleOf(each), rows);
      }
    };
  }

  /** Staged services go on for as long as they can, each step a commit. The changes are those of all, in turn. */
  async #become(resources: Map<string, Written>, memories?: Map<string, Memory>): Promise<Changes> {
    const changes = await this.#commit(resources, memories);
    const deployment = this.#deployment as Deployment;
    for (const name of resources.keys()) {
      const rendering = deployment.renderingOf(keyIn("default", name));
      if (!rendering?.errands.length) continue;
      const access = {
        operate: async () => {},
        liveStatus: async (device: string, filter: string) => this.liveStatus(device, filter),
      };
      const memory = await runErrand(deployment.worldOf("default", name), rendering, access, { log: this.#log });
      for (const [device, { diff, native }] of Object.entries(
        await this.#become(resources, new Map([[keyIn("default", name), memory]])),
      ))
        changes[device] = {
          diff: (changes[device]?.diff ?? "") + diff,
          native: (changes[device]?.native ?? "") + native,
        };
      break;
    }
    return changes;
  }

  async #commit(resources: Map<string, Written>, memories: Map<string, Memory> | undefined): Promise<Changes> {
    const [catalog, diagnostics] = [this.#catalog, new Diagnostics()];
    const contents = new Contents([...resources.values()], catalog, diagnostics);
    diagnostics.throwIfErrors();
    const baselineOf = (key: string): Branch | undefined => {
      const [device, text] = [contents.devices.get(key), this.#baselines[splitKeyOf(key).name]];
      return device && text ? readConfigFile(device.ned.schema, { name: key, text }).tree : undefined;
    };
    const stateOf = (key: string): Branch | undefined => {
      const [device, state] = [contents.devices.get(key), this.#states.get(splitKeyOf(key).name)];
      return device && state && readState(device.ned.schema.root, state);
    };
    const options = { baselineOf, stateOf, memories, log: this.#log };
    const from =
      this.#deployment ?? (await Deployment.of(new Contents([], catalog, diagnostics), catalog, diagnostics, options));
    const to = await Deployment.of(contents, catalog, diagnostics, { ...options, previous: from });
    diagnostics.throwIfErrors();
    const plans = [...contents.devices].map(
      ([key, device]) =>
        [
          device.facts.name,
          planDevice({ key, device, baseline: baselineOf(key), from, to, checksRules: true }, diagnostics),
        ] as const,
    );
    diagnostics.throwIfErrors();
    const tellSubscribers = await this.#askSubscribers(from, to);
    to.settle();
    [this.#resources, this.#deployment, this.#configs] = [
      resources,
      to,
      new Map(plans.map(([name, { config }]) => [name, config])),
    ];
    await tellSubscribers();
    return changesIn(plans);
  }
}
