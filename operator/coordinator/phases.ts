import { targetOf } from "../../src/kube/kinds/device-config.ts";
import {
  allReport,
  awaitsConfirmation,
  devicesNotIn,
  devicesOf,
  failureOf,
  isHeld,
  isOnTrial,
  isOpen,
  namespaceOf,
  type Phase,
  phaseOf,
  reportOf,
  type Transaction,
} from "../../src/kube/kinds/transaction.ts";
import {
  conditionsFor,
  progressing,
  ready,
  stalled,
  type Verdict,
  verdictOf,
  waiting,
} from "../../src/kube/outcome.ts";
import { isDeleting, keyIn, keyOf } from "../../src/kube/resource.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import type { Cluster } from "../cluster.ts";
import type { Runtime } from "../process.ts";

type Status = NonNullable<Transaction["status"]>;
type Interruption = NonNullable<Status["interruption"]>;

const NOT_CONFIRMED: Interruption = { reason: "NotConfirmed", message: "it was not confirmed in time", device: "" };

function describeFailure({ device, message }: Interruption): string {
  return device ? `${device}: ${message}` : message;
}

function isRecorded(transaction: Transaction, cluster: Cluster): boolean {
  const { intents } = cluster.recordOf(transaction);
  // From the end, since they are recorded in order, and this is asked after each.
  return !transaction.spec.members.findLast(({ name, device }) => {
    const config = cluster.configs.get(keyIn(namespaceOf(transaction), name));
    return config?.spec.device === device && config.status?.committed?.digest !== intents[name]?.after?.digest;
  });
}

function nextPhase(transaction: Transaction, cluster: Cluster): Phase {
  const phase = phaseOf(transaction);
  if (!isOpen(transaction)) return phase;
  if (failureOf(transaction)) {
    if (devicesNotIn(transaction, "Reverted", "Abandoned").length === 0) return "Failed";
    return phase === "Preparing" || phase === "Aborting" ? "Aborting" : "Compensating";
  }
  if (phase === "Preparing") return allReport(transaction, "Prepared") && !isHeld(transaction) ? "Committing" : phase;
  if (isOnTrial(transaction)) return allReport(transaction, "Applied") ? "AwaitingConfirmation" : phase;
  return allReport(transaction, "Committed") && isRecorded(transaction, cluster) ? "Committed" : "Committing";
}

/** Says exactly which device holds what. */
function describeRemains(transaction: Transaction, device: string): string {
  const { state, changes = 0, revertError } = reportOf(transaction, device) ?? {};
  const held = state === "Committed" || state === "Applied" ? "holds all" : "may hold some";
  return `${device} ${held} of its ${changes} change(s), which ${state === "Abandoned" ? "were left there" : `cannot yet be taken back: ${revertError}`}`;
}

function verdictFor(transaction: Transaction, phase: Phase): Verdict {
  const devices = devicesOf(transaction);
  const failure = failureOf(transaction);
  if (awaitsConfirmation(transaction, phase))
    return waiting(
      "AwaitingConfirmation",
      `it is taken back unless it is confirmed by ${transaction.status?.confirmBy}`,
    );
  if (!failure)
    return phase === "Committed" ? ready(phase, `committed on ${devices.length} device(s)`) : progressing("committing");
  const holding = devicesNotIn(transaction, "Reverted");
  const stuck = holding.filter((device) => phase === "Failed" || reportOf(transaction, device)?.revertError);
  const message = [describeFailure(failure), ...stuck.map((device) => describeRemains(transaction, device))].join("; ");
  if (phase === "Failed") return stalled(failure.reason, message);
  return stuck.length > 0
    ? waiting("RevertFailed", message)
    : progressing(`${message}; taking the change back from ${holding.join(", ")}`);
}

/** Moves each Transaction on when its devices have reported. All decisions about one are made here, in turn. */
export class Phases {
  readonly #cluster: Cluster;
  readonly #queue: WorkQueue;
  /** What others have asked for, and the phase in which that can still be granted. */
  readonly #wishes = new Map<string, { readonly phase: Phase; readonly status: Status }>();

  constructor({ onError }: Runtime, cluster: Cluster) {
    this.#cluster = cluster;
    this.#queue = new WorkQueue((key) => this.#advance(key), { concurrency: 16, onError });
    cluster.transactions.onChange((transaction) => this.#queue.add(keyOf(transaction)));
    cluster.configs.onChange((config) => {
      const transaction = cluster.transactionOn(targetOf(config));
      if (transaction) this.#queue.add(keyOf(transaction));
    });
  }

  /** Calls it off, unless it has moved on by then. */
  interrupt(transaction: Transaction, interruption: Interruption): void {
    this.#wish(transaction, { interruption });
  }

  confirm(transaction: Transaction, confirmedBy: string): void {
    this.#wish(transaction, { confirmedBy });
  }

  #wish(transaction: Transaction, status: Status): void {
    this.#wishes.set(keyOf(transaction), { phase: phaseOf(transaction), status });
    this.#queue.add(keyOf(transaction));
  }

  #decisionFor(transaction: Transaction, key: string): Status {
    const wish = this.#wishes.get(key);
    this.#wishes.delete(key);
    if (failureOf(transaction)) return {};
    if (awaitsConfirmation(transaction) && transaction.status?.confirmBy) {
      const left = Date.parse(transaction.status.confirmBy) - Date.now();
      if (left <= 0) return { interruption: NOT_CONFIRMED };
      this.#queue.addAfter(key, left + 1);
    }
    return wish?.phase === phaseOf(transaction) ? wish.status : {};
  }

  async #advance(key: string): Promise<void> {
    const { transactions } = this.#cluster;
    const stored = transactions.get(key);
    if (!stored) return void this.#wishes.delete(key);
    if (!isOpen(stored)) return isDeleting(stored) ? transactions.removeFinalizer(stored) : undefined;
    const decision = this.#decisionFor(stored, key);
    const phase = nextPhase({ ...stored, status: { ...stored.status, ...decision } }, this.#cluster);
    if (awaitsConfirmation(stored, phase) && !stored.status?.confirmBy)
      decision.confirmBy = new Date(
        Date.now() + (stored.spec.confirmSeconds ?? stored.spec.holdSeconds ?? 0) * 1000,
      ).toISOString();
    const verdict = verdictFor({ ...stored, status: { ...stored.status, ...decision } }, phase);
    const conditions = conditionsFor(stored, verdict);
    const isNews = verdict.state === "waiting" && conditions[0]?.message !== verdictOf(stored).message;
    if (phase === phaseOf(stored) && !isNews) return;
    // A write of ours whose answer was lost may have decided otherwise. Devices are silent in these phases, so this seldom conflicts.
    const metadata =
      Object.keys(decision).length > 0
        ? { resourceVersion: stored.metadata.resourceVersion }
        : { uid: stored.metadata.uid };
    const times = phase !== phaseOf(stored) && { times: { [phase]: Date.now() } };
    await transactions.patch(
      stored,
      {
        metadata,
        status: { ...decision, ...times, phase, observedGeneration: stored.metadata.generation, conditions },
      },
      "status",
    );
  }
}
