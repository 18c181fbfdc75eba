import type { CommitWorlds } from "../../src/code/subscribers.ts";
import { applyInTurn, compose } from "../../src/fastmap/compose.ts";
import { addressOf, type Instance } from "../../src/fastmap/instance.ts";
import { loadEdit } from "../../src/fastmap/intent.ts";
import type { Inventory } from "../../src/fastmap/inventory.ts";
import { LiveWorld } from "../../src/fastmap/live-world.ts";
import { World } from "../../src/fastmap/world.ts";
import { isOrphaning } from "../../src/kube/kinds/device-config.ts";
import { keyIn } from "../../src/kube/resource.ts";
import type { ResourceChange } from "../../src/kube/transaction-record.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { digestOf } from "../../src/text/digest.ts";
import type { Cluster } from "../cluster.ts";
import { loadIntent } from "../committed.ts";
import { readResource } from "../controllers/instances.ts";
import { baselineOn } from "../controllers/inventory.ts";
import type { Content } from "../coordinator/transaction-writer.ts";

export const instancesOf = (
  changes: readonly ResourceChange[],
  side: "before" | "after",
  catalog: Catalog,
): Instance[] =>
  changes.flatMap(({ kind, name, [side]: snapshot }) => {
    const reading = snapshot && readResource(kind, catalog, name, snapshot.spec);
    return reading && "instance" in reading ? reading.instance : [];
  });

/** The stored resources are already as after the commit, or even later. */
export function withResources(
  inventory: Inventory,
  changes: readonly ResourceChange[],
  side: "before" | "after",
  catalog: Catalog,
): Inventory {
  const names = new Set(changes.map(({ kind, name }) => `${kind}/${name}`));
  const own = instancesOf(changes, side, catalog);
  const isOther = (each: Instance | undefined): each is Instance =>
    each !== undefined && !names.has(`${each.kind.name}/${each.name}`);
  return {
    ...inventory,
    instance: (kind, address) =>
      own.find((each) => each.kind === kind && addressOf(each) === address) ??
      [inventory.instance(kind, address)].find(isOther),
    instances: (kind) => [
      ...[...inventory.instances(kind)].filter(isOther),
      ...own.filter((each) => each.kind === kind),
    ],
  };
}

export function configAfter(
  { namespace, sets, request }: Content,
  cluster: Cluster,
  baselineOf = baselineOn,
): Inventory["configOf"] {
  return (device, { schema }) => {
    const key = keyIn(namespace, device);
    const steps = sets
      .flatMap((set) => set.steps)
      .filter(({ config }) => config.spec.device === device && !isOrphaning(config));
    const intents = new Map(cluster.committed.ownership(key, schema).intents.map((each) => [each.owner, each]));
    const edits = [request?.operations[device]?.edit ?? []].flat();
    for (const { config, to } of steps) {
      const [{ name }, { sequence = Number.MAX_SAFE_INTEGER, modification } = {}] = [
        config.metadata,
        config.status?.committed,
      ];
      const intent = loadIntent(schema, name, to && { ...to, sequence });
      if (intent) intents.set(name, intent);
      else intents.delete(name);
      if (digestOf([to?.modification]) !== digestOf([modification])) edits.push(...(to?.modification?.edits ?? []));
    }
    const loaded = edits.map((edit) => loadEdit(schema, edit, { trusted: true }).edit);
    return compose(applyInTurn(baselineOf(key, schema, cluster), loaded), [...intents.values()]);
  };
}

/** The data around a commit. To be compared, it has only the commit's own devices; `whole` is all of it afterwards. */
export function worldsAround(
  content: Content,
  resources: readonly ResourceChange[],
  inventory: Inventory,
  catalog: Catalog,
  cluster: Cluster,
): CommitWorlds {
  const { sets, request } = content;
  const devices = new Set([
    ...sets.flatMap(({ members }) => members.map(({ device }) => device)),
    ...Object.keys(request?.operations ?? {}),
  ]);
  const before = withResources(inventory, resources, "before", catalog);
  const after = { ...withResources(inventory, resources, "after", catalog), configOf: configAfter(content, cluster) };
  const compared = (side: Inventory): LiveWorld => {
    const configOf: Inventory["configOf"] = (device, ...rest) =>
      devices.has(device) ? side.configOf(device, ...rest) : fail(undefined, "not-ready", "it is not in the commit");
    return new LiveWorld(catalog, { ...side, configOf, stateOf: () => undefined }, { statusOf: () => undefined });
  };
  return { before: compared(before), after: compared(after), whole: new World(catalog, after, undefined) };
}
