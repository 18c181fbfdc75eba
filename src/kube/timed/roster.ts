import type { Path } from "../../data/path.ts";
import { fail } from "../../text/diagnostic.ts";
import { requireFormat } from "../../text/stored-format.ts";
import type { ActionTarget } from "../kinds/action.ts";
import { RECORD_FORMAT } from "../kinds/timed.ts";
import { packAll, unpack } from "../packing.ts";

/** One target of a Rollout, or of a Schedule's run. */
export interface Entry {
  /** As in device/pe1 or vpws/blue; for a node below those, its path. */
  readonly name: string;
  readonly target: ActionTarget;
  /** Where XPath starts, if that is not the target's own node. */
  readonly node?: Path | undefined;
  readonly state: "Pending" | "Running" | "Testing" | "Succeeded" | "Failed";
  /** Its latest Action. The name is on record before the Action is created, so that none is created twice. */
  readonly action?: string | undefined;
  /** Whether that has been seen to exist. */
  readonly isCreated?: boolean | undefined;
  /** Set while its self-test's expression is tried. */
  readonly deadline?: number | undefined;
  readonly message?: string | undefined;
}

export type Roster = readonly Entry[];

/** With these, a status stays within what the API server stores. */
export const ROSTER_LIMITS = { targets: 10_000, bytes: 400_000, messages: 1000, messageLength: 300 } as const;

export const isUnderWay = ({ state }: Entry): boolean => state === "Running" || state === "Testing";

export const inState = (roster: Roster, state: Entry["state"]): Entry[] =>
  roster.filter((each) => each.state === state);

export const asPending = ({ name, target, node }: Entry): Entry => ({ name, target, node, state: "Pending" });

export const asFailed = (entry: Entry, message: string): Entry => ({
  ...asPending(entry),
  state: "Failed",
  action: entry.action,
  message:
    message.length > ROSTER_LIMITS.messageLength
      ? `${message.slice(0, ROSTER_LIMITS.messageLength).toWellFormed()}…`
      : message,
});

/** Actions are in no backup. */
export const afterRestore = (roster: Roster): Roster =>
  roster.map((each) =>
    isUnderWay(each) ? asFailed(each, "it was under way at the backup, so its outcome is unknown") : each,
  );

/** Begins up to `count` of those that are pending. */
export function begin(roster: Roster, count: number, nameFor: (entry: Entry) => string): Roster {
  const chosen = new Set(inState(roster, "Pending").slice(0, Math.max(0, count)));
  return roster.map((each) => (chosen.has(each) ? { ...each, state: "Running", action: nameFor(each) } : each));
}

export const activeIn = (roster: Roster): { target: string; action: string }[] =>
  roster
    .filter(isUnderWay)
    .flatMap(({ name, action, deadline }) => (action && !deadline ? { target: name, action } : []));

/** Of a long roster, only those under way and the first failures keep their details. */
export function storeRoster(roster: Roster): string {
  const first = roster.length <= ROSTER_LIMITS.messages ? roster : inState(roster, "Failed");
  const detailed = new Set(first.slice(0, ROSTER_LIMITS.messages));
  return packAll(
    roster.map((each) => (isUnderWay(each) || detailed.has(each) ? each : { ...asPending(each), state: each.state })),
  );
}

/** Throws an InputError. */
export function loadRoster(record: { readonly format: number; readonly roster?: string } | undefined): Roster {
  if (record) requireFormat("its status", record.format, RECORD_FORMAT);
  return record?.roster ? (unpack(record.roster) as Entry[]) : [];
}

/** Throws an InputError. */
export function withinLimits(roster: Roster): Roster {
  const { targets, bytes } = ROSTER_LIMITS;
  if (roster.length > targets)
    fail(undefined, "too-large", `it has ${roster.length} targets, and the limit is ${targets}`);
  return packAll(roster.map(asPending)).length > bytes
    ? fail(undefined, "too-large", `the names of its targets are more than ${bytes} bytes when packed; select fewer`)
    : roster;
}
