import { type DeviceConfig, isCommitted, isWithdrawn, ownerNameOf } from "../../src/kube/kinds/device-config.ts";
import { longHoldOn } from "../../src/kube/kinds/transaction.ts";
import { progressing, stalled, type Verdict, verdictOf } from "../../src/kube/outcome.ts";
import { isDeleting, keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import type { NedChange } from "../../src/kube/transaction-record.ts";
import type { ChangeSet } from "../coordinator/change-sets.ts";
import { tooLarge } from "../coordinator/holds.ts";
import type { CommitRequest } from "../coordinator/requests.ts";
import { nedChangeOf } from "../ned-changes.ts";
import { serviceIdOf } from "../provenance.ts";
import type { ActionDeps } from "./context.ts";

/**
 * Whether a migration commits what a DeviceConfig now wants. The others keep what they have in effect, which must then
 * fit the new model: a first commit, a deletion and a change that its owner holds back all go their usual way later.
 */
export function comesAlong(config: DeviceConfig, { coordinator, kinds }: ActionDeps): boolean {
  const { service: owner } = config.spec;
  const service = owner && kinds.cacheOf(owner.kind)?.get(keyIn(config.metadata.namespace, owner.name));
  const isLeaving = isWithdrawn(config) && (!service || isDeleting(service));
  return config.status?.committed !== undefined && !isLeaving && !coordinator.holds.wishOf(config);
}

export const isRenderingOn = (deviceKey: string, { cluster, kinds }: ActionDeps): boolean =>
  !kinds.areSynced ||
  cluster
    .configsOn(deviceKey)
    .some(
      ({ metadata, spec: { service } }) =>
        service && kinds.isRendering(service.kind, keyIn(metadata.namespace, service.name)),
    );

/** The changes that go with a device's migration once its services have been rendered, or else why it cannot go. */
function setsFor(deviceKey: string, deps: ActionDeps): ChangeSet[] | Verdict {
  const { cluster, provenance, coordinator } = deps;
  const rendering = progressing("waiting for its services to be rendered");
  if (isRenderingOn(deviceKey, deps)) return rendering;
  const sets: ChangeSet[] = [];
  for (const config of cluster.configsOn(deviceKey)) {
    if (!comesAlong(config, deps)) continue;
    const fault = provenance.faultOf(serviceIdOf(config) ?? "") ?? tooLarge(config) ?? coordinator.holds.endOf(config);
    if (fault) return stalled(fault.reason, `${ownerNameOf(config)}: ${fault.message}`);
    if (isCommitted(config)) continue;
    const set = coordinator.sets.alone(config);
    if (!set) return rendering;
    sets.push(set);
  }
  return sets;
}

/** What keeps a device whose spec names the new NED from migrating now. One that is `progressing` will pass. */
export function obstacleToMigration(deviceKey: string, isOffline: boolean, deps: ActionDeps): Verdict | undefined {
  const { cluster, coordinator } = deps;
  const device = cluster.device(deviceKey);
  const verdict = device ? verdictOf(device) : stalled("DeviceNotFound", "there is no such Device");
  const hold =
    coordinator.holds.locks.verdictOn(deviceKey) ??
    longHoldOn(cluster.transactionOn(deviceKey), splitKeyOf(deviceKey).name);
  if (hold) return hold;
  const isEarly = ["ready", "progressing"].includes(verdict.state) || verdict.reason === "AwaitingCall";
  if ((isEarly && !isOffline) || cluster.baselines.stagedNedOf(deviceKey))
    return progressing("waiting for a NED worker to reach it with the new NED");
  if (verdict.reason !== "NedMismatch" && (!isOffline || verdict.reason === "Locked")) return verdict;
  const sets = setsFor(deviceKey, deps);
  return Array.isArray(sets) ? undefined : sets;
}

/** The one Transaction that moves a device's records, and sends it what is missing. */
export function migrationRequest(
  deviceKey: string,
  migrate: NedChange,
  deps: ActionDeps,
): Pick<CommitRequest, "summary" | "operations" | "gather"> {
  const { name } = splitKeyOf(deviceKey);
  return {
    summary: `migrate ${name} from ${migrate.from} to ${migrate.to}`,
    operations: { [name]: { migrate } },
    gather() {
      const { cluster } = deps;
      const isDue = nedChangeOf(deviceKey, cluster)?.to === migrate.to && !cluster.baselines.stagedNedOf(deviceKey);
      const sets = isDue && setsFor(deviceKey, deps);
      return Array.isArray(sets) ? sets : undefined;
    },
  };
}
