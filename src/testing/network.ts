import type { CodeLog } from "../code/code-process.ts";
import { runErrand } from "../code/errands.ts";
import { type AlarmReport, hearingsOf } from "../code/events.ts";
import { JobView } from "../code/job-view.ts";
import { query } from "../code/query.ts";
import type { ActionRequest, CodeRequest, RunOptions } from "../code/runner.ts";
import { Runner } from "../code/runner.ts";
import type { JsonObject } from "../data/json/write.ts";
import { writeJson } from "../data/json/write.ts";
import type { Branch, DataNode } from "../data/tree.ts";
import { changesIn } from "../fastmap/format-change.ts";
import type { LiveWorld } from "../fastmap/live-world.ts";
import { providerAt, readProvided } from "../fastmap/providers.ts";
import type { Rendering } from "../fastmap/render.ts";
import { serviceType } from "../kube/kinds/service.ts";
import { apiVersionOf, keyIn } from "../kube/resource.ts";
import type { Deployment } from "../manifests/deployment.ts";
import { asWritten, manifestsIn } from "../manifests/read.ts";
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
import { type Resources, TestEffects } from "./effects.ts";
import { type Ground, planStep, type Step } from "./step.ts";
import { TestSubscribers } from "./subscribers.ts";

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

/** Rounds in a row in which subscribers have committed. */
const MOST_ECHOES = 20;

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
  #resources: Resources = new Map();
  #deployment: Deployment | undefined;
  #configs = new Map<string, Branch>();
  readonly #states = new Map<string, object>();
  #lastCommit: Promise<void> = Promise.resolve();
  #isFollowingUp = false;
  /** Each gathers what is sent while a step is under way. */
  readonly #listening = new Set<Changes>();
  readonly #subscribers = new TestSubscribers({
    options: this.#options,
    catalog: () => this.#catalog,
    view: () => this.#view(),
    optionsFor: (view) => this.#optionsFor(view),
  });
  readonly #effects = new TestEffects({
    resources: () => this.#resources,
    commit: (next, edits) => this.#commit((resources) => ({ resources: next(resources), edits })),
    dryRun: async (resources, edits) =>
      changesIn((await planStep({ resources, edits }, this.#deployment, this.#ground)).plans),
    record: (state) =>
      this.#commit((resources) => {
        const made = (this.#deployment?.record("default", state) ?? []).map(({ kind, name }) => {
          const manifest = {
            apiVersion: apiVersionOf(serviceType(kind.name, kind.plural)),
            kind: kind.name,
            metadata: { name },
          };
          return [`${kind.name}/${name}`, resources.get(`${kind.name}/${name}`) ?? asWritten(manifest)] as const;
        });
        return { resources: new Map([...resources, ...made]) };
      }),
    followUp: () => this.#followUp(),
    run: (name, input, depth) => this.#act({ ...requestWith(this.liveStatus), name, input, depth }),
  });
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
    return { ...status, state: this.#deployment?.operationalOf(keyIn("default", name)).state ?? {} };
  }

  /** Runs an action or an RPC, by its name or its path from `target` or the top, and gives its output. `target` is a `Kind/name`. */
  async run(
    action: string,
    options: { target?: string; input?: object; liveStatus?: (device: string, filter: string) => string } = {},
  ): Promise<JsonObject> {
    const { target, input, liveStatus = this.liveStatus } = options;
    return this.#act({ ...requestWith(liveStatus), name: action, input }, target);
  }

  /** Gives a notification to the handlers that it passes. Rejects if one throws. */
  async notify(given: Pick<Notification, "device" | "subscription" | "name"> & Partial<Notification>): Promise<void> {
    await this.#present();
    const [runner, view] = [Runner.of(this.#catalog), this.#view()];
    const notification = { time: new Date().toISOString(), sequence: 1, data: {}, ...given };
    for (const content of this.#catalog.packages.filter(bringsCode)) {
      const hearings = hearingsOf(await runner.registrationsOf(content, this.#options), [notification], []);
      const [failure] = await runner.hear(() => view.begin(), content, hearings, this.#optionsFor(view));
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

  /** What code that may commit reads. */
  #view(): JobView {
    return new JobView(this.#catalog, () => (this.#deployment as Deployment).worldOf("default", undefined).inventory);
  }

  #optionsFor(view: JobView, depth = 0): RunOptions {
    return { ...this.#options, effects: this.#effects.of(view, depth) };
  }

  async #act(request: ActionRequest, target?: string): Promise<JsonObject> {
    const [{ self }, view] = [(await this.#present()).worldOf("default", target), this.#view()];
    return Runner.of(this.#catalog).act(view.begin(self), request, this.#optionsFor(view, request.depth));
  }

  /** Takes one staged service past its pause, if any has one. */
  async #goOn(deployment: Deployment): Promise<void> {
    for (const name of this.#resources.keys()) {
      const rendering = deployment.renderingOf(keyIn("default", name));
      if (!rendering?.errands.length) continue;
      const view = this.#view();
      const access = { view, operate: async () => {}, liveStatus: requestWith(this.liveStatus).liveStatus };
      const memory = await runErrand(deployment.worldOf("default", name), rendering, access, this.#optionsFor(view));
      return this.#commit((resources) => ({ resources, memories: new Map([[keyIn("default", name), memory]]) }));
    }
  }

  /** Subscribers hear, and staged services go on, until nothing more is committed. What their own code commits waits for the next round. */
  async #followUp(): Promise<void> {
    if (this.#isFollowingUp) return;
    this.#isFollowingUp = true;
    try {
      for (let [seen, echoes] = [undefined as Deployment | undefined, 0]; seen !== this.#deployment; ) {
        seen = this.#deployment as Deployment;
        await this.#subscribers.tell(seen.liveWorldOf("default"));
        echoes = seen === this.#deployment ? 0 : echoes + 1;
        if (echoes === MOST_ECHOES) fail(undefined, "commit-cycle", "subscribers keep changing what they hear of");
        if (echoes === 0) await this.#goOn(seen);
      }
    } finally {
      this.#isFollowingUp = false;
    }
  }

  /** The changes are those of all the commits that follow from it, in turn. */
  async #become(resources: Resources): Promise<Changes> {
    const changes: Changes = {};
    this.#listening.add(changes);
    try {
      await this.#commit(() => ({ resources }));
      await this.#followUp();
      return changes;
    } finally {
      this.#listening.delete(changes);
    }
  }

  /** One at a time, each on what the last has left. */
  #commit(stepFrom: (resources: Resources) => Step): Promise<void> {
    const turn = this.#lastCommit.then(async () => {
      const step = stepFrom(this.#resources);
      const { from, to, plans } = await planStep(step, this.#deployment, this.#ground);
      await this.#subscribers.prepare(from.liveWorldOf("default"), to.liveWorldOf("default"));
      to.settle();
      [this.#resources, this.#deployment] = [step.resources, to];
      this.#configs = new Map(plans.map(([name, { config }]) => [name, config]));
      for (const [device, { diff, native }] of Object.entries(changesIn(plans)))
        for (const all of this.#listening)
          all[device] = { diff: (all[device]?.diff ?? "") + diff, native: (all[device]?.native ?? "") + native };
    });
    this.#lastCommit = turn.catch(() => {});
    return turn;
  }

  get #ground(): Ground {
    return { catalog: this.#catalog, baselines: this.#baselines, states: this.#states, log: this.#log };
  }
}
