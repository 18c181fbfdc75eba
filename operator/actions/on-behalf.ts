import { type ActionSpec, refuseAction } from "../../src/client/actions.ts";
import { annotationFor } from "../../src/kube/annotations.ts";
import { ApiError, hasCode, KubeClient, type WriteOptions } from "../../src/kube/client.ts";
import { ACTIONS, type Action, type Requester } from "../../src/kube/kinds/action.ts";
import { SELF_REVIEWS } from "../../src/kube/kinds/core.ts";
import { stalled, type Verdict } from "../../src/kube/outcome.ts";
import type { Managed, Resource, ResourceType, Unsaved } from "../../src/kube/resource.ts";
import { ON_BEHALF } from "../webhook/authorship.ts";

/** In the `extra` of the operator's own user, where that acts for a package's code. */
const FOR_PACKAGE = "yangloom.io/package";

/** Who history names. */
export function authorFor({ username, extra }: Requester): string {
  const [packageName] = extra?.[FOR_PACKAGE] ?? [];
  return packageName ? `package/${packageName}` : username;
}

export async function requesterForPackage(client: KubeClient, packageName: string): Promise<Requester> {
  const self = (await client.create(SELF_REVIEWS, { metadata: {} })).status?.userInfo as Requester;
  return { ...self, extra: { ...self.extra, [FOR_PACKAGE]: [packageName] } };
}

/** The operator's client, in another's name. Its Actions have that one's rights; for its other writes the caller must have checked them. */
export class ClientOnBehalf extends KubeClient {
  readonly #own: KubeClient;
  readonly #requester: Requester;

  constructor(own: KubeClient, requester: Requester) {
    super(own.connection);
    this.#own = own;
    this.#requester = requester;
  }

  /** By way of the operator's own, which writes only while it leads. */
  override text(...request: Parameters<KubeClient["text"]>): Promise<string> {
    return this.#own.text(...request);
  }

  override create<T extends Resource>(type: ResourceType<T>, resource: Unsaved<T>, options?: WriteOptions): Promise<T> {
    const { spec } = resource as { spec?: object };
    const marked =
      type.kind === ACTIONS.kind && type.group === ACTIONS.group
        ? { ...resource, spec: { ...spec, requester: this.#requester } }
        : this.#signed(resource);
    return this.#own.create(type, marked, { ...options, ...ON_BEHALF });
  }

  override replace<T extends Resource>(type: ResourceType<T>, resource: T, options?: WriteOptions): Promise<T> {
    return this.#own.replace(type, this.#signed(resource), { ...options, ...ON_BEHALF });
  }

  #signed<T extends Unsaved<Resource>>(resource: T): T {
    const { metadata } = resource;
    const annotations = { ...metadata.annotations, [annotationFor("author")]: authorFor(this.#requester) };
    return { ...resource, metadata: { ...metadata, annotations } };
  }
}

/** A resource that creates Actions with the rights of whoever last changed its spec. */
export type Delegate = Managed<{ readonly requester?: Requester }>;

/** `stampedSince` is when the webhook that notes authors was installed. Before that, anyone could have written the requester. */
export const unknownAuthorOf = ({ metadata, spec }: Delegate, stampedSince: string | undefined): Verdict | undefined =>
  spec.requester && stampedSince && metadata.creationTimestamp >= stampedSince
    ? undefined
    : stalled("AuthorUnknown", "it was created while the webhook was not installed; create it again");

/** Does nothing where the name is taken, so a name that is made from the cause runs once. Throws an InputError if it is refused. */
export async function createOnBehalf(
  client: KubeClient,
  metadata: Unsaved<Action>["metadata"],
  action: ActionSpec,
  { spec: { requester } }: Delegate,
): Promise<void> {
  await client
    .create(ACTIONS, { metadata, spec: { ...action, ...(requester && { requester }) } }, ON_BEHALF)
    .catch((error) => {
      if (!(error instanceof ApiError) || error.code >= 500 || error.code === 429) throw error;
      if (!hasCode(error, 409)) refuseAction(error);
    });
}
