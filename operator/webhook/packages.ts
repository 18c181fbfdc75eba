import { DIGEST_ANNOTATION, SERVICE_GROUP } from "../../src/crd/service-crd.ts";
import type { Crd } from "../../src/kube/kinds/core.ts";
import type { PackageResource } from "../../src/kube/kinds/package.ts";
import { packageFrom } from "../../src/kube/package-resources.ts";
import { isPending } from "../../src/kube/serving.ts";
import type { Package } from "../../src/package/package.ts";
import { Diagnostics, formatDiagnostic } from "../../src/text/diagnostic.ts";
import { digestIn } from "../controllers/definitions.ts";
import type { Findings } from "../controllers/findings.ts";
import { checkNedApart, checkTogether, replacing } from "../controllers/package-checks.ts";
import { cachedOf, kindsAtStake, refusalOf, upgradeTo } from "../controllers/upgrade-review.ts";
import type { AdmissionRequest, Answer, ReviewDeps } from "./review.ts";

/** Says nothing while it cannot know. The controller judges again in any case. */
async function harmOf(content: Package, deps: ReviewDeps): Promise<string[]> {
  const { cluster, kinds } = deps;
  if (cluster.packages.values().some(({ status }) => status?.upgrade)) return [];
  const faults = new Diagnostics();
  const refusal = await faults.attemptAsync(async () => {
    const upgrade = await upgradeTo([content], deps);
    const atStake = kindsAtStake(upgrade, deps);
    const resources = atStake.flatMap((kind) => cachedOf(kind, deps));
    return atStake.every((kind) => kinds.isSynced(kind)) ? refusalOf(upgrade, resources, deps) : undefined;
  });
  return refusal ? [refusal] : faults.all.filter(({ code }) => code !== "code-timeout").map(formatDiagnostic);
}

export async function reviewPackage(resource: PackageResource, deps: ReviewDeps): Promise<Findings> {
  const [{ cluster, registry }, { name }, unreadable] = [deps, resource.metadata, new Diagnostics()];
  const content = unreadable.attempt(() => packageFrom(name, resource.spec ?? {}, (chunk) => cluster.chunk(chunk)));
  const { packages } = registry.catalog;
  const among = (others: readonly Package[]) => (own: Package) => checkTogether(replacing(others, [own]))(own);
  const findings: Findings = !content
    ? { errors: unreadable.all.map(formatDiagnostic), warnings: [] }
    : content.ned
      ? await checkNedApart(resource, content)
      : among(packages)(content);
  const isUpgrade = packages.some((each) => each.name === name);
  // The chunk or the other package may be next in the same apply.
  const isAwaited = (error: string): boolean =>
    /\[chunk-not-found\]$/.test(error) ||
    (!content?.ned && /\[module-not-found\]$/.test(error)) ||
    (isUpgrade && packages.some((other) => other.name !== name && error.startsWith(`${other.name}/`)));
  if (findings.errors.some(isAwaited)) return { errors: [], warnings: findings.errors.filter(isAwaited) };
  if (!content) return findings;
  if (findings.errors.length === 0) return isUpgrade ? { ...findings, errors: await harmOf(content, deps) } : findings;

  // Or it may have come just before, and wait for this one.
  const waiting = cluster.packages
    .values()
    .filter((each) => isPending(each) && !each.spec?.ned)
    .flatMap((each) => unreadable.attempt(() => cluster.contentOfVersion(each)) ?? []);
  const joint = waiting.length > 0 && !content.ned ? among(replacing(packages, waiting))(content) : findings;
  return joint.errors.length === 0 ? joint : findings;
}

/** Keeps a kind's CRD as it is. Another would prune stored fields at once, whatever becomes of its Package. */
export function keepDefinition({ object, oldObject }: AdmissionRequest): Answer {
  const [given, present] = [object, oldObject] as Crd[];
  if (!given || present?.spec.group !== SERVICE_GROUP) return {};
  const annotations = { ...given.metadata.annotations, [DIGEST_ANNOTATION]: digestIn(present) };
  return {
    warnings: [
      `the kind ${present.spec.names.kind} changes with its Package, once that is accepted, and not by this CRD`,
    ],
    patch: [
      { op: "add", path: "/spec", value: present.spec },
      { op: "add", path: "/metadata/annotations", value: annotations },
    ],
  };
}
