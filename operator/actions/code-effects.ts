import { setTimeout as sleep } from "node:timers/promises";
import { type ActionSpec, awaitOutcome, outputOf, outputsOf, startAction } from "../../src/client/actions.ts";
import { type Api, inParallel } from "../../src/client/api.ts";
import { commitOrReject } from "../../src/client/commit.ts";
import type {
  CodeCommit,
  CodeCommitResult,
  CodeOperation,
  CodeOperationResult,
  Effects,
} from "../../src/code/effects.ts";
import { aimOf, requireDepth } from "../../src/code/effects.ts";
import { JobView } from "../../src/code/job-view.ts";
import type { CodeRequest } from "../../src/code/runner.ts";
import type { JsonObject } from "../../src/data/json/write.ts";
import type { Instance } from "../../src/fastmap/instance.ts";
import type { StoredEdit } from "../../src/fastmap/intent.ts";
import { recordingsIn } from "../../src/fastmap/operational.ts";
import { ACTIONS, type Action, type Requester, resultsOf } from "../../src/kube/kinds/action.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { devicesOf } from "../../src/kube/kinds/transaction.ts";
import { verdictOf } from "../../src/kube/outcome.ts";
import { pack } from "../../src/kube/packing.ts";
import { keyIn } from "../../src/kube/resource.ts";
import { CodeCommits, type CommitPlan, planOf } from "../../src/manifests/code-commit.ts";
import type { PlacedWrite } from "../../src/manifests/resource-writes.ts";
import { fail, InputError } from "../../src/text/diagnostic.ts";
import { summaryOf } from "../controllers/findings.ts";
import { authorize, authorizeWrites } from "./authorization.ts";
import type { ActionDeps } from "./context.ts";
import { ClientOnBehalf, requesterForPackage } from "./on-behalf.ts";
import { previewInTurn } from "./preview.ts";

export type EffectDeps = Pick<ActionDeps, "runtime" | "cluster" | "registry" | "kinds">;

/** Who code works for: the requester of its Action, or else its own package. */
type Actor =
  | { readonly requester: Requester; readonly depth: number; readonly signal: AbortSignal }
  | { readonly packageName: string };

/** On an Action that code has started: within how many actions that code runs. */
export const DEPTH = "yangloom.io/depth";

/** A resource that is still there after this long is a staged service on its way out, or has another's finalizer. */
const DELETION_MS = 5000;

const commits = new Map<string, CodeCommits>();

/** What one job of a package's code may do in a namespace, with the rights of its actor and no others. */
export class CodeEffects {
  readonly view: JobView;
  readonly #deps: EffectDeps;
  readonly #namespace: string;
  readonly #actor: Actor;

  constructor(deps: EffectDeps, namespace: string, actor: Actor) {
    this.view = new JobView(deps.registry.catalog, () => deps.kinds.inventoryOf(namespace));
    this.#deps = deps;
    this.#namespace = namespace;
    this.#actor = actor;
  }

  get effects(): Effects {
    return {
      commit: (request) => this.commit(request),
      operate: (request) => this.operate(request),
      record: (state) => this.record(state),
    };
  }

  /** How an action asks devices. */
  get devices(): Required<Pick<CodeRequest, "liveStatus" | "state">> {
    const ask = async (device: string, input: JsonObject): Promise<string> => {
      const spec = { operation: "live-status", target: { devices: [device] }, input, timeoutSeconds: 60 };
      return (await outputsOf(await this.#api(), spec)).get(device)?.output ?? "";
    };
    return {
      liveStatus: (device, filter) => ask(device, { filter }),
      state: async (device, top) => JSON.parse((await ask(device, { path: `/${top}`, format: "json" })) || "{}"),
    };
  }

  async commit(request: CodeCommit): Promise<CodeCommitResult> {
    if (this.view.catalog !== this.#deps.registry.catalog)
      fail(undefined, "packages-changed", "a Package has changed since this code began, so it cannot commit");
    const resourceOf = ({ kind, name }: Instance): Service | undefined => this.#cached(kind.name, name);
    if (request.isDryRun) return this.#dryRun(planOf(request, this.view, resourceOf));
    const turns = commits.get(this.#namespace) ?? new CodeCommits();
    commits.set(this.#namespace, turns);
    await turns.commit(request, this.view, { resourceOf, apply: (plan) => this.#apply(plan, request) });
    return {};
  }

  async operate(request: CodeOperation): Promise<CodeOperationResult> {
    const [api, { depth = 0, signal }] = [await this.#api(), "depth" in this.#actor ? this.#actor : {}];
    requireDepth(request, depth);
    const spec: ActionSpec = { ...aimOf(request, this.view.present), ttlSecondsAfterFinished: 60 };
    const started = await startAction(api, spec, { annotations: { [DEPTH]: String(depth + 1) } });
    const cancel = (): void => void api.client.delete(ACTIONS, started.metadata).catch(this.#deps.runtime.onError);
    signal?.addEventListener("abort", cancel);
    if (signal?.aborted) cancel();
    const action = await awaitOutcome(api, started).finally(() => signal?.removeEventListener("abort", cancel));
    await this.#catchUp(
      action.status?.transaction,
      resultsOf(action).map(([device]) => device),
    );
    this.view.allowRereading();
    return resultOf(action, api);
  }

  /** It takes the same right as to run an action of each resource. */
  async record(state: StoredEdit): Promise<void> {
    const [{ catalog, inventory }, namespace, actor] = [this.view.present, this.#namespace, this.#actor];
    const recordings = recordingsIn(state, catalog, inventory);
    if ("requester" in actor)
      for (const { instance } of recordings) {
        const target = { service: { kind: instance.kind.name, name: instance.name } };
        await authorize({ operation: "run", target }, actor.requester, namespace, this.#deps);
      }
    for (const recording of recordings) await this.#deps.kinds.record(namespace, recording);
  }

  async #requester(): Promise<Requester> {
    const actor = this.#actor;
    return "requester" in actor ? actor.requester : requesterForPackage(this.#deps.runtime.client, actor.packageName);
  }

  async #api(): Promise<Api> {
    return {
      client: new ClientOnBehalf(this.#deps.runtime.client, await this.#requester()),
      namespace: this.#namespace,
    };
  }

  #cached(kind: string, name: string): Service | undefined {
    return this.#deps.kinds.cacheOf(kind)?.get(keyIn(this.#namespace, name));
  }

  async #apply({ writes, edits }: CommitPlan, { label, comment, noNetworking }: CodeCommit): Promise<void> {
    await authorizeWrites(writes, await this.#requester(), this.#namespace, this.#deps);
    const options = {
      edits,
      ...(label && { label }),
      ...(comment && { comment }),
      ...(noNetworking && { noNetworking }),
    };
    const { name } = await commitOrReject(await this.#api(), writes, options).catch(async (error) => {
      // What it had created has been deleted again.
      if (!(error instanceof InputError && error.code === "conflict"))
        await this.#awaitGone(writes.filter(({ current }) => !current));
      throw error;
    });
    await this.#catchUp(name, []);
    await this.#awaitGone(writes.filter(({ wanted }) => !wanted));
  }

  async #awaitGone(writes: readonly PlacedWrite[]): Promise<void> {
    const deadline = Date.now() + DELETION_MS;
    while (writes.some(({ type, name }) => this.#cached(type.kind, name)) && Date.now() < deadline) await sleep(10);
  }

  async #dryRun({ writes, edits }: CommitPlan): Promise<CodeCommitResult> {
    const namespace = this.#namespace;
    await authorize({ operation: "preview" }, await this.#requester(), namespace, this.#deps);
    const packedWrites = pack(writes.map(({ type, name, wanted }) => ({ kind: type.kind, name, wanted })));
    const signal = "signal" in this.#actor ? this.#actor.signal : new AbortController().signal;
    const answer = await previewInTurn({ namespace, packedWrites, edits }, signal);
    if ("errors" in answer) fail(undefined, "commit-failed", summaryOf(answer.errors));
    const changes = Object.entries(answer.below).map(([device, { diff, native }]) => [device, { diff, native }]);
    return { changes: Object.fromEntries(changes) };
  }

  /** A worker writes baselines, so our cache of them may be behind the end of its work. */
  async #catchUp(transactionName: string | undefined, devices: readonly string[]): Promise<void> {
    const [{ transactions, baselines }, namespace] = [this.#deps.cluster, this.#namespace];
    const transaction = transactions.get(keyIn(namespace, transactionName ?? ""));
    for (const device of new Set([...devices, ...(transaction ? devicesOf(transaction) : [])]))
      await baselines.catchUp(keyIn(namespace, device));
  }
}

async function resultOf(action: Action, api: Api): Promise<CodeOperationResult> {
  const texts = await inParallel(resultsOf(action), async ([device, each]) => [
    device,
    await outputOf(api, action, each),
  ]);
  const verdicts = resultsOf(action).flatMap(([, { inSync }]) => inSync ?? []);
  const hasSucceeded = action.status?.phase === "Succeeded";
  // A service may be on no device.
  const isCheck = verdicts.length > 0 || action.spec.operation === "check-sync";
  return {
    hasSucceeded,
    message: verdictOf(action).message,
    ...(isCheck && { isInSync: hasSucceeded && verdicts.every(Boolean) }),
    texts: Object.fromEntries(texts),
    output: action.status?.output as JsonObject | undefined,
  };
}
