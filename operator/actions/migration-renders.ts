import { Runner } from "../../src/code/runner.ts";
import { isEmptyEdit, storeEdit } from "../../src/fastmap/intent.ts";
import type { DeviceFacts, Inventory } from "../../src/fastmap/inventory.ts";
import { World } from "../../src/fastmap/world.ts";
import type { PlannedMigration } from "../../src/kube/action-inputs.ts";
import type { InputOf } from "../../src/kube/action-operations.ts";
import { isOn } from "../../src/kube/annotations.ts";
import { ACTIONS } from "../../src/kube/kinds/action.ts";
import {
  type DeviceConfig,
  isCommitted,
  ownerNameOf,
  type StoredIntent,
  storedIntent,
  wantedIntent,
} from "../../src/kube/kinds/device-config.ts";
import { keyIn } from "../../src/kube/resource.ts";
import { fail, InputError } from "../../src/text/diagnostic.ts";
import { didYouMean } from "../../src/text/suggest.ts";
import { codeLogFor } from "../code-log.ts";
import { readResource } from "../controllers/instances.ts";
import { memoryOf } from "../controllers/memory.ts";
import { serviceId, serviceIdOf } from "../provenance.ts";
import type { Progress, Run } from "./context.ts";
import { comesAlong } from "./migration-commit.ts";

function withNed(inventory: Inventory, device: string, ned: string): Inventory {
  const changed = (facts: DeviceFacts): DeviceFacts => (facts.name === device ? { ...facts, ned } : facts);
  return {
    ...inventory,
    device: (name) => {
      const facts = inventory.device(name);
      return facts && changed(facts);
    },
    devices: () => [...inventory.devices()].map(changed),
  };
}

/** What a DeviceConfig would want, had its device another NED. Throws an InputError. */
async function intentFor(config: DeviceConfig, ned: string, run: Run): Promise<StoredIntent | undefined> {
  const { namespace, kinds, registry, runtime, cluster } = run;
  const { device, service: owner, priority, modification } = config.spec;
  if (!owner) return wantedIntent(config);
  const key = keyIn(namespace, owner.name);
  const service = kinds.cacheOf(owner.kind)?.get(key);
  if (!service || isOn(service.metadata, "suspend")) return wantedIntent(config);
  const reading = readResource(owner.kind, registry.catalog, owner.name, service.spec);
  if ("problems" in reading) return fail(undefined, "invalid", reading.problems[0] ?? "its Package is not Ready");
  const id = serviceId(owner.kind, key);
  const { edits } = await Runner.of(registry.catalog).render(
    new World(registry.catalog, withNed(kinds.inventoryOf(namespace), device, ned), reading.instance),
    { memory: memoryOf(service, kinds.configsOf(id)) },
    { log: codeLogFor(runtime, cluster, { resource: id }) },
  );
  const edit = edits.get(device);
  const stored = edit ? storeEdit(edit) : {};
  return storedIntent({
    ...stored,
    ...(priority && !isEmptyEdit(stored) && { priority }),
    ...(modification && { modification }),
  });
}

/** A new render makes all of a service's changes new, on its other devices too, and so they would be tried again. */
function endedChangesOn(deviceKey: string, { cluster, kinds, coordinator }: Run): string[] {
  return cluster.configsOn(deviceKey).flatMap((own) => {
    const id = serviceIdOf(own);
    return (id ? kinds.configsOf(id) : [own]).flatMap((config) => {
      const end = !isCommitted(config) && coordinator.holds.endOf(config);
      return end
        ? `${ownerNameOf(config)} has a change for ${config.spec.device} that was given up (${end.reason}); take it back or re-deploy it first`
        : [];
    });
  });
}

async function plannedFor(device: string, to: string, run: Run): Promise<PlannedMigration> {
  const key = keyIn(run.namespace, device);
  const [intents, blockers]: [Record<string, StoredIntent | null>, string[]] = [{}, endedChangesOn(key, run)];
  for (const config of run.cluster.configsOn(key).filter((each) => comesAlong(each, run))) {
    try {
      const intent = await intentFor(config, to, run);
      if (intent?.digest !== config.status?.committed?.digest) intents[config.metadata.name] = intent ?? null;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      blockers.push(`${ownerNameOf(config)} cannot be rendered for ${to}: ${error.message}`);
    }
  }
  return { named: run.cluster.device(key)?.spec.ned ?? "", to, intents, blockers };
}

/** Renders the services on a migration's devices for the new NED, since workers cannot. Nothing of that is written to them. */
export async function settleMigrations(devices: readonly string[], run: Run): Promise<Pick<Progress, "migrations">> {
  const { action, namespace, cluster, registry } = run;
  if (action.spec.operation !== "migrate") return {};
  const { ned: name } = action.spec.input as InputOf<"migrate">;
  const known = registry.catalog.neds.map((each) => each.package.name);
  const ned =
    registry.catalog.ned(name) ??
    fail(undefined, "ned-not-found", `no Package that is Ready is the NED "${name}"${didYouMean(name, known)}`);
  const planned: [string, PlannedMigration][] = [];
  for (const device of devices) planned.push([device, await plannedFor(device, ned.package.name, run)]);
  const owner = { kind: ACTIONS.kind, name: action.metadata.name };
  return { migrations: await cluster.spill.store(namespace, owner, Object.fromEntries(planned)) };
}
