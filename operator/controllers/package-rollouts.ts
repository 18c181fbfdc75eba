import { inParallel } from "../../src/client/api.ts";
import { PACKAGE_LABEL, packageLabel } from "../../src/crd/service-crd.ts";
import { isOn } from "../../src/kube/annotations.ts";
import { hasCode, unlessNamespaceGone } from "../../src/kube/client.ts";
import type { PackageResource } from "../../src/kube/kinds/package.ts";
import { ROLLOUTS } from "../../src/kube/kinds/rollout.ts";
import { Multimap } from "../../src/kube/multimap.ts";
import { keyOf } from "../../src/kube/resource.ts";
import type { Package } from "../../src/package/package.ts";
import { digestOf } from "../../src/text/digest.ts";
import { changedSince } from "./redeploy.ts";
import { cachedOf, type PackageDeps } from "./upgrade-review.ts";

/** Short enough for a Rollout's name, with a number after it. */
const stemOf = (name: string): string =>
  name.length <= 40 ? name : `${name.slice(0, 30)}${digestOf(name).slice(0, 10)}`;

/** Before another version serves: a Rollout of the last one would deploy that instead, whatever its policy. */
export async function endRollouts({ metadata }: PackageResource, { runtime: { client } }: PackageDeps): Promise<void> {
  const { items } = await client.list(ROLLOUTS, { labelSelector: `${PACKAGE_LABEL}=${packageLabel(metadata.name)}` });
  await inParallel(items, ({ metadata: { namespace, name } }) => client.delete(ROLLOUTS, { namespace, name }));
}

/** Makes a Rollout in each namespace for the services that are due, once for each version. Says whether that is done. */
export async function rollOut(resource: PackageResource, content: Package, deps: PackageDeps): Promise<boolean> {
  const { runtime, cluster, registry, kinds } = deps;
  const [{ policy, ...pace } = { policy: "Manual" }, serving] = [content.redeploy, resource.status?.serving];
  if (policy !== "Rollout" || !serving || serving.isRolledOut) return true;
  const { catalog } = registry;
  if (kinds.isRestoring || !catalog.kinds.every(({ name }) => kinds.isSynced(name))) return false;
  const behind = catalog.kinds
    .flatMap(({ name }) => cachedOf(name, deps))
    .filter((service) => changedSince(service, catalog).includes(content));
  if (behind.some((each) => !each.status?.rendered?.isDue && kinds.isRendering(each.kind, keyOf(each)))) return false;

  const due = new Multimap<string, { kind: string; name: string }>();
  for (const { kind, metadata, status } of behind)
    if (status?.rendered?.isDue && !isOn(metadata, "no-deploy") && !isOn(metadata, "suspend"))
      due.add(metadata.namespace ?? "", { kind, name: metadata.name });
  const [name, labels] = [
    `${stemOf(content.name)}-${serving.sequence}`,
    { [PACKAGE_LABEL]: packageLabel(content.name) },
  ];
  await inParallel([...due.keys()], (namespace) =>
    runtime.client
      .create(ROLLOUTS, {
        metadata: { name, namespace, labels },
        spec: { targets: { services: [...due.get(namespace)] }, action: { operation: "re-deploy" }, ...pace },
      })
      .catch((error) => (hasCode(error, 409) ? undefined : unlessNamespaceGone(error))),
  );
  const patch = [
    { op: "test", path: "/status/serving/sequence", value: serving.sequence },
    { op: "add", path: "/status/serving/isRolledOut", value: true },
  ];
  await cluster.packages.patch(resource, patch, "status");
  return true;
}
