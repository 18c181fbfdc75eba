import { type Api, inParallel } from "../client/api.ts";
import { catalogOf } from "../client/discovery.ts";
import { SERVICE_GROUP } from "../crd/service-crd.ts";
import { Cache } from "../kube/cache.ts";
import { hasCode } from "../kube/client.ts";
import { PACKAGES } from "../kube/kinds/package.ts";
import { type Service, serviceType } from "../kube/kinds/service.ts";
import { keyIn, type Resource, type ResourceType } from "../kube/resource.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { fail } from "../text/diagnostic.ts";
import { digestOf } from "../text/digest.ts";

/** The news of any kind of a package. */
const SERVICES = "Service";

/** The catalog, and the trees of three devices, each of which may be very large. */
const MOST_KEPT = 4;
const RETRY_MS = 3000;

interface Watch {
  readonly cache: Cache<Resource>;
  readonly ready: Promise<void>;
}

/** One namespace as one user sees it. Each kind is watched from when a page first asks for it. */
export class View {
  readonly api: Api;
  readonly #watches = new Map<string, Watch>();
  readonly #listeners = new Set<(kind: string) => void>();
  readonly #kept = new Map<string, { readonly version: string; readonly value: Promise<unknown> }>();
  #usedAt = Date.now();

  constructor(api: Api) {
    this.api = api;
  }

  get idleMs(): number {
    return this.#listeners.size > 0 ? 0 : Date.now() - this.#usedAt;
  }

  touched(): this {
    this.#usedAt = Date.now();
    return this;
  }

  subscribe(listener: (kind: string) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.touched().#listeners.delete(listener);
  }

  stop(): void {
    for (const { cache } of this.#watches.values()) cache.stop();
  }

  /** Rejects where the user may not list and watch them. */
  async cacheOf<T extends Resource>(type: ResourceType<T>): Promise<Cache<T>> {
    const id = `${type.group}/${type.plural}`;
    const watch = this.#watches.get(id) ?? this.#watch(id, type);
    this.#watches.set(id, watch);
    await watch.ready;
    return watch.cache as unknown as Cache<T>;
  }

  async all<T extends Resource>(type: ResourceType<T>): Promise<T[]> {
    return (await this.cacheOf(type)).values();
  }

  /** For a part of a page that can be left out. */
  allIfAllowed<T extends Resource>(type: ResourceType<T>): Promise<T[]> {
    return this.all(type).catch((error) => (hasCode(error, 403) ? [] : Promise.reject(error)));
  }

  /** Worked out again only for another version, after a failure, or when others have pushed it out. */
  kept<T>(slot: string, version: unknown, make: () => Promise<T>): Promise<T> {
    const [known, digest] = [this.#kept.get(slot), digestOf(version ?? null)];
    const entry = known?.version === digest ? known : { version: digest, value: make() };
    this.#kept.delete(slot);
    this.#kept.set(slot, entry);
    for (const oldest of [...this.#kept.keys()].slice(0, -MOST_KEPT)) this.#kept.delete(oldest);
    entry.value.catch(() => this.#kept.get(slot) === entry && this.#kept.delete(slot));
    return entry.value as Promise<T>;
  }

  async catalog(): Promise<Catalog> {
    const versions = (await this.all(PACKAGES)).map(({ metadata }) => metadata.resourceVersion);
    return this.kept("catalog", versions.sort(), () => catalogOf(this.api));
  }

  async kind(name: string): Promise<Kind> {
    const kind = (await this.catalog()).kinds.find((each) => each.name.toLowerCase() === name.toLowerCase());
    return kind ?? fail(undefined, "unknown-kind", `no Package that is Ready provides the kind ${name}`);
  }

  resourcesOf({ name, plural }: Kind): Promise<Cache<Service>> {
    return this.cacheOf(serviceType(name, plural));
  }

  async resource(kind: Kind, name: string): Promise<Service | undefined> {
    return (await this.resourcesOf(kind)).get(keyIn(this.api.namespace, name));
  }

  /** Of the kinds that the user may see. */
  async services(kinds: readonly Kind[]): Promise<{ kind: Kind; resource: Service }[]> {
    const lists = await inParallel(kinds, (kind) =>
      this.resourcesOf(kind).then(
        (cache) => cache.values().map((resource) => ({ kind, resource })),
        (error) => (hasCode(error, 403, 404) ? [] : Promise.reject(error)),
      ),
    );
    return lists.flat();
  }

  /** One that fails is dropped, with all that it holds, and pages are told to ask again. */
  #watch(id: string, type: ResourceType<Resource>): Watch {
    const news = type.group === SERVICE_GROUP ? SERVICES : type.kind;
    const announce = (): void => this.#listeners.forEach((listener) => void listener(news));
    let refuse: (error: unknown) => void = () => {};
    const onError = (error: unknown): void => {
      if (hasCode(error, 429)) return;
      refuse(error);
      this.#watches.delete(id);
      cache.stop();
      if (!hasCode(error, 403)) setTimeout(announce, RETRY_MS).unref();
    };
    const namespace = news === PACKAGES.kind ? undefined : this.api.namespace;
    const cache: Cache<Resource> = new Cache(this.api.client, type, { namespace, onError });
    cache.onChange(() => cache.isSynced && announce());
    const ready = new Promise<void>((resolve, reject) => {
      refuse = reject;
      void cache.synced.then(resolve);
    });
    return { cache, ready };
  }
}
