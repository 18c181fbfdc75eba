import { SERVICE_GROUP } from "../../src/crd/service-crd.ts";
import { FINALIZER } from "../../src/kube/cache.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import type { AdmissionRequest } from "./review.ts";

/** The JSON patch that gives a new service its finalizer, which spares its reconciler a write. */
export function finalizerFor(
  { kind: { group, kind }, object, oldObject }: AdmissionRequest,
  catalog: Catalog,
): object[] {
  const { finalizers = [] } = object.metadata;
  const isNewService = !oldObject && group === SERVICE_GROUP && catalog.kind(kind)?.servicepoint;
  return isNewService && !finalizers.includes(FINALIZER)
    ? [{ op: "add", path: "/metadata/finalizers", value: [...finalizers, FINALIZER] }]
    : [];
}
