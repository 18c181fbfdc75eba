import type { ServiceStatus } from "../crd/service-crd.ts";
import { RESTORING } from "../kube/annotations.ts";
import { CHUNKS, type Chunk } from "../kube/kinds/chunk.ts";
import { SECRETS } from "../kube/kinds/core.ts";
import { type DeviceConfig, type IntentFields, storedIntent } from "../kube/kinds/device-config.ts";
import { TRANSACTIONS, type Transaction } from "../kube/kinds/transaction.ts";
import { BASELINE_LABEL, SEALING_SECRET } from "../kube/own-secrets.ts";
import { apiVersionOf, type ResourceType, type Unsaved } from "../kube/resource.ts";
import type { Backup, Saved } from "./backup-file.ts";

/** Each resource begins anew with this. */
const GENERATION = 1;

export const isOf = (type: ResourceType, { apiVersion, kind }: Saved): boolean =>
  apiVersion === apiVersionOf(type) && kind === type.kind;

/** With Yangloom's own in its new namespace. What users had beside those stays: a baseline names its Device's namespace. */
export function resourcesFor({ resources, systemNamespace }: Backup, namespace: string): Saved[] {
  const candidates = resources.filter(({ metadata }) => metadata.namespace === systemNamespace);
  const secrets = candidates.filter(
    (each) => isOf(SECRETS, each) && (each.metadata.labels?.[BASELINE_LABEL] || each.metadata.name === SEALING_SECRET),
  );
  const forOthers = candidates.filter((each) => isOf(TRANSACTIONS, each) && (each as Transaction).spec.namespace);
  const chunks = candidates.filter(
    (each) => isOf(CHUNKS, each) && forOthers.some(({ metadata }) => metadata.name === (each as Chunk).spec.owner.name),
  );
  const own = new Set([...secrets, ...forOthers, ...chunks]);
  return resources.map((each) => (own.has(each) ? { ...each, metadata: { ...each.metadata, namespace } } : each));
}

/** `uids` gives the new uid for an old one. */
export function manifestFor(resource: Saved, uids: ReadonlyMap<string, string>, isHidden: boolean): Unsaved<Saved> {
  const { status: _, metadata, ...content } = resource;
  const { name, namespace, labels, annotations, finalizers, ownerReferences = [] } = metadata;
  return JSON.parse(
    JSON.stringify({
      ...content,
      metadata: {
        name,
        namespace,
        annotations,
        labels: isHidden ? { ...labels, [RESTORING]: "true" } : labels,
        // Those of others, such as the garbage collector's, belong to the old cluster.
        finalizers: finalizers?.filter((each) => each.startsWith("yangloom.io/")),
        ownerReferences: ownerReferences.flatMap((owner) =>
          uids.has(owner.uid) ? [{ ...owner, uid: uids.get(owner.uid) }] : [],
        ),
      },
    }),
  );
}

/** With `isStale`, its conditions do not count until its controller has looked at it. */
export function statusFor({ metadata, status }: Saved, isStale: boolean): object | undefined {
  const observedGeneration = !isStale && status?.observedGeneration === metadata.generation ? GENERATION : -1;
  const conditions = status?.conditions?.map((each) => ({ ...each, observedGeneration }));
  // A service that was due for a re-deploy must not seem to have been changed since.
  const { rendered: last } = (status ?? {}) as ServiceStatus;
  const rendered = last && { ...last, generation: last.generation === metadata.generation ? GENERATION : 0 };
  return status && { ...status, observedGeneration, conditions, ...(rendered && { rendered }) };
}

/** An intent names the generation of its service whose pre- and post-modification it holds. Those must not run again. */
export function withGenerationOf(service: Saved | undefined, config: Saved & DeviceConfig): Saved {
  const renumbered = <T extends IntentFields>(intent: T): T => {
    const { modification } = intent;
    if (!modification) return intent;
    const generation = modification.generation === service?.metadata.generation ? GENERATION : 0;
    return { ...intent, modification: { ...modification, generation } };
  };
  const committed = config.status?.committed?.modification && renumbered(config.status.committed);
  const status = committed && {
    ...config.status,
    committed: { ...committed, digest: storedIntent(committed)?.digest },
  };
  return { ...config, spec: renumbered(config.spec), ...(status && { status }) };
}
