import type { Marked } from "../../src/crd/frozen-crd.ts";
import { annotationFor, authorOf, RESTORING } from "../../src/kube/annotations.ts";
import { type Address, type KubeClient, unlessGone } from "../../src/kube/client.ts";
import type { Requester } from "../../src/kube/kinds/action.ts";
import { isDeleting, type Resource, type ResourceType } from "../../src/kube/resource.ts";
import { isAllowed } from "../access.ts";
import type { Delegate } from "../actions/on-behalf.ts";
import type { AdmissionRequest } from "./review.ts";

/** Marks a write in which the operator names the author itself. */
export const ON_BEHALF = { fieldManager: "yangloom-on-behalf" };

/** `self` is the operator's own user. */
export const isOnBehalf = ({ userInfo, options }: AdmissionRequest, self: string): boolean =>
  userInfo.username === self && options?.fieldManager === ON_BEHALF.fieldManager;

export function annotateFor<T extends Resource>(
  author: string,
  client: KubeClient,
  type: ResourceType<T>,
  address: Address,
  annotations: Record<string, string | null> = {},
): Promise<T> {
  return client.patch(
    type,
    address,
    { metadata: { annotations: { ...annotations, [annotationFor("author")]: author } } },
    undefined,
    ON_BEHALF,
  );
}

/** The JSON patch that notes who has changed a resource. */
export function stampAuthor(request: AdmissionRequest, self: string): object[] {
  const {
    object: { metadata },
    userInfo: { username },
  } = request;
  if (isOnBehalf(request, self) || (request.object as Marked).migratedBy) return [];
  return [
    {
      op: "add",
      path: "/metadata/annotations",
      value: { ...metadata.annotations, [annotationFor("author")]: username },
    },
  ];
}

/** A delete cannot be changed in admission, so its author is written just before it. That would fail one that names a version. */
export async function noteDeleter(
  { oldObject, resource, userInfo: { username }, options, dryRun }: AdmissionRequest,
  client: KubeClient,
): Promise<void> {
  if (
    !oldObject ||
    dryRun ||
    options?.preconditions?.resourceVersion ||
    isDeleting(oldObject) ||
    authorOf(oldObject.metadata) === username
  )
    return;
  await annotateFor(username, client, { ...resource, plural: resource.resource, kind: "" }, oldObject.metadata).catch(
    unlessGone,
  );
}

/** A restored Kicker, Schedule or Rollout keeps its author's rights, and does not gain those of whoever restores it. That one must be able to act as anyone. */
export async function restoredRequester(
  { object, userInfo }: AdmissionRequest,
  client: KubeClient,
): Promise<Requester | undefined> {
  const { metadata, spec } = object as Delegate;
  if (!metadata.labels?.[RESTORING]) return undefined;
  const mayActAs = (plural: string) =>
    isAllowed(client, userInfo, { verb: "impersonate", type: { group: "", plural }, namespace: "" });
  return (await Promise.all(["users", "groups", "serviceaccounts"].map(mayActAs))).every(Boolean)
    ? spec.requester
    : undefined;
}
