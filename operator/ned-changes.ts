import { keyIn } from "../src/kube/resource.ts";
import type { NedChange } from "../src/kube/transaction-record.ts";
import type { Cluster } from "./cluster.ts";

/** As `findNed`, but with no Package read. */
function packageNamed(name: string, { packages }: Cluster): string {
  const id = name.slice(name.indexOf(":") + 1);
  const found = packages.get(keyIn("", name)) ?? packages.values().find(({ spec }) => spec.ned?.id === id);
  return found?.metadata.name ?? name;
}

/** The migration that is due where a Device's spec names another NED than the one that its records are in. */
export function nedChangeOf(deviceKey: string, cluster: Cluster): NedChange | undefined {
  const [from, named] = [cluster.baselines.nedOf(deviceKey), cluster.device(deviceKey)?.spec.ned];
  if (!from || !named || from === named) return undefined;
  const id = cluster.packages.get(keyIn("", from))?.spec.ned?.id;
  const to = id === named && !cluster.packages.get(keyIn("", named)) ? from : packageNamed(named, cluster);
  return from === to ? undefined : { from, to };
}

/** Its services are rendered for one model and its records are in another, so it takes no commit but its migration. */
export const isBetweenNeds = (deviceKey: string, cluster: Cluster): boolean =>
  (cluster.baselines.stagedNedOf(deviceKey) ?? nedChangeOf(deviceKey, cluster)) !== undefined;
