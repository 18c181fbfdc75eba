import type { Edit } from "../data/edit.ts";
import { branch, entryOf } from "../data/tree.ts";
import { Output } from "../template/output.ts";
import { fail } from "../text/diagnostic.ts";
import { callFor, editsOf, type RenderOptions, runCallback } from "./callback.ts";
import type { Memory } from "./member.ts";
import { idOf, Member } from "./member.ts";
import type { World } from "./world.ts";
import { writtenIn } from "./written.ts";

export const MODIFICATIONS = ["pre-modification", "post-modification"] as const;
export type ModificationCallback = (typeof MODIFICATIONS)[number];
export const SERVICE_OPERATIONS = ["create", "update", "delete"] as const;
export type ServiceOperation = (typeof SERVICE_OPERATIONS)[number];

/** What a pre- or post-modification has done. */
export interface Modification {
  /** To each device's baseline, and so for good. */
  readonly edits: ReadonlyMap<string, Edit>;
  readonly memory: Memory;
}

/** A deleted service has only its keys. */
export function renderModification(
  world: World,
  callback: ModificationCallback,
  operation: ServiceOperation,
  options: RenderOptions = {},
): Modification {
  const { kind, key } = world.instance;
  const { schema } = kind;
  const node =
    operation === "delete"
      ? world.cursor.parent?.at(schema.kind === "list" ? entryOf(schema, key) : branch(schema), key)
      : undefined;
  const { properties: { "": own, ...stacked } = {}, ...rest } = options.memory ?? {};
  const [output, member] = [new Output(world.catalog.schema.root), new Member(world, own)];
  runCallback(callback, callFor(world, output, { OPERATION: operation }, options, node), options, member);
  const { services, data } = writtenIn(output.services.toEdit(), world.catalog);
  if (services.length > 0) fail(undefined, "unsupported", `${callback} cannot create services`);
  if (data[0]) fail(undefined, "unsupported", `${callback} cannot write ${idOf(data[0])}; only create can write data`);
  const properties = { ...(member.properties.size > 0 && { "": Object.fromEntries(member.properties) }), ...stacked };
  return {
    edits: editsOf(output, world),
    memory: { ...rest, ...(Object.keys(properties).length > 0 && { properties }) },
  };
}
