import type { Command } from "commander";
import { type ClusterOptions, withCluster } from "../client/api.ts";
import { catalogOf } from "../client/discovery.ts";
import { type Details, detailsOf, findTransaction, listTransactions, plansOf } from "../client/history.ts";
import type { ChangeFormat } from "../fastmap/format-change.ts";
import { devicesOf, phaseOf, reportOf, type Transaction } from "../kube/kinds/transaction.ts";
import { verdictOf } from "../kube/outcome.ts";
import { verbOf } from "../kube/transaction-record.ts";
import { fail } from "../text/diagnostic.ts";
import { listed } from "../text/listed.ts";
import { type ActingOptions, act } from "./acting.ts";
import { print, printable, printTable } from "./output.ts";
import { printPlans } from "./print-plans.ts";

function rowOf(transaction: Transaction) {
  const { metadata, spec } = transaction;
  const { authors = [], label = "", comment = "", summary } = spec;
  return {
    name: metadata.name,
    time: metadata.creationTimestamp,
    phase: phaseOf(transaction),
    authors,
    label,
    comment,
    devices: devicesOf(transaction),
    summary,
  };
}

export const list = (options: ActingOptions & { readonly device?: string }): Promise<void> =>
  withCluster(options, async (api) => {
    const rows = (await listTransactions(api))
      .map(rowOf)
      .filter(({ devices }) => !options.device || devices.includes(options.device));
    if (options.output === "json") return print(`${JSON.stringify(rows, undefined, 2)}\n`);
    printTable(
      ["NAME", "TIME", "PHASE", "AUTHOR", "LABEL", "DEVICES", "SUMMARY"],
      rows.map(({ name, time, phase, authors, label, devices, summary }) => [
        name,
        time,
        phase,
        listed(authors),
        label,
        listed(devices),
        summary,
      ]),
    );
  });

function headOf({ transaction, record }: Details): string {
  const { name, time, phase, authors, label, comment, summary } = rowOf(transaction);
  const states = devicesOf(transaction).map((device) => {
    const { state = "not begun", warnings = [] } = reportOf(transaction, device) ?? {};
    return [
      `${device} ${state}${transaction.spec.devices[device]?.offline ? ", with nothing sent" : ""}`,
      ...warnings,
    ].join("; ");
  });
  const fields = {
    Name: [name],
    Time: [time],
    Phase: [`${phase}: ${verdictOf(transaction).message}`],
    Author: authors,
    "Confirmed by": [transaction.status?.confirmedBy],
    Label: [label],
    Comment: [comment],
    Summary: [summary],
    Resources: record.resources.map((each) => `${each.kind.toLowerCase()}/${each.name} ${verbOf(each)}`),
    Devices: states,
  };
  return Object.entries(fields)
    .flatMap(([field, values]) =>
      values.flatMap((value, index) =>
        value ? `${(index === 0 ? `${field}:` : "").padEnd(14)}${printable(value)}\n` : [],
      ),
    )
    .join("");
}

export const show = (name: string, options: ClusterOptions & { readonly output: ChangeFormat }): Promise<void> =>
  withCluster(options, async (api) => {
    const details = await detailsOf(api, findTransaction(await listTransactions(api), name));
    if (options.output === "diff") print(`${headOf(details)}\n`);
    const changes = [...details.changes].filter(([, { device }]) => device);
    const catalog = await catalogOf(api, [], ({ metadata }) => changes.some(([, { ned }]) => ned === metadata.name));
    printPlans(plansOf(details, catalog), options.output);
  });

/** Confirms or cancels. With no name, it takes the only Transaction that waits. */
export const decide = (name: string | undefined, options: ActingOptions, command: Command): Promise<void> =>
  withCluster(options, async (api) => {
    // Its author needs no right to read Transactions for this.
    if (name && /^txn-\d+$/.test(name)) return act(api, command.name(), { transaction: name }, {}, options);
    const history = await listTransactions(api);
    const waiting = history.filter((each) => phaseOf(each) === "AwaitingConfirmation");
    const [only, another] = name
      ? [waiting.find(({ spec }) => spec.label === name) ?? findTransaction(history, name)]
      : waiting;
    if (!only || another)
      fail(
        undefined,
        "not-found",
        only
          ? `several Transactions wait; name one of ${listed(waiting.map(({ metadata }) => metadata.name))}`
          : "no Transaction waits for a confirmation",
      );
    await act(api, command.name(), { transaction: only.metadata.name }, {}, options);
  });
