import type { RunOptions } from "../../src/code/runner.ts";
import { dropsFields } from "../../src/crd/frozen-crd.ts";
import { serviceCrd } from "../../src/crd/service-crd.ts";
import { DEVICES, deviceKeyOf } from "../../src/kube/kinds/device.ts";
import { DEVICE_CONFIGS, targetOf, wantedIntent } from "../../src/kube/kinds/device-config.ts";
import type { PackageResource } from "../../src/kube/kinds/package.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { keyIn } from "../../src/kube/resource.ts";
import { describeObstacle, type Obstacle, type Stored, Upgrade } from "../../src/manifests/upgrade.ts";
import { Catalog } from "../../src/package/catalog.ts";
import { type Package, TEMPLATES } from "../../src/package/package.ts";
import { fail } from "../../src/text/diagnostic.ts";
import type { Cluster } from "../cluster.ts";
import { codeLogFor } from "../code-log.ts";
import type { Runtime } from "../process.ts";
import { digestIn } from "./definitions.ts";
import { summaryOf } from "./findings.ts";
import type { ServiceKinds } from "./kinds.ts";
import { replacing } from "./package-checks.ts";
import type { Registry } from "./registry.ts";

export interface PackageDeps {
  readonly runtime: Runtime;
  readonly cluster: Cluster;
  readonly registry: Registry;
  readonly kinds: ServiceKinds;
}

export type StoredService = Service & Stored;

const known = new WeakMap<Package, Catalog>();

/** A refused version is tried again and again, and each catalog has its own processes for code. */
function catalogWith({ packages: serving }: Catalog, newer: readonly [Package, ...Package[]]): Catalog {
  const [packages, last] = [replacing(serving, newer), known.get(newer[0])];
  const isSame = last?.packages.length === packages.length && packages.every((each) => last.packages.includes(each));
  const catalog = last && isSame ? last : new Catalog(packages);
  known.set(newer[0], catalog);
  return catalog;
}

/** Whether it has a version that should serve and cannot, as when a package that this imports has gone. */
export const isUnloaded = ({ metadata, status }: PackageResource, { registry }: PackageDeps): boolean =>
  status?.serving !== undefined && !registry.catalog.packages.some(({ name }) => name === metadata.name);

/** Throws an InputError where the new code cannot be loaded, or a version that it replaces. */
export async function upgradeTo(newer: readonly Package[], deps: PackageDeps): Promise<Upgrade> {
  const { runtime, cluster, registry } = deps;
  // It would pass for a first install, which runs no migration.
  for (const { name } of newer) {
    const resource = cluster.packages.get(keyIn("", name));
    if (resource && isUnloaded(resource, deps))
      fail(
        undefined,
        "not-serving",
        `the version of ${name} that its resources were written for does not load; bring back what that needs`,
      );
  }
  const options: RunOptions = { log: codeLogFor(runtime, cluster, {}) };
  return Upgrade.between(registry.catalog, catalogWith(registry.catalog, newer as [Package]), options);
}

function changesOnlyTemplates({ from, to }: Upgrade): boolean {
  return to.packages.every((next) => {
    const last = from.packages.find(({ name }) => name === next.name);
    if (!last || last === next) return last === next;
    const isSame = (path: string): boolean =>
      path.startsWith(TEMPLATES) || last.files.get(path)?.text === next.files.get(path)?.text;
    return !next.ned && !last.ned && [...last.files.keys(), ...next.files.keys()].every(isSame);
  });
}

/** The kinds whose resources an upgrade is tried on. A kind that is new has only what was written for this very CRD. */
export function kindsAtStake(upgrade: Upgrade, { kinds }: PackageDeps): string[] {
  const { from, to } = upgrade;
  if (changesOnlyTemplates(upgrade)) return [];
  const redefined = to.kinds.filter((kind) => {
    const present = kinds.crdOf(kind.name);
    return present && digestIn(present) !== digestIn(serviceCrd(kind, to));
  });
  const isReplacing = from.packages.some((each) => !to.packages.includes(each));
  const all = redefined.length > 0 || isReplacing ? [...from.kinds, ...redefined] : [];
  return [...new Set(all.map(({ name }) => name))].filter((kind) => kinds.crdOf(kind));
}

/** Those in which a write between the trial and the new CRD could lose a field. */
export function kindsToFreeze(upgrade: Upgrade, deps: PackageDeps): string[] {
  const { from, to } = upgrade;
  return kindsAtStake(upgrade, deps).filter((name) => {
    const [last, next] = [from.kind(name), to.kind(name)];
    return last && (!next || upgrade.migrates(name) || dropsFields(serviceCrd(last, from), serviceCrd(next, to)));
  });
}

export const cachedOf = (kind: string, { kinds }: PackageDeps): StoredService[] =>
  (kinds.cacheOf(kind)?.values() ?? []).map((each) => ({ ...each, kind }));

function misfitsOf(upgrade: Upgrade, { cluster }: PackageDeps): Obstacle[] {
  if (upgrade.from.neds.every((ned) => upgrade.to.neds.includes(ned))) return [];
  const devices = cluster.devices.values().flatMap((device) => {
    // One that is migrating may yet go back.
    const neds = [device.spec.ned, cluster.baselines.nedOf(deviceKeyOf(device)) ?? []].flat();
    const messages = new Set(neds.flatMap((ned) => upgrade.idChangeOf(ned)));
    return [...messages].map((message) => ({ resource: { ...device, kind: DEVICES.kind }, message }));
  });
  const intents = cluster.configs.values().flatMap((config) => {
    const ned = cluster.device(targetOf(config))?.spec.ned;
    const messages = [config.status?.committed, wantedIntent(config)].flatMap((intent) =>
      intent && ned ? upgrade.misfitsOf(intent, ned) : [],
    );
    return [...new Set(messages)].map((message) => ({ resource: { ...config, kind: DEVICE_CONFIGS.kind }, message }));
  });
  return [...devices, ...intents];
}

/** Why an upgrade must be refused, given the resources of the kinds at stake. */
export async function refusalOf(
  upgrade: Upgrade,
  resources: readonly StoredService[],
  deps: PackageDeps,
): Promise<string | undefined> {
  const { obstacles } = await upgrade.try(resources, (namespace) => deps.kinds.inventoryOf(namespace));
  const misfits = misfitsOf(upgrade, deps);
  if (obstacles.length + misfits.length === 0) return undefined;
  const remedy =
    obstacles.length > 0
      ? "change those resources first, or give the package a migration"
      : "install it beside the old NED, under another name, and migrate the devices";
  const causes = summaryOf([...obstacles, ...misfits].map(describeObstacle));
  return `this version would drop or invalidate stored data (${remedy}): ${causes}`;
}
