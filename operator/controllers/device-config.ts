import { Controller } from "../../src/kube/controller.ts";
import { type Device, deviceKeyOf, isUnlocked } from "../../src/kube/kinds/device.ts";
import {
  type Committed,
  type DeviceConfig,
  DRIFTED,
  isCommitted,
  LOWER_NOT_READY,
  originOf,
  type StoredIntent,
  targetOf,
  wantedIntent,
} from "../../src/kube/kinds/device-config.ts";
import { allReport, phaseOf, type Transaction } from "../../src/kube/kinds/transaction.ts";
import { type Outcome, progressing, ready, stalled, type Verdict, verdictOf, waiting } from "../../src/kube/outcome.ts";
import { pack } from "../../src/kube/packing.ts";
import { isDeleting, keyIn, keyOf, now } from "../../src/kube/resource.ts";
import type { Cluster } from "../cluster.ts";
import { type Previous, previousOf, queuePolicyOf } from "../coordinator/change-sets.ts";
import type { Coordinator } from "../coordinator/coordinator.ts";
import type { Policies } from "../policies/policies.ts";
import type { Runtime } from "../process.ts";

type Status = NonNullable<DeviceConfig["status"]>;

/** The record of its intent, once a Transaction has changed that on every device. */
function recordAfter(
  transaction: Transaction,
  config: DeviceConfig,
  cluster: Cluster,
): Pick<Status, "committed" | "previous"> | undefined {
  const { before, after } = cluster.recordOf(transaction).intents[config.metadata.name] ?? {};
  if (after?.digest === config.status?.committed?.digest) return undefined;
  const { sequence: _, ...intent } = before ?? {};
  const earlier = previousOf(config);
  const previous: Previous = earlier ?? { origin: originOf(config), intent: before && (intent as StoredIntent) };
  return {
    ...(after && { committed: { ...after, transaction: transaction.metadata.name, time: now() } }),
    ...(queuePolicyOf(config) === "rollback-on-error" &&
      after?.digest === wantedIntent(config)?.digest && { previous: pack(previous) }),
  };
}

/** What the services that it has made in a lower cluster hold up. */
function verdictBelow({ status }: DeviceConfig, committed: Committed, device: Device | undefined): Verdict | undefined {
  if (!device?.spec.lowerCluster) return undefined;
  if (status?.lower?.digest !== committed.digest)
    return isUnlocked(device) ? progressing("its services there have not yet reported") : undefined;
  const behind = status.lower.services.find(({ state }) => state !== "ready");
  return behind && { state: behind.state, reason: LOWER_NOT_READY, message: `${behind.name}: ${behind.message}` };
}

function verdictInEffect(config: DeviceConfig, committed: Committed | undefined, cluster: Cluster): Verdict {
  const device = cluster.device(targetOf(config));
  const { owners = {} } = device?.status?.drift ?? {};
  if (!committed) return ready("Committed", "nothing to configure");
  if (!Object.hasOwn(owners, config.metadata.name))
    return verdictBelow(config, committed, device) ?? ready("Committed", `in effect on ${config.spec.device}`);
  const message = `${owners[config.metadata.name]} differs on the device`;
  return device?.spec.drift?.owned === "Repair"
    ? waiting(DRIFTED, `${message}, and is being repaired`)
    : stalled(DRIFTED, `${message}; re-deploy or sync-to puts it right`);
}

async function reconcileDeviceConfig(
  config: DeviceConfig,
  cluster: Cluster,
  coordinator: Coordinator,
): Promise<Outcome<Status> | undefined> {
  const transaction = cluster.transactionWith(config);
  const hasLanded = transaction && phaseOf(transaction) === "Committing" && allReport(transaction, "Committed");
  const isInFlight = coordinator.isInFlight(config);
  if (isDeleting(config) && !isInFlight && !wantedIntent(config) && isCommitted(config)) {
    await cluster.configs.removeFinalizer(config);
    return undefined;
  }
  await cluster.configs.addFinalizer(config);

  const landed = hasLanded ? recordAfter(transaction, config, cluster) : undefined;
  const { committed, previous } = landed ?? config.status ?? {};
  const isInEffect = wantedIntent(config)?.digest === committed?.digest && (hasLanded || !isInFlight);
  const arrival = !isInEffect && !landed && coordinator.arrivals.timeOf(config);
  return {
    ...(isInEffect ? verdictInEffect(config, committed, cluster) : coordinator.verdictFor(config)),
    status: {
      ...(committed && { committed }),
      ...(previous && { previous }),
      // The worker writes this, and again if we should overwrite it.
      ...(committed && config.status?.lower && { lower: config.status.lower }),
      ...(arrival && { queuedAt: new Date(arrival).toISOString() }),
    },
    // The devices stay busy until the record is written, and a verdict that no longer holds must not linger.
    isUrgent:
      landed !== undefined ||
      (verdictOf(config).state !== "progressing" && !isInEffect && verdictOf(config).state !== "ready"),
  };
}

export function startDeviceConfigs(
  runtime: Runtime,
  cluster: Cluster,
  coordinator: Coordinator,
  policies: Policies,
): void {
  const reconcile = async (config: DeviceConfig | undefined) =>
    config &&
    policies.shownOn(
      await reconcileDeviceConfig(config, cluster, coordinator),
      config.metadata.namespace,
      `deviceconfig/${config.metadata.name}`,
    );
  // Its service already says that work is under way, and a second write of that would break the budget in bulk.
  const { queue } = new Controller(cluster.configs, reconcile, {
    onError: runtime.onError,
    concurrency: 64,
    quietMs: 60_000,
  });
  policies.onWarnings((kind, key) => kind === "deviceconfig" && queue.add(key));
  coordinator.onVerdict((configKey) => queue.add(configKey));
  cluster.devices.onChange((device, before) => {
    for (const owner of Object.keys({ ...before?.status?.drift?.owners, ...device.status?.drift?.owners }))
      queue.add(keyIn(device.metadata.namespace, owner));
    if (device.spec.lowerCluster && isUnlocked(before) !== isUnlocked(device))
      for (const config of cluster.configsOn(deviceKeyOf(device))) queue.add(keyOf(config));
  });
}
