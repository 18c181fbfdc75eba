import { Cron, CronPattern } from "croner";
import { fail, messageOf } from "../../text/diagnostic.ts";
import { parseDuration } from "../../text/duration.ts";
import { didYouMean } from "../../text/suggest.ts";
import type { Window } from "../kinds/rollout.ts";
import type { Timing } from "../kinds/timed.ts";

/** The times of a cron line, or one time. All are milliseconds since the epoch. */
interface Times {
  firstAfter(time: number): number | undefined;
  lastUpTo(time: number): number | undefined;
}

/** In whole seconds, as Kubernetes writes times. */
export const formatTime = (time: number): string => new Date(time).toISOString().replace(/\.\d+Z$/, "Z");

/** NSO takes a step after a single number, as in 5/20. */
const SYNTAX = { mode: "5-part", sloppyRanges: true } as const;

const isStar = (field: string): boolean => field.startsWith("*");
const listOf = (matches: readonly number[]): string => matches.flatMap((isOn, value) => (isOn ? value : [])).join();

/** Vixie cron goes by whether a field begins with a star, and croner does not, so it is told the outcome. */
function vixieCron(line: string, timezone: string): Cron {
  const fields = line.trim().split(/\s+/);
  const [minute = "*", hour = "*", day = "*", month, weekday = "*"] = fields;
  if (fields.length === 1 && /^@(?:yearly|annually|monthly|weekly|daily|midnight|hourly)$/i.test(minute))
    return new Cron(minute, { timezone });
  if (fields.length !== 5) throw new Error("it takes five fields: minute, hour, day of month, month and day of week");
  const pattern = new CronPattern(fields.join(" "), undefined, SYNTAX);
  const isFixed = !isStar(minute) && !isStar(hour);
  return new Cron((isFixed ? [listOf(pattern.minute), listOf(pattern.hour), day, month, weekday] : fields).join(" "), {
    ...SYNTAX,
    timezone,
    fixedTimeRule: "no-wildcard",
    domAndDow: isStar(day) || isStar(weekday),
  });
}

function timesOfCron(line: string, timeZone: string): Times {
  try {
    const cron = vixieCron(line, timeZone);
    if (!cron.nextRun()) throw new Error("there is no such day");
    return {
      firstAfter: (time) => cron.nextRun(new Date(time))?.getTime(),
      lastUpTo: (time) => cron.previousRuns(1, new Date(time - (time % 1000) + 1000))[0]?.getTime(),
    };
  } catch (error) {
    return fail(undefined, "bad-cron", `"${line}" is no cron line: ${messageOf(error).replace(/^Cron\w+: /, "")}`);
  }
}

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?(?:\.\d+)?(Z|[+-]\d\d:\d\d)?$/;

function parseTime(text: string, timezone: string): number {
  const [, date, clock, seconds = ":00", offset] = TIME.exec(text.trim().toUpperCase()) ?? [];
  const local = `${date}T${clock}${seconds}`;
  // Date takes 30 February for a day in March.
  const isReal = new Date(`${local}Z`).toJSON()?.startsWith(local);
  const time = isReal && (offset ? Date.parse(local + offset) : new Cron(local, { timezone }).getOnce()?.getTime());
  return (
    time || fail(undefined, "bad-time", `"${text}" is no time; write it as 2030-01-05T02:00, with an offset or without`)
  );
}

function checkZone(timeZone: string): void {
  try {
    new Intl.DateTimeFormat("en", { timeZone });
  } catch {
    const hint = didYouMean(timeZone, Intl.supportedValuesOf("timeZone")) || "; write it as Europe/Stockholm";
    fail(undefined, "bad-time-zone", `there is no time zone "${timeZone}"${hint}`);
  }
}

/** Throws an InputError. */
export function timesOf({ cron, at, timeZone = "UTC" }: Timing): Times {
  checkZone(timeZone);
  if ((cron === undefined) === (at === undefined)) fail(undefined, "bad-timing", "give either cron or at");
  if (cron !== undefined) return timesOfCron(cron, timeZone);
  const once = parseTime(at ?? "", timeZone);
  return {
    firstAfter: (time) => (once > time ? once : undefined),
    lastUpTo: (time) => (once <= time ? once : undefined),
  };
}

export function nextTimes(times: Times, after: number, count: number): number[] {
  const next = count > 0 ? times.firstAfter(after) : undefined;
  return next === undefined ? [] : [next, ...nextTimes(times, next, count - 1)];
}

/** When a window opens: by `now` if it is open, and never if undefined. It was set at `since`. Throws an InputError. */
export function openingOf(window: Window, since: number, now: number): number | undefined {
  const { duration, cron } = window;
  const times = timesOf(window);
  if (duration === undefined) return times.firstAfter(cron ? since : 0);
  const length =
    parseDuration(duration) ||
    fail(undefined, "bad-duration", `"${duration}" is no duration; write it as 90m, 4h or 1h30m`);
  return times.firstAfter(Math.max(0, now - length));
}
