import { editFrom } from "../../src/kube/action-inputs.ts";
import type { InputOf } from "../../src/kube/action-operations.ts";
import { FINALIZER } from "../../src/kube/cache.ts";
import type { Action } from "../../src/kube/kinds/action.ts";
import {
  DEVICE_CONFIGS,
  type DeviceConfig,
  type FinalReason,
  hasEnded,
  isCommitted,
  ownerNameOf,
  targetOf,
  wantedIntent,
} from "../../src/kube/kinds/device-config.ts";
import { failureOf, longHoldOn } from "../../src/kube/kinds/transaction.ts";
import { progressing, stalled, type Verdict, verdictOf } from "../../src/kube/outcome.ts";
import { isDeleting, keyIn, type Managed } from "../../src/kube/resource.ts";
import { digestOfSnapshot, snapshotOf } from "../../src/kube/snapshot.ts";
import { listed } from "../../src/text/listed.ts";
import { type ChangeSet, sendsNothing } from "../coordinator/change-sets.ts";
import { tooLarge } from "../coordinator/holds.ts";
import { serviceId } from "../provenance.ts";
import { commitOnce, obstacleOn, schemaOn } from "./committing.ts";
import { type ActionDeps, failed, type Progress, polling, type Run, succeeded } from "./context.ts";
import { faultOfLock } from "./lock.ts";

type Pending = NonNullable<InputOf<"commit">["restores"]>;
type Listed = InputOf<"commit">["resources"][number];

const requestIdOf = ({ metadata }: Action): string => `${metadata.uid}//`;

const isOpenCommit = ({ spec, status }: Action): boolean => spec.operation === "commit" && status?.phase === "Running";

const indexes = new WeakMap<object, { readonly names: ReadonlySet<string>; readonly kinds: ReadonlySet<string> }>();

/** Whether a DeviceConfig's change may come of the listed resources: its own, its service's, or data that this reads. */
function isInvolved(config: DeviceConfig, { spec: { input = {} } }: Action, { kinds, registry }: ActionDeps): boolean {
  const { resources } = input as InputOf<"commit">;
  const index = indexes.get(input) ?? {
    names: new Set(resources.map(({ kind, name }) => `${kind}/${name}`)),
    kinds: new Set(resources.map(({ kind }) => kind)),
  };
  indexes.set(input, index);
  const { kind, name } = config.spec.service ?? { kind: DEVICE_CONFIGS.kind, name: config.metadata.name };
  if (index.names.has(`${kind}/${name}`)) return true;
  return kinds
    .kindsReadBy(kind, keyIn(config.metadata.namespace, name))
    .some((read) => index.kinds.has(read) && registry.catalog.kind(read));
}

/** Keeps the coordinator from committing, one by one, what an Action is to commit together. */
export function claimForCommits(deps: ActionDeps): void {
  const { cluster, coordinator, kinds } = deps;
  const openIn = cluster.actions.index((action) => (isOpenCommit(action) ? [action.metadata.namespace ?? ""] : []));
  coordinator.holds.isClaimed = (config) =>
    openIn(config.metadata.namespace ?? "").some((action) => {
      const { metadata, spec } = config;
      const transaction = coordinator.requests.transactionOf(requestIdOf(action));
      if (transaction) return transaction.spec.members.some(({ name }) => name === metadata.name);
      // What a service reads is known only once it has been rendered.
      const isUnknown =
        spec.service !== undefined &&
        kinds.isRendering(spec.service.kind, keyIn(metadata.namespace, spec.service.name));
      return isUnknown || isInvolved(config, action, deps);
    });
  cluster.actions.onChange((_, before, after) => {
    if (before && isOpenCommit(before) && !(after && isOpenCommit(after))) coordinator.reconsider();
  });
}

const resourceOf = ({ kind, name }: Listed, { namespace, cluster, kinds }: Run): Managed | undefined =>
  (kind === DEVICE_CONFIGS.kind ? cluster.configs : kinds.cacheOf(kind))?.get(keyIn(namespace, name));

function hasWaitingChange(listed: Listed, reason: string, run: Run): boolean {
  const resource = resourceOf(listed, run);
  const config = listed.kind === DEVICE_CONFIGS.kind && (resource as DeviceConfig | undefined);
  const verdict = config
    ? !isCommitted(config) && run.coordinator.holds.wishOf(config)
    : resource && verdictOf(resource);
  return Boolean(verdict && verdict.state === "waiting" && verdict.reason === reason);
}

function hasArrived(listed: Listed, run: Run): boolean {
  const [resource, { digest }] = [resourceOf(listed, run), listed];
  return digestOfSnapshot(resource && !isDeleting(resource) ? snapshotOf(resource) : undefined) === digest;
}

const involvedIn = (run: Run): DeviceConfig[] =>
  run.coordinator.arrivals.configs.filter(
    (config) => config.metadata.namespace === run.namespace && isInvolved(config, run.action, run),
  );

/** The change sets of the commit; undefined until all its resources have come and been rendered. */
function gather({ resources }: InputOf<"commit">, run: Run): ChangeSet[] | undefined {
  const { coordinator, kinds, namespace } = run;
  if (!resources.every((each) => hasArrived(each, run)) || kinds.isAnyRendering(namespace)) return undefined;
  const sets = new Map<string, ChangeSet>();
  for (const config of involvedIn(run).filter((each) => !coordinator.holds.wishOf(each))) {
    const set = coordinator.sets.pending(config, undefined);
    if (!set?.isCurrent || !config.metadata.finalizers?.includes(FINALIZER)) return undefined;
    sets.set(set.id, set);
  }
  return [...sets.values()];
}

function obstacleTo(input: InputOf<"commit">, sets: readonly ChangeSet[], run: Run): Verdict | undefined {
  const { namespace, provenance } = run;

  const isListed = ({ kind, name }: { kind: string; name: string }): boolean =>
    input.resources.some((each) => each.kind === kind && each.name === name);
  const affected = provenance.brokenBy(namespace, isListed);
  for (const { kind, name } of [...input.resources, ...affected]) {
    const fault = provenance.faultOf(serviceId(kind, keyIn(namespace, name)));
    if (fault) return stalled(fault.reason, `${kind.toLowerCase()}/${name}: ${fault.message}`);
  }
  const suspended = input.resources.find((each) => hasWaitingChange(each, "Suspended", run));
  if (suspended) return stalled("", `${suspended.kind.toLowerCase()}/${suspended.name} is suspended; resume it first`);
  const steps = sets.flatMap((set) => set.steps.map(({ config }) => ({ set, config })));
  for (const { set, config } of steps) {
    const rival =
      set.basis.length > 0 && steps.find((other) => other.set !== set && set.basis.includes(targetOf(other.config)));
    const mixed =
      sendsNothing(config) &&
      !input.noNetworking &&
      steps.find((other) => other.config.spec.device === config.spec.device && !sendsNothing(other.config));
    const isEdited =
      sendsNothing(config) && !input.noNetworking && input.edits?.some(({ device }) => device === config.spec.device);
    if (isEdited)
      return stalled(
        "",
        `${ownerNameOf(config)} sends nothing to ${config.spec.device}, which is also to be edited; commit them in turn`,
      );
    if (tooLarge(config)) return tooLarge(config);
    if (rival)
      return stalled(
        "",
        `${ownerNameOf(config)} reads the configuration of ${rival.config.spec.device}, which ${ownerNameOf(rival.config)} changes; commit them in turn`,
      );
    if (mixed)
      return stalled(
        "",
        `${ownerNameOf(config)} sends nothing to ${config.spec.device}, but ${ownerNameOf(mixed.config)} does; commit them in turn`,
      );
  }
  const devices = [
    ...steps.map(({ config }) => [config.spec.device, sendsNothing(config)] as const),
    ...(input.edits ?? []).map(({ device }) => [device, false] as const),
  ];
  return (
    faultOfLock(input.lock, run) ??
    devices.map(([device, isOffline]) => obstacleOn(device, isOffline || input.noNetworking, run)).find(Boolean)
  );
}

/** Notes what was waiting, or had been given up, before any resource is applied, so that a failure can leave that as it was. */
function takeStock({ restores }: InputOf<"commit">, run: Run): Progress {
  const configs = restores ? [] : involvedIn(run);
  const [hold] = configs.flatMap((config) => longHoldOn(run.cluster.transactionWith(config), config.spec.device) ?? []);
  if (hold) return failed(`an earlier change is unfinished: ${hold.message}`);
  const pending = configs.map((config) =>
    JSON.parse(
      JSON.stringify({
        name: config.metadata.name,
        digest: wantedIntent(config)?.digest,
        ended: run.coordinator.holds.endOf(config)?.reason,
      }),
    ),
  );
  return { state: "Running", message: "waiting for its resources to be applied", pending };
}

/** Gives up those of some changes that were not simply waiting before. Says whether their statuses show that. */
function giveUp(
  configs: readonly DeviceConfig[],
  pending: Pending,
  run: Run,
  otherwise?: { reason: FinalReason; cause: string },
): boolean {
  const earlier = new Map(pending.map((each) => [each.name, each]));
  const ended = configs.filter((config) => {
    const was = earlier.get(config.metadata.name);
    const end =
      was && was.digest === wantedIntent(config)?.digest
        ? was.ended && { reason: was.ended as FinalReason, cause: "this change had been given up" }
        : otherwise;
    if (end) run.coordinator.holds.end(config, end.reason, end.cause);
    return end;
  });
  return ended.every(hasEnded) && !run.kinds.isAnyRendering(run.namespace);
}

/** Commits, as one Transaction, the changes of some resources, which are applied after the Action has begun. */
export function advanceCommit(input: InputOf<"commit">, run: Run): Progress {
  const { action, cluster, coordinator, namespace } = run;
  const { edits = [], label, comment, confirmSeconds, holdSeconds, noNetworking } = input;
  const { pending } = action.status ?? {};
  if (!pending) return takeStock(input, run);
  if (input.restores)
    return gather(input, run) && giveUp(involvedIn(run), input.restores, run)
      ? succeeded("restored")
      : polling("waiting for its resources", run);
  const transaction = coordinator.requests.transactionOf(requestIdOf(action));
  const sets = transaction ? [] : gather(input, run);
  const obstacle = transaction
    ? undefined
    : sets
      ? obstacleTo(input, sets, run)
      : progressing("waiting for its resources to be applied and rendered");
  const isEmpty = !transaction && !obstacle && sets?.length === 0 && edits.length === 0 && !action.status?.transaction;
  if (isEmpty && coordinator.requests.withdraw(requestIdOf(action)))
    return succeeded(
      involvedIn(run).length > 0 ? "stored; the change waits for a re-deploy" : "no device needs a change",
    );

  const progress = commitOnce(
    run,
    "",
    () => obstacle,
    () => ({
      summary: sets?.length ? "commit" : `commit on ${listed(edits.map(({ device }) => device))}`,
      operations: Object.fromEntries(
        edits.map(({ device, ...edit }) => [device, { edit: editFrom(schemaOn(device, run), edit) }]),
      ),
      gather: () => gather(input, run),
      leaving: input.resources.filter(({ isLeaving }) => isLeaving).map(({ kind, name }) => `${kind}/${name}`),
      ...{ label, comment, confirmSeconds, holdSeconds, noNetworking, lock: input.lock },
    }),
  );
  if (progress.state !== "Failed") return progress;

  // Its resources are still applied, and must not now go one by one.
  const { intents } = transaction ? cluster.recordOf(transaction) : { intents: undefined };
  const members =
    transaction?.spec.members.flatMap(({ name }) => cluster.configs.get(keyIn(namespace, name)) ?? []) ??
    involvedIn(run);
  const left = members.filter(
    (config) =>
      !isCommitted(config) &&
      (!intents || intents[config.metadata.name]?.after?.digest === wantedIntent(config)?.digest),
  );
  const isUnconfirmed = transaction && failureOf(transaction)?.reason === "NotConfirmed";
  const end = {
    reason: isUnconfirmed ? "NotConfirmed" : "CommitFailed",
    cause: `its atomic commit failed: ${progress.message}`,
  } as const;
  return giveUp(left, isUnconfirmed ? [] : pending, run, end)
    ? progress
    : { state: "Running", message: "giving up", polls: true, transaction: progress.transaction };
}
