import { devicesOf, failureOf, isOpen, type Phase, phaseOf, reportOf, type Transaction } from "./kinds/transaction.ts";

/** Times are milliseconds since 1970, by the clock of the process that did the work. */
export interface Span {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly device?: string;
  readonly error?: string | undefined;
  readonly children: readonly Span[];
}

const STAGES: Partial<Record<Phase, string>> = {
  Preparing: "prepare",
  Committing: "commit",
  AwaitingConfirmation: "await confirmation",
  Aborting: "abort",
  Compensating: "compensate",
};

const byStart = (a: Span, b: Span): number => a.start - b.start;

function spanOfDevice(transaction: Transaction, device: string): Span[] {
  const { times = {}, failure } = reportOf(transaction, device) ?? {};
  const children = Object.entries(times)
    .map(([name, [start = 0, length = 0]]) => ({ name, device, start, end: start + length, children: [] }))
    .sort(byStart);
  const end = Math.max(...children.map((each) => each.end));
  return children[0]
    ? [{ name: "device", device, start: children[0].start, end, error: failure?.message, children }]
    : [];
}

/** From the change of a resource to the end of its commit, or to `now`. */
export function timelineOf(transaction: Transaction): Span {
  const now = Date.now();
  const { metadata, spec, status } = transaction;
  const { admitted = Date.parse(metadata.creationTimestamp), queued = admitted, applied = queued } = spec.times ?? {};
  const first = phaseOf({ ...transaction, status: {} });
  const phases = Object.entries({ ...status?.times, [first]: admitted }).sort(([, a], [, b]) => a - b);
  const marks: [name: string | undefined, time: number][] = [
    ["render", Math.min(applied, queued)],
    ["queue", queued],
    ...phases.map(([phase, time]): [string | undefined, number] => [STAGES[phase as Phase], time]),
  ];
  const end = isOpen(transaction) ? now : (phases.at(-1)?.[1] ?? admitted);
  const stages = marks
    .map(([name = "", start], index) => ({ name, start, end: marks[index + 1]?.[1] ?? end, children: [] }))
    .filter((stage) => stage.name && stage.end > stage.start);
  return {
    name: "transaction",
    start: Math.min(applied, queued),
    end,
    error: failureOf(transaction)?.message,
    children: [
      ...stages,
      ...devicesOf(transaction)
        .toSorted()
        .flatMap((device) => spanOfDevice(transaction, device)),
    ],
  };
}

/** As OpenTelemetry has it. */
export const traceIdOf = ({ metadata }: Transaction): string => metadata.uid.replaceAll("-", "");
