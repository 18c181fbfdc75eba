import type { RunOptions } from "../code/runner.ts";
import { SERVICE_GROUP } from "../crd/service-crd.ts";
import { branch } from "../data/tree.ts";
import type { StoredEdit } from "../fastmap/intent.ts";
import type { Inventory } from "../fastmap/world.ts";
import { DEVICE_CONFIGS, type DeviceConfig } from "../kube/kinds/device-config.ts";
import { keyIn } from "../kube/resource.ts";
import type { Catalog } from "../package/catalog.ts";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import { Contents } from "./contents.ts";
import type { Written } from "./read.ts";
import { describeObstacle, type Obstacle, Upgrade } from "./upgrade.ts";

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
    const spec = resource.kind === DEVICE_CONFIGS.kind ? (resource.spec as DeviceConfig["spec"]) : undefined;
    const ned = spec && contents.devices.get(keyIn(resource.metadata.namespace, spec.device))?.facts.ned;
    return ned ? upgrade.misfitsOf(spec as StoredEdit, ned).map((message) => ({ resource, message })) : [];
  });
  return {
    resources: stored.map((each) => (specs.has(each) ? each.withSpec(specs.get(each)) : each)),
    obstacles: [...obstacles, ...misfits],
  };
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
