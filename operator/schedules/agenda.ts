import type { Schedule, ScheduledRun, ScheduleRecord } from "../../src/kube/kinds/schedule.ts";
import { RECORD_FORMAT } from "../../src/kube/kinds/timed.ts";
import { takeRequests } from "../../src/kube/timed/requests.ts";
import { formatTime, timesOf } from "../../src/kube/timed/times.ts";
import { digestOf } from "../../src/text/digest.ts";

export const deadlineOf = ({ startingDeadlineSeconds = 300 }: Schedule["spec"]): number =>
  startingDeadlineSeconds * 1000;

interface Agenda {
  readonly record: ScheduleRecord;
  /** Oldest first: the times that have come, and do not run. */
  readonly passed: ScheduledRun[];
  /** The time of a run that is to begin. */
  readonly due: string | undefined;
  /** Why nothing begins. */
  readonly suspension: string | undefined;
  readonly isRestored: boolean;
}

/** A cron line counts from when it was set. One time counts unless a later one has been dealt with. */
function recordFor({ metadata, spec, status }: Schedule, now: number): ScheduleRecord {
  const timing = digestOf([spec.cron, spec.at, spec.timeZone]);
  const known = status?.record;
  if (!known)
    return {
      format: RECORD_FORMAT,
      uid: metadata.uid,
      requests: [],
      runs: 0,
      timing,
      ...(spec.cron && { since: metadata.creationTimestamp }),
    };
  const since = formatTime(Math.max(now, Date.parse(known.since ?? "") || 0));
  return { ...known, timing, ...(spec.cron && known.timing !== timing && { since }) };
}

/** What has come due since the last look. Throws an InputError. */
export function agendaOf(
  schedule: Schedule,
  now: number,
  state: { readonly isRunning: boolean; readonly areAllSuspended: boolean },
): Agenda {
  const { metadata, spec } = schedule;
  const [times, known] = [timesOf(spec), recordFor(schedule, now)];
  const { asked, requests } = takeRequests("Schedule", metadata, known.requests);
  const isRestored = known.uid !== metadata.uid;
  const isSuspended = asked.has("suspend") || (known.isSuspended === true && !asked.has("resume"));
  const suspension = state.areAllSuspended
    ? "all Schedules are suspended"
    : spec.suspend || isSuspended
      ? "it is suspended"
      : undefined;
  const obstacle = isRestored
    ? "it may have run between the backup and the restore"
    : (suspension ?? (state.isRunning ? "the run before had not ended" : undefined));

  const first = times.firstAfter(known.since ? Date.parse(known.since) : 0) ?? Infinity;
  const last = first <= now ? (times.lastUpTo(now) ?? first) : undefined;
  const isInTime = last !== undefined && !obstacle && now - last <= deadlineOf(spec);
  const lastPassed = isInTime ? times.lastUpTo(last - 1000) : last;
  const passed: ScheduledRun[] = [];
  if (lastPassed !== undefined && lastPassed >= first)
    passed.push({
      time: formatTime(first),
      ...(lastPassed > first && { until: formatTime(lastPassed) }),
      ...(obstacle
        ? { result: "Skipped", message: obstacle }
        : { result: "Missed", message: "it was too late to begin" }),
    });
  if (asked.has("run") && obstacle) passed.push({ time: formatTime(now), result: "Skipped", message: obstacle });

  return {
    record: { ...known, uid: metadata.uid, requests, isSuspended, ...(last && { since: formatTime(last) }) },
    passed,
    due: isInTime ? formatTime(last) : asked.has("run") && !obstacle ? formatTime(now) : undefined,
    suspension,
    isRestored,
  };
}

/** Times in a row that pass for one reason are one entry, so that they do not push the runs out. A run under way stays. */
export function withEntries(
  history: readonly ScheduledRun[],
  entries: readonly ScheduledRun[],
  limit = 10,
): ScheduledRun[] {
  const all = entries.reduce(
    ([latest, ...older], entry) =>
      latest?.result === entry.result && latest.message === entry.message && /Missed|Skipped/.test(entry.result)
        ? [{ ...latest, until: entry.until ?? entry.time }, ...older]
        : [entry, ...(latest ? [latest] : []), ...older],
    [...history],
  );
  return all.filter(({ result }, index) => index < limit || result === "Running");
}
