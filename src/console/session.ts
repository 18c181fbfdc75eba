import { ApiError, hasCode, KubeClient } from "../kube/client.ts";
import type { Connection } from "../kube/connection.ts";
import { digestOf } from "../text/digest.ts";
import { View } from "./view.ts";

const IDLE_MS = 120_000;
/** A token that has been revoked shows what is cached for no longer than this. */
const TRUST_MS = 30_000;
const [MOST_SESSIONS, MOST_VIEWS] = [200, 16];

export async function userOf(client: KubeClient): Promise<string> {
  const review = { apiVersion: "authentication.k8s.io/v1", kind: "SelfSubjectReview" };
  const answer = await client.text("POST", "/apis/authentication.k8s.io/v1/selfsubjectreviews", review);
  return JSON.parse(answer).status.userInfo.username;
}

/** One user's connection, and what is watched with it. No other user sees any of that. */
export class Session {
  readonly client: KubeClient;
  readonly namespace: string;
  readonly #views = new Map<string, View>();
  readonly #sweeps = setInterval(() => this.#sweep((view) => view.idleMs > IDLE_MS), IDLE_MS / 4).unref();

  constructor(connection: Connection, namespace = connection.namespace) {
    this.client = new KubeClient(connection);
    this.namespace = namespace;
  }

  get isIdle(): boolean {
    return this.#views.size === 0;
  }

  view(namespace: string): View {
    if (this.#views.size >= MOST_VIEWS && !this.#views.has(namespace)) this.#sweep((view) => view.idleMs > 0);
    const view = this.#views.get(namespace) ?? new View({ client: this.client, namespace });
    this.#views.set(namespace, view);
    return view.touched();
  }

  close(): void {
    clearInterval(this.#sweeps);
    this.#sweep(() => true);
    this.client.connection.close();
  }

  #sweep(isOver: (view: View) => boolean): void {
    for (const [namespace, view] of this.#views) if (isOver(view) && this.#views.delete(namespace)) view.stop();
  }
}

/** A session for each token that the API server takes. */
export class Sessions {
  readonly #cluster: Connection;
  readonly #namespace: string | undefined;
  readonly #known = new Map<string, { readonly session: Session; checked: Promise<unknown>; until: number }>();

  constructor(cluster: Connection, namespace: string | undefined) {
    this.#cluster = cluster;
    this.#namespace = namespace;
  }

  async of(token: string): Promise<Session> {
    if (!token) throw new ApiError(401, "sign in with a Kubernetes token");
    const id = digestOf(token);
    for (const [other, { session, until }] of this.#known)
      if (session.isIdle && until < Date.now() && other !== id) this.#drop(other);
    if (!this.#known.has(id) && this.#known.size >= MOST_SESSIONS)
      throw new ApiError(429, "too many users are signed in");
    const entry = this.#known.get(id) ?? {
      session: new Session(this.#cluster.withToken(token), this.#namespace),
      checked: Promise.resolve(),
      until: 0,
    };
    this.#known.set(id, entry);
    if (entry.until < Date.now())
      Object.assign(entry, { checked: userOf(entry.session.client), until: Date.now() + TRUST_MS });
    await entry.checked.catch((error) => {
      entry.until = 0;
      // After any other failure its commits must be able to go on.
      if (!hasCode(error, 401)) throw error;
      if (this.#known.get(id) === entry) this.#drop(id);
      throw new ApiError(401, "the cluster does not take this token");
    });
    return entry.session;
  }

  close(): void {
    for (const id of this.#known.keys()) this.#drop(id);
  }

  #drop(id: string): void {
    this.#known.get(id)?.session.close();
    this.#known.delete(id);
  }
}
