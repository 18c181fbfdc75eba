import type { Cursor } from "../data/cursor.ts";
import type { Kind } from "../package/kinds.ts";
import { addressOf } from "./instance.ts";
import type { Placed } from "./instance-tree.ts";
import type { World } from "./world.ts";

/** Where the resource of `kind` begins that a node lies in; with no `kind`, the innermost resource. */
export function placeOfResource(node: Cursor | undefined, world: World, kind?: Kind): Placed | undefined {
  if (!node) return undefined;
  const own = kind ? kind.schema === node.schema && kind : world.catalog.kindAt(node.schema);
  if (!own) return placeOfResource(node.parent, world, kind);
  const top = own.settings && node.schema !== own.schema ? (node.parent as Cursor) : node;
  const [parentKeys, key] = own.settings ? [top.keys, ""] : [top.parent?.keys ?? [], top.key];
  return { kind: own, parentKeys, key, data: top.data as Placed["data"] };
}

/** The name of the resource at a place, if there is one. */
export const nameAt = (place: Placed, world: World): string | undefined =>
  world.inventory.instance(place.kind, addressOf(place))?.name;

/** The device whose entry a node lies in. */
export const deviceAbove = (node: Cursor): string | undefined =>
  node.identity.startsWith("/tailf-ncs:devices/device[") ? node.keys[0] : undefined;
