import type { PlannedMigration } from "../../src/kube/action-inputs.ts";
import type { InputOf } from "../../src/kube/action-operations.ts";
import { type DeviceResult, isFinal, resultsOf } from "../../src/kube/kinds/action.ts";
import { reportOf } from "../../src/kube/kinds/transaction.ts";
import { stalled, verdictOf } from "../../src/kube/outcome.ts";
import { keyIn } from "../../src/kube/resource.ts";
import type { NedChange } from "../../src/kube/transaction-record.ts";
import { isBetweenNeds, nedChangeOf } from "../ned-changes.ts";
import { commitOnce } from "./committing.ts";
import { overall, type Progress, polling, progressOfTasks, type Run, succeeded } from "./context.ts";
import { migrationRequest, obstacleToMigration } from "./migration-commit.ts";

type Input = InputOf<"migrate">;

/** Each is on record before it begins. Before them all, the workers make the dry run. */
const [SWITCHING, MIGRATING] = ["Switching", "Migrating"];

const plans = new WeakMap<object, Record<string, PlannedMigration>>();

function plannedOn(device: string, { action, cluster, namespace }: Run): PlannedMigration {
  const packed = action.status?.migrations ?? {};
  const all = plans.get(packed) ?? (cluster.spill.read(namespace, packed) as Record<string, PlannedMigration>);
  plans.set(packed, all);
  return all[device] as PlannedMigration;
}

function namesNed(device: string, ned: string, { cluster, registry, namespace }: Run): boolean {
  const named = cluster.device(keyIn(namespace, device))?.spec.ned ?? "";
  return named === ned || registry.catalog.ned(named)?.package.name === ned;
}

async function setNed(name: string, ned: string, { cluster, namespace }: Run): Promise<void> {
  const device = cluster.device(keyIn(namespace, name));
  if (device) await cluster.devices.patch(device, { metadata: { uid: device.metadata.uid }, spec: { ned } });
}

function progressOn(device: string, { label, comment, noNetworking }: Input, run: Run): Progress {
  const { action, cluster, namespace, coordinator } = run;
  const [key, { to }] = [keyIn(namespace, device), plannedOn(device, run)];
  const id = `${action.metadata.uid}/${device}/`;
  const [change, transaction] = [nedChangeOf(key, cluster), coordinator.requests.transactionOf(id)];
  const isWanted = namesNed(device, to, run);
  if (isWanted && !change && !transaction && coordinator.requests.withdraw(id)) return succeeded(`its NED is ${to}`);

  const progress = commitOnce(
    run,
    device,
    () =>
      isWanted && change
        ? obstacleToMigration(key, noNetworking ?? false, run)
        : stalled("", "its spec.ned has been changed meanwhile"),
    () => ({ ...migrationRequest(key, change as NedChange, run), label, comment, noNetworking }),
  );
  if (progress.state !== "Succeeded" || !transaction) return progress;
  // What comes next in a Rollout should find it at work again.
  const own = cluster.device(key);
  const isSettling = isWanted && own && (isBetweenNeds(key, cluster) || verdictOf(own).reason === "NedMismatch");
  if (isSettling && !run.isOverdue) return { ...progress, ...polling("waiting for its NED worker", run) };
  const changes = reportOf(transaction, device)?.changes ?? 0;
  return { ...progress, message: `migrated to ${to} by ${transaction.metadata.name}, which sent ${changes} change(s)` };
}

async function resultOn(device: string, known: DeviceResult, input: Input, run: Run): Promise<DeviceResult> {
  const { named, to } = plannedOn(device, run);
  const progress = progressOn(device, input, run);
  const isStranded = nedChangeOf(keyIn(run.namespace, device), run.cluster)?.to === to && named !== to;
  // A device that has not migrated goes on as it was.
  if (progress.state === "Failed" && isStranded) await setNed(device, named, run);
  const { state, message, transaction } = progress;
  return {
    ...known,
    state,
    ...(isFinal(state) && { message: message.replace(`${device}: `, "") }),
    ...(transaction && { transaction }),
  };
}

/** A migration that its dry run lets pass may still find that someone else has the device. */
function afterDryRun(device: string, result: DeviceResult, { coordinator, namespace }: Run): DeviceResult {
  if (result.state === "Failed") return result;
  const lock = coordinator.holds.locks.verdictOn(keyIn(namespace, device));
  return { ...result, isTask: false, ...(lock ? { state: "Failed", message: lock.message } : { state: "Running" }) };
}

/** Changes each Device's spec, so that its services are rendered again, and commits those with its records. Each goes by itself. */
export async function advanceMigration(input: Input, run: Run): Promise<Progress> {
  const { action } = run;
  const { step } = action.status ?? {};
  if (!step) {
    const checked = progressOfTasks(run);
    if (checked.state === "Running") return checked;
    const results = Object.entries({ ...action.status?.devices, ...checked.devices }).map(
      ([device, result]) => [device, afterDryRun(device, result, run)] as const,
    );
    return { ...overall(results), devices: Object.fromEntries(results), step: SWITCHING };
  }

  const results = resultsOf(action);
  const open = results.filter(([, { state }]) => !isFinal(state));
  if (step === SWITCHING) {
    for (const [device] of open)
      if (!namesNed(device, plannedOn(device, run).to, run)) await setNed(device, input.ned, run);
    return { ...overall(results), step: MIGRATING };
  }
  const devices = Object.fromEntries(results);
  for (const [device, known] of open) devices[device] = await resultOn(device, known, input, run);
  return { ...overall(Object.entries(devices)), devices, polls: true };
}
