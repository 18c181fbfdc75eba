import type { JsonObject } from "../data/json/write.ts";
import type { Branch } from "../data/tree.ts";
import type { Kind } from "../package/kinds.ts";
import type { Ned } from "../package/ned.ts";
import type { SchemaNode } from "../yang/node.ts";
import { merged } from "./contributions.ts";
import type { Instance } from "./instance.ts";
import type { PoolRequest } from "./pool.ts";

export interface DeviceFacts {
  /** Its name in the models. */
  readonly name: string;
  readonly ned: string;
  readonly address?: string | undefined;
  readonly port?: number | undefined;
  readonly description?: string | undefined;
}

export interface GroupFacts {
  readonly name: string;
  /** Those that it names or selects itself. */
  readonly devices: readonly string[];
  readonly groups: readonly string[];
}

/** A render sees only what has been recorded, since the rest is what renders have made. */
export type OperationalPart = "recorded" | "all";

/** What exists in one namespace, whether in the cluster or in files. */
export interface Inventory {
  device(name: string): DeviceFacts | undefined;
  devices(): Iterable<DeviceFacts>;
  groups(): Iterable<GroupFacts>;
  instance(kind: Kind, address: string): Instance | undefined;
  instances(kind: Kind): Iterable<Instance>;
  /** What services other than `reader` have written in the data of a kind: at one address, or with none at any. */
  contributed?(kind: Kind, address: string | undefined, reader: Instance | undefined): Instance[];
  /** The `config false` nodes of a resource, as in a manifest. */
  operationalAt?(kind: Kind, address: string, part: OperationalPart): JsonObject | undefined;
  /** A device's expected configuration without what `reader` has put there, or "the next free id" would never settle. */
  configOf(device: string, ned: Ned, reader: Instance | undefined): Branch;
  /** A tree with one top-level node as the device reports it, state included. Undefined where that is not known. */
  stateOf(device: string, top: SchemaNode): Branch | undefined;
  /** Throws an InputError where the pool is missing or empty. */
  allocate(request: PoolRequest, holder: Instance): string;
}

/** The resource at an address, or with none all of a kind, under what services other than `reader` have written. */
export function seenIn(
  inventory: Inventory,
  kind: Kind,
  address: string | undefined,
  reader: Instance | undefined,
): Instance[] {
  const stored =
    address === undefined ? [...inventory.instances(kind)] : [inventory.instance(kind, address) ?? []].flat();
  const layers = inventory.contributed?.(kind, address, reader) ?? [];
  return layers.length > 0 ? merged([...stored, ...layers]) : stored;
}
