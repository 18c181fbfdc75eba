import { Type } from "@sinclair/typebox";
import { commitOrReject } from "../../client/commit.ts";
import { detailsOf, findTransaction, plansOf } from "../../client/history.ts";
import { planWrites } from "../../client/live-plan.ts";
import { describeUndoing, planRollback } from "../../client/rollback.ts";
import type { Write } from "../../client/writes.ts";
import { devicesOf, isOpen, phaseOf, TRANSACTIONS, type Transaction } from "../../kube/kinds/transaction.ts";
import { verdictOf } from "../../kube/outcome.ts";
import { timelineOf } from "../../kube/timeline.ts";
import { verbOf } from "../../kube/transaction-record.ts";
import { Diagnostics, fail } from "../../text/diagnostic.ts";
import { digestOf } from "../../text/digest.ts";
import { call, changesOf, matcherOf, named, ranged, rowsOf, text } from "./call.ts";

export const transactionsIn = (all: Transaction[]): Transaction[] =>
  all.sort((a, b) => b.spec.sequence - a.spec.sequence);

export function transactionRowOf(transaction: Transaction) {
  const { metadata, spec } = transaction;
  const { start, end } = timelineOf(transaction);
  const { summary, authors = [], label, comment } = spec;
  return {
    ...{ name: metadata.name, time: metadata.creationTimestamp, summary, authors, label, comment },
    phase: phaseOf(transaction),
    devices: devicesOf(transaction).length,
    milliseconds: isOpen(transaction) ? undefined : end - start,
  };
}

const digestOfUndoing = (writes: readonly Write[], edits: unknown): string =>
  digestOf([
    writes.map(({ type, name, current, wanted }) => [type.kind, name, current?.metadata.generation, wanted]),
    edits,
  ]);

const rollback = { ...named, isSelective: Type.Boolean() };

export const TRANSACTION_CALLS = {
  transactions: call(ranged, async (input, view) => {
    const matches = matcherOf(input.search);
    const found = transactionsIn(await view.all(TRANSACTIONS)).filter((each) => {
      const { summary, label, comment, authors = [] } = each.spec;
      return matches(each.metadata.name, phaseOf(each), summary, label, comment, ...authors, ...devicesOf(each));
    });
    return rowsOf(found, input, transactionRowOf);
  }),

  transaction: call(named, async ({ name }, view) => {
    const transaction = findTransaction(await view.all(TRANSACTIONS), name);
    const details = await detailsOf(view.api, transaction);
    return {
      ...transactionRowOf(transaction),
      message: verdictOf(transaction).message,
      timeline: timelineOf(transaction),
      resources: details.record.resources.map((each) => ({ kind: each.kind, name: each.name, verb: verbOf(each) })),
      changes: changesOf(plansOf(details, await view.catalog())),
    };
  }),

  planRollback: call(rollback, async ({ name, isSelective }, { api }) => {
    const { writes, edits, warnings } = await planRollback(api, name, isSelective, undefined);
    const isEmpty = writes.length + edits.length === 0;
    const changes = isEmpty ? [] : changesOf(await planWrites(api, writes, edits, new Diagnostics()));
    return { isEmpty, steps: writes.map(describeUndoing), warnings, changes, seen: digestOfUndoing(writes, edits) };
  }),

  rollBack: call({ ...rollback, seen: text }, async ({ name, isSelective, seen }, { api }) => {
    const { target, writes, edits } = await planRollback(api, name, isSelective, undefined);
    if (seen !== digestOfUndoing(writes, edits))
      fail(undefined, "conflict", "something has been committed since this was shown; close it, and look again");
    const comment = `${isSelective ? "selective " : ""}rollback of ${target.metadata.name}`;
    return { transaction: (await commitOrReject(api, writes, { comment, edits })).name };
  }),
};
