import { SERVICE_GROUP } from "../crd/service-crd.ts";
import type { Edit } from "../data/edit.ts";
import type { JsonPath } from "../data/json/read.ts";
import { checkShape } from "../data/json/shape.ts";
import type { DataNode } from "../data/tree.ts";
import { ContributionLedgers } from "../fastmap/contribution-ledger.ts";
import { addressOf, type Instance, readInstance } from "../fastmap/instance.ts";
import { loadEdit } from "../fastmap/intent.ts";
import type { DeviceFacts, Inventory } from "../fastmap/inventory.ts";
import type { Memory } from "../fastmap/member.ts";
import { holderOf } from "../fastmap/pool.ts";
import { checkAnnotations } from "../kube/annotations.ts";
import { OWN_KINDS } from "../kube/kinds/all.ts";
import { DEVICES, type Device, deviceKeyOf, factsOf, skipsValidation } from "../kube/kinds/device.ts";
import { DEVICE_CONFIGS, type DeviceConfig } from "../kube/kinds/device-config.ts";
import type { DeviceGroup } from "../kube/kinds/device-group.ts";
import { DEVICE_GROUPS, factsOfGroup } from "../kube/kinds/device-group.ts";
import { GROUP } from "../kube/kinds/own.ts";
import { POLICIES } from "../kube/kinds/policy.ts";
import { POOLS } from "../kube/kinds/pool.ts";
import type { Service } from "../kube/kinds/service.ts";
import { keyIn, splitKeyOf } from "../kube/resource.ts";
import { problemsOfSpec } from "../kube/spec-checks.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Ned } from "../package/ned.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { didYouMean } from "../text/suggest.ts";
import type { Written } from "./read.ts";

export interface WrittenDevice {
  readonly facts: DeviceFacts;
  readonly ned: Ned;
  readonly skipValidation: boolean | undefined;
  readonly platform: string | undefined;
  readonly labels: Record<string, unknown> | undefined;
}

export interface WrittenInstance {
  readonly written: Written;
  readonly instance: Instance;
  /** Where in the spec each node was given. */
  readonly origins: ReadonlyMap<DataNode, JsonPath>;
}

interface WrittenConfig {
  readonly written: Written;
  readonly deviceKey: string;
  readonly edit: Edit;
  readonly priority: number;
}

/** It gives what is wrong in a spec of the right shape, or throws an InputError. */
/** A device goes by its name, or by `namespace/name` where two namespaces have that name. */
export function labelsOf({ devices }: Contents): Map<string, string> {
  const holders = new Map<string, number>();
  for (const { facts } of devices.values()) holders.set(facts.name, (holders.get(facts.name) ?? 0) + 1);
  return new Map([...devices].map(([key, { facts }]) => [key, holders.get(facts.name) === 1 ? facts.name : key]));
}

export const instanceKey = (namespace: string, kind: string, address: string): string =>
  keyIn(namespace, `${kind}/${address}`);

/** Some manifests, read by their models: what a cluster would hold after they were applied. */
export class Contents {
  /** By device key. */
  readonly devices: Map<string, WrittenDevice>;
  readonly instances = new Map<string, WrittenInstance>();
  readonly configs: WrittenConfig[] = [];
  /** As the services' statuses have them. */
  readonly contributions = new ContributionLedgers();
  readonly groups: readonly Written[];
  readonly pools: readonly Written[];
  readonly policies: readonly Written[];
  readonly #catalog: Catalog;
  readonly #diagnostics: Diagnostics;

  /** `assumed` are Devices that count as given, unless the manifests have their own. */
  constructor(
    resources: readonly Written[],
    catalog: Catalog,
    diagnostics: Diagnostics,
    assumed: ReadonlyMap<string, WrittenDevice> = new Map(),
  ) {
    this.#catalog = catalog;
    this.#diagnostics = diagnostics;
    this.devices = new Map();
    const own = resources.filter((each) => each.group === GROUP && this.#hasShape(each));
    this.pools = own.filter(({ kind }) => kind === POOLS.kind);
    this.groups = own.filter(({ kind }) => kind === DEVICE_GROUPS.kind);
    this.policies = own.filter(({ kind }) => kind === POLICIES.kind);
    for (const written of own) this.#checkSpec(written);
    for (const written of resources)
      diagnostics.attempt(() => checkAnnotations(written.metadata), written.locate(["metadata", "annotations"]));
    for (const written of own) if (written.kind === DEVICES.kind) this.#addDevice(written);
    for (const [key, device] of assumed) if (!this.devices.has(key)) this.devices.set(key, device);
    for (const written of own) if (written.kind === DEVICE_CONFIGS.kind) this.#addConfig(written);
    for (const written of resources) if (written.group === SERVICE_GROUP) this.#addInstance(written);
  }

  inventoryOf(namespace: string): Omit<Inventory, "configOf" | "stateOf" | "allocate"> {
    const devices = () =>
      [...this.devices].filter(([key]) => splitKeyOf(key).namespace === namespace).map(([, each]) => each);
    const directory = { devices: () => devices().map(({ facts: { name }, labels }) => ({ name, labels })) };
    return {
      device: (name) => this.devices.get(keyIn(namespace, name))?.facts,
      devices: () => devices().map(({ facts }) => facts),
      groups: () =>
        this.groups
          .filter(({ metadata }) => metadata.namespace === namespace)
          .map(({ metadata, spec }) => factsOfGroup(metadata.name, spec as DeviceGroup["spec"], directory)),
      instance: (kind, address) => this.instances.get(instanceKey(namespace, kind.name, address))?.instance,
      instances: (kind) =>
        [...this.instances.values()]
          .filter(({ written, instance }) => instance.kind === kind && written.metadata.namespace === namespace)
          .map(({ instance }) => instance),
      contributed: this.contributions.in(namespace).contributed,
    };
  }

  /** Also for a service that is being deleted: it is not among the contents, but its data stays until it has gone. */
  addContribution({ kind, metadata: { namespace, name }, json }: Written): void {
    const { contribution }: Memory = (json as Partial<Service>).status?.memory ?? {};
    if (contribution) this.contributions.in(namespace).set(holderOf(kind, name), contribution);
  }

  #unknownKind(written: Written, known: readonly string[]): false {
    const elsewhere =
      written.group === GROUP && this.#catalog.kind(written.kind) ? `; it is in ${SERVICE_GROUP}/v1` : "";
    const hint =
      elsewhere ||
      didYouMean(written.kind, known) ||
      (written.group === SERVICE_GROUP ? "; give its package with -p" : "");
    return (
      this.#diagnostics.error(
        written.locate(["kind"]),
        "unknown-kind",
        `${written.group} has no kind ${written.kind}${hint}`,
      ) ?? false
    );
  }

  #hasShape(written: Written): boolean {
    const definition = OWN_KINDS.find(({ kind }) => kind === written.kind);
    if (!definition)
      return this.#unknownKind(
        written,
        OWN_KINDS.map(({ kind }) => kind),
      );
    const problems = checkShape(definition.spec, written.spec);
    // What is inside a DeviceConfig is judged by its device's model, which has more to say about a number.
    return (problems.length === 0 && definition === DEVICE_CONFIGS) || written.report(problems, this.#diagnostics);
  }

  #checkSpec(written: Written): void {
    const check = () => problemsOfSpec(written.kind, written.spec, this.#catalog);
    const problems = this.#diagnostics.attempt(check, written.locate(["spec"]));
    if (problems) written.report(problems, this.#diagnostics);
  }

  #addDevice(written: Written): void {
    const device = { metadata: written.metadata, spec: written.spec as Device["spec"] };
    const [facts, key, ned] = [factsOf(device), deviceKeyOf(device), this.#catalog.ned(device.spec.ned)];
    const hint =
      didYouMean(
        facts.ned,
        this.#catalog.neds.map((each) => each.package.name),
      ) || "; give it with -p";
    if (!ned)
      this.#diagnostics.error(
        written.locate(["spec", "ned"]),
        "ned-not-found",
        `no package is the NED ${facts.ned}${hint}`,
      );
    else if (this.devices.has(key))
      this.#diagnostics.error(written.locate([]), "duplicate-resource", `another Device has the name "${facts.name}"`);
    else
      this.devices.set(key, {
        facts,
        ned,
        skipValidation: skipsValidation(device),
        platform: device.spec.cli?.platform,
        labels: written.metadata.labels,
      });
  }

  #addConfig(written: Written): void {
    const spec = written.spec as DeviceConfig["spec"];
    // One that a service made, in the output of `kubectl get`, is made again from the service.
    if (spec.service) return;
    const deviceKey = keyIn(written.metadata.namespace, spec.device);
    const device = this.devices.get(deviceKey);
    const loaded = device && loadEdit(device.ned.schema, spec);
    const problems = loaded?.problems ?? [
      { path: ["device"], code: "device-not-found", message: `there is no Device "${spec.device}"` },
    ];
    if (written.report(problems, this.#diagnostics) && loaded)
      this.configs.push({ written, deviceKey, edit: loaded.edit, priority: spec.priority ?? 0 });
  }

  #addInstance(written: Written): void {
    const { name, namespace } = written.metadata;
    const kind = this.#catalog.kind(written.kind);
    if (!kind)
      return void this.#unknownKind(
        written,
        this.#catalog.kinds.map((each) => each.name),
      );
    this.addContribution(written);
    const origins = new Map<DataNode, JsonPath>();
    const instance = readInstance(kind, this.#catalog, name, written.spec, origins);
    if (!written.report(Array.isArray(instance) ? instance : [], this.#diagnostics) || Array.isArray(instance)) return;

    const key = instanceKey(namespace, kind.name, addressOf(instance));
    const holder = this.instances.get(key)?.instance.name;
    if (holder)
      this.#diagnostics.error(written.locate(["spec"]), "duplicate-key", `the ${kind.name} ${holder} has the same key`);
    else this.instances.set(key, { written, instance, origins });
  }
}
