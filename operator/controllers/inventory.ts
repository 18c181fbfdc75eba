import type { Branch } from "../../src/data/tree.ts";
import { branch } from "../../src/data/tree.ts";
import { compose } from "../../src/fastmap/compose.ts";
import type { DeviceFacts, Inventory } from "../../src/fastmap/inventory.ts";
import { holderOf } from "../../src/fastmap/pool.ts";
import { factsOf, modelNameOf } from "../../src/kube/kinds/device.ts";
import { factsOfGroup } from "../../src/kube/kinds/device-group.ts";
import { deviceConfigName } from "../../src/kube/kinds/service.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import { fail } from "../../src/text/diagnostic.ts";
import type { Schema } from "../../src/yang/schema.ts";
import type { Cluster } from "../cluster.ts";
import type { DeviceStates } from "../device-states.ts";
import type { Pools } from "../pools.ts";
import type { Instances } from "./instances.ts";

export const baselineOn = (deviceKey: string, schema: Schema, cluster: Cluster): Branch =>
  cluster.baselines.get(deviceKey, schema)?.config ??
  (cluster.device(deviceKey)?.spec.adminState === "southbound-locked"
    ? branch(schema.root)
    : fail(
        undefined,
        "not-ready",
        `it reads the configuration of ${splitKeyOf(deviceKey).name}, which has not been reached yet`,
      ));

/** Takes a device that has not been read to be empty. */
export const knownBaselineOn: typeof baselineOn = (deviceKey, schema, cluster) =>
  cluster.baselines.get(deviceKey, schema)?.config ?? branch(schema.root);

/** Gives devices' expected configurations. */
export const readingWith =
  (baselineOf: typeof baselineOn, namespace: string, cluster: Cluster): Inventory["configOf"] =>
  (name, { schema }, reader) => {
    const key = keyIn(namespace, name);
    const own = reader && deviceConfigName(reader.kind.name, reader.name, name);
    return compose(
      baselineOf(key, schema, cluster),
      cluster.committed.ownership(key, schema).intents.filter(({ owner }) => owner !== own),
    );
  };

/** What the cluster holds in one namespace, as a render sees it. */
export function inventoryOf(
  namespace: string,
  cluster: Cluster,
  pools: Pools,
  states: DeviceStates,
  instancesOf: (kind: string) => Instances,
): Inventory {
  const device = (name: string): DeviceFacts | undefined => {
    const found = cluster.device(keyIn(namespace, name));
    return found && factsOf(found);
  };
  return {
    device,
    devices: () => [...new Set(cluster.devicesIn(namespace).map(modelNameOf))].flatMap((name) => device(name) ?? []),
    groups: () =>
      cluster.groups
        .values()
        .filter(({ metadata }) => metadata.namespace === namespace)
        .map(({ metadata, spec }) => factsOfGroup(metadata.name, spec, cluster.directoryOf(namespace))),
    instance: (kind, address) =>
      instancesOf(kind.name).at(namespace, address) ?? void instancesOf(kind.name).requireAllReadable(namespace),
    instances: (kind) => {
      instancesOf(kind.name).requireAllReadable(namespace);
      return instancesOf(kind.name).all(namespace);
    },
    stateOf: (name, top) => states.of(namespace, name, top),
    allocate: (request, { kind, name }) => pools.allocate(namespace, request, holderOf(kind.name, name)),
    configOf: readingWith(baselineOn, namespace, cluster),
  };
}
