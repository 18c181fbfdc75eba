import { digestOf } from "../text/digest.ts";
import { requireFormat } from "../text/stored-format.ts";
import type { PackageResource, StoredVersion } from "./kinds/package.ts";
import { pack, unpack } from "./packing.ts";

type Spec = PackageResource["spec"];

const FORMAT = 1;

const digests = new WeakMap<object, string>();

export function digestOfSpec(resource: PackageResource): string {
  const digest = digests.get(resource) ?? digestOf(resource.spec ?? {});
  digests.set(resource, digest);
  return digest;
}

/** The present spec, as the version that follows the serving one. */
export function nextVersionOf(resource: PackageResource): StoredVersion {
  const { chunks, version, ...rest } = resource.spec ?? {};
  return {
    format: FORMAT,
    sequence: (resource.status?.serving?.sequence ?? 0) + 1,
    digest: digestOfSpec(resource),
    ...(version !== undefined && { version }),
    ...(chunks && { chunks }),
    content: pack(rest),
  };
}

/** Throws an InputError for one that a later release has stored. */
export function specIn({ format, version, chunks, content }: StoredVersion): Spec {
  requireFormat("its stored version", format, FORMAT);
  return { ...(unpack(content)[0] as Spec), ...(version !== undefined && { version }), ...(chunks && { chunks }) };
}

/** The spec of the version that is in use, which the present one may have failed to replace. */
export const servingSpecOf = ({ status }: PackageResource): Spec | undefined =>
  status?.serving && specIn(status.serving);

/** Whether its spec is another than the one that serves. */
export const isPending = (resource: PackageResource): boolean =>
  resource.status?.serving?.digest !== digestOfSpec(resource);
