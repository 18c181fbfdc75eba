import { DeviceError } from "../../src/drivers/driver.ts";
import {
  type Failure,
  failureOf,
  isOnTrial,
  isUndoing,
  phaseOf,
  type Report,
  reportOf,
  type Transaction,
} from "../../src/kube/kinds/transaction.ts";
import { splitKeyOf } from "../../src/kube/resource.ts";
import { backoff } from "../../src/kube/work-queue.ts";
import { messageOf } from "../../src/text/diagnostic.ts";
import { Attempt } from "./attempt.ts";
import { LAG_MS } from "./lanes.ts";
import type { Link } from "./links.ts";
import type { Redactor } from "./redactor.ts";
import { Rejection } from "./rejection.ts";
import { Reporter } from "./reporter.ts";
import type { NedWorker } from "./worker.ts";

/** How long a device stays locked for a decision that does not come. */
const HOLD_MS = 60_000;

function failureFrom(error: unknown, redactor: Redactor): Failure {
  const message = redactor.redact(messageOf(error)).slice(0, 1500).toWellFormed();
  if (error instanceof Rejection) return { ...error.failure, message };
  const reason = error instanceof DeviceError ? error.reason : "WorkerError";
  const isOwnFault = reason === "DeviceRefused" || reason === "AccessLost";
  return { reason, message, ...(!isOwnFault && { transient: true }) };
}

/** Takes each device through the Transaction that it is in. The Transaction's status alone says what is next. */
export class Participants {
  readonly #worker: NedWorker;
  readonly #reporter: Reporter;
  readonly #wakeAfter: (deviceKey: string, milliseconds: number) => void;
  readonly #onOutcome: (deviceKey: string, suspectsDrift: boolean) => void;
  readonly #attempts = new Map<string, Attempt>();
  /** Reports that could not be written yet. They must not be worked out anew: a refusal might turn into a success. */
  readonly #unsent = new WeakMap<Attempt, Report>();

  constructor(
    worker: NedWorker,
    wakeAfter: (deviceKey: string, milliseconds: number) => void,
    onOutcome: (deviceKey: string, suspectsDrift: boolean) => void,
  ) {
    this.#worker = worker;
    this.#wakeAfter = wakeAfter;
    this.#onOutcome = onOutcome;
    this.#reporter = new Reporter(worker.cluster.transactions, (deviceKey) => worker.shards.holds(deviceKey));
  }

  /** Lets go of a Transaction that has ended. Says whether the device holds no part of one that has not. */
  async tidy(key: string): Promise<boolean> {
    const transaction = this.#worker.cluster.transactionOn(key);
    const attempt = this.#attempts.get(key);
    if (attempt && (attempt.uid !== transaction?.metadata.uid || !this.#isOurs(key))) {
      this.#attempts.delete(key);
      await attempt.release();
      this.#onOutcome(key, attempt.suspectsDrift);
      return this.tidy(key);
    }
    return !transaction || !(attempt || reportOf(transaction, splitKeyOf(key).name));
  }

  async advance(key: string): Promise<void> {
    const { cluster } = this.#worker;
    await this.tidy(key);
    const transaction = cluster.transactionOn(key);
    if (!transaction || !this.#isOurs(key)) return;
    const { name } = splitKeyOf(key);
    const attempt =
      this.#attempts.get(key) ??
      new Attempt(transaction, key, this.#worker, (report) => this.#reporter.send(transaction, name, report));
    if (attempt.uid !== transaction.metadata.uid) return this.advance(key);
    this.#attempts.set(key, attempt);

    const report =
      this.#unsent.get(attempt) ??
      (await (isUndoing(transaction)
        ? this.#back(key, transaction, attempt)
        : this.#forward(key, transaction, attempt)));
    if (!report) return;
    this.#unsent.set(attempt, report);
    await this.#reporter.send(transaction, name, report);
    this.#unsent.delete(attempt);
  }

  /** A Device that has been removed by force is nobody's, and yet its Transaction must end. */
  #isOurs(key: string): boolean {
    const { cluster, shards } = this.#worker;
    return cluster.device(key) ? shards.holds(key) : shards.isMeantForUs(key);
  }

  /** Undefined while a connection is being made. */
  #link(key: string, transaction: Transaction): Link | undefined {
    if (!this.#worker.cluster.device(key)) throw new DeviceError("Unreachable", "the Device has been deleted");
    const link = this.#worker.links.get(key);
    const { migration } = transaction.spec.devices[splitKeyOf(key).name] ?? {};
    const next = link?.state === "down" ? link.next : undefined;
    // The linker is about to change to the NED that this Transaction needs.
    if (!migration) return next ? undefined : link;
    const ned = (next ?? link)?.ned;
    return !ned ? link : ned.package.name === migration.to ? next : undefined;
  }

  #nextState(transaction: Transaction, name: string): "Prepared" | "Applied" | "Committed" | undefined {
    const { lead } = transaction.spec;
    const state = reportOf(transaction, name)?.state;
    const goal = phaseOf(transaction) === "Preparing" ? "Prepared" : isOnTrial(transaction) ? "Applied" : "Committed";
    const isFollowing =
      goal !== "Prepared" &&
      lead !== undefined &&
      lead !== name &&
      !["Applied", "Committed"].includes(reportOf(transaction, lead)?.state ?? "");
    return failureOf(transaction) || state === goal || isFollowing ? undefined : goal;
  }

  async #forward(key: string, transaction: Transaction, attempt: Attempt): Promise<Report | undefined> {
    const { name } = splitKeyOf(key);
    const { lead = name, devices } = transaction.spec;
    const state = this.#nextState(transaction, name);
    if (!state) return this.#hold(key, attempt);
    if (devices[name]?.offline && !this.#worker.cluster.device(key)) return { state };
    try {
      const link = this.#link(key, transaction);
      if (!link || !this.#isCaughtUp(key, devices[name]?.from, attempt)) return undefined;
      await (state === "Prepared" ? attempt.prepare(link, lead === name) : attempt.commit(link, state === "Applied"));
      return attempt.report(state);
    } catch (error) {
      if (!(error instanceof DeviceError || error instanceof Rejection)) this.#worker.runtime.onError(error, key);
      await attempt.release();
      return {
        ...attempt.timed(attempt.isExposed ? "Failed" : "Reverted"),
        failure: failureFrom(error, this.#worker.vaults.of(key)),
      };
    }
  }

  #isCaughtUp(key: string, fingerprint: string | undefined, attempt: Attempt): boolean {
    if (attempt.isPlanned || this.#worker.cluster.committed.fingerprint(key) === fingerprint) return true;
    if (Date.now() - attempt.started > LAG_MS)
      throw new Error("the intents on the device are not those that the change starts from");
    this.#wakeAfter(key, 1000);
    return false;
  }

  async #hold(key: string, attempt: Attempt): Promise<undefined> {
    const left = attempt.lockedSince === undefined ? 0 : attempt.lockedSince + HOLD_MS - Date.now();
    if (left > 0) this.#wakeAfter(key, left);
    else await attempt.release();
  }

  async #back(key: string, transaction: Transaction, attempt: Attempt): Promise<Report | undefined> {
    const { name } = splitKeyOf(key);
    const device = this.#worker.cluster.device(key);
    await attempt.release();
    const isOnlyStaged =
      phaseOf(transaction) === "Aborting" && device?.status?.datastore === "candidate" && !attempt.isInherited;
    if (!attempt.isExposed || isOnlyStaged) return { state: "Reverted" };
    if (!device) return { state: "Abandoned" };
    const isReleased = transaction.status?.released?.includes(name) ?? false;
    if (!isReleased && Date.now() < attempt.retryAt) return void this.#wakeAfter(key, attempt.retryAt - Date.now() + 1);
    try {
      const link = this.#link(key, transaction);
      if (!link) return undefined;
      const wasNeverCommitted =
        phaseOf(transaction) === "Aborting" && link.state === "down" && device.status?.datastore === "candidate";
      await (isReleased || wasNeverCommitted ? attempt.forget(link, !wasNeverCommitted) : attempt.revert(link));
      return attempt.timed(isReleased ? "Abandoned" : "Reverted");
    } catch (error) {
      attempt.retryAt = Date.now() + backoff(++attempt.failedReverts, 250, 30_000);
      this.#wakeAfter(key, attempt.retryAt - Date.now() + 1);
      const { message } = failureFrom(error, this.#worker.vaults.of(key));
      const known = reportOf(transaction, name);
      // What the device was last known to hold stays on record.
      return known?.revertError === message ? undefined : { state: known?.state ?? "Failed", revertError: message };
    }
  }
}
