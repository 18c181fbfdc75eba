import { type Api, inParallel, until } from "../../../src/client/api.ts";
import { typesIn } from "../../../src/client/discovery.ts";
import type { Write } from "../../../src/client/writes.ts";
import { SERVICE_GROUP, SERVICE_VERSION } from "../../../src/crd/service-crd.ts";
import { applyEdits } from "../../../src/data/edit.ts";
import { readJson } from "../../../src/data/json/read.ts";
import { type Selection, select } from "../../../src/data/selection.ts";
import { type Branch, branch } from "../../../src/data/tree.ts";
import { addressOf, type Instance } from "../../../src/fastmap/instance.ts";
import { keysOf, treeOfInstances } from "../../../src/fastmap/instance-tree.ts";
import { Cache } from "../../../src/kube/cache.ts";
import { DEVICES, type Device, isUnlocked, modelNameOf } from "../../../src/kube/kinds/device.ts";
import { type Service, serviceType } from "../../../src/kube/kinds/service.ts";
import { HIDDEN } from "../../../src/kube/layers.ts";
import { byAge, isDeleting, keyIn, type Resource, type ResourceType } from "../../../src/kube/resource.ts";
import type { Catalog } from "../../../src/package/catalog.ts";
import type { Kind } from "../../../src/package/kinds.ts";
import { keysIn, type Reading, readLower } from "./model.ts";

/** A resource of the lower cluster that is not on its way out. */
export interface Held extends Reading {
  readonly instance: Instance;
  readonly resource: Service;
}

interface Shelf {
  readonly cache: Cache<Service>;
  /** By their first keys, as JSON. */
  readonly under: (keys: string) => Service[];
}

/** Says whether more than its status has changed. */
type MirrorListener = (kind: Kind | undefined, resource: Service | Device, isConfigured: boolean) => void;

const versionOf = (resource: Resource | undefined): string =>
  resource && !isDeleting(resource) ? `${resource.metadata.uid}/${resource.metadata.generation}` : "gone";

const isListed = (device: Device | undefined): boolean =>
  device !== undefined && !isDeleting(device) && !device.metadata.labels?.[HIDDEN];

/** The services and Devices of a lower cluster's namespace, kept current by watches, as the tree that its NED models. */
export class Mirror {
  readonly catalog: Catalog;
  readonly #api: Api;
  readonly #onError: (error: unknown) => void;
  readonly #caches: Pick<Cache<Resource>, "stop">[] = [];
  readonly #shelves = new Map<Kind, Shelf>();
  readonly #devices: Cache<Device>;
  readonly #lockedAs: (name: string) => Device[];
  readonly #listeners: MirrorListener[] = [];
  /** By the resource's uid and generation, so that a new status costs nothing. */
  readonly #readings = new Map<string, Reading>();
  #isStopped = false;

  constructor(api: Api, catalog: Catalog, onError: (error: unknown) => void) {
    this.catalog = catalog;
    this.#api = api;
    this.#onError = onError;
    this.#devices = this.watch(DEVICES);
    this.#lockedAs = this.#devices.index((device) => (isUnlocked(device) ? [] : [modelNameOf(device)]));
    this.#devices.onChange((device, before, after) => {
      const isConfigured = isListed(before) !== isListed(after);
      if (isConfigured || isUnlocked(before) !== isUnlocked(after)) this.#announce(undefined, device, isConfigured);
    });
  }

  /** It stops with the mirror. */
  watch<T extends Resource>(type: ResourceType<T>): Cache<T> {
    const cache = new Cache(this.#api.client, type, { namespace: this.#api.namespace, onError: this.#onError });
    this.#caches.push(cache);
    if (this.#isStopped) cache.stop();
    return cache;
  }

  stop(): void {
    this.#isStopped = true;
    for (const cache of this.#caches) cache.stop();
  }

  onChange(listener: MirrorListener): void {
    this.#listeners.push(listener);
  }

  /** Catches up with all that has been written, and with the kinds that packages have brought since. */
  async refresh(): Promise<void> {
    const served = await typesIn(this.#api, `${SERVICE_GROUP}/${SERVICE_VERSION}`, true);
    const known = [this.#devices, ...[...this.#shelves.values()].map(({ cache }) => cache)];
    const added = this.catalog.kinds
      .filter((kind) => !this.#shelves.has(kind) && served.some((each) => each.kind === kind.name))
      .map((kind) => this.#shelve(kind));
    await Promise.all([...known.map((cache) => cache.relist()), ...added.map(({ synced }) => synced)]);
  }

  /** Settles when it shows what has become of some resources. */
  async catchUp(writes: readonly Write[]): Promise<void> {
    const { client, namespace } = this.#api;
    await inParallel(writes, ({ type, name }) =>
      until(async () => {
        const cache = this.#shelves.get(this.catalog.kind(type.kind) as Kind)?.cache;
        const stored = await client.get(type, { namespace, name });
        if (stored) cache?.absorb(stored as Service);
        return versionOf(cache?.get(keyIn(namespace, name))) === versionOf(stored) || undefined;
      }),
    );
  }

  isLocked(device: string): boolean {
    return this.#lockedAs(device).length > 0;
  }

  serves(kind: Kind): boolean {
    return this.#shelves.has(kind);
  }

  named(kind: Kind, name: string): Service | undefined {
    return this.#shelves.get(kind)?.cache.get(keyIn(this.#api.namespace, name));
  }

  /** Those whose keys start so. Of two with the same keys, the lower cluster goes by the older. */
  under(kind: Kind, keys: readonly string[]): Held[] {
    const resources = this.#shelves.get(kind)?.under(JSON.stringify(keys)) ?? [];
    const found = resources.sort((a, b) => byAge(b, a)).flatMap((resource) => this.held(kind, resource) ?? []);
    return [...new Map(found.map((each) => [addressOf(each.instance), each])).values()];
  }

  held(kind: Kind, resource: Service): Held | undefined {
    if (isDeleting(resource)) return undefined;
    const { instance, misfit } = this.#readings.get(versionOf(resource)) ?? readLower(kind, this.catalog, resource);
    return instance && { instance, misfit, resource };
  }

  /** The resources that a selection touches. */
  within(selection: Selection | undefined): Held[] {
    return this.catalog.kinds.flatMap((kind) => keysIn(selection, kind).flatMap((keys) => this.under(kind, keys)));
  }

  /** With the names of the Devices, as NSO's lower nodes show theirs. */
  treeOf(instances: readonly Instance[], selection: Selection | undefined): Branch {
    const { root } = this.catalog.schema;
    const hasDevices = root.child("devices", "tailf-ncs") && (selection?.children?.has("tailf-ncs:devices") ?? true);
    const device = hasDevices
      ? this.#devices
          .values()
          .filter(isListed)
          .map((each) => ({ name: modelNameOf(each) }))
      : [];
    const devices =
      device.length > 0 ? readJson(root, { "tailf-ncs:devices": { device } }, { trusted: true }).tree : branch(root);
    return applyEdits(selection ? select(devices, selection) : devices, [
      { config: treeOfInstances(instances, this.catalog) },
    ]);
  }

  #startsOf(kind: Kind, resource: Service): string[] {
    const held = this.held(kind, resource);
    const keys = held ? keysOf(held.instance) : [];
    return held ? [[], ...keys.map((_, index) => keys.slice(0, index + 1))].map((each) => JSON.stringify(each)) : [];
  }

  #shelve(kind: Kind): Cache<Service> {
    const cache = this.watch(serviceType(kind.name, kind.plural));
    cache.onChange((_, before, after) => {
      if (after && !isDeleting(after) && versionOf(before) !== versionOf(after))
        this.#readings.set(versionOf(after), readLower(kind, this.catalog, after));
    });
    this.#shelves.set(kind, { cache, under: cache.index((resource) => this.#startsOf(kind, resource)) });
    cache.onChange((resource, before, after) => {
      const isConfigured = versionOf(before) !== versionOf(after);
      if (isConfigured) this.#readings.delete(versionOf(before));
      this.#announce(kind, resource, isConfigured);
    });
    return cache;
  }

  #announce(...change: Parameters<MirrorListener>): void {
    for (const listener of this.#listeners) listener(...change);
  }
}
