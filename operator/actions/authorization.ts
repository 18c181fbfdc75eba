import { SERVICE_GROUP } from "../../src/crd/service-crd.ts";
import { parsePath } from "../../src/data/path.ts";
import { kindsAbove, providerAt } from "../../src/fastmap/providers.ts";
import { templatesNamedBy } from "../../src/kube/action-inputs.ts";
import { ACTION_OPERATIONS, type InputOf } from "../../src/kube/action-operations.ts";
import { allSecretNamesOf, grantsOf } from "../../src/kube/device-access.ts";
import type { Action, Requester } from "../../src/kube/kinds/action.ts";
import { SECRETS } from "../../src/kube/kinds/core.ts";
import { DEVICES } from "../../src/kube/kinds/device.ts";
import { DEVICE_CONFIGS } from "../../src/kube/kinds/device-config.ts";
import { DEVICE_TEMPLATES } from "../../src/kube/kinds/device-template.ts";
import { TRANSACTIONS } from "../../src/kube/kinds/transaction.ts";
import { keyIn, type ResourceType } from "../../src/kube/resource.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { isAllowed } from "../access.ts";
import type { Cluster } from "../cluster.ts";
import type { Registry } from "../controllers/registry.ts";
import type { Runtime } from "../process.ts";
import { devicesIn } from "./targets.ts";

interface Need {
  readonly type: Pick<ResourceType, "group" | "plural">;
  /** Undefined stands for all. */
  readonly names: readonly (string | undefined)[];
  /** Default: that of the operation. */
  readonly verb?: "get";
}

export interface AuthorizationDeps {
  readonly runtime: Runtime;
  readonly cluster: Cluster;
  readonly registry: Registry;
}

function needsOf(
  { operation, target = {}, input }: Action["spec"],
  author: string,
  namespace: string,
  { cluster, registry }: AuthorizationDeps,
): Need[] {
  const ofDevices = (names: readonly string[]): Need => ({
    type: DEVICES,
    names: names.map((name) => cluster.device(keyIn(namespace, name))?.metadata.name ?? name),
  });
  const ofResource = ({ kind, name }: { kind: string; name: string }): Need => {
    const plural = registry.catalog.kind(kind)?.plural;
    if (plural) return { type: { group: SERVICE_GROUP, plural }, names: [name] };
    return kind === DEVICE_CONFIGS.kind
      ? { type: DEVICE_CONFIGS, names: [name] }
      : fail(undefined, "unknown-kind", `no Package that is Ready provides the kind ${kind}`);
  };
  if (operation === "commit") {
    const { resources, edits = [] } = input as InputOf<"commit">;
    return [...resources.map(ofResource), ofDevices(edits.map(({ device }) => device))];
  }
  if (operation === "preview") return [{ type: DEVICES, names: [undefined] }];
  if (operation === "provide") {
    const { catalog } = registry;
    const nodes = (input as InputOf<"provide">).paths.map((path) =>
      providerAt(parsePath(catalog.schema.root, path), catalog),
    );
    const kinds = new Set(nodes.flatMap(({ schema }) => kindsAbove(schema, catalog)));
    return [...kinds].map(({ plural }) => ({ type: { group: SERVICE_GROUP, plural }, names: [undefined] }));
  }
  if (target.service) return [ofResource(target.service)];
  if (target.deviceConfig) return [{ type: DEVICE_CONFIGS, names: [target.deviceConfig] }];
  if (!target.transaction) return [ofDevices(devicesIn(target, namespace, cluster))];
  const isOwn = cluster.transactions.get(keyIn(namespace, target.transaction))?.spec.authors?.includes(author);
  return isOwn ? [] : [{ type: TRANSACTIONS, names: [target.transaction] }];
}

/** To change a Device's spec.ned by hand takes the right to read its Secrets, and so does a migration. */
function secretsOf({ operation, target = {}, input }: Action["spec"], namespace: string, cluster: Cluster): Need[] {
  if (operation !== "migrate" || input?.dryRun) return [];
  const devices = devicesIn(target, namespace, cluster).flatMap((name) => cluster.device(keyIn(namespace, name)) ?? []);
  const names = devices.flatMap((device) => [...allSecretNamesOf(device), ...(grantsOf(device) ?? [])]);
  return [{ type: SECRETS, names: [...new Set(names)], verb: "get" }];
}

/** What it only reads, besides its target. */
function readsOf(spec: Action["spec"], { registry }: AuthorizationDeps): Need[] {
  const hasServices =
    spec.operation === "preview" || (spec.operation === "compliance" && spec.input?.services !== false);
  const kinds = registry.catalog.kinds.filter(({ servicepoint }) => servicepoint);
  const types = hasServices ? [DEVICE_CONFIGS, ...kinds.map(({ plural }) => ({ group: SERVICE_GROUP, plural }))] : [];
  return [
    { type: DEVICE_TEMPLATES, names: templatesNamedBy(spec).map(({ name }) => name), verb: "get" },
    ...types.map((type) => ({ type, names: [undefined] })),
  ];
}

/** Asks the API server whether the requester may do to the target what the operation does. Throws an InputError if not. */
export async function authorize(
  spec: Action["spec"],
  requester: Requester,
  namespace: string,
  deps: AuthorizationDeps,
): Promise<void> {
  const usual = spec.input?.dryRun ? "get" : ACTION_OPERATIONS.get(spec.operation)?.verb;
  const { username: user } = requester;
  const needs = [
    ...needsOf(spec, user, namespace, deps),
    ...readsOf(spec, deps),
    ...secretsOf(spec, namespace, deps.cluster),
  ];
  const allowsAll = new Map<string, boolean>();
  for (const { type, names, verb = usual } of needs) {
    const allows = (name?: string): Promise<boolean> =>
      isAllowed(deps.runtime.client, requester, { verb, type, namespace, name });
    if (names.length > 0 && !allowsAll.has(type.plural + type.group))
      allowsAll.set(type.plural + type.group, await allows());
    for (const name of allowsAll.get(type.plural + type.group) ? [] : names)
      if (!(await allows(name)))
        fail(
          undefined,
          "forbidden",
          `${user} may not ${verb} ${type.plural}${name ? `/${name}` : ""}, which ${spec.operation} needs`,
        );
  }
}
