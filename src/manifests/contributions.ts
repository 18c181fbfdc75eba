import { ContributionLedgers, type Holding, readsOfEntry } from "../fastmap/contribution-ledger.ts";
import { type Contribution, together } from "../fastmap/contributions.ts";
import type { Inventory } from "../fastmap/inventory.ts";
import { keyIn } from "../kube/resource.ts";
import type { Catalog } from "../package/catalog.ts";
import { fail } from "../text/diagnostic.ts";

/** The data that services write on the way to a deployment, and when each part of it last changed. */
export class PlannedContributions {
  readonly ledgers = new ContributionLedgers();
  /** Counts changes. */
  time = 0;
  readonly #catalog: Catalog;
  /** By namespace and read. */
  readonly #changes = new Map<string, number>();

  constructor(earlier: readonly Holding[], catalog: Catalog) {
    this.#catalog = catalog;
    for (const [namespace, owner, contribution] of earlier) {
      const ledger = this.ledgers.in(namespace);
      ledger.set(owner, together(ledger.of(owner), contribution, catalog));
    }
  }

  in(namespace: string): NonNullable<Inventory["contributed"]> {
    return this.ledgers.in(namespace).contributed;
  }

  /** Throws an InputError where that conflicts with another's. */
  claim(namespace: string, owner: string, wanted: Contribution | undefined): void {
    const ledger = this.ledgers.in(namespace);
    const conflict = ledger.judge(owner, wanted, this.#catalog);
    if (conflict) fail(undefined, "conflict", conflict);
    this.#set(namespace, owner, together(ledger.of(owner), wanted, this.#catalog));
  }

  keepOnly(keptBy: (namespace: string, owner: string, held?: Contribution) => Contribution | undefined): void {
    for (const [namespace, owner, held] of this.ledgers) this.#set(namespace, owner, keptBy(namespace, owner, held));
  }

  hasChangedSince(time: number, namespace: string, reads: ReadonlySet<string>): boolean {
    return time < this.time && [...reads].some((read) => (this.#changes.get(keyIn(namespace, read)) ?? 0) > time);
  }

  #set(namespace: string, owner: string, contribution: Contribution | undefined): void {
    for (const read of this.ledgers.in(namespace).set(owner, contribution).flatMap(readsOfEntry))
      this.#changes.set(keyIn(namespace, read), ++this.time);
  }
}
