import { checkAction, targetKindOf } from "../../src/kube/action-check.ts";
import { ACTION_OPERATIONS, type OperationName } from "../../src/kube/action-operations.ts";
import { Controller } from "../../src/kube/controller.ts";
import { type Action, type DeviceResult, isFinal } from "../../src/kube/kinds/action.ts";
import { type DeviceConfig, isCommitted } from "../../src/kube/kinds/device-config.ts";
import { type Outcome, progressing, ready, stalled, verdictOf } from "../../src/kube/outcome.ts";
import { keyIn, keyOf } from "../../src/kube/resource.ts";
import { formatDiagnostic, InputError } from "../../src/text/diagnostic.ts";
import { READ_ONLY } from "../coordinator/holds.ts";
import { authorize } from "./authorization.ts";
import { advanceCommit, claimForCommits } from "./commit.ts";
import { DEVICE_COMMITS, judgeDryRun } from "./committing.ts";
import { concludeCompliance, settleServices } from "./compliance.ts";
import {
  type ActionDeps,
  failed,
  type Handlers,
  type Progress,
  polling,
  progressOfTasks,
  type Run,
} from "./context.ts";
import { advanceLock } from "./lock.ts";
import { advanceMigration } from "./migrate.ts";
import { settleMigrations } from "./migration-renders.ts";
import { MODEL_ACTIONS } from "./model-actions.ts";
import { authorFor } from "./on-behalf.ts";
import { advancePreview } from "./preview.ts";
import { cancelRun } from "./run-once.ts";
import { SERVICE_HANDLERS } from "./service-operations.ts";
import { devicesIn, subjectOfRun } from "./targets.ts";
import { settleTemplates } from "./templates.ts";
import { TRANSACTION_HANDLERS } from "./transaction-operations.ts";
import { startUnaskedMigrations } from "./unasked-migrations.ts";

type Status = NonNullable<Action["status"]>;

const POLL_MS = 50;
const HANDLERS: Handlers = {
  ...DEVICE_COMMITS,
  ...SERVICE_HANDLERS,
  ...TRANSACTION_HANDLERS,
  ...MODEL_ACTIONS,
  commit: advanceCommit,
  lock: advanceLock,
  migrate: advanceMigration,
  preview: advancePreview,
};
/** Of those that need the right to patch, these change no device and no record of one. */
const HARMLESS = ["fetch-host-keys", "trace", "suspend", "resume", "prune", "lock", "confirm", "cancel"];

const isTask = ({ operation, input }: Action["spec"]): boolean =>
  Boolean(input?.dryRun) || !HANDLERS[operation as OperationName];

/** The devices that it is about. It is settled once, so that a group which changes meanwhile changes nothing. */
function firstResults(run: Run): Record<string, DeviceResult> {
  const { action, cluster, namespace } = run;
  const { target = {}, operation } = action.spec;
  const pending = (device: string): DeviceResult =>
    cluster.device(keyIn(namespace, device))
      ? // A migration begins with its own dry run.
        { state: "Pending", isTask: isTask(action.spec) || operation === "migrate" }
      : { state: "Failed", message: "there is no such Device" };
  if (targetKindOf(target) === "devices")
    return Object.fromEntries(devicesIn(target, namespace, cluster).map((device) => [device, pending(device)]));
  if (targetKindOf(target) !== "service") return {};
  const { configs, fault } = subjectOfRun(run);
  const resultFor = (config: DeviceConfig): DeviceResult =>
    operation === "check-sync" && (fault || !isCommitted(config))
      ? {
          state: "Succeeded",
          inSync: false,
          message: `it has a change that is not in effect: ${(fault ?? run.coordinator.verdictFor(config)).message}`,
        }
      : { ...pending(config.spec.device), owners: [config.metadata.name] };
  return isTask(action.spec)
    ? Object.fromEntries(configs.map((config) => [config.spec.device, resultFor(config)]))
    : {};
}

async function begin(run: Run, stampedSince: string | undefined): Promise<Progress> {
  const { action, namespace, cluster } = run;
  const { requester, operation, input, target } = action.spec;
  // Without the webhook, anyone could have written the requester.
  if (!requester || !stampedSince || action.metadata.creationTimestamp < stampedSince)
    return failed("it was created while the webhook was not installed, so who asked for it is unknown");
  checkAction(action.spec);
  if (!run.kinds.areSynced || (target?.service && subjectOfRun(run).isRendering))
    return polling("waiting for the services to be rendered", run);
  const devices = firstResults(run);
  await authorize(
    { ...action.spec, ...(targetKindOf(target) === "devices" && { target: { devices: Object.keys(devices) } }) },
    requester,
    namespace,
    run,
  );
  const changes = ACTION_OPERATIONS.get(operation)?.verb === "patch" && !input?.dryRun && !HARMLESS.includes(operation);
  if (changes && cluster.settings.readOnly) return failed(READ_ONLY.message);
  const names = Object.keys(devices);
  if (targetKindOf(target) === "devices" && names.length === 0) return failed("no Device matches its target");
  const settled = {
    ...(await settleTemplates(names, run)),
    ...(await settleServices(names, run)),
    ...(await settleMigrations(names, run)),
  };
  return { state: "Running", message: "begun", devices, ...settled };
}

function awaitTasks(run: Run): Progress {
  const progress = progressOfTasks(run);
  if (progress.state === "Running") return progress;
  return run.action.spec.operation === "compliance" ? concludeCompliance(progress, run) : judgeDryRun(progress, run);
}

async function reconcileAction(
  action: Action,
  deps: ActionDeps,
  stampedSince: string | undefined,
): Promise<Outcome<Status> | undefined> {
  const { metadata, spec, status } = action;
  const { requests, holds } = deps.coordinator;
  if (isFinal(status?.phase)) {
    const left = Date.parse(status?.finishedAt ?? "") + (spec.ttlSecondsAfterFinished ?? 3600) * 1000 - Date.now();
    return left > 0 ? { ...verdictOf(action), retryAfterMs: left } : void (await deps.cluster.actions.delete(action));
  }
  const left = Date.parse(metadata.creationTimestamp) + 1000 + (spec.timeoutSeconds ?? 300) * 1000 - Date.now();
  const run: Run = {
    ...deps,
    action,
    namespace: metadata.namespace ?? "",
    author: spec.requester ? authorFor(spec.requester) : "",
    isOverdue: left <= 0,
  };
  const hasBegun = status?.phase === "Running";
  const advance = async (): Promise<Progress> => {
    if (!hasBegun) return begin(run, stampedSince);
    if (isTask(spec)) return awaitTasks(run);
    return deps.kinds.areSynced
      ? (HANDLERS[spec.operation as OperationName]?.((spec.input ?? {}) as never, run) as Progress)
      : polling("waiting for the services to be listed", run);
  };
  const { state, message, polls, ...found }: Progress = await advance().catch((error) => {
    if (error instanceof InputError)
      return failed(error.diagnostics.map((each) => (each.at ? formatDiagnostic(each) : each.message)).join("; "));
    throw error;
  });

  const phase = state === "Running" && !hasBegun && !found.devices ? "Pending" : state;
  const fields = { phase, ...Object.fromEntries(Object.entries(found).filter(([, value]) => value)) } as const;
  if (state === "Running")
    return {
      ...progressing(message),
      status: fields,
      ...((polls || left > 0) && { retryAfterMs: polls ? POLL_MS : left }),
    };
  requests.withdraw(metadata.uid);
  holds.dropLifts(metadata.uid);
  return {
    ...(state === "Succeeded" ? ready(state, message) : stalled(state, message)),
    status: { ...fields, finishedAt: new Date().toISOString() },
  };
}

/** Runs Actions. `stampedSince` is when the webhook that notes their requesters was installed. */
export function startActions(deps: ActionDeps, stampedSince: string | undefined): void {
  const { runtime, cluster, coordinator } = deps;
  const { queue } = new Controller(
    cluster.actions,
    async (action) => action && reconcileAction(action, deps, stampedSince),
    {
      onError: runtime.onError,
      concurrency: 16,
      sharesStatus: true,
    },
  );
  const withUid = cluster.actions.index(({ metadata }) => [metadata.uid]);
  cluster.transactions.onChange(({ spec }) => {
    for (const action of withUid(spec.request?.split("/")[0] ?? "")) queue.add(keyOf(action));
  });
  cluster.actions.onChange(({ metadata, spec }, before, after) => {
    if (!after || isFinal(after.status?.phase)) cancelRun(metadata.uid);
    const { service } = spec.target ?? {};
    // Code may read what is not tracked, so this is when it runs again.
    if (service && spec.operation === "re-deploy" && !before && !after?.status)
      deps.kinds.renderAgain(service.kind, keyIn(metadata.namespace, service.name));
    if (after) return;
    coordinator.requests.withdraw(metadata.uid);
    coordinator.holds.dropLifts(metadata.uid);
  });
  claimForCommits(deps);
  startUnaskedMigrations(deps);
}
