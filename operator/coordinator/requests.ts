import type { Transaction } from "../../src/kube/kinds/transaction.ts";
import { failureOf } from "../../src/kube/kinds/transaction.ts";
import type { DeviceOperation } from "../../src/kube/transaction-record.ts";
import { messageOf } from "../../src/text/diagnostic.ts";
import type { Cluster } from "../cluster.ts";
import type { ChangeSet } from "./change-sets.ts";
import { SLOW } from "./stragglers.ts";

/** A Transaction that an Action or a repair asks for. It goes with nothing else, and a failure is final. */
export interface CommitRequest {
  readonly id: string;
  readonly namespace: string;
  readonly summary: string;
  readonly author?: string | undefined;
  readonly label?: string | undefined;
  readonly comment?: string | undefined;
  readonly confirmSeconds?: number | undefined;
  readonly holdSeconds?: number | undefined;
  readonly noNetworking?: boolean | undefined;
  /** The lock under which it is made. */
  readonly lock?: string | undefined;
  /** As kind/name, the resources that have only been emptied so far, and are deleted once this has committed. */
  readonly leaving?: readonly string[];
  /** By device. */
  readonly operations: Readonly<Record<string, DeviceOperation>>;
  /** The change sets that go with it, as they are now; undefined while they are being written. */
  readonly gather?: () => readonly ChangeSet[] | undefined;
}

const isCalledOff = (transaction: Transaction): boolean => failureOf(transaction)?.reason === SLOW;

/** The requests that have no Transaction yet. They are only in memory: after a restart, those who made them ask again. */
export class Requests {
  readonly #waiting = new Map<string, CommitRequest>();
  readonly #begun = new Set<string>();
  readonly #refusals = new Map<string, string>();
  readonly #warnings = new Map<string, readonly string[]>();
  readonly #transactionsFor: (id: string) => Transaction[];
  readonly #onAdd: () => void;

  constructor({ transactions }: Cluster, onAdd: () => void) {
    this.#transactionsFor = transactions.index(({ spec }) => (spec.request ? [spec.request] : []));
    this.#onAdd = onAdd;
  }

  get waiting(): CommitRequest[] {
    return [...this.#waiting.values()];
  }

  transactionOf(id: string): Transaction | undefined {
    return this.#transactionsFor(id).find((each) => !isCalledOff(each));
  }

  /** How often it has had to let other changes past. It is then asked for again. */
  interruptionsOf(id: string): number {
    return this.#transactionsFor(id).filter(isCalledOff).length;
  }

  /** Whether it is waiting, or its Transaction is being created. */
  has(id: string): boolean {
    return this.#waiting.has(id) || this.#begun.has(id);
  }

  /** Why the API server would not take its Transaction. Each refusal is told once. */
  takeRefusal(id: string): string | undefined {
    const refusal = this.#refusals.get(id);
    this.#refusals.delete(id);
    return refusal;
  }

  /** What Policies have warned of, until it is withdrawn. */
  warningsOf(id: string): readonly string[] {
    return this.#warnings.get(id) ?? [];
  }

  add(request: CommitRequest): void {
    if (!this.has(request.id) && !this.transactionOf(request.id)) this.#waiting.set(request.id, request);
    this.#onAdd();
  }

  /** Takes back those whose ids start so. Says whether it was in time for all of them. */
  withdraw(prefix: string): boolean {
    for (const byId of [this.#waiting, this.#warnings])
      for (const id of byId.keys()) if (id.startsWith(prefix)) byId.delete(id);
    return ![...this.#begun].some((id) => id.startsWith(prefix));
  }

  /** `create` gives the API server's refusal, if any. */
  async begin(
    { id }: CommitRequest,
    create: () => Promise<string | undefined>,
    warnings: readonly string[] = [],
  ): Promise<void> {
    if (warnings.length > 0) this.#warnings.set(id, warnings);
    this.#waiting.delete(id);
    this.#begun.add(id);
    const refusal = await create().catch(messageOf);
    if (refusal) this.#refusals.set(id, refusal);
    this.#begun.delete(id);
  }
}
