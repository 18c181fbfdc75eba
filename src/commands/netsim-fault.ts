import { giveOrder, type Order } from "../netsim/control.ts";
import { type Fault, type FaultKind, flawOf } from "../netsim/faults.ts";
import { parseDuration } from "../text/duration.ts";
import { say, UsageError } from "./output.ts";

interface FaultOptions {
  readonly on?: string;
  readonly line?: string;
  readonly after?: boolean;
  readonly times?: string;
  readonly delay?: string;
  readonly newSessions?: boolean;
}

function faultOf(kind: string, { times, delay, ...rest }: FaultOptions): Fault {
  const delayMs = delay === undefined ? undefined : parseDuration(delay);
  if (delay !== undefined && delayMs === undefined)
    throw new UsageError(`--delay takes a duration such as 500ms or 2s, not "${delay}"`);
  const fault = { ...rest, kind: kind as FaultKind, times: times === undefined ? undefined : Number(times), delayMs };
  const flaw = flawOf(fault);
  if (flaw) throw new UsageError(flaw);
  return fault;
}

export async function run(
  device: string,
  kind: string,
  { dir, ...options }: FaultOptions & { dir: string },
): Promise<void> {
  const isClear = kind === "clear";
  if (isClear && Object.keys(options).length > 0)
    throw new UsageError("clear removes all of a device's faults, and takes no option but --dir");
  const order: Order = isClear
    ? { action: "clear", device }
    : { action: "fault", device, fault: faultOf(kind, options) };
  await giveOrder(dir, order);
  say(isClear ? `${device} has no faults.` : `${device} has the fault ${kind}.`);
}
