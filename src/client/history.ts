import { loadChange } from "../data/stored-change.ts";
import type { PlannedChange } from "../fastmap/format-change.ts";
import { devicesOf, phaseOf, reportOf, TRANSACTIONS, type Transaction } from "../kube/kinds/transaction.ts";
import { type ChangeRecord, checkFormat, type TransactionRecord } from "../kube/transaction-record.ts";
import type { Catalog } from "../package/catalog.ts";
import { fail } from "../text/diagnostic.ts";
import type { Schema } from "../yang/schema.ts";
import { type Api, inParallel, readPacked } from "./api.ts";

/** Oldest first. */
export async function listTransactions({ client, namespace }: Api): Promise<Transaction[]> {
  return (await client.list(TRANSACTIONS, { namespace })).items.sort((a, b) => a.spec.sequence - b.spec.sequence);
}

/** By its name, its number, or else its label: the latest committed one that has it, if there is any. */
export function findTransaction(history: readonly Transaction[], text: string): Transaction {
  const labelled = history.filter(({ spec }) => spec.label === text);
  return (
    history.find(({ metadata, spec }) => metadata.name === text || String(spec.sequence) === text) ??
    labelled.findLast((each) => phaseOf(each) === "Committed") ??
    labelled.at(-1) ??
    fail(undefined, "not-found", `there is no Transaction "${text}"; the history may no longer reach back to it`)
  );
}

export interface Details {
  readonly transaction: Transaction;
  readonly record: TransactionRecord;
  /** By device. */
  readonly changes: ReadonlyMap<string, ChangeRecord>;
}

export async function detailsOf(api: Api, transaction: Transaction): Promise<Details> {
  checkFormat(transaction);
  const changes = await inParallel(devicesOf(transaction).toSorted(), async (device) => {
    const packed = reportOf(transaction, device)?.change;
    return packed ? [[device, (await readPacked(api, transaction, packed)) as ChangeRecord] as const] : [];
  });
  return {
    transaction,
    record: (await readPacked(api, transaction, transaction.spec.record)) as TransactionRecord,
    changes: new Map(changes.flat()),
  };
}

export const schemaOfNed = (catalog: Catalog, name: string): Schema =>
  (
    catalog.ned(name) ??
    fail(
      undefined,
      "ned-not-found",
      `the change is in the model of ${name}, and the cluster has no such Package that is Ready`,
    )
  ).schema;

/** What it has sent to each device. */
export const plansOf = ({ changes }: Details, catalog: Catalog): [string, PlannedChange][] =>
  [...changes].flatMap(([device, record]): [string, PlannedChange][] =>
    record.device
      ? [[device, { change: loadChange(schemaOfNed(catalog, record.ned).root, record.device), lines: record.lines }]]
      : [],
  );
