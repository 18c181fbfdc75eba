import type { RunOptions } from "../code/runner.ts";
import { Runner } from "../code/runner.ts";
import type { Cursor } from "../data/cursor.ts";
import { diff } from "../data/diff.ts";
import type { Edit } from "../data/edit.ts";
import type { JsonObject } from "../data/json/write.ts";
import { type Branch, branch } from "../data/tree.ts";
import type { Holding } from "../fastmap/contribution-ledger.ts";
import { addressOf, type Instance } from "../fastmap/instance.ts";
import type { StoredEdit } from "../fastmap/intent.ts";
import type { Inventory } from "../fastmap/inventory.ts";
import type { LiveSources } from "../fastmap/live-world.ts";
import { LiveWorld } from "../fastmap/live-world.ts";
import type { Memory } from "../fastmap/member.ts";
import type { Modification, ModificationCallback } from "../fastmap/modification.ts";
import {
  type OperationalStatus,
  operationalIn,
  recordingsIn,
  stateUnder,
  statusAfter,
} from "../fastmap/operational.ts";
import { holderOf } from "../fastmap/pool.ts";
import { readOfInstance } from "../fastmap/reads.ts";
import type { Rendering } from "../fastmap/render.ts";
import { validateInstance } from "../fastmap/rules.ts";
import { World, worldAfter } from "../fastmap/world.ts";
import { isOn, priorityOf, storedMemoryOf } from "../kube/annotations.ts";
import type { Service } from "../kube/kinds/service.ts";
import { deviceConfigName } from "../kube/kinds/service.ts";
import { keyIn, splitKeyOf } from "../kube/resource.ts";
import type { Catalog } from "../package/catalog.ts";
import { Diagnostics, fail, isError } from "../text/diagnostic.ts";
import type { Location } from "../text/source.ts";
import type { Contents, WrittenInstance } from "./contents.ts";
import { PlannedContributions } from "./contributions.ts";
import { PlannedDevices } from "./devices.ts";
import { PlannedPools } from "./pools.ts";

interface DeploymentOptions extends Partial<RunOptions> {
  readonly baselineOf: (deviceKey: string) => Branch | undefined;
  readonly stateOf?: ((deviceKey: string) => Branch | undefined) | undefined;
  /** By `namespace/Kind/name`, in place of what those had in `previous`. */
  readonly memories?: ReadonlyMap<string, Memory> | undefined;
  /** Direct edits on the way here from `previous`, by device key. */
  readonly edits?: ReadonlyMap<string, Edit> | undefined;
  /** What is on the devices already. */
  readonly previous?: Deployment | undefined;
}

/** One render of one resource. */
interface Attempt {
  readonly rendering: Rendering | undefined;
  readonly found: Diagnostics;
  readonly reads: ReadonlySet<string>;
  readonly readsDevices: boolean;
  /** Whether it has changed an intent. */
  readonly hasChanged: boolean;
  /** That of the contributions, when it ended. */
  readonly time: number;
}

const MOST_ROUNDS = 10;

const placeOf = (node: Cursor, { written, origins }: WrittenInstance): Location =>
  written.locate(["spec", ...(node.nearest((data) => origins.get(data)) ?? [])]);

const nameIn = (namespace: string, { kind, name }: Instance): string => keyIn(namespace, `${kind.name}/${name}`);
const nameOf = ({ written, instance }: WrittenInstance): string => nameIn(written.metadata.namespace, instance);

/** The intents that some manifests make, found by the same calls as the operator's. */
export class Deployment {
  readonly devices: PlannedDevices;
  /** The names of the devices that each service configures. */
  readonly #targets = new Map<string, readonly string[]>();
  readonly #contents: Contents;
  readonly #catalog: Catalog;
  readonly #options: DeploymentOptions;
  readonly #running: RunOptions;
  readonly #pools: PlannedPools;
  readonly #contributions: PlannedContributions;
  readonly #renderings = new Map<string, Rendering>();
  /** As each service's last callback has left them. */
  readonly #properties = new Map<string, Memory["properties"]>();
  /** What code has stored outside renders, by `namespace/Kind/name`. */
  readonly #recorded = new Map<string, JsonObject>();
  #isSettled = false;

  static async of(
    contents: Contents,
    catalog: Catalog,
    diagnostics: Diagnostics,
    options: DeploymentOptions,
  ): Promise<Deployment> {
    const deployment = new Deployment(contents, catalog, diagnostics, options);
    await deployment.#modify("pre-modification", diagnostics);
    await deployment.#deployAll(diagnostics);
    const modified = await deployment.#modify("post-modification", diagnostics);
    if ([...modified.values()].some(({ edits }) => edits.size > 0) && !diagnostics.all.some(isError)) {
      await deployment.#deployAll(diagnostics);
      for (const [name, { memory }] of modified) deployment.#keep(name, memory.properties);
    }
    return deployment;
  }

  private constructor(contents: Contents, catalog: Catalog, diagnostics: Diagnostics, options: DeploymentOptions) {
    const { previous, log = () => {}, traces } = options;
    this.#contents = contents;
    this.#catalog = catalog;
    this.#options = options;
    this.#running = { log, traces };
    this.devices = new PlannedDevices(contents.devices.keys(), previous?.devices);
    this.#pools = new PlannedPools(contents.pools, previous ? previous.#pools : undefined, diagnostics);
    const unseen = [...contents.contributions].filter(
      ([namespace, owner]) => !previous?.renderingOf(keyIn(namespace, owner)),
    );
    this.#contributions = new PlannedContributions([...unseen, ...(previous ? previous.#holdings : [])], catalog);
    for (const [key, edit] of options.edits ?? []) this.devices.modify(key, edit);
    for (const { written, deviceKey, edit, priority } of contents.configs)
      this.devices.set(deviceKey, written.metadata.name, edit, priority);
    for (const resource of contents.instances.values()) this.#inherit(resource);
  }

  /** What one service writes, another may read, so readers go round until nothing changes. */
  async #deployAll(diagnostics: Diagnostics): Promise<void> {
    const attempts = new Map<WrittenInstance, Attempt>();
    const isOutdated = ({ written }: WrittenInstance, { reads, time }: Attempt): boolean =>
      this.#contributions.hasChangedSince(time, written.metadata.namespace, reads);
    let [unsettled, haveDevicesChanged] = [[...this.#contents.instances.values()], false];
    for (let [round, releases] = [1, 0]; round === 1 || unsettled.length > 0; round++) {
      for (const resource of unsettled) {
        const attempt = await this.#deploy(resource);
        attempts.set(resource, attempt);
        haveDevicesChanged ||= attempt.hasChanged;
      }
      const readersAreDue = haveDevicesChanged && ![...attempts.values()].some(({ found }) => found.all.some(isError));
      if (readersAreDue) haveDevicesChanged = false;
      const due = (): WrittenInstance[] =>
        [...attempts].flatMap(([each, last]) =>
          (readersAreDue && last.readsDevices) || isOutdated(each, last) ? each : [],
        );
      unsettled = due();
      if (unsettled.length === 0) {
        this.#release(attempts);
        unsettled = due();
        // Each service in turn may move into what the last has freed, and that is no cycle.
        if (releases++ < attempts.size) round = 1;
      }
      if (round === MOST_ROUNDS)
        for (const { written } of unsettled.splice(0))
          diagnostics.error(
            written.locate([]),
            "render-cycle",
            "this service and another keep changing what the other reads",
          );
    }
    for (const { found } of attempts.values()) for (const diagnostic of found.all) diagnostics.add(diagnostic);
  }

  /** As in a cluster, what a service gives up is free only after all that came with its change has been rendered. */
  #release(attempts: ReadonlyMap<WrittenInstance, Attempt>): void {
    let byName: Map<string, Attempt> | undefined;
    this.#contributions.keepOnly((namespace, owner, held) => {
      byName ??= new Map([...attempts].map(([resource, attempt]) => [nameOf(resource), attempt]));
      const attempt = byName.get(keyIn(namespace, owner));
      return attempt?.rendering ? attempt.rendering.memory.contribution : attempt && held;
    });
  }

  /** By `namespace/Kind/name`. */
  renderingOf(name: string): Rendering | undefined {
    return this.#renderings.get(name);
  }

  /** A resource's `config false` nodes, by `namespace/Kind/name`. */
  operationalOf(name: string): OperationalStatus {
    const [{ state, plan } = {} as Partial<Rendering>, recorded] = [this.renderingOf(name), this.#recorded.get(name)];
    const kind = this.#catalog.kind(splitKeyOf(name).name.split("/")[0] ?? "");
    return { state: recorded && kind ? stateUnder(recorded, state, kind) : state, recorded, plan };
  }

  /** Stores operational data on the resources that it lies in, and gives those. The renders of the next deployment see it. */
  record(namespace: string, state: StoredEdit): Instance[] {
    const recordings = recordingsIn(state, this.#catalog, this.#inventoryOf(namespace));
    const changed = recordings.map((recording) => {
      const name = nameIn(namespace, recording.instance);
      return [name, statusAfter(recording, this.operationalOf(name)).recorded] as const;
    });
    for (const [name, recorded] of changed) this.#recorded.set(name, recorded);
    return recordings.map(({ instance }) => instance);
  }

  /** As `Kind/name` sees it, or with none from the top. */
  worldOf(namespace: string, name: string | undefined): World {
    const resource = [...this.#contents.instances.values()].find(
      (each) => nameOf(each) === keyIn(namespace, name ?? ""),
    );
    if (name && !resource) fail(undefined, "not-found", `there is no ${name}`);
    return new World(this.#catalog, this.#inventoryOf(namespace), resource?.instance);
  }

  /** From the top, with each service's state. */
  liveWorldOf(namespace: string, provided?: LiveSources["provided"]): LiveWorld {
    const statusOf = (instance: Instance) => this.operationalOf(nameIn(namespace, instance));
    return new LiveWorld(this.#catalog, this.#inventoryOf(namespace), { statusOf, ...(provided && { provided }) });
  }

  /** Takes it to be in effect, so that what it no longer uses is free. */
  settle(): void {
    this.#isSettled = true;
    this.#pools.keepOnly((namespace, holder) => this.renderingOf(keyIn(namespace, holder))?.allocations ?? []);
  }

  /** Until it is in effect, what its statuses have is still taken, whatever its renders have given up. */
  get #holdings(): Holding[] {
    return [...(this.#isSettled ? [] : this.#contents.contributions), ...this.#contributions.ledgers];
  }

  async #modify(callback: ModificationCallback, diagnostics: Diagnostics): Promise<Map<string, Modification>> {
    const modified = new Map<string, Modification>();
    const { previous = this } = this.#options;
    const byName = (deployment: Deployment | undefined) =>
      new Map([...(deployment ? deployment.#contents.instances.values() : [])].map((each) => [nameOf(each), each]));
    const [before, after] = [byName(this.#options.previous), byName(this)];
    for (const [name, resource] of new Map([...before, ...after])) {
      const { written, instance } = resource;
      const earlier = before.get(name)?.instance;
      const operation = !after.has(name) ? "delete" : earlier ? "update" : "create";
      // A service that goes is of the earlier packages, where those are others.
      const home = operation === "delete" && previous.#catalog !== this.#catalog ? previous : this;
      const runner = Runner.of(home.#catalog);
      if (
        !(await diagnostics.attemptAsync(() => runner.hasModifications(instance, this.#running))) ||
        (operation === "update" && earlier && !diff(earlier.data, instance.data))
      )
        continue;
      const { namespace } = written.metadata;
      const world = worldAfter(
        new World(home.#catalog, home.#inventoryOf(namespace), instance),
        this.renderingOf(name)?.edits,
      );
      const memory = this.#memoryOf(resource);
      const done = await diagnostics.attemptAsync(() =>
        runner.modify(world, callback, operation, memory, this.#running),
      );
      if (!done) continue;
      modified.set(name, done);
      this.#keep(name, done.memory.properties);
      for (const [device, edit] of done.edits) this.devices.modify(keyIn(namespace, device), edit);
    }
    return modified;
  }

  #keep(name: string, properties: Memory["properties"]): void {
    this.#properties.set(name, properties);
    const rendering = this.renderingOf(name);
    if (!rendering) return;
    const { properties: _, ...rest } = rendering.memory;
    this.#renderings.set(name, { ...rendering, memory: { ...rest, ...(properties && { properties }) } });
  }

  #memoryOf(resource: WrittenInstance): Memory {
    const [name, { memories, previous }] = [nameOf(resource), this.#options];
    const memory =
      memories?.get(name) ??
      (this.renderingOf(name) ?? previous?.renderingOf(name))?.memory ??
      storedMemoryOf(resource.written.metadata, (resource.written.json as Partial<Service>).status);
    return { ...memory, ...(this.#properties.has(name) && { properties: this.#properties.get(name) }) };
  }

  #ownerOn(deviceKey: string, { kind, name }: Instance): string {
    return deviceConfigName(kind.name, name, splitKeyOf(deviceKey).name);
  }

  /** Until a service is rendered again, others see what it had before, as they would in a cluster. */
  #inherit(resource: WrittenInstance): void {
    const { previous } = this.#options;
    const recorded =
      previous?.operationalOf(nameOf(resource)).recorded ??
      (resource.written.json as Partial<Service>).status?.recorded;
    if (recorded) this.#recorded.set(nameOf(resource), recorded);
    const targets = previous ? (previous.#targets.get(nameOf(resource)) ?? []) : [];
    this.#targets.set(nameOf(resource), targets);
    for (const key of targets.map((device) => keyIn(resource.written.metadata.namespace, device))) {
      const intent = previous?.devices.intentsOn(key).get(this.#ownerOn(key, resource.instance));
      const isSameNed = intent?.config.schema === this.#contents.devices.get(key)?.ned.schema.root;
      if (intent && isSameNed) this.devices.set(key, intent.owner, intent, intent.priority);
    }
  }

  #inventoryOf(namespace: string): Inventory {
    const listed = this.#contents.inventoryOf(namespace);
    return {
      ...listed,
      operationalAt: (kind, address, part) => {
        const instance = listed.instance(kind, address);
        return instance && operationalIn(this.operationalOf(nameIn(namespace, instance)), kind, part);
      },
      contributed: this.#contributions.in(namespace),
      stateOf: (device) => this.#options.stateOf?.(keyIn(namespace, device)),
      allocate: (request, { kind, name }) => this.#pools.allocate(namespace, request, holderOf(kind.name, name)),
      configOf: (device, { schema }, reader) => {
        const key = keyIn(namespace, device);
        const baseline = this.#options.baselineOf(key) ?? branch(schema.root);
        return this.devices.configOf(key, baseline, reader && this.#ownerOn(key, reader));
      },
    };
  }

  async #render(resource: WrittenInstance, world: World, diagnostics: Diagnostics): Promise<Rendering | undefined> {
    const [{ written, instance }, runner, name] = [resource, Runner.of(this.#catalog), nameOf(resource)];
    const attempt = <T>(work: () => Promise<T>): Promise<T | undefined> =>
      diagnostics.attemptAsync(work, written.locate([]), `in the ${written.kind} ${instance.name}`);
    const violations = validateInstance(world);
    for (const { node, code, message } of violations) diagnostics.error(placeOf(node, resource), code, message);
    const findings = violations.length > 0 ? undefined : await attempt(() => runner.validate(world, this.#running));
    for (const finding of findings ?? [])
      diagnostics.add({ ...finding, code: "validation", at: written.locate(["spec"]) });
    if (!findings || findings.some(({ severity }) => severity === "error") || isOn(written.metadata, "un-deploy"))
      return undefined;

    const rendering = await attempt(async () => {
      const made = await runner.render(world, { memory: this.#memoryOf(resource) }, this.#running);
      const owner = holderOf(instance.kind.name, instance.name);
      this.#contributions.claim(written.metadata.namespace, owner, made.memory.contribution);
      return made;
    });
    if (rendering) {
      this.#renderings.set(name, rendering);
      this.#properties.set(name, rendering.memory.properties);
    }
    return rendering;
  }

  async #deploy(resource: WrittenInstance): Promise<Attempt> {
    const [{ written, instance }, found] = [resource, new Diagnostics()];
    const { namespace } = written.metadata;
    const world = new World(this.#catalog, this.#inventoryOf(namespace), instance);
    const rendering = await this.#render(resource, world, found);
    const edits = rendering?.edits;
    const priority = priorityOf(written.metadata);

    const readsDevices = world.configsRead.length > 0;
    let hasChanged = false;
    for (const device of new Set([...(edits?.keys() ?? []), ...(this.#targets.get(nameOf(resource)) ?? [])])) {
      const [key, edit] = [keyIn(namespace, device), edits?.get(device)];
      const owner = this.#ownerOn(key, instance);
      hasChanged ||= !edit || !this.devices.has(key, owner, edit);
      this.devices.set(key, owner, edit, priority);
      if (edit && !edit.marks && edit.config.children.size === 0)
        found.warn(written.locate([]), "no-effect", `no part of the template applies to ${device}`);
    }
    this.#targets.set(nameOf(resource), [...(edits?.keys() ?? [])]);
    // Data is checked with what services have written in it.
    const reads = world.reads.add(readOfInstance(instance.kind.name, addressOf(instance)));
    return { rendering, found, reads, readsDevices, hasChanged, time: this.#contributions.time };
  }
}
