import type { InputOf } from "../../src/kube/action-operations.ts";
import { type Action, isFinal } from "../../src/kube/kinds/action.ts";
import { HOLDER } from "../../src/kube/layers.ts";
import { type Verdict, waiting } from "../../src/kube/outcome.ts";
import type { Cluster } from "../cluster.ts";
import { summaryOf } from "./findings.ts";

/** After a failure, a client needs a moment to open the Action that puts its resources back. */
const RESTORE_MS = 10_000;

const mayBeUndone = ({ metadata, status }: Action): boolean =>
  !isFinal(status?.phase) ||
  metadata.labels?.[HOLDER] !== undefined ||
  (status?.phase === "Failed" && Date.now() < Date.parse(status.finishedAt ?? "") + RESTORE_MS);

/** The atomic commits whose resources may yet have to be put back. */
export const openCommitsIn = ({ actions }: Cluster): Action[] =>
  actions.values().filter((action) => action.spec.operation === "commit" && mayBeUndone(action));

/** No spec of a frozen kind can be put back, and after its migration the old form no longer fits. */
export function delayOfFreeze(kinds: readonly string[], cluster: Cluster): Verdict | undefined {
  const names = openCommitsIn(cluster)
    .filter(({ spec }) =>
      (spec.input as Partial<InputOf<"commit">>)?.resources?.some(({ kind }) => kinds.includes(kind)),
    )
    .map(({ metadata }) => `action/${metadata.name} in ${metadata.namespace}`);
  return names.length > 0
    ? waiting("CommitOpen", `its upgrade waits for commits that may yet put resources back: ${summaryOf(names)}`)
    : undefined;
}
