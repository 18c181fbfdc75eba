import type { RunOptions } from "../../src/code/runner.ts";
import type { Inventory } from "../../src/fastmap/inventory.ts";
import type { Memory } from "../../src/fastmap/member.ts";
import { stateUnder } from "../../src/fastmap/operational.ts";
import { holderOf } from "../../src/fastmap/pool.ts";
import { withDeparted } from "../../src/fastmap/stack-choices.ts";
import { hasComponents } from "../../src/fastmap/staged-members.ts";
import { checkAnnotations, isOn, optionOf } from "../../src/kube/annotations.ts";
import type { Cache } from "../../src/kube/cache.ts";
import type { KubeClient } from "../../src/kube/client.ts";
import { type DeviceConfig, isWithdrawn, targetOf } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { progressing, ready, stalled, type Verdict, waiting } from "../../src/kube/outcome.ts";
import { isDeleting, isReady, keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import { deployedOf } from "../../src/kube/snapshot.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { bringsCode } from "../../src/package/package.ts";
import { Diagnostics } from "../../src/text/diagnostic.ts";
import { isSameJson } from "../../src/text/digest.ts";
import type { CodeEffects } from "../actions/code-effects.ts";
import type { CommittedIntents } from "../committed.ts";
import type { DeletionGuard } from "../deletion-guard.ts";
import type { Pools } from "../pools.ts";
import { type Provenance, serviceId } from "../provenance.ts";
import { converge, NOTHING, type Rendered, replacesCommitted, unchanged } from "./change-set.ts";
import { claim, contributor, rewritesData, withHeld, withRender } from "./claims.ts";
import type { Contributions } from "./contributions.ts";
import type { Cycles } from "./cycles.ts";
import { goOn } from "./errands.ts";
import type { Instances } from "./instances.ts";
import { memoryAfter, memoryOf } from "./memory.ts";
import type { PostActions } from "./post-actions.ts";
import type { Readers } from "./readers.ts";
import {
  asDue,
  type Hold,
  heldBut,
  holdOn,
  lastDueToKeep,
  type Redeploys,
  type RenderRecord,
  recordOf,
} from "./redeploy.ts";
import type { Registry } from "./registry.ts";
import { renderDeletion, renderService } from "./rendering.ts";
import type { Results } from "./results.ts";
import type { Statuses } from "./statuses.ts";
import { type ServiceOutcome, summarize } from "./summary.ts";

export interface ServiceDeps {
  readonly client: KubeClient;
  readonly cache: Cache<Service>;
  readonly statuses: Statuses;
  readonly configs: Cache<DeviceConfig>;
  readonly committed: CommittedIntents;
  readonly isBetweenNeds: (deviceKey: string) => boolean;
  readonly registry: Registry;
  readonly instances: Instances;
  readonly readers: Readers;
  readonly cycles: Cycles;
  readonly provenance: Provenance;
  readonly guard: DeletionGuard;
  readonly pools: Pools;
  readonly contributions: Contributions;
  readonly renderAgain: (serviceKey: string) => void;
  readonly results: Results;
  readonly postActions: PostActions;
  readonly redeploys: Redeploys;
  /** For post-actions, which run beside the reconciler and so can wait for a commit. */
  readonly effectsFor: (namespace: string, packageName: string) => CodeEffects;
  readonly runOptionsFor: (serviceKey: string) => RunOptions;
  readonly configsOf: (serviceKey: string) => DeviceConfig[];
  /** A Package whose kinds are installed, and of which no version is serving. */
  readonly unloadedPackage: () => string | undefined;
  readonly inventoryOf: (namespace: string) => Inventory;
}

const CYCLE = stalled(
  "RenderCycle",
  "this service and another keep changing the device configuration or the data that the other reads",
);

/** A resource that was a service under an earlier version of its package still has intents to withdraw. */
function isData(key: string, { registry, cache, configsOf }: ServiceDeps): boolean {
  return !registry.catalog.kind(cache.type.kind)?.servicepoint && configsOf(key).length === 0;
}

function annotationFault({ metadata }: Service): Verdict | undefined {
  const found = new Diagnostics();
  found.attempt(() => checkAnnotations(metadata));
  return found.all[0] && stalled("Invalid", found.all[0].message);
}

/** Its DeviceConfigs stay as they are. */
async function pause(service: Service, key: string, deps: ServiceDeps): Promise<ServiceOutcome> {
  await converge(key, service, unchanged(deps.configsOf(key)), deps);
  const outcome = summarize(service, deps.configsOf(key));
  const deployed = deployedOf(service);
  const isCurrent =
    deployed &&
    !isDeleting(service) &&
    isSameJson(deployed.spec, service.spec ?? {}) &&
    isOn(deployed, "un-deploy") === isOn(service.metadata, "un-deploy");
  if (!isCurrent)
    return summarize(service, deps.configsOf(key), waiting("Suspended", "it is suspended, so its change waits"));
  return outcome.state === "ready"
    ? { ...outcome, reason: "Suspended", message: `suspended; ${outcome.message}` }
    : outcome;
}

async function withdraw(
  service: Service | undefined,
  key: string,
  deps: ServiceDeps,
): Promise<ServiceOutcome | undefined> {
  const [id, configs] = [serviceId(deps.cache.type.kind, key), deps.configsOf(key)];
  if (!hasComponents(service?.status?.memory)) deps.readers.record(key, []);
  deps.results.forget(key);
  if (!service) {
    deps.provenance.forget(id);
    deps.postActions.forget(key);
    deps.redeploys.forget(key);
  }
  // Taking configuration off a network is not something to do on the word of a cache.
  if (!service && configs.length > 0 && (await deps.client.get(deps.cache.type, splitKeyOf(key)))) return undefined;

  const policy =
    (service ? optionOf(service.metadata, "deletion-policy") : configs[0]?.spec.deletionPolicy) ?? "Delete";
  const deleted = service ? [service] : configs;
  const held =
    policy === "Delete" && !configs.every(isWithdrawn) ? deps.guard.verdictFor(deleted) : deps.guard.forget(deleted);

  if (held)
    return { ...(service ? summarize(service, configs, held) : progressing("")), retryAfterMs: held.retryAfterMs ?? 0 };

  const render = async (): Promise<Rendered | Verdict> => {
    if (policy === "Retain") return unchanged(configs);
    return service && policy === "Delete" ? renderDeletion(service, key, deps) : NOTHING;
  };
  return withRender(key, deps, render, async (rendered) => {
    if (service) deps.provenance.rendered(id, service, "state" in rendered ? rendered : undefined);
    if ("state" in rendered) return service && summarize(service, configs, rendered);
    return leave(service, key, rendered, policy, deps);
  });
}

async function leave(
  service: Service | undefined,
  key: string,
  rendered: Rendered,
  policy: string,
  deps: ServiceDeps,
): Promise<ServiceOutcome | undefined> {
  claim(key, rendered, deps);
  const current = service && (await storeChoices(service, rendered, deps));
  const left = await converge(key, service, rendered, deps);
  const { report } = rendered;
  if (current && ((left.length > 0 && policy !== "Retain") || hasComponents(report?.memory)))
    return (await goOn(current, rendered, deps)) ?? summarize(current, left, undefined, report);
  const { namespace, name } = splitKeyOf(key);
  const hasLeft = left.length === 0 || policy !== "Delete";
  if (hasLeft)
    await deps.pools.release(namespace, holderOf(deps.cache.type.kind, name), policy === "Delete" ? [] : "orphan");
  if (service) await deps.cache.removeFinalizer(service);
  else if (hasLeft) deps.contributions.forget(contributor(key, deps), deps.registry.catalog);
  return undefined;
}

async function storeStatus(service: Service, fields: object, { statuses }: ServiceDeps): Promise<Service> {
  return { ...service, status: (await statuses.set(service, { ...service.status, ...fields })).status ?? {} };
}

async function storeMemory(service: Service, wanted: Memory, deps: ServiceDeps): Promise<Service> {
  const memory = memoryAfter(service, deps.configsOf(keyOf(service)), wanted);
  return isSameJson(memory, service.status?.memory ?? {}) ? service : storeStatus(service, { memory }, deps);
}

/** What a render has been given or has chosen is on record before any device can hear of it. */
async function storeChoices(service: Service, { report }: Rendered, deps: ServiceDeps): Promise<Service> {
  await deps.pools.store(service.metadata.namespace ?? "", report?.allocations ?? []);
  return report
    ? storeMemory(service, withHeld(keyOf(service), withDeparted(service.status?.memory, report), deps), deps)
    : service;
}

/** Once its devices hold a render, the data that it wrote for earlier ones is free, and the members that have gone are forgotten. */
async function releaseData(service: Service, memory: Memory, deps: ServiceDeps): Promise<Service> {
  const who = contributor(keyOf(service), deps);
  // It keeps its properties, and would come back with the numbers that those name.
  if (isOn(service.metadata, "un-deploy")) return service;
  const current = await storeMemory(service, memory, deps);
  deps.contributions.keepOnly(who, memory.contribution);
  return current;
}

async function wantedBy(service: Service, key: string, deps: ServiceDeps): Promise<Rendered | Verdict> {
  if (isOn(service.metadata, "un-deploy")) {
    // It comes back with the same generation, but not with the stages and allocations that it had.
    deps.results.forget(key);
    return renderDeletion(service, key, deps);
  }
  return deps.results.of(service, () => renderService(service, key, deps));
}

/** With `undefined`, it says that there is none. */
const withRecord = (outcome: ServiceOutcome, rendered: RenderRecord | undefined): ServiceOutcome => ({
  ...outcome,
  status: { rendered: rendered as RenderRecord, ...outcome.status },
});

async function deploy(service: Service, key: string, rendered: Rendered, deps: ServiceDeps): Promise<ServiceOutcome> {
  await deps.cache.addFinalizer(service);
  const current = await storeChoices(service, rendered, deps);
  const { report } = rendered;
  const outcome = summarize(current, await converge(key, service, rendered, deps), undefined, report);
  const staging = await goOn(current, rendered, deps);
  if (staging) return staging;
  const [{ kind }, { namespace = "", name }] = [deps.cache.type, service.metadata];
  if (outcome.state !== "ready") return outcome;
  if (report) await deps.pools.release(namespace, holderOf(kind, name), report.allocations);
  const { memory } = (report ? await releaseData(current, report.memory, deps) : current).status ?? {};
  const deployed = deps.provenance.settled(serviceId(kind, key));
  return { ...outcome, status: { ...outcome.status, ...(memory && { memory }), ...(deployed && { deployed }) } };
}

async function hold(
  service: Service,
  key: string,
  rendered: Rendered,
  { awaiting, held, record }: Hold,
  deps: ServiceDeps,
): Promise<ServiceOutcome> {
  const [configs, last] = [deps.configsOf(key), service.status?.rendered];
  const migrating = configs.filter((config) => deps.isBetweenNeds(targetOf(config))).map(({ spec }) => spec.device);
  if (migrating.length > 0) {
    claim(key, rendered, deps);
    await deps.pools.store(splitKeyOf(key).namespace, rendered.report?.allocations ?? []);
  }
  const contribution = deps.contributions.heldBy(contributor(key, deps));
  // A change that is taken back has moved no stage.
  const isStored = !(last?.lastDue && !last.isDue) && !(contribution && migrating.length > 0);
  const current = isStored
    ? service
    : await storeMemory(service, withHeld(key, memoryOf(service, configs), deps), deps);
  const wanted = heldBut(held, migrating, last?.migrating ?? [], rendered, configs);
  const outcome = summarize(current, await converge(key, service, wanted, deps));
  return withRecord(asDue(outcome, awaiting), { ...record, ...(migrating.length > 0 && { migrating }) });
}

/** What a new version of a package would change waits for a re-deploy, unless its policy says otherwise. */
async function deployOrHold(
  service: Service,
  key: string,
  rendered: Rendered,
  catalog: Catalog,
  deps: ServiceDeps,
): Promise<ServiceOutcome> {
  const [configs, isUndeployed] = [deps.configsOf(key), isOn(service.metadata, "un-deploy")];
  const isAsked = deps.redeploys.isAsked(key, catalog);
  const found = isAsked || isUndeployed ? undefined : holdOn(service, rendered, configs, catalog);
  if (found) return hold(service, key, rendered, found, deps);
  const rewritesDevices = !isUndeployed && rendered.basis !== undefined && replacesCommitted(rendered, configs);
  if (deps.cycles.isCycling(deps.cache.type.kind, key, rewritesDevices || rewritesData(key, rendered, deps))) {
    deps.provenance.rendered(serviceId(deps.cache.type.kind, key), service, CYCLE);
    return summarize(service, configs, CYCLE);
  }
  claim(key, rendered, deps);

  const touched = [...deps.readers.readsOf(key), ...(rendered.report?.stack ?? [])].map(
    (each) => each.split("/")[0] ?? "",
  );
  const made = isUndeployed ? undefined : recordOf(service, [deps.cache.type.kind, ...touched], catalog);
  const lastDue = isAsked ? undefined : lastDueToKeep(service, configs);
  const record = lastDue ? { generation: service.metadata.generation ?? 0, packages: [], ...made, lastDue } : made;
  // While the status says that it is due, its DeviceConfigs pass for those of the old version.
  const isLeavingHold = lastDue && service.status?.rendered?.isDue;
  const current = isLeavingHold ? await storeStatus(service, { rendered: record }, deps) : service;
  return withRecord(await deploy(current, key, rendered, deps), record);
}

async function reconcile(
  service: Service | undefined,
  key: string,
  deps: ServiceDeps,
): Promise<ServiceOutcome | undefined> {
  const fault = service && !isData(key, deps) ? annotationFault(service) : undefined;
  if (service && !fault && isOn(service.metadata, "suspend") && deps.configsOf(key).length > 0)
    return pause(service, key, deps);
  if (!service || (isDeleting(service) && !fault)) return withdraw(service, key, deps);

  const [id, { catalog }] = [serviceId(deps.cache.type.kind, key), deps.registry];
  const render = async (): Promise<Rendered | Verdict> => fault ?? wantedBy(service, key, deps);
  return withRender(key, deps, render, async (rendered) => {
    deps.provenance.rendered(id, service, "state" in rendered ? rendered : undefined);
    if (isData(key, deps)) return "state" in rendered ? rendered : ready("Valid", "valid");
    if ("state" in rendered)
      return { ...summarize(service, deps.configsOf(key), rendered), ...deps.results.retryOf(service) };
    return deployOrHold(service, key, rendered, catalog, deps);
  });
}

function showingRecorded(outcome: ServiceOutcome, { registry, cache }: ServiceDeps): ServiceOutcome {
  const [{ status }, kind] = [outcome, registry.catalog.kind(cache.type.kind)];
  if (!status?.recorded || !kind) return outcome;
  return { ...outcome, status: { ...status, state: stateUnder(status.recorded, status.state, kind) } };
}

export async function reconcileService(
  service: Service | undefined,
  key: string,
  deps: ServiceDeps,
): Promise<ServiceOutcome | undefined> {
  const outcome = await reconcile(service, key, deps);
  // Templates repeat themselves, so at rest their results are not worth the memory.
  if (service && isReady(service) && outcome?.state === "ready" && !deps.registry.catalog.packages.some(bringsCode))
    deps.results.forget(key);
  return outcome?.status ? withRecord(showingRecorded(outcome, deps), service?.status?.rendered) : outcome;
}
