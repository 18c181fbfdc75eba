import type { Cache } from "../src/kube/cache.ts";
import { ACTIONS, type Action } from "../src/kube/kinds/action.ts";
import { CHUNKS } from "../src/kube/kinds/chunk.ts";
import { DEVICES, type Device, deviceKeyOf, modelNameOf } from "../src/kube/kinds/device.ts";
import { DEVICE_CONFIGS, type DeviceConfig, targetOf } from "../src/kube/kinds/device-config.ts";
import { DEVICE_GROUPS, type DeviceGroup, type Directory } from "../src/kube/kinds/device-group.ts";
import {
  PACKAGE_CHUNKS,
  PACKAGES,
  type PackageChunk,
  type PackageResource,
  type StoredVersion,
} from "../src/kube/kinds/package.ts";
import { SETTINGS, SETTINGS_NAME, type Settings } from "../src/kube/kinds/settings.ts";
import {
  busyDevicesOf,
  memberNamesOf,
  namespaceOf,
  TRANSACTIONS,
  type Transaction,
} from "../src/kube/kinds/transaction.ts";
import { packageFrom } from "../src/kube/package-resources.ts";
import { byAge, keyIn } from "../src/kube/resource.ts";
import { digestOfSpec, specIn } from "../src/kube/serving.ts";
import { checkFormat, type TransactionRecord } from "../src/kube/transaction-record.ts";
import type { Package } from "../src/package/package.ts";
import { fail } from "../src/text/diagnostic.ts";
import { Baselines } from "./baselines.ts";
import { CommittedIntents } from "./committed.ts";
import type { Runtime } from "./process.ts";
import { Spill } from "./spill.ts";

/** The resources that both processes watch, and their indexes. A "device key" is a namespace and a name in the models. */
export class Cluster {
  readonly packages: Cache<PackageResource>;
  readonly chunks: Cache<PackageChunk>;
  readonly devices: Cache<Device>;
  readonly configs: Cache<DeviceConfig>;
  readonly transactions: Cache<Transaction>;
  readonly actions: Cache<Action>;
  readonly groups: Cache<DeviceGroup>;
  readonly spill: Spill;
  readonly baselines: Baselines;
  readonly committed: CommittedIntents;
  readonly configsOn: (deviceKey: string) => DeviceConfig[];
  readonly devicesIn: (namespace: string) => Device[];
  /** More than one only by mistake. */
  readonly devicesNamed: (deviceKey: string) => Device[];
  readonly #settings: Cache<Settings>;
  readonly #records = new Map<string, TransactionRecord>();
  readonly #transactionsOn: (deviceKey: string) => Transaction[];
  /** By name, and then by the digest of a spec. */
  readonly #contents = new Map<string, Map<string, Package>>();

  static async watch(runtime: Runtime): Promise<Cluster> {
    const cluster = new Cluster(runtime);
    const { packages, chunks, devices, configs, transactions, actions, groups, spill, baselines } = cluster;
    const parts = [
      packages,
      chunks,
      devices,
      configs,
      transactions,
      actions,
      groups,
      spill.chunks,
      baselines,
      cluster.#settings,
    ];
    await Promise.all(parts.map(({ synced }) => synced));
    return cluster;
  }

  private constructor(runtime: Runtime) {
    this.packages = runtime.watch(PACKAGES);
    this.chunks = runtime.watch(PACKAGE_CHUNKS);
    this.devices = runtime.watch(DEVICES);
    this.configs = runtime.watch(DEVICE_CONFIGS);
    this.transactions = runtime.watch(TRANSACTIONS, {
      // Only we may speak for another namespace.
      accepts: ({ metadata, spec }) => !spec.namespace || metadata.namespace === runtime.namespace,
    });
    this.actions = runtime.watch(ACTIONS);
    this.groups = runtime.watch(DEVICE_GROUPS);
    this.spill = new Spill(runtime.watch(CHUNKS));
    this.#settings = runtime.watch(SETTINGS);
    this.onSettings(() => {
      runtime.log.level = this.settings.logLevel ?? runtime.flags["log-level"];
    });
    this.baselines = new Baselines(runtime);
    this.configsOn = this.configs.index((config) => [targetOf(config)]);
    this.committed = new CommittedIntents(this.configs, this.configsOn);
    this.devicesIn = this.devices.index(({ metadata }) => [metadata.namespace ?? ""]);
    this.devicesNamed = this.devices.index((device) => [deviceKeyOf(device)]);
    this.#transactionsOn = this.transactions.index((each) =>
      busyDevicesOf(each).map((device) => keyIn(namespaceOf(each), device)),
    );
    this.packages.onChange(({ metadata }, _, after) => after || this.#contents.delete(metadata.name));
  }

  get settings(): NonNullable<Settings["spec"]> {
    return this.#settings.get(keyIn("", SETTINGS_NAME))?.spec ?? {};
  }

  onSettings(listener: (settings: Settings | undefined) => void): void {
    this.#settings.onChange(() => listener(this.#settings.get(keyIn("", SETTINGS_NAME))));
  }

  directoryOf(namespace: string): Directory {
    return {
      group: (name) => {
        const group = this.groups.get(keyIn(namespace, name));
        return group && (group.spec ?? {});
      },
      devices: () =>
        this.devicesIn(namespace).map((device) => ({ name: modelNameOf(device), labels: device.metadata.labels })),
    };
  }

  /** The last few are remembered, since each report gives a new object with the same spec. Throws while a Chunk is missing. */
  recordOf(transaction: Transaction): TransactionRecord {
    const { metadata, spec } = transaction;
    checkFormat(transaction);
    const record =
      this.#records.get(metadata.uid) ?? (this.spill.read(metadata.namespace, spec.record) as TransactionRecord);
    this.#records.set(metadata.uid, record);
    for (const oldest of this.#records.keys()) if (this.#records.size > 32) this.#records.delete(oldest);
    return record;
  }

  device(deviceKey: string): Device | undefined {
    return this.devicesNamed(deviceKey).sort(byAge)[0];
  }

  /** The Transaction that keeps a device busy. */
  transactionOn(deviceKey: string): Transaction | undefined {
    return this.#transactionsOn(deviceKey)[0];
  }

  /** The Transaction that is changing a DeviceConfig. */
  transactionWith(config: DeviceConfig): Transaction | undefined {
    const transaction = this.transactionOn(targetOf(config));
    return transaction && memberNamesOf(transaction).has(config.metadata.name) ? transaction : undefined;
  }

  /** The version that serves. Throws an InputError where there is none, or it cannot be read. */
  contentOf(resource: PackageResource): Package {
    const { serving } = resource.status ?? {};
    return serving
      ? this.contentOfVersion(resource, serving)
      : fail(undefined, "not-ready", `no version of the Package ${resource.metadata.name} serves yet`);
  }

  /** A stored version, or else the spec. It is the same object while the Package has it. Throws an InputError. */
  contentOfVersion(resource: PackageResource, version?: StoredVersion): Package {
    const { metadata, spec, status } = resource;
    const known = this.#contents.get(metadata.name) ?? new Map<string, Package>();
    const digest = version?.digest ?? digestOfSpec(resource);
    const content =
      known.get(digest) ??
      packageFrom(metadata.name, version ? specIn(version) : (spec ?? {}), (name) => this.chunk(name));
    const kept = [digestOfSpec(resource), status?.serving?.digest, status?.upgrade?.digest];
    this.#contents.set(metadata.name, new Map([...known].filter(([each]) => kept.includes(each))).set(digest, content));
    return content;
  }

  chunk(name: string): string | undefined {
    return this.chunks.get(keyIn("", name))?.spec.data;
  }
}
