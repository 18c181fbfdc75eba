import type { RunOptions } from "../code/runner.ts";
import { SERVICE_GROUP } from "../crd/service-crd.ts";
import { branch } from "../data/tree.ts";
import { type StoredEdit, storeEdit } from "../fastmap/intent.ts";
import type { Inventory } from "../fastmap/inventory.ts";
import { DEVICES, type Device, deviceKeyOf } from "../kube/kinds/device.ts";
import { DEVICE_CONFIGS, type DeviceConfig } from "../kube/kinds/device-config.ts";
import { deviceConfigName } from "../kube/kinds/service.ts";
import { keyIn } from "../kube/resource.ts";
import type { Catalog } from "../package/catalog.ts";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import { Contents, type WrittenDevice } from "./contents.ts";
import { Deployment } from "./deployment.ts";
import type { Written } from "./read.ts";
import { describeObstacle, type Obstacle, Upgrade } from "./upgrade.ts";

const deviceIn = ({ devices }: Contents, { metadata, spec }: Written): WrittenDevice | undefined =>
  devices.get(deviceKeyOf({ metadata, spec: (spec ?? {}) as Device["spec"] }));

/** Stored resources as an upgrade would leave them, in their order, and those for which it would be refused. */
export async function upgraded(
  stored: readonly Written[],
  from: Catalog,
  to: Catalog,
  options: RunOptions,
): Promise<{ resources: Written[]; obstacles: Obstacle<Written>[] }> {
  const upgrade = await Upgrade.between(from, to, options);
  const others = stored.filter(({ group }) => group !== SERVICE_GROUP);
  const contents = new Contents(others, from, new Diagnostics());
  const around = (namespace: string): Inventory => ({
    ...contents.inventoryOf(namespace),
    configOf: (_, { schema }) => branch(schema.root),
    stateOf: () => undefined,
    allocate: () => fail(undefined, "not-ready", "nothing is allocated in a trial"),
  });
  const { specs, obstacles } = await upgrade.try(
    stored.filter(({ group, kind }) => group === SERVICE_GROUP && from.kind(kind)),
    around,
  );
  const misfits = others.flatMap((resource) => {
    if (resource.kind === DEVICES.kind)
      return upgrade
        .idChangeOf(deviceIn(contents, resource)?.facts.ned ?? "")
        .map((message) => ({ resource, message }));
    const spec = resource.kind === DEVICE_CONFIGS.kind ? (resource.spec as DeviceConfig["spec"]) : undefined;
    const ned = spec && contents.devices.get(keyIn(resource.metadata.namespace, spec.device))?.facts.ned;
    return ned ? upgrade.misfitsOf(spec as StoredEdit, ned).map((message) => ({ resource, message })) : [];
  });
  return {
    resources: stored.map((each) => (specs.has(each) ? each.withSpec(specs.get(each)) : each)),
    obstacles: [...obstacles, ...misfits],
  };
}

/**
 * The resources for which new versions of NEDs would be refused, where manifests are all that is known: the services'
 * intents are rendered for the old NEDs. The Devices among `given` count where those intents need them.
 */
export async function obstaclesToNeds(
  stored: readonly Written[],
  given: readonly Written[],
  from: Catalog,
  to: Catalog,
): Promise<Obstacle<Written>[]> {
  const [options, ignored] = [{ log: () => {} }, new Diagnostics()];
  const upgrade = await Upgrade.between(from, to, options);
  const [own, assumed] = [stored, given].map((each) => each.filter(({ kind }) => kind === DEVICES.kind));
  const contents = new Contents(stored, from, ignored, new Contents(assumed ?? [], from, ignored).devices);
  const deployment = await Deployment.of(contents, from, ignored, { ...options, baselineOf: () => undefined });
  const owners = [...contents.configs, ...contents.instances.values()].map(({ written }) => written);
  return [...contents.devices].flatMap(([key, device]) => {
    const [intents, { name, ned }] = [deployment.devices.intentsOn(key), device.facts];
    const candidates = [...(own ?? []), ...(intents.size > 0 ? (assumed ?? []) : [])];
    const written = candidates.find((each) => deviceIn(contents, each) === device);
    const misfits = owners.flatMap((resource) => {
      const { kind, metadata } = resource;
      const owner = kind === DEVICE_CONFIGS.kind ? metadata.name : deviceConfigName(kind, metadata.name, name);
      const intent = keyIn(metadata.namespace, name) === key && intents.get(owner);
      const messages = intent ? upgrade.misfitsOf(storeEdit(intent), ned) : [];
      return messages.map((message) => ({ resource, message: `its intent on ${name}: ${message}` }));
    });
    return [...(written ? upgrade.idChangeOf(ned).map((message) => ({ resource: written, message })) : []), ...misfits];
  });
}

export function reportObstacles(obstacles: readonly Obstacle<Written>[], diagnostics: Diagnostics): void {
  for (const obstacle of obstacles) {
    const at = obstacle.resource.locate(["spec"]);
    diagnostics.error(
      at.source.text ? at : undefined,
      "upgrade-refused",
      `the upgrade would be refused for ${describeObstacle(obstacle)}`,
    );
  }
}
