import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Rendering } from "../../src/fastmap/render.ts";
import { optionOf } from "../../src/kube/annotations.ts";
import { FINALIZER } from "../../src/kube/cache.ts";
import {
  changeSetOf,
  type DeviceConfig,
  hasEnded,
  type IntentFields,
  isCommitted,
  isSettled,
  originOf,
  storedIntent,
  wantedIntent,
} from "../../src/kube/kinds/device-config.ts";
import { deviceConfigName, type Service } from "../../src/kube/kinds/service.ts";
import { apiVersionOf, isDeleting, type OwnerReference, splitKeyOf } from "../../src/kube/resource.ts";
import { handedOn, patchFor } from "./handed-on.ts";
import type { ServiceDeps } from "./service.ts";

export interface Rendered {
  /** What a service wants, by device. */
  readonly intents: ReadonlyMap<string, IntentFields>;
  /** The devices whose configuration it read, and how they stood. */
  readonly basis?: Record<string, string>;
  /** What it says besides. Without it, what it said last stands. */
  readonly report?: Omit<Rendering, "edits">;
}

export const NOTHING: Rendered = { intents: new Map() };

/** What some DeviceConfigs say now. */
export function unchanged(configs: readonly DeviceConfig[]): Rendered {
  const basis = configs.find((config) => !isCommitted(config))?.spec.changeSet?.basis;
  const intents = configs.flatMap((config) => {
    const { digest, ...intent } = wantedIntent(config) ?? {};
    return digest ? [[config.spec.device, intent] as const] : [];
  });
  return { intents: new Map(intents), ...(basis && { basis }) };
}

const isDifferent = (config: DeviceConfig | undefined, intent: IntentFields | undefined): boolean =>
  (config && wantedIntent(config)?.digest) !== (intent && storedIntent(intent)?.digest);

export const replacesCommitted = ({ intents }: Rendered, configs: readonly DeviceConfig[]): boolean =>
  configs.some((config) => isCommitted(config) && isDifferent(config, intents.get(config.spec.device)));

export const changesAny = ({ intents }: Rendered, configs: readonly DeviceConfig[]): boolean =>
  configs.some((config) => isDifferent(config, intents.get(config.spec.device))) ||
  [...intents.keys()].some((device) => !configs.some(({ spec }) => spec.device === device));

/** Each write must have ended before the next try, or an older one could land after a newer. */
async function allOf(writes: Promise<unknown>[]): Promise<void> {
  await Promise.allSettled(writes);
  await Promise.all(writes);
}

function ownersOf(service: Service | undefined, { cache: { type } }: ServiceDeps): OwnerReference[] | undefined {
  if (!service || isDeleting(service)) return undefined;
  return [
    {
      apiVersion: apiVersionOf(type),
      kind: type.kind,
      name: service.metadata.name,
      uid: service.metadata.uid,
      controller: true,
    },
  ];
}

/** Writes all that is not yet in effect as one change set. A device that the service has left is an empty member. */
async function writeChangeSet(
  key: string,
  service: Service | undefined,
  { intents: wanted, basis }: Rendered,
  deps: ServiceDeps,
): Promise<void> {
  const { namespace, name } = splitKeyOf(key);
  const { kind } = deps.cache.type;
  const existing = new Map(deps.configsOf(key).map((config) => [config.spec.device, config]));
  const slots = [...new Set([...wanted.keys(), ...existing.keys()])].sort().map((device) => {
    const [config, intent] = [existing.get(device), wanted.get(device)];
    const differs = isDifferent(config, intent);
    return { device, config, intent, differs, name: config?.metadata.name ?? deviceConfigName(kind, name, device) };
  });
  // Half written, or rendered from devices that have changed since.
  const isStuck = (config: DeviceConfig): boolean =>
    !isCommitted(config) &&
    (!changeSetOf(config, (each) => deps.configs.get(each)) || !isDeepStrictEqual(config.spec.changeSet?.basis, basis));
  const isNeeded = slots.some(({ differs, config }) => differs || (config && isStuck(config)));
  // A rollback goes back to what all devices last held, so those that have taken a part since stay in the set.
  const isRolling = service && optionOf(service.metadata, "commit-queue") === "rollback-on-error";
  const unfinished = isRolling
    ? [...existing.values()].find((config) => !isCommitted(config) && !hasEnded(config))
    : undefined;
  const origin = unfinished && originOf(unfinished);
  const members = slots.filter(
    ({ differs, config }) =>
      isNeeded && (differs || !config || !isSettled(config) || (origin && originOf(config) === origin)),
  );
  await allOf(
    slots.flatMap((slot) => {
      const patch =
        slot.config && !members.includes(slot)
          ? patchFor(slot.config, handedOn(service, slot.config, slot.intent))
          : [];
      return slot.config && patch.length > 0 ? deps.configs.patch(slot.config, patch) : [];
    }),
  );
  if (!isNeeded) return;
  const changeSet = {
    id: randomBytes(8).toString("hex"),
    members: members.map((member) => member.name),
    ...(origin && { origin }),
    ...(basis && { basis }),
  };
  const ownerReferences = ownersOf(service, deps);
  await allOf(
    members.map(({ device, config, intent, name: own }) => {
      const { annotations, deletionPolicy } = handedOn(service, config, intent);
      const spec = { device, ...intent, ...(deletionPolicy && { deletionPolicy }), service: { kind, name }, changeSet };
      if (!config)
        return deps.configs.create({
          metadata: {
            name: own,
            namespace,
            annotations,
            finalizers: [FINALIZER],
            ...(ownerReferences && { ownerReferences }),
          },
          spec,
        });
      const owners = ownerReferences ? [{ op: "add", path: "/metadata/ownerReferences", value: ownerReferences }] : [];
      return deps.configs.patch(config, [
        { op: "add", path: "/spec", value: spec },
        { op: "add", path: "/metadata/annotations", value: annotations },
        ...owners,
      ]);
    }),
  );
}

/** Brings a service's DeviceConfigs to what it wants, and gives those that still matter. */
export async function converge(
  key: string,
  service: Service | undefined,
  rendered: Rendered,
  deps: ServiceDeps,
): Promise<DeviceConfig[]> {
  const isSpent = (config: DeviceConfig): boolean => !wantedIntent(config) && isSettled(config);
  // One that is on its way out cannot be used again; its going wakes us.
  const leaving = deps
    .configsOf(key)
    .filter((config) => isDeleting(config) && !wantedIntent(config) && isCommitted(config));
  if (!leaving.some(({ spec }) => rendered.intents.has(spec.device)))
    await writeChangeSet(key, service, rendered, deps);

  // A member that went early would leave the others in a set that is never whole.
  const configs = deps.configsOf(key);
  if (configs.every((config) => isSettled(config) || leaving.includes(config))) {
    await allOf(
      configs.filter((config) => isSpent(config) && !isDeleting(config)).map((config) => deps.configs.delete(config)),
    );
  }
  return deps.configsOf(key);
}
