import type { JsonObject } from "../data/json/write.ts";
import { ACTION_OPERATIONS } from "../kube/action-operations.ts";
import { ACTIONS, type Action, type DeviceResult, isFinal, resultsOf } from "../kube/kinds/action.ts";
import { verdictOf } from "../kube/outcome.ts";
import type { OperationResult } from "../sdk/client.d.ts";
import { fail, messageOf } from "../text/diagnostic.ts";
import { type Api, inParallel, readPacked, until } from "./api.ts";

export type ActionSpec = Omit<Action["spec"], "requester">;

export type Marks = Pick<Action["metadata"], "labels" | "annotations">;

/** How long past its timeout we wait for an Action that no operator has looked at. */
const GRACE_MS = 5000;

export const refuseAction = (error: unknown): never =>
  fail(undefined, "action-refused", messageOf(error).replace(/^admission webhook "[^"]*" denied the request: /, ""));

/** What only looks is of no use later, and its output may be large. */
export function startAction({ client, namespace }: Api, spec: ActionSpec, marks?: Marks): Promise<Action> {
  const isReading = spec.input?.dryRun || ACTION_OPERATIONS.get(spec.operation)?.verb === "get";
  const metadata = { generateName: `${spec.operation}-`, namespace, ...marks };
  return client
    .create(ACTIONS, { metadata, spec: { ...(isReading && { ttlSecondsAfterFinished: 60 }), ...spec } })
    .catch(refuseAction);
}

export function awaitAction(
  { client, onProgress }: Api,
  { metadata, spec }: Action,
  isFarEnough: (action: Action) => boolean,
): Promise<Action> {
  const deadline = Date.now() + (spec.timeoutSeconds ?? 300) * 1000 + GRACE_MS;
  return until(async () => {
    const action =
      (await client.get(ACTIONS, metadata)) ??
      fail(undefined, "action-gone", `the Action ${metadata.name} has been deleted`);
    if (!action.status?.phase && Date.now() > deadline)
      fail(undefined, "timeout", `no operator has taken up the Action ${metadata.name}`);
    return isFinal(action.status?.phase) || isFarEnough(action) ? action : void onProgress?.(action);
  });
}

/** Waits until it has ended, or its commit needs a user: to confirm it, or to mend a device from which it cannot be taken back. */
export const awaitOutcome = (api: Api, action: Action): Promise<Action> =>
  awaitAction(api, action, ({ status }) => status?.step === "AwaitingConfirmation" || status?.step === "RevertFailed");

/** Waits for a commit to follow the `decision` to confirm or cancel it. It still awaits one if that was refused. */
export function awaitDecided(api: Api, commit: Action, decision: Action): Promise<Action> {
  const isDecided = decision.status?.phase === "Succeeded";
  return awaitAction(
    api,
    commit,
    ({ status }) => status?.step === "RevertFailed" || (!isDecided && status?.step === "AwaitingConfirmation"),
  );
}

export const runAction = async (api: Api, spec: ActionSpec): Promise<Action> =>
  awaitOutcome(api, await startAction(api, spec));

export const outputOf = async (
  api: Api,
  action: Action,
  { output = "", packedOutput }: DeviceResult,
): Promise<string> => (packedOutput ? String(await readPacked(api, action, packedOutput)) : output);

async function succeed(api: Api, spec: ActionSpec): Promise<Action> {
  const action = await runAction(api, spec);
  return action.status?.phase === "Succeeded" ? action : fail(undefined, "action-failed", verdictOf(action).message);
}

/** Each device's output. Throws an InputError unless all have succeeded. */
export async function outputsOf(api: Api, spec: ActionSpec): Promise<Map<string, OperationResult>> {
  const action = await succeed(api, spec);
  return new Map(
    await inParallel(resultsOf(action), async ([device, result]) => {
      const { message, inSync } = result;
      return [device, { output: await outputOf(api, action, result), message, inSync }] as const;
    }),
  );
}

/** What a package's code has given. Throws an InputError if it has failed. */
export const modelOutputOf = async (api: Api, spec: ActionSpec): Promise<JsonObject> =>
  (await succeed(api, spec)).status?.output ?? {};

/** Whether its commit is in effect, and waits to be confirmed. */
export const isAwaitingConfirmation = ({ status }: Action): boolean =>
  status?.phase === "Running" && status.step === "AwaitingConfirmation";
