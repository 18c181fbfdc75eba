import { targetKindOf } from "../../src/kube/action-check.ts";
import { isFinal, resultsOf } from "../../src/kube/kinds/action.ts";
import { type DeviceConfig, hasEnded, isCommitted } from "../../src/kube/kinds/device-config.ts";
import {
  awaitsConfirmation,
  isOpen,
  isUndoing,
  type Phase,
  phaseOf,
  type Transaction,
} from "../../src/kube/kinds/transaction.ts";
import { verdictOf } from "../../src/kube/outcome.ts";
import { keyIn } from "../../src/kube/resource.ts";
import { failed, type Handlers, type Progress, polling, type Run, succeeded, targetsOf } from "./context.ts";
import { abandonOn } from "./service-operations.ts";
import { subjectOfRun } from "./targets.ts";

function onTrial(run: Run, decide: (transaction: Transaction) => void, wanted: Phase): Progress {
  const { transaction: name = "" } = run.action.spec.target ?? {};
  const transaction = run.cluster.transactions.get(keyIn(run.namespace, name));
  if (!(transaction?.spec.confirmSeconds || transaction?.spec.holdSeconds))
    return failed(transaction ? `${name} needs no confirmation` : `there is no Transaction ${name}`);
  if (awaitsConfirmation(transaction)) decide(transaction);
  const { state, message } = verdictOf(transaction);
  if (state === "waiting" && isUndoing(transaction)) return failed(message);
  if (isOpen(transaction)) return polling(`waiting for ${name}`, run);
  const outcome =
    phaseOf(transaction) === "Committed" ? `${name} is confirmed` : `${name} has been taken back: ${message}`;
  return phaseOf(transaction) === wanted ? succeeded(outcome) : failed(outcome);
}

/** The operations on Transactions, and on the changes that wait for one. */
export const TRANSACTION_HANDLERS: Handlers = {
  confirm: (_, run) =>
    onTrial(run, (transaction) => run.coordinator.phases.confirm(transaction, run.author), "Committed"),

  cancel: (_, run) =>
    onTrial(
      run,
      (transaction) =>
        run.coordinator.phases.interrupt(transaction, {
          reason: "NotConfirmed",
          message: `${run.author} cancelled it`,
          device: "",
        }),
      "Failed",
    ),

  async abandon(_, run) {
    const stuck = await abandonOn(targetsOf(run), run);
    return stuck.length > 0
      ? polling("waiting for a NED worker", run)
      : done(run, "no failed change is being taken back from it any more");
  },

  prune(_, run) {
    const { action, cluster, coordinator, namespace, author } = run;
    const configs =
      targetKindOf(action.spec.target) === "service"
        ? subjectOfRun(run).configs
        : targetsOf(run).flatMap((device) => cluster.configsOn(keyIn(namespace, device)));
    const queued = configs.filter((config) => !isCommitted(config));
    for (const config of queued) coordinator.holds.end(config, "Pruned", `${author} pruned this change`);
    const mayLand = (config: DeviceConfig): boolean => {
      const transaction = cluster.transactionWith(config);
      return coordinator.isInFlight(config) && !(transaction && isUndoing(transaction));
    };
    const isRecorded = queued.every((config) => hasEnded(config) && !mayLand(config));
    return isRecorded
      ? done(run, `${queued.length} change(s) pruned`)
      : polling("waiting for a commit that is under way", run);
  },
};

const done = (run: Run, message: string): Progress => ({
  ...succeeded(message),
  devices: Object.fromEntries(
    resultsOf(run.action).map(([device, result]) => [
      device,
      isFinal(result.state) ? result : { ...result, state: "Succeeded" },
    ]),
  ),
});
