import { changesBetween, type Rows } from "../../src/code/changes.ts";
import { Runner } from "../../src/code/runner.ts";
import { rowsAt, type Subscription } from "../../src/code/subscribers.ts";
import type { Cache } from "../../src/kube/cache.ts";
import { unlessGone, unlessNamespaceGone } from "../../src/kube/client.ts";
import { SUBSCRIBERS, type Subscriber } from "../../src/kube/kinds/subscriber.ts";
import { conditionsFor, ready, type Verdict } from "../../src/kube/outcome.ts";
import { keyIn, keyOf, now, splitKeyOf } from "../../src/kube/resource.ts";
import { backoff, WorkQueue } from "../../src/kube/work-queue.ts";
import { digestOf } from "../../src/text/digest.ts";
import { nameFrom } from "../../src/text/names.ts";
import { CodeEffects, type EffectDeps } from "../actions/code-effects.ts";
import type { ActionDeps } from "../actions/context.ts";
import type { AlarmList } from "../alarms/list.ts";
import type { Cluster } from "../cluster.ts";
import { codeLogFor } from "../code-log.ts";
import type { ServiceKinds } from "../controllers/kinds.ts";
import { Readers } from "../controllers/readers.ts";
import type { Runtime } from "../process.ts";
import { carriedOver, devicesIn, loadSeen, SETTLE_MS, storeSeen, verdictOfFault } from "./seen.ts";
import type { Subscriptions } from "./subscriptions.ts";

type Status = NonNullable<Subscriber["status"]>;
type Row = NonNullable<ReturnType<Rows["get"]>>;

const CURRENT = ready("Current", "it has heard of every change");

const keyFor = (namespace: string, { package: content, name }: Subscription): string =>
  keyIn(namespace, nameFrom(content.name, name));

/** Tells subscribers how their data differs from what they have last taken. That is stored only after the call. */
export class Deliveries {
  readonly #deps: EffectDeps;
  readonly #runtime: Runtime;
  readonly #cluster: Cluster;
  readonly #alarms: AlarmList;
  readonly #kinds: ServiceKinds;
  readonly #subscriptions: Subscriptions;
  readonly #records: Cache<Subscriber>;
  readonly #queue: WorkQueue;
  readonly #readers = new Readers();
  /** Those for which nothing has changed since they were looked at. */
  readonly #current = new Set<string>();
  readonly #retries = new Map<string, { readonly failures: number; readonly at: number }>();

  constructor(deps: Omit<ActionDeps, "coordinator">, subscriptions: Subscriptions) {
    const { runtime, cluster, kinds, alarms } = deps;
    this.#deps = deps;
    this.#alarms = alarms;
    this.#runtime = runtime;
    this.#cluster = cluster;
    this.#kinds = kinds;
    this.#subscriptions = subscriptions;
    this.#records = runtime.watch(SUBSCRIBERS);
    this.#queue = new WorkQueue((namespace) => this.#serve(namespace), { concurrency: 4, onError: runtime.onError });
    const wakeAll = (): void => {
      this.#current.clear();
      for (const namespace of kinds.namespaces) this.#queue.add(namespace);
      for (const { metadata } of this.#records.values()) this.#queue.add(metadata.namespace ?? "");
    };
    kinds.addReaders(this.#readers, (key) => this.#wake(key));
    kinds.onChange(wakeAll);
    subscriptions.onChange(() => {
      this.#retries.clear();
      wakeAll();
    });
    this.#records.onChange((record, _, after) => after || this.#wake(keyOf(record)));
    void this.#records.synced.then(wakeAll);
  }

  #wake(key: string): void {
    this.#current.delete(key);
    this.#queue.addAfter(splitKeyOf(key).namespace, SETTLE_MS);
  }

  async #serve(namespace: string): Promise<void> {
    const all = this.#subscriptions.all?.filter(({ callbacks }) => callbacks.includes("changed"));
    if (!all || !this.#kinds.areSynced || !this.#records.isSynced) return;
    await this.#dropOthers(namespace, new Set(all.map((each) => keyFor(namespace, each))));
    // All look at the same moment, so none hears of a change before those that come before it.
    const deliveries = all
      .filter((each) => this.#isDue(keyFor(namespace, each)))
      .map((each) => [keyFor(namespace, each), this.#look(keyFor(namespace, each), each)] as const);
    for (const [key, deliver] of deliveries)
      await deliver().catch((error) => {
        this.#runtime.onError(error, key);
        this.#retryLater(key);
      });
  }

  #isDue(key: string): boolean {
    const delay = (this.#retries.get(key)?.at ?? 0) - Date.now();
    if (delay > 0) this.#queue.addAfter(splitKeyOf(key).namespace, delay + 1);
    return delay <= 0 && !this.#current.has(key);
  }

  #retryLater(key: string): void {
    const failures = (this.#retries.get(key)?.failures ?? 0) + 1;
    this.#retries.set(key, { failures, at: Date.now() + backoff(failures, 1000, 300_000) });
    this.#wake(key);
  }

  /** A package that is broken for now keeps its records. */
  async #dropOthers(namespace: string, keys: ReadonlySet<string>): Promise<void> {
    for (const record of this.#records.values()) {
      const isGone =
        !this.#cluster.packages.get(keyIn("", record.spec.package)) || this.#subscriptions.knows(record.spec.package);
      if (record.metadata.namespace !== namespace || keys.has(keyOf(record)) || !isGone) continue;
      this.#readers.record(keyOf(record), []);
      await this.#records.delete(record);
    }
  }

  /** Reads the data now, and gives the work that is left. */
  #look(key: string, subscription: Subscription): () => Promise<void> {
    const [world, record] = [this.#kinds.liveWorldOf(splitKeyOf(key).namespace), this.#records.get(key)];
    const report = (verdict: Verdict, status?: Status) => this.#report(key, subscription, verdict, status);
    this.#current.add(key);
    try {
      const [found, seen] = [rowsAt(world, subscription), loadSeen<Row>(record?.status?.seen)];
      // What a new path no longer selects has not been deleted.
      const earlier: Rows = new Map(
        [...(seen?.nodes ?? [])].filter(([path]) => seen?.of === subscription.path || found.has(path)),
      );
      const nodes = carriedOver(found, earlier, devicesIn(world.missing));
      const changes = changesBetween(earlier, nodes);
      if (changes.length === 0 && (!seen || seen.of === subscription.path))
        return async () => void (record && (await report(CURRENT)));
      const packed = storeSeen({ of: subscription.path, nodes });
      if (changes.length === 0) return () => report(CURRENT, { seen: packed });
      return async () => {
        if (!(await this.#recordOf(key, subscription))) return;
        const log = codeLogFor(this.#runtime, this.#cluster, { subscriber: key });
        const writes: Promise<void>[] = [];
        const actor = { packageName: subscription.package.name };
        const { view, effects } = new CodeEffects(this.#deps, splitKeyOf(key).namespace, actor);
        const fault = await Runner.of(view.catalog)
          .notify(view.begin(), subscription, "changed", changes, {
            log,
            effects,
            onAlarm: (alarm) => writes.push(this.#alarms.report(splitKeyOf(key).namespace, alarm)),
          })
          .then(
            () => undefined,
            (error) => verdictOfFault(error, "CallbackFailed"),
          );
        await Promise.all(writes);
        await (fault ? report(fault) : report(CURRENT, { seen: packed, lastCall: now() }));
        if (fault) this.#retryLater(key);
        else this.#retries.delete(key);
      };
    } catch (error) {
      const verdict = verdictOfFault(error, "Invalid");
      return async () => void ((record || verdict.state === "stalled") && (await report(verdict)));
    } finally {
      this.#readers.record(key, world.reads);
    }
  }

  /** Undefined in a namespace that is being deleted. */
  async #recordOf(key: string, { package: content, name }: Subscription): Promise<Subscriber | undefined> {
    return (
      this.#records.get(key) ??
      this.#records
        .create({ metadata: splitKeyOf(key), spec: { package: content.name, name } })
        .catch(unlessNamespaceGone)
    );
  }

  async #report(key: string, subscription: Subscription, verdict: Verdict, fields: Status = {}): Promise<void> {
    const record = await this.#recordOf(key, subscription);
    if (!record) return;
    const status = {
      ...record.status,
      ...fields,
      observedGeneration: record.metadata.generation,
      conditions: conditionsFor(record, verdict),
    };
    if (digestOf(status) !== digestOf(record.status ?? {}))
      await this.#records.setStatus(record, status).catch(unlessGone);
  }
}
