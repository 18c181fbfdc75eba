import { annotationFor, LAST_APPLIED } from "../kube/annotations.ts";
import { ApiError, hasCode, type WriteOptions } from "../kube/client.ts";
import { isDeleting, type Managed, type ResourceType } from "../kube/resource.ts";
import { type Snapshot, snapshotOf } from "../kube/snapshot.ts";
import type { Written } from "../manifests/read.ts";
import { fail, messageOf } from "../text/diagnostic.ts";
import type { Api } from "./api.ts";

/** A service, a data resource or a DeviceConfig, as it is and as it should be. */
export interface Write {
  readonly type: ResourceType<Managed>;
  readonly name: string;
  readonly current: Managed | undefined;
  /** Undefined where it is to go. */
  readonly wanted: Snapshot | undefined;
  /** What `kubectl apply` is to take for its last manifest, so that it goes on removing the right fields. */
  readonly lastApplied?: unknown;
}

type Strings = Readonly<Record<string, string>>;

export const lastAppliedOf = ({
  metadata,
}: Managed): { metadata?: { labels?: Strings; annotations?: Strings } } | undefined =>
  metadata.annotations?.[LAST_APPLIED] === undefined
    ? undefined
    : JSON.parse(metadata.annotations[LAST_APPLIED] || "{}");

/** Like `kubectl apply`, it leaves the labels and annotations that others have added. */
export function applying(
  type: ResourceType<Managed>,
  { metadata, spec, json }: Written,
  current: Managed | undefined,
  more: Strings = {},
): Write {
  const [held, earlier] = [current && snapshotOf(current), current && lastAppliedOf(current)?.metadata];
  const merged = (field: "labels" | "annotations", given: object | undefined): Strings =>
    Object.fromEntries([
      ...Object.entries(held?.[field] ?? {}).filter(([name]) => !Object.hasOwn(earlier?.[field] ?? {}, name)),
      ...Object.entries(given ?? {}),
    ]);
  const { [LAST_APPLIED]: _, ...annotations } = { ...metadata.annotations, ...more };
  const { status: __, ...manifest } = json;
  return {
    type,
    name: metadata.name,
    current,
    wanted: {
      spec: spec ?? {},
      labels: merged("labels", metadata.labels),
      annotations: merged("annotations", annotations),
    },
    lastApplied: { ...manifest, metadata: { ...metadata, annotations } },
  };
}

/** An annotation holds 256 KiB. */
const MOST_LAST_APPLIED = 250_000;

const deleted = (): ApiError => new ApiError(409, "someone else has just deleted it");

/** Keeps what others have written to the metadata since, and refuses a resource that they have changed or deleted. */
export async function write(
  { client, namespace }: Api,
  { type, name, current, wanted, lastApplied }: Write,
  options?: WriteOptions,
): Promise<Managed | undefined> {
  if (!wanted) return void (await client.delete(type, { namespace, name }, options));
  const earlier = current && lastAppliedOf(current);
  const applied = JSON.stringify(lastApplied ?? (earlier && { ...earlier, spec: wanted.spec })) ?? "";
  const author = current?.metadata.annotations?.[annotationFor("author")];
  const annotations = {
    ...wanted.annotations,
    ...(author && { [annotationFor("author")]: author }),
    ...(applied && applied.length <= MOST_LAST_APPLIED && { [LAST_APPLIED]: applied }),
  };
  const own = { name, namespace, labels: wanted.labels ?? {}, annotations };
  const strict = { ...options, fieldValidation: "Strict" } as const;
  try {
    for (let base = current; base; base = await client.get(type, own)) {
      if (isDeleting(base)) throw new Error("it is being deleted");
      if (base.metadata.uid !== current?.metadata.uid || base.metadata.generation !== current.metadata.generation)
        throw new ApiError(409, "someone else has just changed it");
      const written = await client
        .replace(type, { ...base, metadata: { ...base.metadata, ...own }, spec: wanted.spec }, strict)
        .catch((error) => (hasCode(error, 409) ? undefined : Promise.reject(hasCode(error, 404) ? deleted() : error)));
      if (written) return written;
    }
    if (current) throw deleted();
    return await client.create(type, { metadata: own, spec: wanted.spec }, strict);
  } catch (error) {
    return fail(
      undefined,
      hasCode(error, 409) ? "conflict" : "refused",
      `${type.kind.toLowerCase()}/${name}: ${messageOf(error)}`,
    );
  }
}
