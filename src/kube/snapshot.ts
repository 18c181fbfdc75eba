import { digestOf } from "../text/digest.ts";
import { requireFormat } from "../text/stored-format.ts";
import { annotationFor, LAST_APPLIED, OPTION_ANNOTATIONS } from "./annotations.ts";
import { pack, unpack } from "./packing.ts";
import type { Managed } from "./resource.ts";

/** All that a user has said of a resource. */
export interface Snapshot {
  readonly spec: unknown;
  readonly labels?: Readonly<Record<string, string>> | undefined;
  readonly annotations?: Readonly<Record<string, string>> | undefined;
}

const NOT_SAID = [LAST_APPLIED, annotationFor("author"), annotationFor("deletion-approved")];

export function snapshotOf({ metadata, spec }: Managed): Snapshot {
  const annotations = Object.entries(metadata.annotations ?? {}).filter(([name]) => !NOT_SAID.includes(name));
  return {
    spec: spec ?? {},
    labels: metadata.labels,
    ...(annotations.length > 0 && { annotations: Object.fromEntries(annotations) }),
  };
}

/** Equal where two snapshots ask the same of the network. */
export const digestOfSnapshot = (snapshot: Snapshot | undefined): string | undefined =>
  snapshot && digestOf([snapshot.spec, OPTION_ANNOTATIONS.map((name) => snapshot.annotations?.[name])]);

const FORMAT = 1;

/** For a service's `status.deployed`. */
export const packSnapshot = (snapshot: Snapshot): string => pack({ format: FORMAT, ...snapshot });

/** A service as it was when last Ready. Throws an InputError. */
export function deployedOf({ status }: { readonly status?: { readonly deployed?: string } }): Snapshot | undefined {
  if (!status?.deployed) return undefined;
  const { format, ...snapshot } = unpack(status.deployed)[0] as Snapshot & { format: number };
  requireFormat("its status.deployed", format, FORMAT);
  return snapshot;
}
