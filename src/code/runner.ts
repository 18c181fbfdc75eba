import type { Edit } from "../data/edit.ts";
import type { JsonObject } from "../data/json/write.ts";
import { writeJson } from "../data/json/write.ts";
import type { Path } from "../data/path.ts";
import { schemaById } from "../data/path.ts";
import { findAction } from "../fastmap/actions.ts";
import type { RenderOptions } from "../fastmap/callback.ts";
import { NeedsCode } from "../fastmap/callback.ts";
import type { Instance } from "../fastmap/instance.ts";
import type { StoredEdit } from "../fastmap/intent.ts";
import { loadEdit } from "../fastmap/intent.ts";
import { seenIn } from "../fastmap/inventory.ts";
import type { Memory } from "../fastmap/member.ts";
import type { Modification, ModificationCallback, ServiceOperation } from "../fastmap/modification.ts";
import { MODIFICATIONS, renderModification } from "../fastmap/modification.ts";
import { providerAt } from "../fastmap/providers.ts";
import type { Rendering } from "../fastmap/render.ts";
import { render } from "../fastmap/render.ts";
import type { Finding } from "../fastmap/rules.ts";
import { validationPointsIn } from "../fastmap/rules.ts";
import { nedOfDevice, type World } from "../fastmap/world.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import type { Package } from "../package/package.ts";
import { bringsCode } from "../package/package.ts";
import type { Change } from "../sdk/trees.ts";
import type { TraceEvent } from "../template/scope.ts";
import { formatTrace } from "../template/scope.ts";
import { Diagnostics } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";
import type { CodeLog, Task } from "./code-process.ts";
import { type Effects, effectsOrRefusals } from "./effects.ts";
import type { AlarmReport } from "./events.ts";
import type { Migrant, Migrated, Route } from "./migrations.ts";
import type { Hearing, Notice, Registrations } from "./packages.ts";
import { ProcessPool } from "./process-pool.ts";
import { HEARING_SECONDS, type Jobs, type Questions, type Sent, type SentInstance, sendInstance } from "./protocol.ts";

export interface RunOptions {
  readonly log: CodeLog;
  /** Without it, as in a plan, alarms are only logged. */
  readonly onAlarm?: ((report: AlarmReport) => void) | undefined;
  readonly traces?: boolean | undefined;
  /** Without it, code is told that it is in a dry run. */
  readonly isDeploying?: boolean | undefined;
  /** For actions, handlers, and subscribers that hear of what has happened. */
  readonly effects?: Partial<Effects> | undefined;
}

/** For code that runs because a user has asked. */
export interface CodeRequest {
  readonly user: string;
  readonly seconds: number;
  readonly liveStatus: Questions["liveStatus"];
  /** For an action: fetches a device's state, in place of what the world knows of that. */
  readonly state?: Questions["state"];
  /** For an action: how many others wait for it. Each depth has its own processes, or those could use up all. */
  readonly depth?: number;
  readonly signal?: AbortSignal;
}

export interface ActionRequest extends CodeRequest {
  readonly name: string;
  readonly input: unknown;
}

/** Those that may wait for the outside world must not use up the processes that render, or those that commits wait for. */
const POOLS: Partial<Record<keyof Jobs, string>> = {
  act: "requests",
  provide: "requests",
  notify: "subscribers",
  hear: "handlers",
};

/** Their results must follow from their input, so they do not see what the service's last render has left. */
const RENDERING_JOBS: readonly (keyof Jobs)[] = ["render", "modify", "validate"];

const MOST_CALLS = 100;
/** After this many calls in a row have hung or crashed, the rest of their batch is given up. */
const MOST_DEATHS = 3;

const registrations = new WeakMap<Package, Promise<Registrations>>();
const runners = new WeakMap<Catalog, Runner>();

/** Runs services' callbacks: templates here, and whatever needs a package's code in another process. */
export class Runner {
  readonly #catalog: Catalog;
  readonly #pools = new Map<string | undefined, ProcessPool>();

  static of(catalog: Catalog): Runner {
    const runner = runners.get(catalog) ?? new Runner(catalog);
    runners.set(catalog, runner);
    return runner;
  }

  private constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  registrationsOf(content: Package, options: RunOptions): Promise<Registrations> {
    const known = registrations.get(content) ?? this.#run("describe", [content.name], content, undefined, options);
    registrations.set(content, known);
    known.catch(() => registrations.delete(content));
    return known;
  }

  async render(
    world: World,
    progress: Pick<RenderOptions, "memory" | "isLeaving">,
    options: RunOptions,
  ): Promise<Rendering> {
    const { instance } = world;
    const trace = options.traces ? (event: TraceEvent) => options.log("", "info", formatTrace(event)) : undefined;
    try {
      return render(world, { ...progress, trace });
    } catch (error) {
      if (!(error instanceof NeedsCode)) throw error;
    }
    const args = [sendInstance(instance), progress, options.traces ?? false] as const;
    return received(world, await this.#run("render", [...args], instance.kind.package, world, options));
  }

  async hasModifications({ kind }: Instance, options: RunOptions): Promise<boolean> {
    if (MODIFICATIONS.some((callback) => this.#catalog.templateOf(kind, callback))) return true;
    if (!bringsCode(kind.package) || !kind.servicepoint) return false;
    const { services } = await this.registrationsOf(kind.package, options);
    return services[kind.servicepoint.argument]?.some((name) => name.endsWith("Modification")) ?? false;
  }

  async modify(
    world: World,
    callback: ModificationCallback,
    operation: ServiceOperation,
    memory: Memory,
    options: RunOptions,
  ): Promise<Modification> {
    const { instance } = world;
    const { package: content } = instance.kind;
    if (!bringsCode(content)) return renderModification(world, callback, operation, { memory });
    return received(
      world,
      await this.#run("modify", [sendInstance(instance), callback, operation, memory], content, world, options),
    );
  }

  /** What the resource's validation points say of it. */
  async validate(world: World, options: RunOptions & { readonly seconds?: number }): Promise<Finding[]> {
    const { instance } = world;
    const { package: content } = instance.kind;
    if (validationPointsIn(world).length === 0) return [];
    return this.#run(
      "validate",
      [sendInstance(instance)],
      content,
      world,
      options,
      options.seconds ? { seconds: options.seconds } : {},
    );
  }

  act(world: World, request: ActionRequest, options: RunOptions): Promise<JsonObject> {
    const { name, input, user, seconds, liveStatus, state, depth, signal } = request;
    const { package: content } = findAction(this.#catalog, world.self?.kind, name);
    const args: Parameters<Jobs["act"]> = [world.self ? sendInstance(world.self) : null, name, input ?? {}, user];
    const answers = { liveStatus, ...(state && { state }) };
    return this.#run("act", args, content, world, options, { seconds, signal, answers }, depth);
  }

  /** What providers give for some nodes, as in a manifest. */
  async provide(world: World, paths: readonly Path[], request: CodeRequest, options: RunOptions): Promise<unknown[]> {
    const [{ user, seconds, liveStatus, signal }, [first]] = [
      request,
      paths.map((path) => providerAt(path, this.#catalog)),
    ];
    return first
      ? this.#run("provide", [paths, user], first.package, world, options, { seconds, signal, answers: { liveStatus } })
      : [];
  }

  notify(
    world: World,
    { package: content, name }: { readonly package: Package; readonly name: string },
    notice: Notice,
    changes: readonly Change[],
    options: RunOptions,
  ): Promise<void> {
    return this.#run("notify", [content.name, name, notice, changes], content, world, options);
  }

  /** Gives a result for each resource, in order. */
  async migrate(
    content: Package,
    route: Route,
    kind: string,
    migrants: readonly Migrant[],
    options: RunOptions,
  ): Promise<Migrated[]> {
    const results: Migrated[] = [];
    for (let at = 0; at < migrants.length; at += MOST_CALLS) {
      const some = migrants.slice(at, at + MOST_CALLS);
      results.push(...(await this.#run("migrate", [content.name, route, kind, some], content, undefined, options)));
    }
    return results;
  }

  /** Calls handlers in turn. Gives a message for each call that has failed. */
  async hear(
    worldNow: () => World,
    content: Package,
    hearings: readonly Hearing[],
    options: RunOptions,
  ): Promise<string[]> {
    const [failures, seconds] = [[] as string[], limits.codeSeconds + HEARING_SECONDS];
    // A job that dies does not say in which call, so its calls are made again, one to a job.
    for (let [at, aloneUntil, deaths] = [0, 0, 0]; at < hearings.length; ) {
      const calls = hearings.slice(at, at + (at < aloneUntil ? 1 : MOST_CALLS));
      const faults = new Diagnostics();
      const result = await faults.attemptAsync(() =>
        this.#run("hear", [content.name, calls], content, worldNow(), options, { seconds }),
      );
      if (!result && calls.length > 1) {
        aloneUntil = at + calls.length;
        continue;
      }
      deaths = result ? 0 : deaths + 1;
      const called = result?.called ?? (deaths < MOST_DEATHS ? 1 : hearings.length - at);
      failures.push(...(result?.failures ?? Array<string>(called).fill(faults.all[0]?.message ?? "")));
      at += called;
    }
    return failures;
  }

  #run<Job extends keyof Jobs>(
    job: Job,
    args: Parameters<Jobs[Job]>,
    { name: packageName }: Package,
    world: World | undefined,
    {
      log,
      effects,
      isDeploying,
      onAlarm = ({ type, severity = "cleared" }) => log(packageName, "info", `alarm ${type}: ${severity}`),
    }: RunOptions,
    more: Partial<Task> = {},
    depth = 0,
  ): Promise<Awaited<ReturnType<Jobs[Job]>>> {
    const { packages } = this.#catalog;
    const answers: Partial<Questions> = {
      packages: () => packages.map(({ files: _, ...rest }) => rest),
      files: (name) => [...(packages.find((each) => each.name === name)?.files ?? [])],
      ...(world && answersFrom(world, RENDERING_JOBS.includes(job))),
      ...effectsOrRefusals(effects),
      ...more.answers,
    };
    const onRead = (read: string): void => void world?.reads.add(read);
    const task = {
      job,
      args,
      packageName,
      log,
      onRead,
      onAlarm,
      isDeploying,
      seconds: limits.codeSeconds,
      ...more,
      answers,
    };
    const pool = this.#pools.get(`${POOLS[job]}/${depth}`) ?? new ProcessPool(packages);
    this.#pools.set(`${POOLS[job]}/${depth}`, pool);
    return pool.run(task) as never;
  }
}

function received<Result>(world: World, sent: Sent<Result>): Omit<Result, "edits"> & { edits: Map<string, Edit> } {
  const loaded = (device: string, edit: StoredEdit): Edit =>
    loadEdit(nedOfDevice(world, device).schema, edit, { trusted: true }).edit;
  return { ...sent, edits: new Map(sent.edits.map(([device, edit]) => [device, loaded(device, edit)])) };
}

function answersFrom(world: World, isRendering: boolean): Partial<Questions> {
  const { inventory, catalog } = world;
  const seen = (kind: string, address?: string): SentInstance[] =>
    seenIn(inventory, catalog.kind(kind) as Kind, address, isRendering ? world.self : undefined).map(sendInstance);
  return {
    device: (name) => inventory.device(name),
    devices: () => [...inventory.devices()],
    groups: () => [...inventory.groups()],
    instance: (kind, address) => seen(kind, address)[0],
    instances: (kind) => seen(kind),
    operational: (kind, address) =>
      inventory.operationalAt?.(catalog.kind(kind) as Kind, address, isRendering ? "recorded" : "all"),
    config: (device) => writeJson(world.configOf(device, nedOfDevice(world, device))),
    state(device, top) {
      const tree = inventory.stateOf(device, schemaById(nedOfDevice(world, device).schema.root, top));
      return tree && writeJson(tree);
    },
    allocate: (request) => world.allocate(request),
  };
}
