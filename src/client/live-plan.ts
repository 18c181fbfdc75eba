import { SERVICE_GROUP } from "../crd/service-crd.ts";
import { readJson } from "../data/json/read.ts";
import { loadChange } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import type { PlannedChange } from "../fastmap/format-change.ts";
import { type Intent, isEmptyEdit, storeEdit } from "../fastmap/intent.ts";
import type { PlannedChanges, PlannedResult } from "../kube/action-inputs.ts";
import type { InputOf } from "../kube/action-operations.ts";
import { DEVICES, type Device, modelNameOf } from "../kube/kinds/device.ts";
import { DEVICE_CONFIGS, type DeviceConfig, type StoredIntent, storedIntent } from "../kube/kinds/device-config.ts";
import { DEVICE_GROUPS } from "../kube/kinds/device-group.ts";
import { POOLS } from "../kube/kinds/pool.ts";
import { pack } from "../kube/packing.ts";
import { apiVersionOf, isDeleting, keyIn, type Managed, type ResourceType, splitKeyOf } from "../kube/resource.ts";
import { Contents } from "../manifests/contents.ts";
import { Deployment } from "../manifests/deployment.ts";
import { planDevice } from "../manifests/plan.ts";
import { asWritten, type Written } from "../manifests/read.ts";
import { reportObstacles, upgraded } from "../manifests/upgraded.ts";
import { Catalog } from "../package/catalog.ts";
import type { Package } from "../package/package.ts";
import { bringsCode } from "../package/package.ts";
import { Diagnostics, formatDiagnostic } from "../text/diagnostic.ts";
import type { InteriorSchema } from "../yang/node.ts";
import { outputsOf } from "./actions.ts";
import { type Api, inParallel } from "./api.ts";
import { catalogOf, intentTypes } from "./discovery.ts";
import { judgePlan } from "./plan-policies.ts";
import type { Write } from "./writes.ts";

export type DeviceEdits = NonNullable<InputOf<"commit">["edits"]>;

interface LiveChange {
  /** Laid over what the cluster has. */
  readonly resources: readonly Written[];
  readonly removed?: readonly { readonly kind: string; readonly name: string }[];
  readonly edits?: DeviceEdits;
  /** Used in place of the cluster's. */
  readonly packages?: readonly Package[];
  readonly withConfig?: boolean;
}

export interface LivePlan extends PlannedChange {
  readonly config: Branch | undefined;
  /** Why it is less than certain. */
  readonly note?: string | undefined;
}

const idOf = (group: string, kind: string, name: string): string => `${group}/${kind}/${name}`;
const idOfWritten = ({ group, kind, metadata }: Written): string => idOf(group, kind, metadata.name);
const idOfIntent = ({ kind, name }: { kind: string; name: string }): string =>
  idOf(kind === DEVICE_CONFIGS.kind ? DEVICE_CONFIGS.group : SERVICE_GROUP, kind, name);

const stored = (intent: Intent | undefined): StoredIntent | undefined =>
  intent && storedIntent({ ...storeEdit(intent), priority: intent.priority });

async function resourcesOf(api: Api, ...catalogs: Catalog[]): Promise<{ before: Written[]; leaving: Written[] }> {
  const types = [
    DEVICES,
    DEVICE_GROUPS,
    ...(catalogs.some(({ packages }) => packages.some(bringsCode)) ? [POOLS] : []),
    ...(await intentTypes(api)).filter(
      ({ kind }) => kind === DEVICE_CONFIGS.kind || catalogs.some((each) => each.kind(kind)),
    ),
  ];
  const lists = await inParallel(types, (type) =>
    api.client.list<Managed>(type as ResourceType<Managed>, { namespace: api.namespace }),
  );
  // A Device or a pool that is being deleted serves until its last user has gone.
  const isLeaving = ({ kind, json }: Written): boolean =>
    kind !== DEVICES.kind && kind !== POOLS.kind && isDeleting(json as unknown as Managed);
  const all = lists.flatMap(({ items }) => items.map((each) => asWritten({ ...each })));
  return { before: all.filter((each) => !isLeaving(each)), leaving: all.filter(isLeaving) };
}

/** What a namespace would hold once these packages served. Throws an InputError where the upgrade would be refused. */
async function storedWith(api: Api, packages: readonly Package[], diagnostics: Diagnostics) {
  const serving = await catalogOf(api);
  if (packages.length === 0) return { catalog: serving, ...(await resourcesOf(api, serving)) };
  const others = serving.packages.filter(({ name }) => !packages.some((each) => each.name === name));
  const catalog = new Catalog([...packages, ...others]);
  const { before: stored, leaving } = await resourcesOf(api, serving, catalog);
  const { resources, obstacles } = await upgraded(stored, serving, catalog, { log: () => {} });
  reportObstacles(obstacles, diagnostics);
  diagnostics.throwIfErrors();
  return { catalog, before: resources, leaving };
}

/** Renders the cluster with and without the change. A baseline is fetched only once a render turns out to read it. */
async function render(
  api: Api,
  before: readonly Written[],
  after: readonly Written[],
  leaving: readonly Written[],
  catalog: Catalog,
  diagnostics: Diagnostics,
) {
  const baselines = new Map<string, Branch>();
  for (;;) {
    const [old, found, missing] = [new Diagnostics(), new Diagnostics(), new Set<string>()];
    const [present, wanted] = [new Contents(before, catalog, old), new Contents(after, catalog, found)];
    for (const each of leaving) present.addContribution(each);
    const baselineOf = (key: string): Branch | undefined =>
      baselines.get(key) ?? void (present.devices.has(key) && missing.add(splitKeyOf(key).name));
    const from = await Deployment.of(present, catalog, old, { baselineOf });
    const to = await Deployment.of(wanted, catalog, found, { baselineOf, previous: from });
    if (missing.size === 0) {
      // What was wrong in the cluster already is not this change's fault.
      const known = new Set(old.all.map(formatDiagnostic));
      for (const each of found.all) if (!known.has(formatDiagnostic(each))) diagnostics.add(each);
      return { present, wanted, from, to };
    }
    const outputs = await outputsOf(api, {
      operation: "show-config",
      target: { devices: [...missing] },
      input: { source: "baseline", format: "json" },
    });
    for (const [key, { ned }] of present.devices) {
      const json = outputs.get(splitKeyOf(key).name)?.output;
      if (json) baselines.set(key, readJson(ned.schema.root, JSON.parse(json), { trusted: true }).tree);
    }
  }
}

/**
 * What a change would send to each device of one namespace. It is rendered here, and each device's worker then works
 * out the edit as for a commit, from what the device holds. Throws an InputError where the commit would be refused.
 */
export async function planInCluster(
  api: Api,
  change: LiveChange,
  diagnostics: Diagnostics,
): Promise<Map<string, LivePlan>> {
  const { resources, removed = [], edits = [], withConfig = false } = change;
  const { catalog, before, leaving } = await storedWith(api, change.packages ?? [], diagnostics);
  const replaced = new Set([...resources.map(idOfWritten), ...removed.map(idOfIntent)]);
  const overlay = (known: readonly Written[]) => [
    ...known.filter((each) => !replaced.has(idOfWritten(each))),
    ...resources,
  ];
  const { present, wanted, from, to } = await render(api, before, overlay(before), leaving, catalog, diagnostics);
  diagnostics.throwIfErrors();

  const configs = (await api.client.list(DEVICE_CONFIGS, { namespace: api.namespace })).items;
  const byName = new Map(configs.map((config) => [config.metadata.name, config]));
  const isGiven = (config: DeviceConfig | undefined): boolean =>
    !config ||
    (change.packages?.length ?? 0) > 0 ||
    replaced.has(idOfIntent(config.spec.service ?? { kind: DEVICE_CONFIGS.kind, name: config.metadata.name }));
  const [changes, plans] = [{} as PlannedChanges, new Map<string, LivePlan>()];
  for (const [key, device] of wanted.devices) {
    const { name } = device.facts;
    const intents: Record<string, StoredIntent | null> = {};
    for (const owner of new Set([
      ...to.devices.intentsOn(key).keys(),
      ...configs.filter(({ spec }) => spec.device === name).map(({ metadata }) => metadata.name),
    ])) {
      const [config, intent] = [byName.get(owner), stored(to.devices.intentsOn(key).get(owner))];
      const { modification: _, ...committed } = config?.status?.committed ?? {};
      const isAffected = isGiven(config) || intent?.digest !== stored(from.devices.intentsOn(key).get(owner))?.digest;
      if (isAffected && intent?.digest !== storedIntent(committed)?.digest) intents[owner] = intent ?? null;
    }
    const modifications = to.devices.modificationsOn(key).map(storeEdit);
    if (modifications.length > 0)
      intents["(modifications)"] =
        storedIntent({ modification: { generation: 0, operation: "update", edits: modifications } }) ?? null;
    const { device: _, ...edit } = edits.find((each) => each.device === name) ?? {};
    const isShown =
      withConfig &&
      resources.some(
        (each) => each.kind === DEVICES.kind && modelNameOf(each as Written & Pick<Device, "spec">) === name,
      );
    if (!present.devices.has(key))
      plans.set(name, planDevice({ key, device, baseline: undefined, from, to, checksRules: false }, diagnostics));
    else if (isShown || Object.keys({ ...intents, ...edit }).length > 0)
      changes[name] = { intents, ...(!isEmptyEdit(edit) && { edit }) };
  }
  diagnostics.throwIfErrors();

  const devices = Object.keys(changes);
  const outputs =
    devices.length > 0
      ? await outputsOf(api, {
          operation: "plan",
          target: { devices },
          input: { packedChanges: pack(changes), withConfig },
        })
      : [];
  for (const [name, { output, message }] of outputs) {
    const [result, root] = [
      JSON.parse(output) as PlannedResult,
      wanted.devices.get(keyIn(api.namespace, name))?.ned.schema.root as InteriorSchema,
    ];
    plans.set(name, {
      change: loadChange(root, result.change),
      lines: result.lines,
      below: result.below,
      config: result.config && readJson(root, result.config, { trusted: true }).tree,
      note: message,
    });
  }
  await judgePlan(api, { catalog, stored: before, overlay, plans }, diagnostics);
  diagnostics.throwIfErrors();
  return new Map([...plans].sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The same, for what `commitTogether` would be given. */
export function planWrites(
  api: Api,
  writes: readonly Pick<Write, "type" | "name" | "wanted">[],
  edits: DeviceEdits,
  diagnostics: Diagnostics,
): Promise<Map<string, LivePlan>> {
  const resources = writes.flatMap(({ type, name, wanted }) =>
    wanted
      ? asWritten({
          apiVersion: apiVersionOf(type),
          kind: type.kind,
          metadata: { name, namespace: api.namespace, annotations: wanted.annotations },
          spec: wanted.spec,
        })
      : [],
  );
  const removed = writes.filter(({ wanted }) => !wanted).map(({ type, name }) => ({ kind: type.kind, name }));
  return planInCluster(api, { resources, removed, edits }, diagnostics);
}
