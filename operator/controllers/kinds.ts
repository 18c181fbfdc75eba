import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { RunOptions } from "../../src/code/runner.ts";
import { isFrozen } from "../../src/crd/frozen-crd.ts";
import { PACKAGE_LABEL, packageLabel, SERVICE_GROUP } from "../../src/crd/service-crd.ts";
import { joinKey } from "../../src/data/tree.ts";
import { readsOfEntry } from "../../src/fastmap/contribution-ledger.ts";
import type { ContributedEntry } from "../../src/fastmap/contributions.ts";
import { addressOf, type Instance } from "../../src/fastmap/instance.ts";
import { LiveWorld } from "../../src/fastmap/live-world.ts";
import { operationalIn, type Recording } from "../../src/fastmap/operational.ts";
import {
  ALL,
  type Inventory,
  READ_OF_GROUPS,
  READ_OF_UNKNOWN,
  readOfConfig,
  readOfDevice,
  readOfInstance,
  readOfPool,
  readOfRecorded,
  readOfStatus,
} from "../../src/fastmap/world.ts";
import type { Cache } from "../../src/kube/cache.ts";
import { Controller } from "../../src/kube/controller.ts";
import { CRDS, type Crd, isEstablished } from "../../src/kube/kinds/core.ts";
import { modelNameOf } from "../../src/kube/kinds/device.ts";
import { type DeviceConfig, targetOf } from "../../src/kube/kinds/device-config.ts";
import { type Service, serviceType } from "../../src/kube/kinds/service.ts";
import { keyIn, keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import type { WorkQueue } from "../../src/kube/work-queue.ts";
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
import { Contributions, type Contributor } from "./contributions.ts";
import { Cycles } from "./cycles.ts";
import { SETTLING_MS } from "./definitions.ts";
import { Instances } from "./instances.ts";
import { inventoryOf } from "./inventory.ts";
import { PostActions } from "./post-actions.ts";
import { Readers } from "./readers.ts";
import { Redeploys } from "./redeploy.ts";
import type { Registry } from "./registry.ts";
import { Results } from "./results.ts";
import { reconcileService, type ServiceDeps } from "./service.ts";
import { Statuses } from "./statuses.ts";

interface Running {
  readonly cache: Cache<Service>;
  readonly statuses: Statuses;
  readonly instances: Instances;
  readonly readers: Readers;
  readonly results: Results;
  readonly redeploys: Redeploys;
  /** The CRD by which the cache was filled, or is about to be. */
  crd: Crd;
  /** While the kind is frozen, and until it has been listed under a new CRD, the cache may lack fields. */
  isPaused: boolean;
  queue?: WorkQueue;
}

type Shared = Pick<ServiceDeps, "registry" | "provenance" | "guard" | "pools"> & { readonly policies: Policies };

const ownerKeyOf = ({ metadata, spec }: DeviceConfig): string => keyIn(metadata.namespace, spec.service?.name ?? "");

/** Runs a controller for each kind that a package has installed, and wakes the services that read what has changed. */
export class ServiceKinds {
  readonly crds: Cache<Crd>;
  readonly configsOf: (serviceId: string) => DeviceConfig[];
  readonly #runtime: Runtime;
  readonly #cluster: Cluster;
  readonly #registry: Registry;
  readonly #running = new Map<string, Running>();
  readonly #listeners: (() => void)[] = [];
  readonly #shared: Shared;
  readonly #states: DeviceStates;
  /** Those that read data and are no services, each with what wakes one of them. */
  readonly #otherReaders = new Map<Readers, (key: string) => void>();
  readonly #namespaces = new Set<string>();
  /** Only the leader has it. */
  #alarms: AlarmList | undefined;
  readonly #cycles = new Cycles();
  readonly #gate: RestoreGate;
  readonly #contributions = new Contributions({
    onChange: (...change) => this.#onContribution(...change),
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
      (namespace, read) =>
        [...[...this.#running.values()].map(({ readers }) => readers), ...this.#otherReaders.keys()].some(
          (readers) => readers.of(namespace, read).size > 0,
        ),
      (namespace, read) => this.#wakeReaders(namespace, read),
    );
    this.configsOf = cluster.configs.index((config) => [serviceIdOf(config) ?? []].flat());
    this.#gate = new RestoreGate(runtime, cluster, () => this.#wake((running) => this.#keysOf(running)));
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
      this.#wake(({ cache }) => cache.values().map(keyOf));
    });
    cluster.devices.onChange((device, before, after) => {
      this.#noteNamespace(device.metadata.namespace ?? "");
      if (before?.metadata.generation !== after?.metadata.generation)
        this.#wakeReaders(device.metadata.namespace ?? "", readOfDevice(modelNameOf(device)), readOfDevice(ALL));
      if (!isDeepStrictEqual(before?.metadata.labels, after?.metadata.labels))
        this.#wakeReaders(device.metadata.namespace ?? "", READ_OF_GROUPS);
    });
    cluster.groups.onChange(({ metadata }) => this.#wakeReaders(metadata.namespace ?? "", READ_OF_GROUPS));
    const onConfigChange = (deviceKey: string): void =>
      this.#wakeReaders(splitKeyOf(deviceKey).namespace, readOfConfig(splitKeyOf(deviceKey).name));
    cluster.baselines.onChange(onConfigChange);
    shared.policies.onWarnings((kind, key) => {
      for (const [name, { queue }] of this.#running) if (name.toLowerCase() === kind) queue?.add(key);
    });
    shared.pools.onChange((key) => this.#wakeReaders(splitKeyOf(key).namespace, readOfPool(splitKeyOf(key).name)));
    cluster.configs.onChange((config, before, after) => {
      if (!config.spec.service && before?.metadata.generation !== after?.metadata.generation)
        this.#onInput(config.metadata.namespace ?? "");
      this.#running.get(config.spec.service?.kind ?? "")?.queue?.add(ownerKeyOf(config));
      if (before?.status?.committed?.digest !== after?.status?.committed?.digest) onConfigChange(targetOf(config));
    });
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
    this.#otherReaders.set(readers, wake);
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
    const running = this.#running.get(kind);
    return running?.isPaused === false && running.cache.isSynced;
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
    this.#wake(({ cache }) => (cache.type.kind === kind ? [key] : []));
  }

  /** Lets a service take the versions of its packages that serve now. */
  redeploy(kind: string, key: string): void {
    const running = this.#running.get(kind);
    if (running?.redeploys.ask(key, this.#registry.catalog)) running.queue?.add(key);
  }

  #statusOf(namespace: string, { kind, name }: Instance): Service["status"] {
    return this.cacheOf(kind.name)?.get(keyIn(namespace, name))?.status;
  }

  #keysOf({ cache }: Running): string[] {
    return [...cache.values().map(keyOf), ...this.#keysWithRemains(cache.type.kind)];
  }

  #wake(keysOf: (running: Running) => Iterable<string>): void {
    for (const running of this.#running.values())
      for (const key of keysOf(running)) {
        running.results.forget(key);
        running.queue?.add(key);
      }
  }

  /** Someone has changed something, which may have broken a cycle. */
  #onInput(namespace: string): void {
    for (const { kind, key } of this.#cycles.reset(namespace)) this.#running.get(kind)?.queue?.add(key);
  }

  /** Its owner does not see it, and so need not hear of it. */
  #onContribution(namespace: string, entry: ContributedEntry, owner: Contributor): void {
    const reads = readsOfEntry(entry);
    const readersAmong = (readers: Readers): string[] => reads.flatMap((read) => [...readers.of(namespace, read)]);
    this.#wake(({ cache: { type }, readers }) => {
      const keys = readersAmong(readers).filter((key) => type.kind !== owner.kind || key !== owner.key);
      for (const key of keys) this.#contributions.overtake({ kind: type.kind, key }, entry.kind);
      return keys;
    });
    for (const [readers, wake] of this.#otherReaders) for (const key of readersAmong(readers)) wake(key);
    const resource = this.#running.get(entry.kind)?.instances.at(namespace, joinKey(entry.keys));
    if (resource) this.renderAgain(entry.kind, keyIn(namespace, resource.name));
  }

  #wakeReaders(namespace: string, ...reads: string[]): void {
    for (const read of reads) this.#wakeAmong((readers) => readers.of(namespace, read));
  }

  #wakeAmong(keysOf: (readers: Readers) => Iterable<string>): void {
    this.#wake(({ readers }) => keysOf(readers));
    for (const [readers, wake] of this.#otherReaders) for (const key of keysOf(readers)) wake(key);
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
      this.#wake(({ readers }) => readers.ofAny(READ_OF_UNKNOWN));
    }
    for (const listener of this.#listeners) listener();
  }

  /** For some seconds, a watch goes on pruning by the CRD under which it began. */
  async #reload(running: Running, crd: Crd): Promise<void> {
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
    this.#wake((each) => (each === running ? this.#keysOf(each) : []));
    this.#wakeAmong((readers) => readers.ofAny(readOfInstance(cache.type.kind, "")));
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
    const instances = new Instances(cache, this.#registry.catalog, (namespace, address, before, after) => {
      this.#onInput(namespace);
      this.#noteNamespace(namespace);
      if (address === undefined) return this.#wakeAmong((readers) => readers.ofAny(readOfInstance(kind, "")));
      const reads = [readOfInstance(kind, address), readOfInstance(kind, ALL)];
      this.#wakeReaders(namespace, ...reads);
      if (!this.isSynced(kind) || this.#registry.catalog.kind(kind)?.servicepoint) return;
      for (const [reader, { readers }] of this.#running)
        for (const key of reads.flatMap((read) => [...readers.of(namespace, read)]))
          this.#shared.provenance.noteCause(serviceId(reader, key), kind, before, after);
    });
    this.#contributions.follow(cache);
    cache.onChange((resource, before, after) => {
      const { namespace = "" } = resource.metadata;
      this.#wakeReaders(namespace, readOfStatus(kind));
      if (isDeepStrictEqual(before?.status?.recorded, after?.status?.recorded)) return;
      const reading = instances.readingOf(resource);
      if ("instance" in reading) this.#wakeReaders(namespace, readOfRecorded(kind, addressOf(reading.instance)));
    });
    const running: Running = {
      cache,
      statuses: new Statuses(cache),
      instances,
      readers: new Readers(),
      results: new Results(),
      redeploys: new Redeploys(),
      crd,
      isPaused: isFrozen(crd),
    };
    this.#running.set(kind, running);
    await cache.synced;
    if (this.#running.get(kind) !== running) return;
    if (this.#alarms) this.#control(running);
    this.#wake(({ readers }) => readers.ofAny(readOfInstance(kind, "")));
    for (const listener of this.#listeners) listener();
  }

  #control(running: Running): void {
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
    for (const key of this.#keysWithRemains(kind)) running.queue.add(key);
  }

  /** Finds the services that went unseen: by their intents, or by their values where they had no intent yet. */
  #keysWithRemains(kind: string): string[] {
    const configs = this.#cluster.configs.values().filter(({ spec }) => spec.service?.kind === kind);
    return [...configs.map(ownerKeyOf), ...this.#shared.pools.holdersOf(kind)];
  }
}
