import { isDeepStrictEqual } from "node:util";
import { diff } from "../data/diff.ts";
import { type Edit, listMarks } from "../data/edit.ts";
import { pathsIn } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import { addressOf, type Instance } from "../fastmap/instance.ts";
import { type Placed, resourcesIn, specOf, treeOfInstances } from "../fastmap/instance-tree.ts";
import { type Service, serviceType } from "../kube/kinds/service.ts";
import type { Managed, ResourceType } from "../kube/resource.ts";
import { type Snapshot, snapshotOf } from "../kube/snapshot.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { fail } from "../text/diagnostic.ts";
import { nameOfPlaced, POSITION_STEP } from "./import.ts";

/** The resources that are stored. */
export interface Stock {
  readonly tree: Branch;
  storedAt(placed: Placed): { instance: Instance; resource: Service } | undefined;
}

export interface PlacedWrite {
  readonly type: ResourceType<Managed>;
  readonly name: string;
  readonly placed: Placed;
  readonly current: Managed | undefined;
  /** Undefined where it is to go. */
  readonly wanted: Snapshot | undefined;
}

/** Such a delete would find nothing in the tree of resources, and so pass in silence. */
export function refuseDeviceDeletion({ marks }: Edit): void {
  for (const [path, { operation }] of listMarks(marks))
    if (operation === "delete" && path[0] === "tailf-ncs:devices" && path.length <= 3)
      fail(undefined, "unsupported", "a transaction cannot delete a Device or a DeviceGroup");
}

/** Positions that give this order, with as many as may be left as they are. */
function positionsOf(before: readonly Placed[], after: readonly Placed[], stock: Stock): (number | undefined)[] {
  const stored = after
    .map((each) => stock.storedAt(each)?.instance.position)
    .map((each) => (each === Number.MAX_SAFE_INTEGER ? undefined : each));
  const addresses = new Set(after.map(addressOf));
  if (
    isDeepStrictEqual(
      before.map(addressOf).filter((each) => addresses.has(each)),
      [...addresses],
    )
  )
    return stored;
  let last: number | undefined;
  return stored.map((own, index) => {
    if (!isDeepStrictEqual(after[index]?.parentKeys, after[index - 1]?.parentKeys)) last = undefined;
    last = own !== undefined && (last === undefined || own > last) ? own : (last ?? 0) + POSITION_STEP;
    return last;
  });
}

function writesOf(kind: Kind, tree: Branch, stock: Stock, catalog: Catalog): PlacedWrite[] {
  const [before, after] = [resourcesIn(stock.tree, kind, catalog), resourcesIn(tree, kind, catalog)];
  const [old, kept] = [new Map(before.map((each) => [addressOf(each), each])), new Set(after.map(addressOf))];
  const positions = kind.positionField ? positionsOf(before, after, stock) : [];
  const writing = (placed: Placed, spec: object | undefined): PlacedWrite => {
    const current = stock.storedAt(placed)?.resource;
    const wanted = spec && { ...(current && snapshotOf(current)), spec };
    return {
      type: serviceType(kind.name, kind.plural),
      name: current?.metadata.name ?? nameOfPlaced(placed),
      placed,
      current,
      wanted,
    };
  };
  const changed = after.flatMap((each, index) => {
    const [earlier, position] = [old.get(addressOf(each)), positions[index]];
    const hasMoved = position !== undefined && position !== stock.storedAt(each)?.instance.position;
    return earlier && !hasMoved && !diff(earlier.data, each.data) ? [] : writing(each, specOf(each, position));
  });
  const gone = before.filter((each) => !kept.has(addressOf(each)) && stock.storedAt(each));
  return [...changed, ...gone.map((each) => writing(each, undefined))];
}

/** What turns the stored resources into those of a tree. Throws an InputError where that has data which no resource could hold. */
export function resourceWrites(tree: Branch, stock: Stock, catalog: Catalog): PlacedWrite[] {
  if (tree === stock.tree) return [];
  const all = catalog.kinds.flatMap((kind) =>
    resourcesIn(tree, kind, catalog).map((each, position) => ({ ...each, name: "", position })),
  );
  const [stray] = pathsIn(diff(treeOfInstances(all, catalog), tree));
  if (stray)
    fail(
      undefined,
      "unsupported",
      `${stray} is in no service or data; write a device's configuration through device()`,
    );
  return catalog.kinds.flatMap((kind) => writesOf(kind, tree, stock, catalog));
}
