import type { World } from "../../fastmap/world.ts";
import type { Change } from "../../sdk/trees.ts";
import { parseInstanceSteps } from "../../yang/types/instance-identifier.ts";

/** A node's prefix and name, and an entry's keys by their names. */
type Tag = readonly [prefix: string, name: string, keys: readonly (readonly [string, string])[]];

/** By its text alone, since what has been deleted may have no model any more. */
export function changeForPython({ path, ...change }: Change, world: World): Omit<Change, "path"> & { tags: Tag[] } {
  const steps = parseInstanceSteps(path) ?? [];
  const device = steps[1]?.name === "device" && steps[3] && world.device(steps[1].predicates[0]?.value ?? "");
  const schemas = [(device && world.catalog.ned(device.ned)?.schema) || [], world.catalog.schema].flat();
  let module = "";
  const tags = steps.map(({ prefix, name, predicates }): Tag => {
    module = prefix || module;
    const known = schemas.map(({ modules }) => modules.byName.get(module)).find(Boolean);
    return [known?.prefix ?? module, name, predicates.map((key) => [key.name, key.value])];
  });
  return { ...change, tags };
}
