import type { Condition } from "../crd/definition.ts";
import { type Managed, now, type StandardStatus } from "./resource.ts";

/**
 * What a reconciler found. `progressing` is work under way, `waiting` needs something outside that will clear by
 * itself once it is there, and `stalled` needs a change.
 */
export interface Verdict {
  readonly state: "ready" | "progressing" | "waiting" | "stalled";
  readonly reason: string;
  readonly message: string;
}

export interface Outcome<Status = object> extends Verdict {
  /** The fields of the status besides the conditions. Without it, those stay as they are. */
  readonly status?: Omit<Status, keyof StandardStatus>;
  readonly retryAfterMs?: number;
  /** Written at once, even as mere progress. */
  readonly isUrgent?: boolean;
}

export const ready = (reason: string, message: string): Verdict => ({ state: "ready", reason, message });
export const progressing = (message: string): Verdict => ({ state: "progressing", reason: "Progressing", message });
export const waiting = (reason: string, message: string): Verdict => ({ state: "waiting", reason, message });
export const stalled = (reason: string, message: string): Verdict => ({ state: "stalled", reason, message });

const MOST_MESSAGE = 2000;

export function conditionsFor({ metadata, status }: Managed, { state, reason, message }: Verdict): Condition[] {
  const condition = (type: string, holds: boolean): Condition => {
    const value = holds ? "True" : "False";
    const earlier = status?.conditions?.find((each) => each.type === type && each.status === value);
    const text = message.length > MOST_MESSAGE ? `${message.slice(0, MOST_MESSAGE).toWellFormed()}…` : message;
    return {
      type,
      status: value,
      reason,
      message: text,
      observedGeneration: metadata.generation ?? 0,
      lastTransitionTime: earlier?.lastTransitionTime ?? now(),
    };
  };
  return state === "ready"
    ? [condition("Ready", true)]
    : [condition("Ready", false), condition(state === "stalled" ? "Stalled" : "Reconciling", true)];
}

/** Whether its conditions say more than that work is under way, even if of an earlier spec. */
export const showsVerdict = ({ status }: Managed): boolean =>
  status?.conditions?.some(({ reason }) => reason !== "Progressing") ?? false;

/** Reads a verdict back from a resource's conditions. */
export function verdictOf({ metadata, status }: Managed): Verdict {
  const conditions = status?.observedGeneration === metadata.generation ? (status?.conditions ?? []) : [];
  const found = conditions.find(({ type }) => type === "Ready");
  if (!found || found.reason === "Progressing") return progressing(found?.message ?? "not yet seen");
  const state =
    found.status === "True" ? "ready" : conditions.some(({ type }) => type === "Stalled") ? "stalled" : "waiting";
  return { state, reason: found.reason, message: found.message };
}
