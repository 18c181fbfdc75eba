import { readJson } from "../data/json/read.ts";
import { formatPath } from "../data/path.ts";
import type { Branch, DataNode } from "../data/tree.ts";
import { addressOf, type Instance } from "../fastmap/instance.ts";
import { type Placed, resourcesIn, treeOfInstances } from "../fastmap/instance-tree.ts";
import type { Inventory } from "../fastmap/inventory.ts";
import type { LiveSources, Missing } from "../fastmap/live-world.ts";
import { providerAt, readProvided } from "../fastmap/providers.ts";
import { hasCode } from "../kube/client.ts";
import { DEVICES } from "../kube/kinds/device.ts";
import { DEVICE_GROUPS } from "../kube/kinds/device-group.ts";
import { type Service, serviceType } from "../kube/kinds/service.ts";
import { byAge, isDeleting, keyIn, type Managed, type ResourceType } from "../kube/resource.ts";
import { Contents, instanceKey } from "../manifests/contents.ts";
import { asWritten, type Written } from "../manifests/read.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import type { Ned } from "../package/ned.ts";
import { Diagnostics, fail, messageOf } from "../text/diagnostic.ts";
import type { InteriorSchema } from "../yang/node.ts";
import { modelOutputOf, outputsOf } from "./actions.ts";
import { type Api, inParallel } from "./api.ts";

/** Their data must fit in the status of one Action. */
const PATHS_AT_ONCE = 100;

/** The resources of a namespace as they were when listed, and what has been fetched of its devices since. */
export class Holdings {
  /** All resources of services and data, without what services have written. */
  readonly tree: Branch;
  readonly warnings: readonly string[];
  /** By device. */
  readonly configs = new Map<string, Branch>();
  readonly #api: Api;
  readonly #catalog: Catalog;
  readonly #contents: Contents;
  /** By kind, why the user could not list it. That is an error only when it is read. */
  readonly #refusals: ReadonlyMap<string, string>;
  readonly #states = new Map<string, Branch>();
  readonly #provided = new Map<string, DataNode | undefined>();

  static async read(api: Api, catalog: Catalog): Promise<Holdings> {
    const refusals = new Map<string, string>();
    const types = [DEVICES, DEVICE_GROUPS, ...catalog.kinds.map(({ name, plural }) => serviceType(name, plural))];
    const lists = await inParallel(types as ResourceType<Managed>[], (type) =>
      api.client.list(type, { namespace: api.namespace }).then(
        ({ items }) => items.sort(byAge),
        (error) => {
          if (!hasCode(error, 403)) throw error;
          refusals.set(type.kind, messageOf(error));
          return [];
        },
      ),
    );
    return new Holdings(api, catalog, lists.flat(), refusals);
  }

  private constructor(
    api: Api,
    catalog: Catalog,
    resources: readonly Managed[],
    refusals: ReadonlyMap<string, string>,
  ) {
    const faults = new Diagnostics();
    this.#api = api;
    this.#catalog = catalog;
    this.#refusals = refusals;
    const isLeaving = ({ kind, json }: Written): boolean =>
      kind !== DEVICES.kind && isDeleting(json as unknown as Managed);
    const all = resources.map((each) => asWritten({ ...each }));
    this.#contents = new Contents(
      all.filter((each) => !isLeaving(each)),
      catalog,
      faults,
    );
    for (const each of all.filter(isLeaving)) this.#contents.addContribution(each);
    this.warnings = faults.all.map(({ at, message }) => `${at?.source.name} is left out: ${message}`);
    this.tree = treeOfInstances(
      [...this.#contents.instances.values()].map(({ instance }) => instance),
      catalog,
    );
  }

  get sources(): LiveSources {
    return { statusOf: (instance) => this.storedAt(instance)?.resource.status, provided: this.#provided };
  }

  storedAt(placed: Placed): { instance: Instance; resource: Service } | undefined {
    const found = this.#contents.instances.get(instanceKey(this.#api.namespace, placed.kind.name, addressOf(placed)));
    return found && { instance: found.instance, resource: found.written.json as unknown as Service };
  }

  nedOf(device: string): Ned {
    this.#require(DEVICES.kind);
    return (
      this.#contents.devices.get(keyIn(this.#api.namespace, device)) ??
      fail(undefined, "device-not-found", `there is no Device "${device}"`)
    ).ned;
  }

  /** With the resources of `tree`, and devices' configurations as `edited` makes them. */
  inventoryWith(tree = this.tree, edited = (_: string, config: Branch): Branch => config): Inventory {
    const listed = this.#contents.inventoryOf(this.#api.namespace);
    const instances = (kind: Kind, address?: string): Instance[] => {
      this.#require(kind.name);
      return resourcesIn(tree, kind, this.#catalog, address).map((each, index) => ({
        ...each,
        name: this.storedAt(each)?.instance.name ?? "",
        position: kind.positionField ? index : 0,
      }));
    };
    return {
      device: (name) => this.#require(DEVICES.kind) ?? listed.device(name),
      devices: () => this.#require(DEVICES.kind) ?? listed.devices(),
      groups: () => this.#require(DEVICE_GROUPS.kind) ?? listed.groups(),
      instance: (kind, address) => instances(kind, address)[0],
      instances,
      contributed: this.#contents.contributions.in(this.#api.namespace).contributed,
      configOf: (device) =>
        edited(device, this.configs.get(device) ?? fail(undefined, "not-ready", `${device} has not been read`)),
      stateOf: (device, top) => this.#states.get(`${top.id}/${device}`),
      allocate: () => fail(undefined, "unsupported", "only a service can allocate"),
    };
  }

  async fetchConfigs(devices: readonly string[]): Promise<void> {
    const wanted = devices.filter((device) => !this.configs.has(device));
    for (const [device, tree] of await this.#ask("show-config", wanted, {}))
      if (!this.configs.has(device)) this.configs.set(device, tree);
  }

  async fetch(missing: readonly Missing[]): Promise<void> {
    const onDevices = missing.filter((each) => "device" in each);
    await this.fetchConfigs(onDevices.filter(({ top }) => !top).map(({ device }) => device));
    for (const id of new Set(onDevices.flatMap(({ top }) => top?.id ?? []))) {
      const devices = onDevices.filter(({ top }) => top?.id === id).map(({ device }) => device);
      for (const [device, tree] of await this.#ask("live-status", devices, { path: `/${id}` }))
        this.#states.set(`${id}/${device}`, tree);
    }
    const provided = missing.filter((each) => "provided" in each);
    for (let start = 0; start < provided.length; start += PATHS_AT_ONCE) {
      const part = provided.slice(start, start + PATHS_AT_ONCE);
      const paths = part.map((each) => formatPath(this.#catalog.schema.root, each.provided));
      const { nodes } = await modelOutputOf(this.#api, { operation: "provide", input: { paths } });
      for (const [index, each] of part.entries())
        this.#provided.set(
          each.at,
          readProvided(providerAt(each.provided, this.#catalog), (nodes as { data?: unknown }[])[index]?.data),
        );
    }
  }

  async #ask(operation: string, devices: string[], input: object): Promise<[string, Branch][]> {
    if (devices.length === 0) return [];
    const roots = devices.map((device) => this.nedOf(device).schema.root);
    const outputs = await outputsOf(this.#api, { operation, target: { devices }, input: { ...input, format: "json" } });
    return devices.map((device, index) => [
      device,
      readJson(roots[index] as InteriorSchema, JSON.parse(outputs.get(device)?.output || "{}"), {
        trusted: true,
        withState: true,
      }).tree,
    ]);
  }

  #require(kind: string): undefined {
    const refusal = this.#refusals.get(kind);
    return refusal === undefined ? undefined : fail(undefined, "forbidden", refusal);
  }
}
