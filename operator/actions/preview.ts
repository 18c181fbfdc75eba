import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { installedPath } from "../../src/installation.ts";
import type { InputOf } from "../../src/kube/action-operations.ts";
import { ACTIONS } from "../../src/kube/kinds/action.ts";
import { summaryOf } from "../controllers/findings.ts";
import type { PreviewAnswer, PreviewRequest } from "../preview.ts";
import { failed, type Progress, type Run, succeeded } from "./context.ts";
import { runOnce } from "./run-once.ts";

/** Each holds a namespace's services in memory, so they take turns. */
let lastTurn: Promise<unknown> = Promise.resolve();

async function inThread(workerData: PreviewRequest, signal: AbortSignal): Promise<PreviewAnswer> {
  signal.throwIfAborted();
  const thread = new Worker(installedPath("dist/preview.js"), { workerData });
  return (await once(thread, "message", { signal }).finally(() => thread.terminate()))[0];
}

export function previewInTurn(request: PreviewRequest, signal: AbortSignal): Promise<PreviewAnswer> {
  const turn = lastTurn.then(() => inThread(request, signal));
  lastTurn = turn.catch(() => {});
  return turn;
}

/** A dry run for an upper cluster, which has neither our packages nor a reason to trust their code. */
export function advancePreview(input: InputOf<"preview">, run: Run): Progress {
  const { action, namespace, cluster } = run;
  return runOnce(async (signal) => {
    const answer = await previewInTurn({ ...input, namespace }, signal);
    if ("errors" in answer) return failed(summaryOf(answer.errors));
    const below = await cluster.spill.store(
      namespace,
      { kind: ACTIONS.kind, name: action.metadata.name },
      answer.below,
    );
    return { ...succeeded(`${Object.keys(answer.below).length} device(s) would change`), output: { below } };
  }, run);
}
