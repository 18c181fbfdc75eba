import { isFrozen } from "../../src/crd/frozen-crd.ts";
import { PACKAGE_LABEL, packageLabel, serviceCrd } from "../../src/crd/service-crd.ts";
import { hasCode } from "../../src/kube/client.ts";
import { Controller } from "../../src/kube/controller.ts";
import { CRDS, type Crd, isEstablished } from "../../src/kube/kinds/core.ts";
import { deviceKeyOf } from "../../src/kube/kinds/device.ts";
import type { PackageResource } from "../../src/kube/kinds/package.ts";
import { type Outcome, progressing, ready, stalled, type Verdict, waiting } from "../../src/kube/outcome.ts";
import { isDeleting, keyIn, keyOf } from "../../src/kube/resource.ts";
import type { Kind } from "../../src/package/kinds.ts";
import { Diagnostics, messageOf } from "../../src/text/diagnostic.ts";
import type { Cluster } from "../cluster.ts";
import type { Runtime } from "../process.ts";
import { define } from "./definitions.ts";
import { briefly, summaryOf } from "./findings.ts";
import type { ServiceKinds } from "./kinds.ts";
import { areImported } from "./package-checks.ts";
import { startPackageChunks } from "./package-chunks.ts";
import { rollOut } from "./package-rollouts.ts";
import type { Registry } from "./registry.ts";
import type { PackageDeps } from "./upgrade-review.ts";
import { Upgrades } from "./upgrades.ts";

type PackageOutcome = Outcome<NonNullable<PackageResource["status"]>>;

const crdsOf = (name: string, { kinds }: PackageDeps): Crd[] =>
  kinds.crds.values().filter(({ metadata }) => metadata.labels?.[PACKAGE_LABEL] === packageLabel(name));

const isMigrating = (kind: string, { cluster }: PackageDeps): boolean =>
  cluster.packages.values().some(({ status }) => status?.upgrade?.frozen.includes(kind));

/** Gives a verdict where the kind is not yet usable. */
async function installKind(kind: Kind, deps: PackageDeps): Promise<Verdict | undefined> {
  const { runtime, registry, kinds } = deps;
  if (isMigrating(kind.name, deps)) return progressing(`migrating ${kind.name}`);
  const wanted = serviceCrd(kind, registry.catalog);
  let crd = kinds.crds.get(keyIn("", wanted.metadata.name));
  try {
    crd = await define(runtime.client, kinds.crds, crd, wanted);
  } catch (error) {
    if (hasCode(error, 400, 422)) return stalled("CrdRefused", messageOf(error));
    throw error;
  }
  const refusal = crd.status?.conditions?.find(({ type, status }) => type === "NamesAccepted" && status === "False");
  if (refusal) return stalled("CrdRefused", `${kind.name}: ${refusal.message}`);
  return isEstablished(crd) && kinds.isSynced(kind.name) ? undefined : progressing(`installing ${kind.name}`);
}

/** An upgrade has found these empty, and they have been frozen since. */
async function removeGoneKinds(name: string, deps: PackageDeps): Promise<void> {
  const isGone = ({ spec: { names } }: Crd): boolean =>
    !deps.registry.catalog.kind(names.kind) &&
    !isMigrating(names.kind, deps) &&
    !deps.kinds.mayHaveResources(names.kind);
  for (const { metadata } of crdsOf(name, deps).filter((crd) => isFrozen(crd) && isGone(crd)))
    await deps.runtime.client.delete(CRDS, metadata);
}

/** Puts the version that serves in place. */
async function install(resource: PackageResource, deps: PackageDeps): Promise<PackageOutcome> {
  const unreadable = new Diagnostics();
  const content = unreadable.attempt(() => deps.cluster.contentOf(resource));
  const { code, message = "" } = unreadable.all[0] ?? {};
  if (!content)
    return code === "chunk-not-found" ? waiting("ChunkNotFound", message) : stalled("InvalidPackage", message);
  const findings = deps.registry.findingsFor(content);
  if (findings?.errors.length) return stalled("InvalidPackage", summaryOf(findings.errors));
  if (!deps.registry.catalog.packages.includes(content)) return progressing("compiling");

  const own = deps.registry.catalog.kinds.filter((kind) => kind.package === content);
  const status = { kinds: own.map(({ name }) => name), ...(findings && { warnings: briefly(findings.warnings) }) };
  const unfinished = (await Promise.all(own.map((kind) => installKind(kind, deps)))).find(Boolean);
  await removeGoneKinds(content.name, deps);
  if (unfinished) return { ...unfinished, status };
  if (!(await rollOut(resource, content, deps)))
    return { ...progressing("finding the services to re-deploy"), status, retryAfterMs: 250 };
  const what = content.ned ? `the NED ${content.ned.id}` : status.kinds.join(", ") || "no kinds";
  return { ...ready("Installed", `provides ${what}`), status };
}

function resourcesUsing({ metadata: { name } }: PackageResource, deps: PackageDeps): string[] {
  const devices = deps.cluster.devices.values().filter(
    (device) =>
      deps.registry.catalog.ned(device.spec.ned)?.package.name === name ||
      // Its migration needs the old model too.
      deps.cluster.baselines.nedOf(deviceKeyOf(device)) === name,
  );
  const kinds = crdsOf(name, deps).map(({ spec }) => spec.names.kind);
  return [...(devices.length > 0 ? ["Device"] : []), ...kinds.filter((kind) => deps.kinds.mayHaveResources(kind))];
}

/** Packages that import only from each other go together. */
function usersOf(resource: PackageResource, deps: PackageDeps): string[] {
  const users = resourcesUsing(resource, deps);
  if (users.length > 0) return users;
  const [all, { name }] = [deps.cluster.packages.values(), resource.metadata];
  // What the version that is taking over imports is not in the catalog yet.
  if (all.some(({ metadata, status }) => status?.upgrade && metadata.name !== name)) return ["upgrade"];
  const leaving = all.filter((each) => isDeleting(each) && resourcesUsing(each, deps).length === 0);
  const names = leaving.map(({ metadata }) => metadata.name);
  return [names, [name]].every((each) => areImported(each, deps.registry.catalog)) ? ["other Package"] : [];
}

async function reconcilePackage(
  given: PackageResource,
  upgrades: Upgrades,
  deps: PackageDeps,
): Promise<PackageOutcome | undefined> {
  const resource = await deps.cluster.packages.addFinalizer(given);
  const users = isDeleting(resource) ? usersOf(resource, deps) : [];
  if (isDeleting(resource) && users.length === 0) {
    for (const crd of crdsOf(resource.metadata.name, deps))
      await deps.runtime.client.delete(CRDS, { name: crd.metadata.name });
    await deps.cluster.packages.removeFinalizer(resource);
    return undefined;
  }
  const outcome = { ...(await install(resource, deps)), ...upgrades.verdictFor(resource) };
  // It goes on serving, so that what uses it can still be changed and withdrawn.
  return users.length === 0
    ? outcome
    : { ...outcome, message: `${outcome.message}; it goes when no ${users.join(" or ")} uses it`, retryAfterMs: 500 };
}

export function startPackages(runtime: Runtime, cluster: Cluster, registry: Registry, kinds: ServiceKinds): void {
  const deps = { runtime, cluster, registry, kinds };
  const reconcile = async (resource: PackageResource | undefined) =>
    resource && reconcilePackage(resource, upgrades, deps);
  const { queue } = new Controller(cluster.packages, reconcile, {
    ...runtime,
    concurrency: 1,
    quietMs: 1000,
    sharesStatus: true,
  });
  const reconcileAll = (): void => {
    for (const resource of cluster.packages.values()) queue.add(keyOf(resource));
  };
  const upgrades: Upgrades = new Upgrades(deps, reconcileAll);
  for (const source of [registry, cluster.chunks, kinds]) source.onChange(reconcileAll);
  // A kind of one package may have been frozen for another.
  cluster.packages.onChange((_, before, after) => before?.status?.upgrade && !after?.status?.upgrade && reconcileAll());
  startPackageChunks(runtime, cluster);
}
