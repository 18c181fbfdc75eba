import { DIGEST_ANNOTATION } from "../../src/crd/service-crd.ts";
import type { Cache } from "../../src/kube/cache.ts";
import type { KubeClient } from "../../src/kube/client.ts";
import { CRDS, type Crd } from "../../src/kube/kinds/core.ts";

/** Marks the operator's own changes of a kind's CRD. The webhook lets no other through. */
export const DEFINER = "yangloom-packages";

interface Definition {
  readonly metadata: { readonly name: string; readonly labels?: object; readonly annotations?: object };
  readonly spec: object;
}

export const digestIn = ({ metadata }: Definition): string | undefined =>
  (metadata.annotations as Record<string, string> | undefined)?.[DIGEST_ANNOTATION];

/** Fails with 409 where the CRD is no longer `present`, so that a kind is never thawed on the word of an old one. */
export async function define(
  client: KubeClient,
  crds: Cache<Crd>,
  present: Crd | undefined,
  wanted: Definition,
  options: { readonly dryRun?: "All" } = {},
): Promise<Crd> {
  if (present && digestIn(present) === digestIn(wanted)) return present;
  const { name, labels, annotations } = wanted.metadata;
  const metadata = { resourceVersion: present?.metadata.resourceVersion, labels, annotations };
  const written = await (present
    ? client.patch(CRDS, { name }, { metadata, spec: wanted.spec }, undefined, { ...options, fieldManager: DEFINER })
    : client.apply(CRDS, wanted, options));
  return options.dryRun ? written : crds.absorb(written);
}

/** For how long after a CRD has changed an API server may still go by the one before. */
export const SETTLING_MS = 1000;
