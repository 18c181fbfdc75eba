import type { InputOf } from "../kube/action-operations.ts";
import { annotationFor, LAST_APPLIED } from "../kube/annotations.ts";
import { FINALIZER } from "../kube/cache.ts";
import type { WriteOptions } from "../kube/client.ts";
import { ACTIONS, type Action, isFinal } from "../kube/kinds/action.ts";
import { DEVICE_CONFIGS, type DeviceConfig } from "../kube/kinds/device-config.ts";
import { verdictOf } from "../kube/outcome.ts";
import { isDeleting, isReady, type Managed } from "../kube/resource.ts";
import { digestOfSnapshot, snapshotOf } from "../kube/snapshot.ts";
import type { Commit } from "../sdk/client.d.ts";
import { fail, InputError, messageOf } from "../text/diagnostic.ts";
import {
  awaitAction,
  awaitDecided,
  awaitOutcome,
  isAwaitingConfirmation,
  type Marks,
  runAction,
  startAction,
} from "./actions.ts";
import { type Api, inParallel } from "./api.ts";
import { lastAppliedOf, type Write, write } from "./writes.ts";

type Reversible = Write & { readonly isLeaving?: boolean };

/** A write that has been made, and the version that it left; none where the API server's answer did not say. */
type Made = Write & { readonly version?: string };

/** Changes with a resource's spec, and when another takes its name. */
export const versionOf = (resource: Managed | undefined): string =>
  resource ? `${resource.metadata.uid}/${resource.metadata.generation}` : "gone";

export type CommitOptions = Omit<InputOf<"commit">, "resources"> & { readonly timeoutSeconds?: number | undefined };

/** A deletion cannot be undone, so what is to go is first only emptied. Data has no finalizer, and can come back. */
export function reversible(change: Write): Reversible {
  const { type, current, wanted } = change;
  if (wanted || !current?.metadata.finalizers?.includes(FINALIZER)) return change;
  const snapshot = snapshotOf(current);
  const emptied =
    type.kind === DEVICE_CONFIGS.kind
      ? { spec: { device: (current as DeviceConfig).spec.device } }
      : { annotations: { ...snapshot.annotations, [annotationFor("un-deploy")]: "true" } };
  const earlier = lastAppliedOf(current);
  // Should we be stopped before the deletion, the next apply then removes the annotation.
  const metadata = {
    ...earlier?.metadata,
    annotations: { ...earlier?.metadata?.annotations, [annotationFor("un-deploy")]: "true" },
  };
  const standIn = { ...snapshot, ...emptied };
  return { ...change, wanted: standIn, lastApplied: { ...earlier, metadata, spec: standIn.spec }, isLeaving: true };
}

/** The longest that an Action may stay. */
const KEPT_SECONDS = 2_000_000;

/** Has the API server check every write, and then opens the Action that holds them together. One with `marks` is kept. */
export async function open(
  api: Api,
  writes: readonly Reversible[],
  { timeoutSeconds, ...input }: CommitOptions,
  marks?: Marks,
): Promise<Action> {
  const listed = await inParallel(writes, async (each) => {
    const result = await write(api, each, { dryRun: "All" });
    const digest = digestOfSnapshot(result && snapshotOf(result));
    const isAtRest =
      digest === digestOfSnapshot(each.current && snapshotOf(each.current)) && (!each.current || isReady(each.current));
    return isAtRest
      ? []
      : [
          {
            kind: each.type.kind,
            name: each.name,
            ...(digest && { digest }),
            ...(each.isLeaving && { isLeaving: true }),
          },
        ];
  });
  const spec = {
    operation: "commit",
    input: { ...input, resources: listed.flat() },
    ...(timeoutSeconds && { timeoutSeconds }),
    ...(marks && { ttlSecondsAfterFinished: KEPT_SECONDS }),
  };
  const action = await startAction(api, spec, marks);
  return awaitAction(api, action, ({ status }) => status?.pending !== undefined);
}

export const deleteLeftOvers = (api: Api, writes: readonly Write[], options?: WriteOptions): Promise<unknown> =>
  inParallel(
    writes.filter(({ wanted }) => !wanted),
    (each) => write(api, each, options),
  );

/** What another has written since stays, but without our mark on a resource that was to go. */
function undoingOf(made: Made, now: Managed | undefined): Write[] {
  const { type, name, current, version = versionOf(now) } = made;
  const lastApplied = JSON.parse(current?.metadata.annotations?.[LAST_APPLIED] || "null") ?? undefined;
  const undoing = { type, name, current: now, wanted: current && snapshotOf(current), lastApplied };
  if (version === versionOf(now)) return [undoing];
  const isMarked = now && !isDeleting(now) && now.metadata.uid === current?.metadata.uid && reversible(made).isLeaving;
  return isMarked ? [{ ...undoing, wanted: { ...undoing.wanted, spec: snapshotOf(now).spec } }] : [];
}

/** Puts the resources back as they were. An Action holds their changes meanwhile, so that no device sees a half-way state. */
export async function restore(api: Api, writes: readonly Made[], failed: Action, marks?: Marks): Promise<void> {
  const undoing = (
    await inParallel(writes, async (each) =>
      undoingOf(each, await api.client.get(each.type, { namespace: api.namespace, name: each.name })),
    )
  ).flat();
  const restores = (failed.spec.input as InputOf<"commit">).restores ?? failed.status?.pending ?? [];
  const action = await open(api, undoing.map(reversible), { restores, timeoutSeconds: 60 }, marks);
  if (!isFinal(failed.status?.phase))
    await api.client.delete(ACTIONS, { namespace: api.namespace, name: failed.metadata.name });
  await inParallel(undoing.map(reversible), (each) => write(api, each));
  await awaitOutcome(api, action);
  await deleteLeftOvers(api, undoing);
}

const undo = (api: Api, writes: readonly Made[], failed: Action, cause: string): Promise<void> =>
  restore(api, writes, failed).catch((error) =>
    fail(undefined, "not-restored", `${cause}; and then the resources could not all be put back: ${messageOf(error)}`),
  );

async function finish(api: Api, writes: readonly Made[], action: Action): Promise<Action> {
  if (action.status?.phase === "Succeeded") await deleteLeftOvers(api, writes);
  else if (!isAwaitingConfirmation(action)) await undo(api, writes, action, verdictOf(action).message);
  return action;
}

async function commit(api: Api, writes: readonly Write[], options: CommitOptions): Promise<[Action, Made[]]> {
  await deleteLeftOvers(api, writes, { dryRun: "All" });
  const [opened, made] = [await open(api, writes.map(reversible), options), [] as Made[]];
  if (opened.status?.phase === "Failed") return [opened, made];
  await inParallel(writes, (each) =>
    write(api, reversible(each)).then(
      (result) => made.push({ ...each, version: versionOf(result) }),
      (error) => {
        // After any other error it may have been stored all the same.
        if (!(error instanceof InputError && error.code === "conflict")) made.push(each);
        throw error;
      },
    ),
  ).catch(async (error) => {
    await undo(api, made, opened, messageOf(error));
    throw error;
  });
  return [await finish(api, made, await awaitOutcome(api, opened)), made];
}

/**
 * Makes some writes, and commits all that they change on devices as one Transaction. If that fails, the resources are
 * put back. Gives the Action, which is still running if it waits for a confirmation.
 */
export const commitTogether = async (api: Api, writes: readonly Write[], options: CommitOptions): Promise<Action> =>
  (await commit(api, writes, options))[0];

/** The same for a program, which stays to finish a commit on trial. Throws an InputError where it fails. */
export async function commitOrReject(api: Api, writes: readonly Write[], options: CommitOptions): Promise<Commit> {
  const reject = (action: Action): never => fail(undefined, "commit-failed", verdictOf(action).message);
  let [action, made] = await commit(api, writes, options);
  if (action.status?.phase !== "Succeeded" && !isAwaitingConfirmation(action)) reject(action);
  const name = action.status?.transaction;
  const decide = async (operation: "confirm" | "cancel"): Promise<void> => {
    if (name && isAwaitingConfirmation(action)) {
      const decision = await runAction(api, { operation, target: { transaction: name } });
      action = await finish(api, made, await awaitDecided(api, action, decision));
      if (isAwaitingConfirmation(action)) reject(decision);
    }
    if (action.status?.phase !== (operation === "confirm" ? "Succeeded" : "Failed") && name) reject(action);
  };
  return { name, confirm: () => decide("confirm"), cancel: () => decide("cancel") };
}
