import type { Write } from "../../src/client/writes.ts";
import { SERVICE_GROUP } from "../../src/crd/service-crd.ts";
import { secretNamesIn } from "../../src/data/json/secrets.ts";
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
  readonly verb?: string | undefined;
}

interface AuthorizationDeps {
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

async function requireAll(
  needs: readonly Need[],
  purpose: string,
  requester: Requester,
  namespace: string,
  { runtime }: AuthorizationDeps,
): Promise<void> {
  const allowsAll = new Map<string, boolean>();
  for (const { type, names, verb } of needs) {
    const allows = (name?: string): Promise<boolean> =>
      isAllowed(runtime.client, requester, { verb, type, namespace, name });
    const key = `${verb} ${type.plural}.${type.group}`;
    if (names.length > 0 && !allowsAll.has(key)) allowsAll.set(key, await allows());
    for (const name of allowsAll.get(key) ? [] : names)
      if (!(await allows(name)))
        fail(
          undefined,
          "forbidden",
          `${requester.username} may not ${verb} ${type.plural}${name ? `/${name}` : ""}, which ${purpose} needs`,
        );
  }
}

/** Asks the API server whether the requester may do to the target what the operation does. Throws an InputError if not. */
export async function authorize(
  spec: Action["spec"],
  requester: Requester,
  namespace: string,
  deps: AuthorizationDeps,
): Promise<void> {
  const verb = spec.input?.dryRun ? "get" : ACTION_OPERATIONS.get(spec.operation)?.verb;
  const needs = [
    ...needsOf(spec, requester.username, namespace, deps),
    ...readsOf(spec, deps),
    ...secretsOf(spec, namespace, deps.cluster),
  ];
  await requireAll(
    needs.map((need) => ({ verb, ...need })),
    spec.operation,
    requester,
    namespace,
    deps,
  );
}

/** For writes that the operator makes in another's name: what the API server and the webhook would have asked of that one. */
export function authorizeWrites(
  writes: readonly Write[],
  requester: Requester,
  namespace: string,
  deps: AuthorizationDeps,
): Promise<void> {
  const needs = writes.flatMap(({ type, name, current, wanted }) => [
    // RBAC cannot grant a create by name.
    current ? { verb: wanted ? "patch" : "delete", type, names: [name] } : { verb: "create", type, names: [undefined] },
    { verb: "get", type: SECRETS, names: [...secretNamesIn(wanted?.spec)] },
  ]);
  return requireAll(needs, "the commit", requester, namespace, deps);
}
