import type { Resource, ResourceType } from "../resource.ts";

export interface Secret extends Resource {
  readonly type?: string;
  /** In base64. */
  readonly data?: Readonly<Record<string, string>>;
}

export interface Lease extends Resource {
  readonly spec: {
    readonly holderIdentity?: string;
    readonly leaseDurationSeconds?: number;
    readonly renewTime?: string;
  };
}

interface AccessReview extends Resource {
  readonly spec: object;
  readonly status?: { readonly allowed: boolean };
}

interface SelfReview extends Resource {
  readonly status?: { readonly userInfo: { readonly username: string } };
}

export interface Crd extends Resource {
  readonly spec: { readonly group: string; readonly names: { readonly kind: string; readonly plural: string } };
  readonly status?: {
    readonly conditions?:
      | readonly { readonly type: string; readonly status: string; readonly message?: string }[]
      | null;
  };
}

export const isEstablished = ({ status }: Crd): boolean =>
  status?.conditions?.some((each) => each.type === "Established" && each.status === "True") ?? false;

export const SECRETS: ResourceType<Secret> = { group: "", version: "v1", kind: "Secret", plural: "secrets" };
export const ACCESS_REVIEWS: ResourceType<AccessReview> = {
  group: "authorization.k8s.io",
  version: "v1",
  kind: "SubjectAccessReview",
  plural: "subjectaccessreviews",
};
export const SELF_REVIEWS: ResourceType<SelfReview> = {
  group: "authentication.k8s.io",
  version: "v1",
  kind: "SelfSubjectReview",
  plural: "selfsubjectreviews",
};
export const EVENTS: ResourceType = { group: "", version: "v1", kind: "Event", plural: "events" };
export const NAMESPACES: ResourceType = { group: "", version: "v1", kind: "Namespace", plural: "namespaces" };
export const LEASES: ResourceType<Lease> = {
  group: "coordination.k8s.io",
  version: "v1",
  kind: "Lease",
  plural: "leases",
};
export const CRDS: ResourceType<Crd> = {
  group: "apiextensions.k8s.io",
  version: "v1",
  kind: "CustomResourceDefinition",
  plural: "customresourcedefinitions",
};
