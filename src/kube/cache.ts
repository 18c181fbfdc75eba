import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { hasCode, type KubeClient, type Query, unlessGone, type WatchEvent } from "./client.ts";
import { Multimap } from "./multimap.ts";
import { isDeleting, keyOf, type Managed, type Resource, type ResourceType, type Unsaved } from "./resource.ts";

export interface CacheOptions<T> extends Query {
  /** Others are as good as absent. It must go by what cannot change. */
  readonly accepts?: (resource: T) => boolean;
  readonly onError: (error: unknown) => void;
  /** Hears when the watch cannot be resumed, so that all is listed anew. */
  readonly onExpired?: () => void;
  /** How long one watch lasts, and so how soon a silent one is noticed. */
  readonly watchSeconds?: number;
}

/** Gets the resource as it is now, or as it last was; and both versions. */
type Listener<T> = (resource: T, before: T | undefined, after: T | undefined) => void;

export const FINALIZER = "yangloom.io/finalizer";

const versionOf = ({ metadata }: Resource): bigint => BigInt(metadata.resourceVersion);

/** One version has other fields under another CRD, since the API server prunes as it reads. */
const isSame = (a: Partial<Managed> & Resource, b: Partial<Managed> & Resource): boolean =>
  versionOf(a) === versionOf(b) && isDeepStrictEqual([a.spec, a.status], [b.spec, b.status]);

/** These are half of a small object, and of no use to us. */
function slim<T extends Resource>(resource: T): T {
  delete (resource.metadata as { managedFields?: unknown }).managedFields;
  return resource;
}

/** The resources of one type, kept current by a watch. Our own writes show in it at once. */
export class Cache<T extends Resource> {
  readonly type: ResourceType<T>;
  /** Settles after the first list. */
  readonly synced: Promise<void>;
  isSynced = false;
  readonly #client: KubeClient;
  readonly #options: CacheOptions<T>;
  readonly #items = new Map<string, T>();
  readonly #listeners: Listener<T>[] = [];
  #following = new AbortController();
  #isStopped = false;
  readonly #awaiting: (() => void)[] = [];
  /** How far the watch has come; undefined when a new list is needed. */
  #position: bigint | undefined;

  constructor(client: KubeClient, type: ResourceType<T>, options: CacheOptions<T>) {
    this.type = type;
    this.#client = client;
    this.#options = options;
    this.synced = new Promise((resolve) => this.#awaiting.push(resolve));
    void this.#follow();
  }

  get(key: string): T | undefined {
    return this.#items.get(key);
  }

  values(): T[] {
    return [...this.#items.values()];
  }

  /** The listener first hears of all that is there already. */
  onChange(listener: Listener<T>): void {
    this.#listeners.push(listener);
    for (const resource of this.#items.values()) listener(resource, undefined, resource);
  }

  /** Make indexes before adding the listeners that use them. */
  index(keysOf: (resource: T) => readonly string[]): (key: string) => T[] {
    const index = new Multimap<string, T>();
    this.onChange((_, before, after) => {
      if (before) for (const key of keysOf(before)) index.delete(key, before);
      if (after) for (const key of keysOf(after)) index.add(key, after);
    });
    return (key) => [...index.get(key)];
  }

  /** Settles when the cache holds all that was written before this call. */
  async relist(): Promise<void> {
    if (this.#isStopped) return;
    this.#following.abort();
    this.#following = new AbortController();
    this.#position = undefined;
    await new Promise<void>((resolve) => {
      this.#awaiting.push(resolve);
      void this.#follow();
    });
  }

  /** Settles when the watch has come as far as this version of one of its resources. */
  async reach(resource: T): Promise<void> {
    while (!this.#isStopped && (this.#position ?? 0n) < versionOf(resource)) await sleep(5);
  }

  stop(): void {
    this.#isStopped = true;
    this.#following.abort();
    for (const resolve of this.#awaiting.splice(0)) resolve();
  }

  async create(resource: Unsaved<T>): Promise<T> {
    return this.absorb(await this.#client.create(this.type, resource));
  }

  async replace(resource: T): Promise<T> {
    return this.absorb(await this.#client.replace(this.type, resource));
  }

  async patch({ metadata }: T, patch: object, subresource?: "status"): Promise<T> {
    return this.absorb(await this.#client.patch(this.type, metadata, patch, subresource));
  }

  /** The test keeps the status off another resource that has taken the name since. */
  setStatus(resource: T, status: object): Promise<T> {
    const test = { op: "test", path: "/metadata/uid", value: resource.metadata.uid };
    return this.patch(resource, [test, { op: "add", path: "/status", value: status }], "status");
  }

  /** Leaves the other fields as they are. The uid keeps it off another resource of the same name. */
  mergeStatus(resource: T, status: object): Promise<T> {
    return this.patch(resource, { metadata: { uid: resource.metadata.uid }, status }, "status");
  }

  async delete(resource: T): Promise<void> {
    const kept = await this.#client.delete(this.type, resource.metadata);
    if (kept) this.absorb(kept);
  }

  async addFinalizer(resource: T): Promise<T> {
    const { finalizers = [], resourceVersion } = resource.metadata;
    if (finalizers.includes(FINALIZER) || isDeleting(resource)) return resource;
    return this.patch(resource, { metadata: { resourceVersion, finalizers: [...finalizers, FINALIZER] } });
  }

  async removeFinalizer(resource: T): Promise<void> {
    const { finalizers = [], resourceVersion } = resource.metadata;
    if (!finalizers.includes(FINALIZER)) return;
    await this.patch(resource, {
      metadata: { resourceVersion, finalizers: finalizers.filter((each) => each !== FINALIZER) },
    }).catch(unlessGone);
  }

  /** Takes the answer to a write, unless the watch is past it: the resource may have been deleted since. */
  absorb(resource: T): T {
    if (versionOf(resource) > (this.#position ?? 0n)) this.#store(resource);
    return resource;
  }

  #store(resource: T, force = false): void {
    if (this.#options.accepts?.(resource) === false) return;
    const before = this.#items.get(keyOf(resource));
    if (before && (force ? isSame(before, resource) : versionOf(before) >= versionOf(resource))) return;
    this.#items.set(keyOf(resource), slim(resource));
    this.#announce(resource, before, resource);
  }

  #remove(resource: T): void {
    this.#items.delete(keyOf(resource));
    this.#announce(resource, resource, undefined);
  }

  #announce(...change: Parameters<Listener<T>>): void {
    for (const listener of this.#listeners) {
      try {
        listener(...change);
      } catch (error) {
        this.#options.onError(error);
      }
    }
  }

  #onEvent({ type, object }: WatchEvent<T>): void {
    this.#position = versionOf(object);
    if (type === "ADDED" || type === "MODIFIED") this.#store(object);
    const known = type === "DELETED" && this.#items.get(keyOf(object));
    if (known && versionOf(known) <= this.#position) this.#remove(known);
  }

  async #list(signal: AbortSignal): Promise<bigint> {
    const earlier = new Set(this.#items.values());
    const { items, resourceVersion } = await this.#client.list(this.type, this.#options);
    signal.throwIfAborted();
    // The list is the truth about all that we held before it began, even if etcd was restored to an older version.
    const isOutdated = (known: T | undefined): boolean =>
      !known || earlier.has(known) || versionOf(known) <= BigInt(resourceVersion);
    const listed = new Set(items.map(keyOf));
    for (const [key, known] of this.#items) if (!listed.has(key) && isOutdated(known)) this.#remove(known);
    for (const item of items) this.#store(item, isOutdated(this.#items.get(keyOf(item))));
    return BigInt(resourceVersion);
  }

  async #follow(): Promise<void> {
    const { signal } = this.#following;
    for (let failures = 0; !signal.aborted; ) {
      try {
        this.#position ??= await this.#list(signal);
        this.isSynced = true;
        for (const resolve of this.#awaiting.splice(0)) resolve();
        const from = { resourceVersion: String(this.#position), seconds: this.#options.watchSeconds ?? 60, signal };
        await this.#client.watch(this.type, this.#options, from, (event) => signal.aborted || this.#onEvent(event));
        failures = 0;
        // A server that is shutting down ends each watch at once.
        await sleep(20);
      } catch (error) {
        if (signal.aborted) return;
        // 410 is a version that has expired, and 504 one that the server has never had.
        if (hasCode(error, 410, 504)) {
          this.#position = undefined;
          this.#options.onExpired?.();
        } else this.#options.onError(error);
        await sleep(Math.min(5000, 50 * 2 ** failures++), undefined, { signal }).catch(() => {});
      }
    }
  }
}
