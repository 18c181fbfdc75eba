import { setTimeout as sleep } from "node:timers/promises";
import { FINALIZER } from "../../src/kube/cache.ts";
import { ApiError, hasCode } from "../../src/kube/client.ts";
import { type DeviceConfig, isOrphaning, ownerNameOf } from "../../src/kube/kinds/device-config.ts";
import { type Failure, TRANSACTIONS, type Transaction, transactionName } from "../../src/kube/kinds/transaction.ts";
import { keyIn } from "../../src/kube/resource.ts";
import {
  type IntentChange,
  type ResourceChange,
  type SequencedIntent,
  TRANSACTION_FORMAT,
  type TransactionRecord,
} from "../../src/kube/transaction-record.ts";
import { backoff } from "../../src/kube/work-queue.ts";
import { messageOf } from "../../src/text/diagnostic.ts";
import { listed } from "../../src/text/listed.ts";
import type { Cluster } from "../cluster.ts";
import { fingerprintAfter } from "../committed.ts";
import type { Runtime } from "../process.ts";
import type { Provenance } from "../provenance.ts";
import { serviceIdOf } from "../provenance.ts";
import type { Arrivals } from "./arrivals.ts";
import { type ChangeSet, sendsNothing } from "./change-sets.ts";
import type { Lift } from "./holds.ts";
import type { CommitRequest } from "./requests.ts";

/** What one Transaction is to hold. */
export interface Content {
  readonly namespace: string;
  readonly sets: readonly ChangeSet[];
  readonly request?: CommitRequest | undefined;
  readonly lead?: string | undefined;
  readonly notes?: Lift | undefined;
}

function committedIntentOf({ status }: DeviceConfig): SequencedIntent | undefined {
  if (!status?.committed) return undefined;
  const { transaction: _transaction, time: _time, ...intent } = status.committed;
  return intent;
}

function summaryOf({ sets, request }: Content): string {
  const owners = [...new Set(sets.flatMap(({ steps }) => steps.map(({ config }) => ownerNameOf(config))))];
  const isAlong = owners.length > 0 && Object.values(request?.operations ?? {}).some(({ migrate }) => migrate);
  return [request?.summary, isAlong && "with", sets[0]?.isRevert && "take back", listed(owners)]
    .filter(Boolean)
    .join(" ");
}

export function changesBehind(
  { sets, request }: Content,
  provenance: Provenance,
): { resources: ResourceChange[]; authors: string[] } {
  const configs = sets[0]?.isRevert ? [] : sets.flatMap(({ steps }) => steps.map(({ config }) => config));
  const { resources, authors } = provenance.changesBehind(configs);
  const isLeaving = ({ kind, name }: ResourceChange): boolean => request?.leaving?.includes(`${kind}/${name}`) ?? false;
  return {
    authors,
    resources: resources.map((change) => (isLeaving(change) ? { ...change, after: undefined } : change)),
  };
}

/** Numbers Transactions, and writes them. */
export class TransactionWriter {
  readonly #runtime: Runtime;
  readonly #cluster: Cluster;
  readonly #provenance: Provenance;
  readonly #arrivals: Arrivals;
  #sequence = 0;
  /** Apart from that of Transactions, so that theirs has no gaps. */
  #intentSequence = 0;

  constructor(runtime: Runtime, cluster: Cluster, provenance: Provenance, arrivals: Arrivals) {
    this.#arrivals = arrivals;
    this.#runtime = runtime;
    this.#cluster = cluster;
    this.#provenance = provenance;
    cluster.configs.onChange(({ status }) => {
      this.#intentSequence = Math.max(this.#intentSequence, status?.committed?.sequence ?? 0);
    });
    cluster.transactions.onChange(({ spec }) => {
      this.#sequence = Math.max(this.#sequence, spec.sequence);
    });
  }

  nextSequence(): number {
    return ++this.#sequence;
  }

  #timesOf(configs: readonly DeviceConfig[]): NonNullable<Transaction["spec"]["times"]> {
    const admitted = Date.now();
    const earliest = (timeOf: (config: DeviceConfig) => number | undefined, latest: number): number =>
      configs.reduce((least, config) => Math.min(least, timeOf(config) ?? least), latest);
    const queued = earliest((config) => this.#arrivals.timeOf(config), admitted);
    return {
      applied: earliest((config) => this.#provenance.appliedAt(serviceIdOf(config) ?? ""), queued),
      queued,
      admitted,
    };
  }

  /** Settles only when we know whether it exists. Gives the API server's refusal, if that is final. */
  async write(content: Content, sequence: number): Promise<Failure | undefined> {
    const { client, onError, namespace: own } = this.#runtime;
    const { transactions, spill } = this.#cluster;
    const name = transactionName(sequence);
    const { spec, record } = this.#draft(content);
    for (let [failures, namespace] = [0, content.namespace]; ; ) {
      try {
        const found = failures > 0 && (await client.get(TRANSACTIONS, { namespace, name }));
        if (found) return void transactions.absorb(found);
        const stored = await spill.store(namespace, { kind: TRANSACTIONS.kind, name }, record);
        const elsewhere = namespace !== content.namespace && { namespace: content.namespace };
        return void (await transactions.create({
          metadata: { name, namespace, finalizers: [FINALIZER] },
          spec: { ...spec, ...elsewhere, sequence, record: stored },
        }));
      } catch (error) {
        const isClosed = (hasCode(error, 403) && /being terminated/.test(messageOf(error))) || hasCode(error, 404);
        if (isClosed && namespace !== own) {
          namespace = own;
          continue;
        }
        onError(error, keyIn(namespace, name));
        const isTooLarge = /too large|larger than max/.test(messageOf(error));
        if (isTooLarge || (error instanceof ApiError && error.code < 500 && !hasCode(error, 409, 429)))
          return {
            reason: "TransactionRefused",
            message: `the API server refused the Transaction: ${messageOf(error)}`,
            transient: !isTooLarge,
          };
        await sleep(backoff(++failures, 100, 5000));
      }
    }
  }

  #draft(content: Content): { spec: Omit<Transaction["spec"], "sequence" | "record">; record: TransactionRecord } {
    const { namespace, sets, request, lead } = content;
    const { committed } = this.#cluster;
    const devices: Transaction["spec"]["devices"] = {};
    const participant = (device: string, isOffline: boolean | undefined) => {
      const key = keyIn(namespace, device);
      const offline =
        isOffline || request?.noNetworking || this.#cluster.device(key)?.spec.adminState === "southbound-locked";
      if (!Object.hasOwn(devices, device))
        devices[device] = {
          from: committed.fingerprint(key),
          to: committed.fingerprint(key),
          ...(offline && { offline }),
        };
      return devices[device] as (typeof devices)[string];
    };
    // A migration reads its device, even where one of the intents on it is only ever recorded.
    for (const [device, { migrate }] of Object.entries(request?.operations ?? {}))
      if (migrate) participant(device, false).migration = { from: migrate.from, to: migrate.to };
    const intents: Record<string, IntentChange> = {};
    const steps = sets.flatMap((set) => set.steps);
    for (const { config, to } of steps) {
      const before = committedIntentOf(config);
      const after = to && { ...to, sequence: before?.sequence ?? ++this.#intentSequence };
      intents[config.metadata.name] = { before, after, ...(isOrphaning(config) && { isOrphaned: true }) };
      const device = participant(config.spec.device, sendsNothing(config));
      device.to = fingerprintAfter(device.to, config.metadata.name, before, after);
    }
    for (const device of Object.keys(request?.operations ?? {})) participant(device, false);

    const { resources, authors } = changesBehind(content, this.#provenance);
    const { author, label, comment } = request ?? content.notes ?? {};
    const { id, confirmSeconds, holdSeconds } = request ?? {};
    return {
      record: { intents, operations: request?.operations ?? {}, resources },
      spec: {
        summary: summaryOf(content),
        authors: request && author ? [author] : [...new Set([...authors, ...(author ? [author] : [])])],
        members: sets.flatMap(({ members }) => members),
        devices,
        times: this.#timesOf(steps.map(({ config }) => config)),
        format: TRANSACTION_FORMAT,
        ...(lead && Object.hasOwn(devices, lead) && { lead }),
        ...JSON.parse(JSON.stringify({ request: id, label, comment, confirmSeconds, holdSeconds })),
      },
    };
  }
}
