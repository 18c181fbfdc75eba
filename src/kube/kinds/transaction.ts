import { type Static, Type } from "@sinclair/typebox";
import { ATOMIC, oneOf, statusWith, text, timestamp } from "../../crd/definition.ts";
import { type Verdict, waiting } from "../outcome.ts";
import type { Managed } from "../resource.ts";
import { packedField } from "./chunk.ts";
import { immutable, mapOf, ownKind } from "./own.ts";

const time = (description: string) => Type.Integer({ description: `${description} In milliseconds since 1970.` });

const participant = Type.Object({
  from: text("A digest of the committed intents that this change starts from."),
  to: text("The same, afterwards."),
  offline: Type.Optional(Type.Boolean({ description: "The change is only recorded, and nothing is sent." })),
  migration: Type.Optional(
    Type.Object(
      { from: text("The Package that was its NED."), to: text("The one that is, afterwards.") },
      {
        description: "The device passes to another NED. Its intents before are in the old model; all else in the new.",
      },
    ),
  ),
});

const spec = Type.Object(
  {
    sequence: Type.Integer({ description: "Grows with each Transaction." }),
    summary: text("What it is about, for people."),
    authors: Type.Optional(Type.Array(Type.String(), { description: "The users whose changes it holds." })),
    label: Type.Optional(text("A name that its author gave it.")),
    comment: Type.Optional(text("What its author said of it.")),
    members: Type.Array(Type.Object({ name: text("A DeviceConfig."), device: text("Its device.") }), {
      description: "The intents that it changes.",
    }),
    devices: mapOf(participant, "The devices that take part."),
    lead: Type.Optional(text("A device that refused this change before. No other is changed until it has accepted.")),
    request: Type.Optional(text("What asked for it, where that was not a change of intents alone.")),
    confirmSeconds: Type.Optional(
      Type.Integer({ description: "It is taken back unless it is confirmed within this time." }),
    ),
    holdSeconds: Type.Optional(
      Type.Integer({ description: "Once prepared, it commits only if it is confirmed within this time." }),
    ),
    namespace: Type.Optional(
      text("That of its devices, where it is being deleted and so can hold no new Transaction."),
    ),
    times: Type.Optional(
      Type.Object(
        {
          applied: Type.Optional(time("When the operator saw the earliest of the changed resources.")),
          queued: Type.Optional(time("When the earliest of its change sets was written.")),
          admitted: time("When its devices were given to it."),
        },
        { description: "What came before it." },
      ),
    ),
    format: Type.Integer({ description: "The version of the form of record, and of each device's change." }),
    record: packedField("Each intent and each resource before and after, and what else is done to the devices."),
  },
  {
    description: "The change. It is written ahead, so that any process can finish or undo it.",
    ...immutable("a Transaction cannot change"),
    ...ATOMIC,
  },
);

const failureFields = {
  reason: text("The cause, in one word."),
  message: text("The cause, for people."),
  member: Type.Optional(text("The DeviceConfig at fault, where that is known.")),
  transient: Type.Optional(Type.Boolean({ description: "Whether the change itself is not at fault." })),
};
const failure = Type.Object(failureFields, { description: "Why the device did not take the change." });

const report = Type.Object({
  state: oneOf(
    ["Begun", "Prepared", "Applied", "Committed", "Failed", "Reverted", "Abandoned"],
    "With no report, or Reverted, the device holds none of the change; with Applied or Committed, all of it; and otherwise perhaps some.",
  ),
  changes: Type.Optional(Type.Integer({ description: "How many nodes were created, changed or deleted." })),
  change: Type.Optional(
    packedField("Those nodes before and after. It is written before the device can hold any of it."),
  ),
  warnings: Type.Optional(Type.Array(Type.String(), { description: "What the device warned of." })),
  failure: Type.Optional(failure),
  revertError: Type.Optional(text("Why the change could not yet be taken back.")),
  times: Type.Optional(
    mapOf(Type.Array(Type.Integer()), "For each step, its start in milliseconds since 1970, and its length."),
  ),
});

const status = statusWith({
  phase: Type.Optional(
    oneOf(
      ["Preparing", "Committing", "AwaitingConfirmation", "Committed", "Aborting", "Compensating", "Failed"],
      "Committing is the decision. Committed and Failed are final.",
    ),
  ),
  devices: Type.Optional(mapOf(report, "What each device has reported.")),
  times: Type.Optional(mapOf(time("When it began."), "By phase.")),
  interruption: Type.Optional(
    Type.Object(
      { ...failureFields, device: text("The device that was waited for, or nothing.") },
      { description: "Why it was called off, where no device had failed." },
    ),
  ),
  confirmBy: Type.Optional(timestamp("When it is taken back, unless it has been confirmed.")),
  confirmedBy: Type.Optional(text("The user who confirmed it.")),
  released: Type.Optional(
    Type.Array(Type.String(), { description: "Devices from which it need no longer be taken back." }),
  ),
});

export type Transaction = Managed<Static<typeof spec>, Static<typeof status>>;
export type Report = Static<typeof report>;
export type Failure = Static<typeof failure>;
export type Phase = NonNullable<Static<typeof status>["phase"]>;

export const TRANSACTIONS = ownKind<Transaction>({
  kind: "Transaction",
  plural: "transactions",
  shortNames: ["txn"],
  namespaced: true,
  description: "One commit, to all of its devices or to none. Yangloom makes these.",
  spec,
  status,
  columns: [
    { name: "Phase", type: "string", jsonPath: ".status.phase" },
    { name: "Summary", type: "string", jsonPath: ".spec.summary" },
    { name: "Label", type: "string", jsonPath: ".spec.label", priority: 1 },
    { name: "Authors", type: "string", jsonPath: ".spec.authors", priority: 1 },
  ],
});

export const transactionName = (sequence: number): string => `txn-${String(sequence).padStart(8, "0")}`;

/** That of its devices and members. */
export const namespaceOf = ({ metadata, spec }: Transaction): string => spec.namespace ?? metadata.namespace ?? "";

/** What is asked for each of a Transaction's hundreds of devices and members is worked out once for each version of it. */
function once<T>(derive: (transaction: Transaction) => T): (transaction: Transaction) => T {
  const known = new WeakMap<Transaction, T>();
  return (transaction) => {
    if (!known.has(transaction)) known.set(transaction, derive(transaction));
    return known.get(transaction) as T;
  };
}

export const devicesOf = once<readonly string[]>(({ spec }) => Object.keys(spec.devices));

export const memberNamesOf = once<ReadonlySet<string>>(({ spec }) => new Set(spec.members.map(({ name }) => name)));

/** Whether the decision is another's, as an upper cluster's, and has not come. */
export const isHeld = ({ spec, status }: Transaction): boolean =>
  spec.holdSeconds !== undefined && !status?.confirmedBy;

/** A change to one device is born decided. */
export const phaseOf = (transaction: Transaction): Phase =>
  transaction.status?.phase ??
  (devicesOf(transaction).length === 1 && !isHeld(transaction) ? "Committing" : "Preparing");

export const isOpen = (transaction: Transaction): boolean => !["Committed", "Failed"].includes(phaseOf(transaction));

export const isUndoing = (transaction: Transaction): boolean =>
  ["Aborting", "Compensating"].includes(phaseOf(transaction));

/** Whether it still needs a user's confirmation. */
export const isOnTrial = ({ spec, status }: Transaction): boolean =>
  spec.confirmSeconds !== undefined && !status?.confirmedBy;

export const reportOf = ({ status }: Transaction, device: string): Report | undefined =>
  status?.devices && Object.hasOwn(status.devices, device) ? status.devices[device] : undefined;

/** The devices whose report is none of these. */
export const devicesNotIn = (transaction: Transaction, ...states: Report["state"][]): string[] =>
  devicesOf(transaction).filter((device) => !states.some((state) => reportOf(transaction, device)?.state === state));

const statesIn = once((transaction) => [
  ...new Set(devicesOf(transaction).map((device) => reportOf(transaction, device)?.state)),
]);

export const allReport = (transaction: Transaction, state: Report["state"]): boolean =>
  statesIn(transaction).every((each) => each === state);

export const failureOf = once(({ status }): (Failure & { readonly device: string }) | undefined => {
  const failures = Object.entries(status?.devices ?? {}).flatMap(([device, { failure }]) =>
    failure ? [{ ...failure, device }] : [],
  );
  return status?.interruption ?? failures.find(({ transient }) => !transient) ?? failures[0];
});

/** Whether all that it lacks is a confirm or a cancel. */
export const awaitsConfirmation = (transaction: Transaction, phase = phaseOf(transaction)): boolean =>
  phase === "AwaitingConfirmation" ||
  (phase === "Preparing" && isHeld(transaction) && allReport(transaction, "Prepared"));

/** Why a Transaction will keep a device until someone acts. */
export function longHoldOn(transaction: Transaction | undefined, device: string): Verdict | undefined {
  if (!transaction) return undefined;
  const { name } = transaction.metadata;
  const stuck = reportOf(transaction, device)?.revertError;
  if (stuck) return waiting("RevertFailed", `it may hold a part of ${name}, which cannot yet be taken back: ${stuck}`);
  if (phaseOf(transaction) !== "AwaitingConfirmation") return undefined;
  return waiting(
    "AwaitingConfirmation",
    `it holds ${name}, which is taken back unless it is confirmed by ${transaction.status?.confirmBy}`,
  );
}

/** The devices that no other Transaction may touch. */
export function busyDevicesOf(transaction: Transaction): readonly string[] {
  if (!isOpen(transaction)) return [];
  return isUndoing(transaction) ? devicesNotIn(transaction, "Reverted", "Abandoned") : devicesOf(transaction);
}
