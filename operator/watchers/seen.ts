import type { Missing } from "../../src/fastmap/live-world.ts";
import { stalled, type Verdict, waiting } from "../../src/kube/outcome.ts";
import { pack, unpack } from "../../src/kube/packing.ts";
import { fail, InputError } from "../../src/text/diagnostic.ts";
import { limits } from "../../src/text/limits.ts";
import { requireFormat } from "../../src/text/stored-format.ts";
import { quoteLiteral } from "../../src/yang/types/instance-identifier.ts";

const FORMAT = 1;

/** Changes come in bursts, and each look reads all that is selected. */
export const SETTLE_MS = 100;

/** What a Kicker or a Subscriber has dealt with. */
export interface Seen<T> {
  /** The question to which this was the answer. */
  readonly of: string;
  /** By path. */
  readonly nodes: Map<string, T>;
  /** The devices that have not been read yet. */
  readonly unread?: readonly string[];
}

export function storeSeen<T>({ nodes, ...rest }: Seen<T>): string {
  const packed = pack({ format: FORMAT, ...rest, nodes: [...nodes] });
  return packed.length > limits.seenBytes
    ? fail(undefined, "too-large", `what it selects is more than ${limits.seenBytes} bytes when packed; select less`)
    : packed;
}

export function loadSeen<T>(packed: string | undefined): Seen<T> | undefined {
  if (!packed) return undefined;
  const { format, nodes, ...rest } = unpack(packed)[0] as Seen<T> & { format: number };
  requireFormat("its status", format, FORMAT);
  return { ...rest, nodes: new Map(nodes) };
}

const DEVICE = "/tailf-ncs:devices/device[";

export const isOnAny = (devices: readonly string[], path: string): boolean =>
  devices.some((device) => path.startsWith(`${DEVICE}name=${quoteLiteral(device)}]`));

export const devicesIn = (missing: readonly Missing[]): string[] => [
  ...new Set(missing.flatMap((each) => ("device" in each ? each.device : []))),
];

/** A device that cannot be read has not lost its data, so its nodes stay as they were. */
export function carriedOver<T>(
  now: Map<string, T>,
  earlier: Map<string, T>,
  unknown: readonly string[],
): Map<string, T> {
  if (unknown.length === 0) return now;
  if ([...now.keys(), ...earlier.keys()].some((path) => !path.startsWith(DEVICE)))
    fail(undefined, "not-ready", `it reads ${unknown[0]}, which has not answered yet`);
  return new Map([
    ...[...now].filter(([path]) => !isOnAny(unknown, path)),
    ...[...earlier].filter(([path]) => isOnAny(unknown, path)),
  ]);
}

export function verdictOfFault(error: unknown, reason: string): Verdict {
  if (!(error instanceof InputError)) throw error;
  const message = error.diagnostics[0]?.message ?? "";
  return /^(?:not-ready|invalid-dependency)$/.test(error.code)
    ? waiting("DependencyNotReady", message)
    : stalled(reason, message);
}
