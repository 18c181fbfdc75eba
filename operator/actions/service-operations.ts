import type { InputOf } from "../../src/kube/action-operations.ts";
import { annotationFor, isOn, type Option } from "../../src/kube/annotations.ts";
import { isUnlocked } from "../../src/kube/kinds/device.ts";
import {
  DEVICE_CONFIGS,
  type DeviceConfig,
  isCommitted,
  isOrphaning,
  isWithdrawn,
  targetOf,
} from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { isUndoing, type Transaction } from "../../src/kube/kinds/transaction.ts";
import { keyIn, keyOf } from "../../src/kube/resource.ts";
import type { DeviceOperation } from "../../src/kube/transaction-record.ts";
import { HELD } from "../coordinator/delays.ts";
import { deviceFault } from "../coordinator/holds.ts";
import { SLOW } from "../coordinator/stragglers.ts";
import { annotateFor } from "../webhook/authorship.ts";
import { commitOnAll } from "./committing.ts";
import { failed, type Handlers, type Progress, polling, type Run, succeeded } from "./context.ts";
import { findSubject, subjectOfRun } from "./targets.ts";

const SUSPENDED = failed("it is suspended; resume it first");

async function setOption(run: Run, option: Option, isWanted: boolean): Promise<void> {
  const { resource, type } = subjectOfRun(run);
  if (isOn(resource.metadata, option) === isWanted) return;
  const patched = await annotateFor(run.author, run.runtime.client, type, resource.metadata, {
    [annotationFor(option)]: isWanted ? "true" : null,
  });
  if (type === DEVICE_CONFIGS) run.cluster.configs.absorb(patched as DeviceConfig);
  else run.kinds.cacheOf(type.kind)?.absorb(patched as Service);
}

/** Waits until the subject's DeviceConfigs are in effect, or one of them says why it will not be. */
function awaitEffect(run: Run, done: string): Progress {
  const subject = findSubject(run.action.spec.target ?? {}, run.namespace, run);
  if (!subject) return succeeded(done);
  const { configs, fault, isRendering } = subject;
  const pending = configs.filter((config) => !isCommitted(config) || run.coordinator.isInFlight(config));
  const verdicts = pending
    .filter((config) => !run.coordinator.isInFlight(config))
    .map((config) => ({ ...run.coordinator.verdictFor(config), device: config.spec.device }));
  const cause = verdicts.find(
    ({ state, reason }) => state !== "progressing" && ![HELD, SLOW, "DeviceNotReady"].includes(reason),
  );
  if (isRendering || (!fault && !cause && pending.length > 0)) return polling("waiting for its commit", run);
  return fault || cause ? failed(fault?.message ?? `${cause?.device}: ${cause?.message}`) : succeeded(done);
}

function retryAll(run: Run): void {
  const { label, comment } = (run.action.spec.input ?? {}) as InputOf<"re-deploy">;
  const lift = { id: run.action.metadata.uid, author: run.author, label, comment };
  for (const config of subjectOfRun(run).configs) if (!isCommitted(config)) run.coordinator.retry(config, lift);
}

/** One Transaction that does something to the nodes which the subject has in effect. */
function commitForOwners(
  run: Run,
  notes: InputOf<"reconcile">,
  operationFor: (owner: string) => DeviceOperation,
  isOffline: boolean,
): Progress {
  const { resource, type, configs } = subjectOfRun(run);
  const live = configs.filter(
    (config) => config.status?.committed && (isOffline || isUnlocked(run.cluster.device(targetOf(config)))),
  );
  if (live.length === 0 && !run.action.status?.transaction) return succeeded("nothing of it is in effect");
  return commitOnAll(
    run,
    live.map(({ spec }) => spec.device),
    isOffline,
    () => ({
      summary: `${run.action.spec.operation} ${type.kind.toLowerCase()}/${resource.metadata.name}`,
      operations: Object.fromEntries(live.map(({ metadata, spec }) => [spec.device, operationFor(metadata.name)])),
      label: notes.label,
      comment: notes.comment,
      noNetworking: isOffline,
    }),
  );
}

/** Stops trying to take failed changes back from these devices. Gives the Transactions that that was asked of. */
export async function abandonOn(devices: readonly string[], { cluster, namespace }: Run): Promise<Transaction[]> {
  const found: Transaction[] = [];
  for (const device of devices) {
    const transaction = cluster.transactionOn(keyIn(namespace, device));
    if (!transaction || !isUndoing(transaction)) continue;
    const { released = [] } = transaction.status ?? {};
    if (!released.includes(device))
      await cluster.transactions.mergeStatus(transaction, { released: [...released, device] });
    found.push(transaction);
  }
  return found;
}

export const SERVICE_HANDLERS: Handlers = {
  /** First its nodes are put right, since a change does not overwrite drift. */
  async "re-deploy"(input, run) {
    const subject = findSubject(run.action.spec.target ?? {}, run.namespace, run);
    if (subject && isOn(subject.resource.metadata, "suspend")) return SUSPENDED;
    if (run.action.status?.step !== "Deploying") {
      const repair = commitForOwners(run, input, (owner) => ({ restore: [owner] }), false);
      return repair.state === "Succeeded" ? { ...repair, state: "Running", step: "Deploying" } : repair;
    }
    if (subject) {
      await setOption(run, "un-deploy", false);
      run.kinds.redeploy(subject.type.kind, keyOf(subject.resource));
      retryAll(run);
    }
    return awaitEffect(run, "re-deployed");
  },

  async "un-deploy"(_, run) {
    if (!run.action.spec.target?.service)
      return failed("only a service can be un-deployed; delete a DeviceConfig, or empty it");
    if (isOn(subjectOfRun(run).resource.metadata, "suspend")) return SUSPENDED;
    await setOption(run, "un-deploy", true);
    retryAll(run);
    return awaitEffect(run, "un-deployed");
  },

  reconcile: (input, run) => commitForOwners(run, input, (owner) => ({ reconcile: [owner] }), true),

  async suspend(_, run) {
    await setOption(run, "suspend", true);
    return subjectOfRun(run).isRendering ? polling("waiting for it to stop", run) : succeeded("suspended");
  },

  async resume(_, run) {
    await setOption(run, "suspend", false);
    return succeeded("resumed");
  },

  async release({ devices }, run) {
    const { cluster, namespace, action } = run;
    const isFirst = !action.status?.step;
    const subject = isFirst ? subjectOfRun(run) : findSubject(action.spec.target ?? {}, namespace, run);
    const leaving = subject?.configs.filter((config) => isWithdrawn(config) && !isCommitted(config)) ?? [];
    const isChosen = (config: DeviceConfig): boolean =>
      devices
        ? devices.includes(config.spec.device)
        : isOrphaning(config) || deviceFault(targetOf(config), false, cluster) !== undefined;
    const chosen = leaving.filter(isChosen);
    if (isFirst && chosen.length === 0)
      return failed(
        leaving.length === 0
          ? "it is not being withdrawn from any device; delete it first"
          : devices
            ? `it is not being withdrawn from ${devices.join(", ")}`
            : "all its devices can be reached; name those to release it from",
      );
    for (const config of chosen)
      if (!isOrphaning(config)) await cluster.configs.patch(config, { spec: { deletionPolicy: "Orphan" } });
    const stuck = await abandonOn(
      chosen.map(({ spec }) => spec.device),
      run,
    );
    return isFirst || stuck.length > 0
      ? { ...polling("waiting for its commit", run), step: "Withdrawing" }
      : awaitEffect(run, "released; its configuration stays on the released devices");
  },
};
