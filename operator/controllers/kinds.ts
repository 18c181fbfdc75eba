import { setTimeout as sleep } from "node:timers/promises";
import type { RunOptions } from "../../src/code/runner.ts";
import { isFrozen } from "../../src/crd/frozen-crd.ts";
import { PACKAGE_LABEL, packageLabel, SERVICE_GROUP } from "../../src/crd/service-crd.ts";
import type { Instance } from "../../src/fastmap/instance.ts";
import type { Inventory } from "../../src/fastmap/inventory.ts";
import { LiveWorld } from "../../src/fastmap/live-world.ts";
import { operationalIn, type Recording } from "../../src/fastmap/operational.ts";
import { READ_OF_UNKNOWN, readOfInstance } from "../../src/fastmap/reads.ts";
import type { Cache } from "../../src/kube/cache.ts";
import { Controller } from "../../src/kube/controller.ts";
import { CRDS, type Crd, isEstablished } from "../../src/kube/kinds/core.ts";
import { type DeviceConfig, ownerKeyOf } from "../../src/kube/kinds/device-config.ts";
import { type Service, serviceType } from "../../src/kube/kinds/service.ts";
import { keyIn, keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { CodeEffects } from "../actions/code-effects.ts";
import type { AlarmList } from "../alarms/list.ts";
import type { Cluster } from "../cluster.ts";
import { codeLogFor } from "../code-log.ts";
import { DeviceStates } from "../device-states.ts";
import { isBetweenNeds } from "../ned-changes.ts";
import type { Policies } from "../policies/policies.ts";
import type { Runtime } from "../process.ts";
import { serviceId, serviceIdOf } from "../provenance.ts";
import { RestoreGate } from "../restore-gate.ts";
import { Contributions } from "./contributions.ts";
import { Cycles } from "./cycles.ts";
import { SETTLING_MS } from "./definitions.ts";
import { Instances } from "./instances.ts";
import { inventoryOf } from "./inventory.ts";
import { PostActions } from "./post-actions.ts";
import { Readers } from "./readers.ts";
import { Redeploys } from "./redeploy.ts";
import type { Registry } from "./registry.ts";
import { Results } from "./results.ts";
import { isUpToDate, type RunningKind } from "./running-kind.ts";
import { reconcileService, type ServiceDeps } from "./service.ts";
import { Statuses } from "./statuses.ts";
import { Wakeups } from "./wakeups.ts";

type Shared = Pick<ServiceDeps, "registry" | "provenance" | "guard" | "pools"> & { readonly policies: Policies };

/** Runs a controller for each kind that a package has installed. */
export class ServiceKinds {
  readonly crds: Cache<Crd>;
  readonly configsOf: (serviceId: string) => DeviceConfig[];
  readonly #runtime: Runtime;
  readonly #cluster: Cluster;
  readonly #registry: Registry;
  readonly #running = new Map<string, RunningKind>();
  readonly #listeners: (() => void)[] = [];
  readonly #shared: Shared;
  readonly #states: DeviceStates;
  readonly #wakeups: Wakeups;
  readonly #namespaces = new Set<string>();
  /** Only the leader has it. */
  #alarms: AlarmList | undefined;
  readonly #cycles = new Cycles();
  readonly #gate: RestoreGate;
  readonly #contributions = new Contributions({
    onChange: (...change) => this.#wakeups.onContribution(...change),
    relist: () => Promise.all([...this.#running.values()].map(({ cache }) => cache.relist())),
  });

  static async start(runtime: Runtime, cluster: Cluster, shared: Shared): Promise<ServiceKinds> {
    const kinds = new ServiceKinds(runtime, cluster, shared);
    await kinds.crds.synced;
    // Any service may have written data, which must not be taken for absent.
    await Promise.all([...kinds.#running.values()].map(({ cache }) => cache.synced));
    return kinds;
  }

  private constructor(runtime: Runtime, cluster: Cluster, shared: Shared) {
    const { registry } = shared;
    this.#shared = shared;
    this.#runtime = runtime;
    this.#cluster = cluster;
    this.#registry = registry;
    this.#states = new DeviceStates(
      runtime,
      cluster,
      (namespace, read) => this.#wakeups.isRead(namespace, read),
      (namespace, read) => this.#wakeups.onObservation(namespace, read),
    );
    this.configsOf = cluster.configs.index((config) => [serviceIdOf(config) ?? []].flat());
    const waking = { ...shared, cycles: this.#cycles, contributions: this.#contributions };
    this.#wakeups = new Wakeups(this.#running, cluster, waking);
    this.#gate = new RestoreGate(runtime, cluster, () =>
      this.#wakeups.wakeServices((running) => this.#keysOf(running)),
    );
    this.crds = runtime.watch(CRDS, { labelSelector: PACKAGE_LABEL });
    this.crds.onChange((crd, _, after) => this.#onCrd(crd, after !== undefined && isEstablished(after)));

    let catalog = registry.catalog;
    registry.onChange(() => {
      if (catalog === registry.catalog) return;
      catalog = registry.catalog;
      this.#cycles.reset();
      for (const { instances, redeploys } of this.#running.values()) {
        instances.use(catalog);
        redeploys.clear();
      }
      this.#wakeups.wakeServices(({ cache }) => cache.values().map(keyOf));
    });
    cluster.devices.onChange(({ metadata }) => this.#noteNamespace(metadata.namespace ?? ""));
  }

  /** Starts reconciling. Until then it only watches, for the webhook's sake. */
  lead(alarms: AlarmList): void {
    this.#alarms = alarms;
    for (const running of this.#running.values()) if (running.cache.isSynced) this.#control(running);
  }

  /** Those that have had a Device or a resource of a package's kind. */
  get namespaces(): ReadonlySet<string> {
    return this.#namespaces;
  }

  addReaders(readers: Readers, wake: (key: string) => void): void {
    this.#wakeups.addReaders(readers, wake);
  }

  liveWorldOf(namespace: string): LiveWorld {
    const statusOf = (instance: Instance) => this.#statusOf(namespace, instance);
    return new LiveWorld(this.#registry.catalog, this.inventoryOf(namespace), { statusOf });
  }

  /** Hears when a kind comes, goes or is first listed, and of each new namespace. */
  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  isSynced(kind: string): boolean {
    return isUpToDate(this.#running.get(kind));
  }

  /** Throws after a while, so that whoever waits can look again at what it waits for. */
  async whenSynced(kinds: readonly string[]): Promise<void> {
    for (const deadline = Date.now() + 10_000; !kinds.every((kind) => this.isSynced(kind)); await sleep(50))
      if (Date.now() > deadline)
        throw new Error(`waiting for the kinds ${kinds.filter((kind) => !this.isSynced(kind))}`);
  }

  get isRestoring(): boolean {
    return !this.#gate.isOpen;
  }

  crdOf(kind: string): Crd | undefined {
    const running = this.#running.get(kind);
    return running && this.crds.get(keyOf(running.crd));
  }

  mayHaveResources(kind: string): boolean {
    const cache = this.#running.get(kind)?.cache;
    return cache !== undefined && (!cache.isSynced || cache.values().length > 0);
  }

  get areSynced(): boolean {
    return [...this.#running.values()].every(({ queue, isPaused }) => queue && !isPaused);
  }

  cacheOf(kind: string): Cache<Service> | undefined {
    return this.#running.get(kind)?.cache;
  }

  /** Whether a service is still to be looked at, so that its DeviceConfigs may be out of date. */
  isRendering(kind: string, key: string): boolean {
    const running = this.#running.get(kind);
    return running !== undefined && (running.isPaused || (running.queue?.has(key) ?? true));
  }

  isAnyRendering(namespace: string): boolean {
    return [...this.#running.values()].some(
      ({ queue, isPaused }) =>
        isPaused || (queue?.unfinished.some((key) => splitKeyOf(key).namespace === namespace) ?? true),
    );
  }

  kindsReadBy(kind: string, key: string): string[] {
    return (
      this.#running
        .get(kind)
        ?.readers.readsOf(key)
        .map((read) => read.slice(0, read.indexOf("/"))) ?? []
    );
  }

  inventoryOf(namespace: string): Inventory {
    const instancesOf = (kind: string): Instances =>
      (this.isSynced(kind) && this.#running.get(kind)?.instances) ||
      fail(undefined, "not-ready", `the kind ${kind} is not yet installed`);
    return {
      ...inventoryOf(namespace, this.#cluster, this.#shared.pools, this.#states, instancesOf),
      contributed: this.#contributions.in(namespace),
      operationalAt: (kind, address, part) => {
        const instance = instancesOf(kind.name).at(namespace, address);
        return instance && operationalIn(this.#statusOf(namespace, instance), kind, part);
      },
    };
  }

  /** Stores operational data on its resource. What is read next shows it. */
  async record(namespace: string, recording: Recording): Promise<void> {
    const { name } = recording.instance.kind;
    const running = this.#running.get(name) ?? fail(undefined, "not-ready", `the kind ${name} is not installed`);
    await running.statuses.record(namespace, recording);
  }

  renderAgain(kind: string, key: string): void {
    this.#wakeups.renderAgain(kind, key);
  }

  /** Lets a service take the versions of its packages that serve now. */
  redeploy(kind: string, key: string): void {
    const running = this.#running.get(kind);
    if (running?.redeploys.ask(key, this.#registry.catalog)) running.queue?.add(key);
  }

  #statusOf(namespace: string, { kind, name }: Instance): Service["status"] {
    return this.cacheOf(kind.name)?.get(keyIn(namespace, name))?.status;
  }

  #keysOf({ cache }: RunningKind): string[] {
    return [...cache.values().map(keyOf), ...this.#keysWithRemains(cache.type.kind)];
  }

  #noteNamespace(namespace: string): void {
    if (this.#namespaces.has(namespace)) return;
    this.#namespaces.add(namespace);
    for (const listener of this.#listeners) listener();
  }

  #onCrd(crd: Crd, isServed: boolean): void {
    const { group, names } = crd.spec;
    const running = this.#running.get(names.kind);
    if (group !== SERVICE_GROUP) return;
    if (isServed && !running) void this.#run(crd);
    if (isServed && running && running.crd.metadata.generation !== crd.metadata.generation)
      void this.#reload(running, crd);
    if (!isServed && running) {
      running.cache.stop();
      running.queue?.stop();
      this.#running.delete(names.kind);
      this.#wakeups.wakeServices(({ readers }) => readers.ofAny(READ_OF_UNKNOWN));
    }
    for (const listener of this.#listeners) listener();
  }

  /** For some seconds, a watch goes on pruning by the CRD under which it began. */
  async #reload(running: RunningKind, crd: Crd): Promise<void> {
    const [{ cache }, wasFrozen] = [running, isFrozen(running.crd)];
    [running.crd, running.isPaused] = [crd, true];
    if (isFrozen(crd)) return;
    // A migration has rewritten what each last had in effect.
    if (wasFrozen)
      for (const each of cache.values()) this.#shared.provenance.forget(serviceId(cache.type.kind, keyOf(each)));
    await sleep(SETTLING_MS);
    await cache.relist();
    if (running.crd !== crd) return;
    running.instances.use(this.#registry.catalog);
    running.isPaused = false;
    this.#wakeups.wakeServices((each) => (each === running ? this.#keysOf(each) : []));
    this.#wakeups.wakeReadersOfKind(cache.type.kind);
    for (const listener of this.#listeners) listener();
  }

  #unloadedPackage(): string | undefined {
    const loaded = this.#registry.catalog.packages.map(({ name }) => packageLabel(name));
    return this.crds
      .values()
      .map(({ metadata }) => metadata.labels?.[PACKAGE_LABEL] ?? "")
      .find((label) => !loaded.includes(label));
  }

  async #run(crd: Crd): Promise<void> {
    const { kind, plural } = crd.spec.names;
    const cache = this.#runtime.watch(serviceType(kind, plural));
    const instances = new Instances(cache, this.#registry.catalog, (namespace, ...change) => {
      this.#noteNamespace(namespace);
      this.#wakeups.onSpecChange(kind, namespace, ...change);
    });
    this.#contributions.follow(cache);
    const running: RunningKind = {
      cache,
      statuses: new Statuses(cache),
      instances,
      readers: new Readers(),
      results: new Results(),
      redeploys: new Redeploys(),
      crd,
      isPaused: isFrozen(crd),
    };
    this.#wakeups.followStatuses(running);
    this.#running.set(kind, running);
    await cache.synced;
    if (this.#running.get(kind) !== running) return;
    if (this.#alarms) this.#control(running);
    this.#wakeups.wakeServices(({ readers }) => readers.ofAny(readOfInstance(kind, "")));
    for (const listener of this.#listeners) listener();
  }

  #control(running: RunningKind): void {
    if (running.queue) return;
    const { cache } = running;
    const { kind } = cache.type;
    cache.onChange((service, before, after) => {
      if (after && before?.metadata.generation !== after.metadata.generation)
        this.#shared.provenance.noteApplied(serviceId(kind, keyOf(service)));
    });
    const deps = {
      ...running,
      cycles: this.#cycles,
      contributions: this.#contributions,
      renderAgain: (key: string) => this.renderAgain(kind, key),
      postActions: new PostActions((key) => running.queue?.add(key)),
      runOptionsFor: (key: string): RunOptions => ({
        isDeploying: true,
        log: codeLogFor(this.#runtime, this.#cluster, { resource: serviceId(kind, key) }),
        onAlarm: (report) => void this.#alarms?.report(splitKeyOf(key).namespace, report),
      }),
      effectsFor: (namespace: string, packageName: string) => {
        const own = { runtime: this.#runtime, cluster: this.#cluster, registry: this.#registry, kinds: this };
        return new CodeEffects(own, namespace, { packageName });
      },
      committed: this.#cluster.committed,
      isBetweenNeds: (deviceKey: string) => isBetweenNeds(deviceKey, this.#cluster),
      client: this.#runtime.client,
      configs: this.#cluster.configs,
      ...this.#shared,
      configsOf: (key: string) => this.configsOf(serviceId(kind, key)),
      inventoryOf: (namespace: string) => this.inventoryOf(namespace),
      unloadedPackage: () => this.#unloadedPackage(),
    };
    const reconcile = async (service: Service | undefined, key: string) => {
      const outcome = this.#gate.isOpen && !running.isPaused ? await reconcileService(service, key, deps) : undefined;
      const { namespace, name } = splitKeyOf(key);
      return this.#shared.policies.shownOn(outcome, namespace, `${kind.toLowerCase()}/${name}`);
    };
    running.queue = new Controller(cache, reconcile, {
      ...this.#runtime,
      setStatus: (service, status) => running.statuses.set(service, status),
      concurrency: 32,
      quietMs: 1000,
    }).queue;
    for (const key of this.#keysWithRemains(kind)) if (!cache.get(key)) running.queue.add(key);
  }

  /** Finds the services that went unseen: by their intents, or by their values where they had no intent yet. */
  #keysWithRemains(kind: string): string[] {
    const configs = this.#cluster.configs.values().filter(({ spec }) => spec.service?.kind === kind);
    return [...configs.map(ownerKeyOf), ...this.#shared.pools.holdersOf(kind)];
  }
}
