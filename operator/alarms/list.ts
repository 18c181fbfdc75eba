import { Counter } from "prom-client";
import { type AlarmReport, alarmNameOf } from "../../src/code/events.ts";
import { Budget } from "../../src/kube/budget.ts";
import type { Cache } from "../../src/kube/cache.ts";
import { hasCode, unlessNamespaceGone } from "../../src/kube/client.ts";
import { Coalescer } from "../../src/kube/coalescer.ts";
import { ALARMS, type Alarm, SEVERITY_LABEL } from "../../src/kube/kinds/alarm.ts";
import { deviceKeyOf } from "../../src/kube/kinds/device.ts";
import { targetOf } from "../../src/kube/kinds/device-config.ts";
import { Multimap } from "../../src/kube/multimap.ts";
import { keyIn, keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import type { AlarmId } from "../../src/sdk/events.ts";
import { digestOf } from "../../src/text/digest.ts";
import { limits } from "../../src/text/limits.ts";
import type { Cluster } from "../cluster.ts";
import type { Runtime } from "../process.ts";
import { levelOf, repeats, standingOf, withHandlingNoted, withImpact, withReport } from "./changes.ts";

/** No second has more writes than these two together. */
const [WRITES_PER_SECOND, BURST] = [10, 3];
const REST_MS = 200;
const IMPACT_MS = 1000;
const KEEP_CLEARED_MS = 7 * 86_400_000;

export const DEVICE_GONE = "the Device has been deleted";

type Timed = AlarmReport & { readonly time: string };

/** With no reports, an alarm only catches up on its handling and its impact, or is purged. */
interface Pending {
  readonly reports: readonly Timed[];
  /** Also counts those before them, which would be out of the history by now. */
  readonly changes: number;
  readonly isOwn: boolean;
}

interface AlarmListDeps {
  readonly runtime: Runtime;
  readonly cluster: Cluster;
  readonly impactOf: (alarm: AlarmId, namespace: string) => readonly string[];
}

/** Yangloom's own types have no module. */
const isOwnType = (type: string): boolean => !type.includes(":");

/** The one writer of Alarms. It writes few in a storm, and Yangloom's own first. */
export class AlarmList {
  readonly cache: Cache<Alarm>;
  readonly #deps: AlarmListDeps;
  readonly #pending: Coalescer<Pending>;
  /** The keys in each namespace, of those that are stored or about to be. */
  readonly #known = new Multimap<string, string>();
  readonly #clearedIn: (namespace: string) => Alarm[];
  readonly #reviews: WorkQueue;
  readonly #total = new Counter({
    name: "yangloom_alarm_reports_total",
    help: "Raises and clearings.",
    labelNames: ["result"],
  });

  static async start(deps: AlarmListDeps): Promise<AlarmList> {
    const cache = deps.runtime.watch(ALARMS);
    await cache.synced;
    return new AlarmList(cache, deps);
  }

  private constructor(cache: Cache<Alarm>, deps: AlarmListDeps) {
    const { runtime, cluster } = deps;
    const budget = new Budget(WRITES_PER_SECOND, BURST);
    this.cache = cache;
    this.#deps = deps;
    this.#pending = new Coalescer((pending, key) => this.#write(pending, key), {
      turn: ({ isOwn }, key) => budget.wait(splitKeyOf(key).namespace, isOwn),
      onDropped: ({ changes }, key) => {
        this.#total.inc({ result: "dropped" }, changes);
        if (!cache.get(key)) this.#known.delete(splitKeyOf(key).namespace, key);
      },
      restMs: REST_MS,
      onError: (error, key) => hasCode(error, 404, 409) || runtime.onError(error, key),
    });
    this.#reviews = new WorkQueue(async (key) => this.#review(key), { concurrency: 1, onError: runtime.onError });
    this.#clearedIn = cache.index(({ metadata, status }) => (status?.cleared ? [metadata.namespace ?? ""] : []));
    const raisedOn = cache.index(({ metadata, spec, status }) =>
      status?.cleared ? [] : [keyIn(metadata.namespace, spec.device ?? "")],
    );
    const impacts = new WorkQueue(
      async (device) => raisedOn(device).forEach((alarm) => void this.#reviews.add(keyOf(alarm))),
      { concurrency: 1, onError: runtime.onError },
    );
    cluster.configs.onChange((config, before, after) => {
      if (before?.status?.committed?.digest !== after?.status?.committed?.digest)
        impacts.addAfter(targetOf(config), IMPACT_MS);
    });
    cluster.devices.onChange((device, _, after) => {
      for (const { spec } of after || cluster.device(deviceKeyOf(device)) ? [] : raisedOn(deviceKeyOf(device))) {
        const { handling, ...id } = spec;
        void this.report(device.metadata.namespace ?? "", { ...id, text: DEVICE_GONE });
      }
    });
    cache.onChange((alarm, _, after) => {
      this.#known[after ? "add" : "delete"](alarm.metadata.namespace ?? "", keyOf(alarm));
      this.#reviews.add(keyOf(alarm));
    });
    for (const result of ["accepted", "repeated", "dropped"]) this.#total.inc({ result }, 0);
  }

  /** Settles when it is stored, or has been dropped. */
  report(namespace: string, report: AlarmReport): Promise<void> {
    const [key, isOwn] = [keyIn(namespace, alarmNameOf(report)), isOwnType(report.type)];
    const timed = { ...report, time: report.time ?? new Date().toISOString() };
    const [stored, last] = [
      this.cache.get(key),
      this.#pending
        .pending(key)
        .findLast(({ reports }) => reports.length > 0)
        ?.reports.at(-1),
    ];
    const isRepeat = repeats(
      report,
      last ? { severity: levelOf(last), text: last.text ?? "" } : standingOf(stored?.status),
    );
    const addsNothing = (): boolean =>
      last
        ? digestOf({ ...last, time: "" }) === digestOf({ ...timed, time: "" })
        : !stored || isSame(withReport(stored, timed), stored);
    if (isRepeat && (!report.severity || addsNothing())) return this.#count("repeated", this.#pending.written(key));
    if (!isOwn && !this.#known.get(namespace).has(key) && !this.#makeRoom(namespace))
      return this.#count("dropped", Promise.resolve());
    this.#known.add(namespace, key);
    const merge = ({ reports, changes }: Pending = { reports: [], changes: 0, isOwn }): Pending => {
      const all = [
        ...(isRepeat ? reports.slice(0, -1) : reports),
        isRepeat && last ? { ...timed, time: last.time } : timed,
      ];
      return { reports: all.slice(-limits.alarmHistory), changes: changes + (isRepeat ? 0 : 1), isOwn };
    };
    return this.#count("accepted", this.#pending.add(key, merge));
  }

  #count(result: string, stored: Promise<void>): Promise<void> {
    this.#total.inc({ result });
    return stored;
  }

  /** At the limit, the alarm that has been cleared the longest gives way. */
  #makeRoom(namespace: string): boolean {
    const known = this.#known.get(namespace);
    if (known.size < limits.alarms) return true;
    const spare = this.#clearedIn(namespace).find(
      (alarm) => known.has(keyOf(alarm)) && this.#pending.pending(keyOf(alarm)).length === 0,
    );
    if (!spare) return false;
    this.#known.delete(namespace, keyOf(spare));
    this.#review(keyOf(spare));
    return true;
  }

  /** In milliseconds; at or below 0, it is to be purged. Its age is by our clock too, since a device's may be far off. */
  #lifeOf(alarm: Alarm): number {
    const { metadata, status } = alarm;
    if (!status?.cleared) return Number.POSITIVE_INFINITY;
    if (!this.#known.get(metadata.namespace ?? "").has(keyOf(alarm))) return 0;
    return (
      Math.max(Date.parse(status.changedAt), Date.parse(metadata.creationTimestamp)) + KEEP_CLEARED_MS - Date.now()
    );
  }

  #review(key: string): void {
    const alarm = this.cache.get(key);
    if (!alarm) return;
    const [life, isHandled] = [this.#lifeOf(alarm), withHandlingNoted(alarm, "") !== alarm];
    if (life <= 0 || !isSame(this.#contentOf(key, alarm, []), alarm))
      void this.#pending.add(
        key,
        (earlier) => earlier ?? { reports: [], changes: 0, isOwn: isHandled || isOwnType(alarm.spec.type) },
      );
    else if (Number.isFinite(life)) this.#reviews.addAfter(key, Math.min(life, KEEP_CLEARED_MS));
  }

  #contentOf(key: string, alarm: Alarm | undefined, reports: readonly Timed[]): Pick<Alarm, "spec" | "status"> {
    const { type, device, object, specificProblem } = alarm?.spec ?? (reports[0] as Timed);
    const start = alarm
      ? withHandlingNoted(alarm, new Date().toISOString())
      : { spec: { type, device, object, specificProblem } as Alarm["spec"] };
    return withImpact(reports.reduce(withReport, start), () =>
      this.#deps.impactOf(start.spec, splitKeyOf(key).namespace),
    );
  }

  async #write({ reports, changes }: Pending, key: string): Promise<void> {
    const [alarm, address] = [this.cache.get(key), splitKeyOf(key)];
    if (!alarm && !reports.some(({ severity }) => severity)) return this.#known.delete(address.namespace, key);
    if (alarm && reports.length === 0 && this.#lifeOf(alarm) <= 0) return this.cache.delete(alarm);
    const { spec, status } = this.#contentOf(key, alarm, reports);
    if (!status || (alarm && isSame({ spec, status }, alarm))) return;
    const labels = { ...alarm?.metadata.labels, [SEVERITY_LABEL]: status.cleared ? "cleared" : status.severity };
    const content = { spec, status: { ...status, changes: (alarm?.status?.changes ?? 0) + changes } };
    if (alarm) await this.cache.replace({ metadata: { ...alarm.metadata, labels }, ...content });
    else if (!(await this.cache.create({ metadata: { ...address, labels }, ...content }).catch(unlessNamespaceGone)))
      this.#known.delete(address.namespace, key);
  }
}

const isSame = (a: Pick<Alarm, "spec" | "status">, b: Alarm): boolean =>
  digestOf([a.spec, a.status]) === digestOf([b.spec, b.status]);
