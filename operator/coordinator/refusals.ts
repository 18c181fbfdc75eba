import type { Failure } from "../../src/kube/kinds/transaction.ts";
import { Multimap } from "../../src/kube/multimap.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import { backoff } from "../../src/kube/work-queue.ts";
import { digestOf } from "../../src/text/digest.ts";

/** What has gone wrong with a change set so far. */
export interface History {
  readonly failures: number;
  readonly retryAt: number;
  /** Sets share a Transaction only within a cohort. */
  readonly cohort: string;
  readonly refusal?: (Failure & { readonly device: string }) | undefined;
}

export interface TriedSet {
  /** Its namespace, and what it wants. */
  readonly id: string;
  readonly cohort: string;
  readonly members: readonly { readonly name: string; readonly device: string }[];
}

const refuserOf = (setId: string, { refusal }: History): string =>
  keyIn(splitKeyOf(setId).namespace, refusal?.device ?? "");

const FEW = 8;
const CLEAN: History = { failures: 0, retryAt: 0, cohort: "" };

/** Learns from failed Transactions. It is only in memory: after a restart, one more try teaches the same. */
export class Refusals {
  readonly #histories = new Map<string, History>();
  #cohorts = 0;
  /** By device key, the group that was last tried together. */
  #joined = new Map<string, string>();

  of(setId: string): History {
    return this.#histories.get(setId) ?? CLEAN;
  }

  /** Finds the set at fault, or halves the suspects, so that one bad service never fails its neighbours. Gives those found. With no device, all are suspects. */
  learn<T extends TriedSet>(sets: readonly T[], device: string, failure: Failure): T[] {
    const culprits: T[] = [];
    const suspects = sets.filter(({ members }) =>
      members.some((member) => (failure.member ? member.name === failure.member : !device || member.device === device)),
    );
    const halves = [String(++this.#cohorts), String(++this.#cohorts)];
    suspects.forEach((set, index) => {
      const { id, cohort: tried } = set;
      const history = this.of(id);
      // It has been joined with others since, and that try is still to come.
      if (history.cohort !== tried) return;
      const cohort = halves[Number(index >= suspects.length / 2)] ?? "";
      if (suspects.length > 1 && !failure.transient) {
        this.#histories.set(id, { ...history, cohort });
        return;
      }
      const failures = history.failures + 1;
      // Even a refusal is tried again now and then, since its cause may be mended on the device.
      const delay = failure.transient ? backoff(failures, 250, 30_000) : backoff(failures, 1000, 300_000);
      // It may be the size of the batch that takes too long.
      const isTooMuch = failure.reason === "Timeout" && suspects.length > FEW;
      const together = failure.transient ? `${isTooMuch ? cohort : history.cohort.split("@")[0]}@${device}` : id;
      this.#histories.set(id, {
        failures,
        retryAt: Date.now() + delay,
        cohort: together,
        refusal: { ...failure, device },
      });
      culprits.push(set);
    });
    return culprits;
  }

  forget(setId: string): void {
    this.#histories.delete(setId);
  }

  /** Lets the sets that a device has refused, or with none anyone, go again at once, where `applies` says that things have changed. */
  hasten(deviceKey: string | undefined, applies: (reason: string) => boolean): void {
    for (const [id, history] of this.#histories) {
      if (history.refusal && (!deviceKey || refuserOf(id, history) === deviceKey) && applies(history.refusal.reason))
        this.#histories.set(id, { ...history, retryAt: 0 });
    }
  }

  /** Sets that change a shared value, or swap two, are each refused alone. So each new group of refused sets gets one try together. */
  joinThoseOnOneDevice(): void {
    const groups = new Multimap<string, string>();
    for (const [id, history] of this.#histories)
      if (history.refusal && !history.refusal.transient && history.refusal.reason !== "AccessLost")
        groups.add(refuserOf(id, history), id);
    const signatures = new Map([...groups.keys()].map((device) => [device, digestOf([...groups.get(device)].sort())]));
    for (const [device, cohort] of signatures) {
      if (groups.get(device).size < 2 || this.#joined.get(device) === cohort) continue;
      for (const id of groups.get(device)) this.#histories.set(id, { ...this.of(id), cohort, retryAt: 0 });
    }
    this.#joined = signatures;
  }

  keepOnly(setIds: ReadonlySet<string>): void {
    for (const id of this.#histories.keys()) if (!setIds.has(id)) this.#histories.delete(id);
  }
}
