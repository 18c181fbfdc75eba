import { type Api, type ClusterOptions, inParallel, withCluster } from "../client/api.ts";
import { intentTypes } from "../client/discovery.ts";
import { type LivePlan, planInCluster } from "../client/live-plan.ts";
import { hasCode } from "../kube/client.ts";
import { PACKAGE_CHUNKS, PACKAGES } from "../kube/kinds/package.ts";
import { keyIn } from "../kube/resource.ts";
import type { Written } from "../manifests/read.ts";
import type { Package } from "../package/package.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { conclude, say } from "./output.ts";
import { actionProgress } from "./progress.ts";

/** None, for a user who may not look beyond their own. */
async function namespacesInUse(api: Api): Promise<string[]> {
  const lists = await inParallel(await intentTypes(api), (type) => api.client.list(type, { metadataOnly: true })).catch(
    (error) => {
      if (!hasCode(error, 403)) throw error;
      say("warning: you may not list all namespaces, so what the packages do to the others is not shown");
      return [];
    },
  );
  return lists.flatMap(({ items }) => items.flatMap(({ metadata }) => metadata.namespace ?? [])).sort();
}

export async function planLive(
  resources: readonly Written[],
  packages: readonly Package[],
  diagnostics: Diagnostics,
  options: ClusterOptions & { readonly output: string },
): Promise<[string, LivePlan][]> {
  conclude(diagnostics.all);
  return withCluster(options, async (api) => {
    const placed = resources
      .filter(({ kind }) => kind !== PACKAGES.kind && kind !== PACKAGE_CHUNKS.kind)
      .map((each) => each.within(api.namespace));
    const namespaces = new Set(placed.length > 0 ? placed.map(({ metadata }) => metadata.namespace) : [api.namespace]);
    // A package is the whole cluster's.
    if (packages.length > 0 && !options.namespace) for (const each of await namespacesInUse(api)) namespaces.add(each);
    const plans: [string, LivePlan][] = [];
    for (const namespace of namespaces) {
      const change = {
        resources: placed.filter(({ metadata }) => metadata.namespace === namespace),
        packages,
        withConfig: options.output === "json",
      };
      for (const [name, plan] of await planInCluster(
        { ...api, namespace, onProgress: actionProgress() },
        change,
        diagnostics,
      )) {
        plans.push([namespaces.size > 1 ? keyIn(namespace, name) : name, plan]);
        if (plan.note) say(`warning: ${name}: ${plan.note}`);
      }
    }
    conclude(diagnostics.all);
    return plans;
  });
}
