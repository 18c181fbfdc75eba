import type { Condition } from "../crd/definition.ts";

export interface OwnerReference {
  readonly apiVersion: string;
  readonly kind: string;
  readonly name: string;
  readonly uid: string;
  readonly controller?: boolean;
}

export interface Metadata {
  readonly name: string;
  readonly namespace?: string;
  readonly uid: string;
  readonly resourceVersion: string;
  readonly generation?: number;
  readonly creationTimestamp: string;
  readonly deletionTimestamp?: string;
  readonly labels?: Readonly<Record<string, string>>;
  readonly annotations?: Readonly<Record<string, string>>;
  readonly finalizers?: readonly string[];
  readonly ownerReferences?: readonly OwnerReference[];
}

export interface Resource {
  readonly metadata: Metadata;
}

export interface StandardStatus {
  observedGeneration?: number;
  conditions?: Condition[];
}

export interface Managed<Spec = unknown, Status extends StandardStatus = StandardStatus> extends Resource {
  readonly spec: Spec;
  readonly status?: Status;
}

/** A resource as it is before the API server has seen it. */
export type Unsaved<T extends Resource> = Omit<T, "metadata"> & {
  readonly metadata: Partial<Metadata> & { readonly generateName?: string };
};

/** Where the API keeps resources of the shape `T`. */
export interface ResourceType<T extends Resource = Resource> {
  readonly group: string;
  readonly version: string;
  readonly kind: string;
  readonly plural: string;
  /** Never set; it ties the type to `T`. */
  readonly shape?: T;
}

export const apiVersionOf = ({ group, version }: Pick<ResourceType, "group" | "version">): string =>
  group ? `${group}/${version}` : version;

/** Names a resource, or anything else that belongs to a namespace. */
export const keyIn = (namespace: string | undefined, name: string): string => `${namespace ?? ""}/${name}`;
export const keyOf = ({ metadata }: Resource): string => keyIn(metadata.namespace, metadata.name);

export function splitKeyOf(key: string): { namespace: string; name: string } {
  const slash = key.indexOf("/");
  return { namespace: key.slice(0, slash), name: key.slice(slash + 1) };
}

export const isDeleting = ({ metadata }: Resource): boolean => metadata.deletionTimestamp !== undefined;

export const byAge = (a: Resource, b: Resource): number =>
  a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp) || (keyOf(a) < keyOf(b) ? -1 : 1);

/** A condition, if the status is about the present spec. */
function conditionOf({ metadata, status }: Managed, type: string): Condition | undefined {
  return status?.observedGeneration === metadata.generation
    ? status?.conditions?.find((each) => each.type === type)
    : undefined;
}

export const isReady = (resource: Managed): boolean => conditionOf(resource, "Ready")?.status === "True";

/** In whole seconds, as Kubernetes writes times. */
export const now = (): string => new Date().toISOString().replace(/\.\d+Z$/, "Z");
