import {
  busyDevicesOf,
  devicesNotIn,
  devicesOf,
  isOpen,
  isUndoing,
  namespaceOf,
  phaseOf,
  type Transaction,
} from "../../src/kube/kinds/transaction.ts";
import { keyIn, keyOf } from "../../src/kube/resource.ts";
import type { Cluster } from "../cluster.ts";
import type { Availability } from "./admission.ts";

/** How long a Transaction may stand still before others stop waiting for it. */
const STALL_MS = 2000;
/** How long a device that has stalled one is kept apart from the changes that do not need it. */
const MEMORY_MS = 120_000;
/** To keep more slow devices than this apart from each other takes so many Transactions that all others turn slow too. */
const FEW = 8;

export const SLOW = "DeviceSlow";

const lateIn = (transaction: Transaction): string[] =>
  (isUndoing(transaction)
    ? busyDevicesOf(transaction)
    : devicesNotIn(transaction, phaseOf(transaction) === "Preparing" ? "Prepared" : "Committed", "Applied")
  ).map((device) => keyIn(namespaceOf(transaction), device));

/** Watches for slow devices, so that they delay only the changes that need them. */
export class Stragglers {
  readonly #cluster: Cluster;
  readonly #clocks = new Map<string, { readonly started: number; changed: number }>();
  readonly #slowUntil = new Map<string, number>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.transactions.onChange((transaction, _, after) => {
      const key = keyOf(transaction);
      const clock = this.#clocks.get(key) ?? { started: Date.now(), changed: Date.now() };
      // Its own reports do not show a device to be quick.
      if (!isUndoing(transaction)) clock.changed = Date.now();
      if (after && isOpen(after)) this.#clocks.set(key, clock);
      else this.#clocks.delete(key);
    });
  }

  /** Whether any Transaction is under way. */
  get isBusy(): boolean {
    return this.#clocks.size > 0;
  }

  availabilityOf(deviceKey: string): Availability {
    const transaction = this.#cluster.transactionOn(deviceKey);
    if (!transaction) return "free";
    return this.#isSlow(deviceKey) || this.#stalledFor(transaction) > STALL_MS ? "slow" : "busy";
  }

  /** Changes share a Transaction only where this is the same for their devices. */
  groupOf(deviceKeys: readonly string[]): string {
    const slow = this.#slowUntil.size > 0 ? deviceKeys.filter((key) => this.#isSlow(key)) : [];
    return slow.length > 0 && this.#slowUntil.size > FEW ? SLOW : slow.join();
  }

  /** The Transactions that stand still, each with the devices that it waits for, and for how many spells it has. */
  review(): { transaction: Transaction; late: string[]; spells: number }[] {
    for (const key of this.#slowUntil.keys()) if (!this.#isSlow(key)) this.#slowUntil.delete(key);
    return [...this.#clocks].flatMap(([key, { started, changed }]) => {
      const transaction = this.#cluster.transactions.get(key);
      // Where all devices took long, it is the change that is large.
      const spells = transaction ? this.#stalledFor(transaction) / Math.max(STALL_MS, 2 * (changed - started)) : 0;
      if (!transaction || spells < 1) return [];
      const late = lateIn(transaction);
      // Where most of many are late, it is we who are busy.
      if (late.length > Math.max(FEW, devicesOf(transaction).length / 2)) return [];
      for (const device of late) this.#slowUntil.set(device, Date.now() + MEMORY_MS);
      return { transaction, late, spells };
    });
  }

  #isSlow(deviceKey: string): boolean {
    return Date.now() < (this.#slowUntil.get(deviceKey) ?? 0);
  }

  #stalledFor(transaction: Transaction): number {
    return Date.now() - (this.#clocks.get(keyOf(transaction))?.changed ?? Date.now());
  }
}
