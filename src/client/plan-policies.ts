import { applyDiff, diff, type Within } from "../data/diff.ts";
import { readJson } from "../data/json/read.ts";
import { type Branch, branch } from "../data/tree.ts";
import type { Inventory } from "../fastmap/inventory.ts";
import { rulesOf } from "../fastmap/policy.ts";
import { judgeChange, reportBreaches } from "../fastmap/policy-change.ts";
import { hasCode } from "../kube/client.ts";
import { POLICIES } from "../kube/kinds/policy.ts";
import type { Service } from "../kube/kinds/service.ts";
import { keyIn } from "../kube/resource.ts";
import { deployedOf } from "../kube/snapshot.ts";
import { Contents } from "../manifests/contents.ts";
import { asWritten, type Written } from "../manifests/read.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Ned } from "../package/ned.ts";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import { outputsOf } from "./actions.ts";
import type { Api } from "./api.ts";

interface PlannedChange {
  readonly catalog: Catalog;
  /** What the cluster has. */
  readonly stored: readonly Written[];
  /** Lays the change over some resources. */
  readonly overlay: (resources: readonly Written[]) => Written[];
  readonly plans: ReadonlyMap<string, { readonly change: Within | undefined }>;
}

async function policiesIn({ client, namespace }: Api, diagnostics: Diagnostics): Promise<Written[]> {
  const { items } = await client.list(POLICIES, { namespace }).catch((error) => {
    if (!hasCode(error, 403)) throw error;
    diagnostics.warn(undefined, "policies-unread", "you may not list Policies, so the plan is not held to them");
    return { items: [] };
  });
  return items.map((each) => asWritten({ ...each }));
}

/** A service as it was when last Ready, or one that a Policy has refused would seem to be in effect. */
function asDeployed(written: Written, catalog: Catalog): Written[] {
  if (!catalog.kind(written.kind)?.servicepoint) return [written];
  const deployed = deployedOf(written.json as Partial<Service>);
  return deployed ? [asWritten({ ...written.json, spec: deployed.spec })] : [];
}

/** Holds a live plan to the cluster's Policies, and to those in the change. A device is fetched only once a rule reads it. */
export async function judgePlan(api: Api, change: PlannedChange, diagnostics: Diagnostics): Promise<void> {
  const [{ namespace }, { catalog, stored, overlay, plans }] = [api, change];
  const policies = overlay(await policiesIn(api, diagnostics)).filter(({ kind }) => kind === POLICIES.kind);
  const rules = rulesOf(policies, catalog);
  if (rules.length === 0) return;

  const deployed = stored.flatMap((each) => asDeployed(each, catalog));
  const wanted = new Contents(overlay(deployed), catalog, new Diagnostics());
  const present = new Contents(deployed, catalog, new Diagnostics(), wanted.devices);
  const inCluster = new Contents(stored, catalog, new Diagnostics()).devices;
  const touched = {
    devices: [...plans].flatMap(([name, plan]) => (plan.change ? name : [])),
    resources: [...wanted.instances].flatMap(([key, { instance }]) => {
      const earlier = present.instances.get(key)?.instance;
      return earlier && !diff(earlier.data, instance.data) ? [] : instance;
    }),
  };
  const [configs, missing] = [new Map<string, Branch>(), new Map<string, Ned>()];
  const inventoryOf = (contents: Contents, changeOn: (device: string) => Within | undefined): Inventory => ({
    ...contents.inventoryOf(namespace),
    stateOf: () => undefined,
    allocate: () => fail(undefined, "unsupported", "only a service can allocate"),
    configOf(device, ned) {
      if (!configs.has(device) && inCluster.has(keyIn(namespace, device))) missing.set(device, ned);
      return applyDiff(configs.get(device) ?? branch(ned.schema.root), changeOn(device));
    },
  });
  const before = inventoryOf(present, () => undefined);
  const after = inventoryOf(wanted, (device) => plans.get(device)?.change);
  for (; ; missing.clear()) {
    const breaches = judgeChange(rules, catalog, { before, after, touched });
    if (missing.size === 0) return reportBreaches(breaches, diagnostics);
    const target = { devices: [...missing.keys()] };
    const outputs = await outputsOf(api, { operation: "show-config", target, input: { format: "json" } });
    for (const [device, { schema }] of missing)
      configs.set(
        device,
        readJson(schema.root, JSON.parse(outputs.get(device)?.output || "{}"), { trusted: true }).tree,
      );
  }
}
