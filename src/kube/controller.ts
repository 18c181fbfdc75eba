import { isSameJson } from "../text/digest.ts";
import type { Cache } from "./cache.ts";
import { hasCode, unlessGone } from "./client.ts";
import type { EventRecorder } from "./events.ts";
import { conditionsFor, type Outcome, showsVerdict, verdictOf } from "./outcome.ts";
import { QuietSpells } from "./quiet-spells.ts";
import { isReady, keyOf, type Managed } from "./resource.ts";
import { WorkQueue } from "./work-queue.ts";

/** Gets no resource once that is gone. Gives no outcome where there is no status to write. */
type Reconciler<T extends Managed> = (
  resource: T | undefined,
  key: string,
) => Promise<Outcome<NonNullable<T["status"]>> | undefined>;

interface ControllerOptions<T extends Managed = Managed> {
  readonly concurrency: number;
  readonly onError: (error: unknown, key: string) => void;
  readonly events?: EventRecorder | undefined;
  /** How long work may go on before the status says so. Most is done sooner, which saves a write. */
  readonly quietMs?: number;
  /** Others write to the status too, so an outcome's fields are merged into it. */
  readonly sharesStatus?: boolean;
  /** Replaces a status, where that takes more than a write. */
  readonly setStatus?: (resource: T, status: object) => Promise<unknown>;
}

/** The one loop: it queues, retries, writes status and records Events. A reconciler only says what should be. */
export class Controller<T extends Managed> {
  readonly queue: WorkQueue;
  readonly #cache: Cache<T>;
  readonly #reconcile: Reconciler<T>;
  readonly #options: ControllerOptions<T>;
  readonly #spells: QuietSpells | undefined;

  constructor(cache: Cache<T>, reconcile: Reconciler<T>, options: ControllerOptions<T>) {
    this.#cache = cache;
    this.#reconcile = reconcile;
    this.#options = options;
    // A conflict only says that the cache was behind.
    const onError = (error: unknown, key: string): void =>
      hasCode(error, 409) ? undefined : options.onError(error, key);
    this.queue = new WorkQueue((key) => this.#handle(key), { concurrency: options.concurrency, onError });
    if (options.quietMs) this.#spells = new QuietSpells(options.quietMs, (key) => this.queue.add(key));
    const settled = new Set(cache.values().filter(isReady));
    cache.onChange((resource) => this.queue[settled.delete(resource) ? "addLast" : "add"](keyOf(resource)));
  }

  async #handle(key: string): Promise<void> {
    const resource = this.#cache.get(key);
    const outcome = await this.#reconcile(resource, key);
    if (outcome?.state !== "progressing") this.#spells?.end(key);
    if (outcome?.retryAfterMs !== undefined) this.queue.addAfter(key, outcome.retryAfterMs);
    if (!resource || !outcome) return;

    const { sharesStatus, setStatus = this.#cache.setStatus.bind(this.#cache) } = this.#options;
    const status = {
      ...(outcome.status ?? (sharesStatus ? {} : resource.status)),
      observedGeneration: resource.metadata.generation,
      conditions: conditionsFor(resource, outcome),
    };
    if (isSameJson(sharesStatus ? { ...resource.status, ...status } : status, resource.status ?? {})) return;
    if (outcome.state === "progressing" && !outcome.isUrgent && this.#spells?.lasts(key, showsVerdict(resource)))
      return;
    const before = verdictOf(resource);
    await (sharesStatus ? this.#cache.mergeStatus(resource, status) : setStatus(resource, status)).catch(unlessGone);
    if (outcome.state !== "progressing" && (before.reason !== outcome.reason || before.state !== outcome.state)) {
      this.#options.events?.record(
        this.#cache.type,
        resource,
        outcome.state === "ready" ? "Normal" : "Warning",
        outcome.reason,
        outcome.message,
      );
    }
  }
}
