import { editFrom, loadedFrom } from "../../src/kube/action-inputs.ts";
import type { InputOf } from "../../src/kube/action-operations.ts";
import { type DeviceResult, isFinal, resultsOf } from "../../src/kube/kinds/action.ts";
import { isUnlocked } from "../../src/kube/kinds/device.ts";
import {
  devicesOf,
  failureOf,
  longHoldOn,
  phaseOf,
  reportOf,
  type Transaction,
} from "../../src/kube/kinds/transaction.ts";
import { progressing, type Verdict, verdictOf, waiting } from "../../src/kube/outcome.ts";
import { keyIn } from "../../src/kube/resource.ts";
import { listed } from "../../src/text/listed.ts";
import type { Schema } from "../../src/yang/schema.ts";
import { summaryOf } from "../controllers/findings.ts";
import { deviceFault, READ_ONLY } from "../coordinator/holds.ts";
import type { CommitRequest } from "../coordinator/requests.ts";
import { withWarnings } from "../policies/policies.ts";
import { failed, type Handlers, overall, type Progress, polling, type Run, succeeded, targetsOf } from "./context.ts";
import { nedOn, templateEdits } from "./templates.ts";

type Draft = Omit<CommitRequest, "id" | "namespace" | "author">;

/** How a Transaction stands, for the Action that asked for it. */
function progressOf(transaction: Transaction): Progress {
  const { name } = transaction.metadata;
  const [phase, { message }] = [phaseOf(transaction), verdictOf(transaction)];
  const changes = devicesOf(transaction).reduce(
    (total, device) => total + (reportOf(transaction, device)?.changes ?? 0),
    0,
  );
  if (phase === "Committed") return { ...succeeded(`${name} committed ${changes} change(s)`), transaction: name };
  if (phase === "Failed") return { ...failed(message), transaction: name };
  const { state, reason } = verdictOf(transaction);
  return {
    state: "Running",
    transaction: name,
    ...(state === "waiting"
      ? { step: reason, message: `${name}: ${message}` }
      : { step: "Committing", message: "committing" }),
  };
}

/** The fault that keeps a request off a device for good. One that no worker has looked at yet is waited for. */
export function obstacleOn(
  device: string,
  isOffline: boolean | undefined,
  { action, namespace, cluster, coordinator }: Run,
): Verdict | undefined {
  const key = keyIn(namespace, device);
  const fault =
    coordinator.holds.locks.verdictOn(key, action.spec.input?.lock as string | undefined) ??
    deviceFault(key, isOffline ?? false, cluster) ??
    longHoldOn(cluster.transactionOn(key), device);
  return fault?.reason === "DeviceNotReady"
    ? progressing(`waiting for a NED worker to reach ${device}`)
    : fault && { ...fault, message: `${device}: ${fault.message}` };
}

/** Asks once for a Transaction, and follows it. `part` tells the Action's Transactions apart. */
export function commitOnce(run: Run, part: string, obstacle: () => Verdict | undefined, draft: () => Draft): Progress {
  const { action, namespace, author, cluster, isOverdue } = run;
  const { requests } = run.coordinator;
  const id = `${action.metadata.uid}/${part}/`;
  const transaction = requests.transactionOf(id);
  if (transaction) return withWarnings(progressOf(transaction), failureOf(transaction) ? [] : requests.warningsOf(id));
  const known = action.status?.devices?.[part]?.transaction ?? action.status?.transaction;
  const refusal =
    requests.takeRefusal(id) ?? (known && requests.interruptionsOf(id) === 0 && `${known} has been deleted`);
  if (refusal) return failed(refusal);

  const fault = cluster.settings.readOnly ? READ_ONLY : obstacle();
  if (!fault && !isOverdue && !requests.has(id)) requests.add({ ...draft(), id, namespace, author });
  if (!(fault || isOverdue) || !requests.withdraw(id))
    return { state: "Running", message: "waiting for its turn", polls: true };
  return fault && fault.state !== "progressing"
    ? failed(fault.message)
    : polling(fault?.message ?? "waiting for its turn", run);
}

/** One Transaction for all devices. */
export function commitOnAll(
  run: Run,
  devices: readonly string[],
  isOffline: boolean | undefined,
  draft: () => Draft,
): Progress {
  return commitOnce(run, "", () => devices.map((device) => obstacleOn(device, isOffline, run)).find(Boolean), draft);
}

/** The operations that are direct edits. Each gives its edit for a device. */
const EDITS = {
  edit: (input: InputOf<"edit">, run: Run) => (device: string) => editFrom(schemaOn(device, run), input),
  load: (input: InputOf<"load">, run: Run) => (device: string) => loadedFrom(schemaOn(device, run), input),
  "apply-template": (_: unknown, run: Run) => templateEdits(run),
};

function editsOf(run: Run): CommitRequest["operations"] {
  const { operation, input = {} } = run.action.spec;
  const editOn = EDITS[operation as keyof typeof EDITS](input, run);
  return Object.fromEntries(targetsOf(run).map((device) => [device, { edit: editOn(device) }]));
}

/** Workers know nothing of Policies, so a dry run of a direct edit is held to them once those have answered. */
export function judgeDryRun(progress: Progress, run: Run): Progress {
  const { action, namespace, coordinator } = run;
  if (
    progress.state !== "Succeeded" ||
    !Object.hasOwn(EDITS, action.spec.operation) ||
    !coordinator.judges.haveRules(namespace)
  )
    return progress;
  const request = { id: "", summary: "", namespace, operations: editsOf(run) };
  const { refusal, warnings } = coordinator.judges.rule({ namespace, sets: [], request });
  if (refusal) return failed(refusal.message);
  const results = resultsOf(action).map(([name, result], index): [string, DeviceResult] => {
    const own = warnings.filter(({ device }) => (device ? device === name : index === 0)).map(({ message }) => message);
    return [name, own.length > 0 ? { ...result, message: `warning: ${summaryOf(own)}` } : result];
  });
  return { ...progress, devices: Object.fromEntries(results) };
}

function editAll(input: InputOf<keyof typeof EDITS>, run: Run): Progress {
  const { label, comment, confirmSeconds, noNetworking } = input;
  const devices = targetsOf(run);
  const what = "template" in input ? `apply-template ${input.template} to` : run.action.spec.operation;
  const progress = commitOnAll(run, devices, noNetworking, () => ({
    summary: `${what} ${listed(devices)}`,
    operations: editsOf(run),
    ...{ label, comment, confirmSeconds, noNetworking },
  }));
  const { state, transaction } = progress;
  return {
    ...progress,
    devices: Object.fromEntries(
      devices.map((device) => [device, { isTask: false, state, ...(transaction && { transaction }) }]),
    ),
  };
}

export const schemaOn = (device: string, run: Run): Schema => nedOn(device, run).schema;

/** The operations that commit to devices directly. */
export const DEVICE_COMMITS: Handlers = {
  edit: editAll,
  load: editAll,
  "apply-template": editAll,

  /** Each device by itself, so that one which is down does not hold up the rest of a group. */
  "sync-to"({ label, comment }, run) {
    const results = resultsOf(run.action).map(([device, known]): [string, DeviceResult] => {
      if (isFinal(known.state)) return [device, known];
      const isLocked = !isUnlocked(run.cluster.device(keyIn(run.namespace, device)));
      const obstacle = (): Verdict | undefined =>
        isLocked ? waiting("Locked", "it is not unlocked") : obstacleOn(device, false, run);
      const { state, message, transaction } = commitOnce(run, device, obstacle, () => ({
        summary: `sync-to ${device}`,
        operations: { [device]: { restore: "all" } },
        label,
        comment,
      }));
      return [
        device,
        {
          ...known,
          state,
          ...(isFinal(state) && { message: message.replace(`${device}: `, "") }),
          ...(transaction && { transaction }),
        },
      ];
    });
    return {
      ...overall(results),
      devices: Object.fromEntries(results),
      polls: results.some(([, { transaction, state }]) => !transaction && !isFinal(state)),
    };
  },
};
