import type { KubeClient } from "../src/kube/client.ts";
import type { Requester } from "../src/kube/kinds/action.ts";
import { ACCESS_REVIEWS } from "../src/kube/kinds/core.ts";
import type { ResourceType } from "../src/kube/resource.ts";

interface Access {
  readonly verb: string | undefined;
  readonly type: Pick<ResourceType, "group" | "plural">;
  readonly namespace: string;
  /** Undefined stands for all. */
  readonly name?: string | undefined;
}

/** Asks the API server. */
export async function isAllowed(
  client: KubeClient,
  { username: user, uid, groups, extra }: Requester,
  { type: { group, plural: resource }, ...rest }: Access,
): Promise<boolean> {
  const spec = { user, uid, groups, extra, resourceAttributes: { ...rest, group, resource } };
  return (await client.create(ACCESS_REVIEWS, { metadata: {}, spec })).status?.allowed ?? false;
}
