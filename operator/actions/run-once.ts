import { InputError, messageOf } from "../../src/text/diagnostic.ts";
import { failed, type Progress, type Run } from "./context.ts";

export const STARTED = "Started";
const POLLING: Progress = { state: "Running", message: "running", step: STARTED, polls: true };

/** The runs of this process, by their Actions' uids. */
const runs = new Map<string, { readonly abort: AbortController; outcome?: Progress; isBegun: boolean }>();

/** For an Action that has ended or gone. Code that is still running is stopped. */
export function cancelRun(uid: string): void {
  runs.get(uid)?.abort.abort();
  runs.delete(uid);
}

export const isCodeRunning = (): boolean => runs.size > 0;

/** Code may have effects anywhere, so it runs once at most: that it starts is on record before it does. */
export function runOnce(work: (signal: AbortSignal) => Promise<Progress>, run: Run): Progress {
  const { metadata, status } = run.action;
  const known = runs.get(metadata.uid);
  if (status?.step !== STARTED) {
    if (run.isOverdue) return failed("it timed out before it began");
    runs.set(metadata.uid, known ?? { abort: new AbortController(), isBegun: false });
    return POLLING;
  }
  if (!known) return failed("the operator restarted while it ran, so how far it got is unknown");
  if (!known.isBegun) {
    known.isBegun = true;
    void work(known.abort.signal)
      .catch((error) =>
        failed(
          error instanceof InputError ? error.diagnostics.map(({ message }) => message).join("; ") : messageOf(error),
        ),
      )
      .then((outcome) => Object.assign(known, { outcome }));
  }
  return known.outcome ?? POLLING;
}
