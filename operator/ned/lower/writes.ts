import type { Write } from "../../../src/client/writes.ts";
import { applyDiff, diff, type Within } from "../../../src/data/diff.ts";
import { pathsIn, selectionOfChange } from "../../../src/data/stored-change.ts";
import { DeviceError } from "../../../src/drivers/driver.ts";
import { addressOf, type Instance } from "../../../src/fastmap/instance.ts";
import { keysOf, type Placed, resourcesIn, specOf } from "../../../src/fastmap/instance-tree.ts";
import { serviceType } from "../../../src/kube/kinds/service.ts";
import { FROM_ABOVE } from "../../../src/kube/layers.ts";
import { isDeleting } from "../../../src/kube/resource.ts";
import { snapshotOf } from "../../../src/kube/snapshot.ts";
import { nameOfPlaced, POSITION_STEP } from "../../../src/manifests/import.ts";
import type { Kind } from "../../../src/package/kinds.ts";
import { digestOf } from "../../../src/text/digest.ts";
import type { Held, Mirror } from "./mirror.ts";

function refuse(message: string): never {
  throw new DeviceError("DeviceRefused", message);
}

/** Another resource may have the usual name, with a key of its own. */
function nameFor(placed: Placed, mirror: Mirror): string {
  const name = nameOfPlaced(placed);
  const holder = mirror.named(placed.kind, name);
  if (holder && isDeleting(holder))
    throw new DeviceError("DeviceBusy", `${placed.kind.name.toLowerCase()}/${name} is still being deleted there`);
  return holder ? `${name}.${digestOf(keysOf(placed)).slice(0, 10)}` : name;
}

/** In a list that is ordered-by user, each keeps its position for as long as that is in order. */
function placedAmong(wanted: readonly Placed[], held: ReadonlyMap<string, Held>, mirror: Mirror): Instance[] {
  let last = 0;
  return wanted.map((placed) => {
    const { name = nameFor(placed, mirror), position = 0 } = held.get(addressOf(placed))?.instance ?? {};
    last = position > last && position < Number.MAX_SAFE_INTEGER ? position : last + POSITION_STEP;
    return { ...placed, name, position: placed.kind.positionField ? last : position };
  });
}

function writesOfKind(
  kind: Kind,
  wanted: readonly Instance[],
  held: ReadonlyMap<string, Held>,
  mirror: Mirror,
): Write[] {
  const type = serviceType(kind.name, kind.plural);
  if (wanted.length > 0 && !mirror.serves(kind)) refuse(`it has no package that provides the kind ${kind.name}`);
  const changed = wanted.flatMap((each): Write[] => {
    const { instance, resource: current, misfit } = held.get(addressOf(each)) ?? {};
    if (instance && instance.position === each.position && !diff(instance.data, each.data)) return [];
    if (misfit)
      refuse(
        `${kind.name.toLowerCase()}/${each.name} has what its NED lacks, and a change would lose that; migrate to a newer NED: ${misfit}`,
      );
    const around = current ? snapshotOf(current) : { labels: { [FROM_ABOVE]: "true" } };
    return [{ type, name: each.name, current, wanted: { ...around, spec: specOf(each, each.position) } }];
  });
  const kept = new Set(wanted.map(addressOf));
  const gone = [...held].filter(([address]) => !kept.has(address));
  return [
    ...changed,
    ...gone.map(([, { resource }]) => ({ type, name: resource.metadata.name, current: resource, wanted: undefined })),
  ];
}

/** What makes a change of the tree in the lower cluster. Throws a DeviceError where no resources can. */
export function writesFor(change: Within, mirror: Mirror): Write[] {
  const [{ catalog }, selection] = [mirror, selectionOfChange(change)];
  const present = mirror.within(selection);
  const after = applyDiff(
    mirror.treeOf(
      present.map(({ instance }) => instance),
      selection,
    ),
    change,
  );
  const parts = catalog.kinds.map((kind) => {
    const held = new Map(
      present.filter(({ instance }) => instance.kind === kind).map((each) => [addressOf(each.instance), each]),
    );
    return { kind, held, wanted: placedAmong(resourcesIn(after, kind, catalog), held, mirror) };
  });
  const [stray] = pathsIn(
    diff(
      mirror.treeOf(
        parts.flatMap(({ wanted }) => wanted),
        selection,
      ),
      after,
    ),
  );
  if (stray) refuse(`${stray} is no part of a service or its data, and only those can be changed in a lower cluster`);
  return parts.flatMap(({ kind, wanted, held }) => writesOfKind(kind, wanted, held, mirror));
}
