import { isDeepStrictEqual } from "node:util";
import { FINALIZER } from "../../src/kube/cache.ts";
import { deviceKeyOf } from "../../src/kube/kinds/device.ts";
import { type DeviceConfig, DRIFT_REASONS, targetOf } from "../../src/kube/kinds/device-config.ts";
import type { Failure } from "../../src/kube/kinds/transaction.ts";
import { allReport, devicesOf, failureOf, isOpen, namespaceOf, phaseOf } from "../../src/kube/kinds/transaction.ts";
import type { Outcome } from "../../src/kube/outcome.ts";
import { isReady, keyIn, keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import type { Cluster } from "../cluster.ts";
import type { DeletionGuard } from "../deletion-guard.ts";
import { isBetweenNeds } from "../ned-changes.ts";
import type { Runtime } from "../process.ts";
import type { Provenance } from "../provenance.ts";
import { type Candidate, chooseBatches } from "./admission.ts";
import { Arrivals } from "./arrivals.ts";
import { type ChangeSet, ChangeSets, queuePolicyOf } from "./change-sets.ts";
import { explainDelay } from "./delays.ts";
import { deviceFault, Holds, type Lift } from "./holds.ts";
import { Outcomes } from "./outcomes.ts";
import { Phases } from "./phases.ts";
import { Refusals } from "./refusals.ts";
import { Requests } from "./requests.ts";
import { SLOW, Stragglers } from "./stragglers.ts";
import { Tempo } from "./tempo.ts";
import { type Content, TransactionWriter } from "./transaction-writer.ts";
import type { Decision, Judges } from "./vetoes.ts";
import { POLICY_VIOLATED, VETOED, Vetoes } from "./vetoes.ts";

/** A device turns slow with no event to say so. */
const REVIEW_MS = 500;
/** How often to see whether a batch that waits for its ruling can have it. */
const TURN_MS = 50;

type Entry = Candidate & Content;

/** Decides which change sets commit when, and together with which others. */
export class Coordinator {
  readonly requests: Requests;
  readonly holds: Holds;
  readonly sets: ChangeSets;
  readonly arrivals: Arrivals;
  readonly phases: Phases;
  readonly judges: Judges;
  /** The devices whose DeviceConfigs may still be those for another NED, as after a migration that was called off. */
  readonly unrendered = new Set<string>();
  readonly #runtime: Runtime;
  readonly #cluster: Cluster;
  readonly #queue: WorkQueue;
  readonly #refusals = new Refusals();
  readonly #tempo = new Tempo();
  readonly #stragglers: Stragglers;
  readonly #writer: TransactionWriter;
  readonly #outcomes: Outcomes;
  readonly #vetoes: Vetoes;
  /** By device key, the queued change at which the device has stopped. */
  #stoppers = new Map<string, ChangeSet>();
  #admitted = new Set<string>();
  #announce: (configKey: string) => void = () => {};
  /** Whether Transactions are being created that the cache does not have yet. */
  isAdmitting = false;

  constructor(runtime: Runtime, cluster: Cluster, provenance: Provenance, guard: DeletionGuard, judges: Judges) {
    const wake = (): void => this.#queue.add("");
    this.#runtime = runtime;
    this.#cluster = cluster;
    this.#queue = new WorkQueue(() => this.#admit(), { concurrency: 1, onError: runtime.onError });
    this.requests = new Requests(cluster, wake);
    this.sets = new ChangeSets(cluster, this.#refusals);
    this.arrivals = new Arrivals(cluster);
    this.phases = new Phases(runtime, cluster);
    this.holds = new Holds(cluster, guard, (key) => {
      this.#announce(key);
      wake();
    });
    this.holds.locks.onChange(() => this.reconsider());
    this.judges = judges;
    this.#vetoes = new Vetoes(cluster, judges, wake);
    judges.onChange(() => {
      this.#refusals.hasten(undefined, (reason) => reason === VETOED || reason === POLICY_VIOLATED);
      wake();
    });
    cluster.baselines.onChange((deviceKey) => {
      this.#judgeAgain(deviceKey);
      // It may end a migration, which changes have waited for.
      wake();
    });
    this.#stragglers = new Stragglers(cluster);
    this.#writer = new TransactionWriter(runtime, cluster, provenance, this.arrivals);
    this.#outcomes = new Outcomes({
      cluster,
      provenance,
      refusals: this.#refusals,
      holds: this.holds,
      sets: this.sets,
    });

    cluster.configs.onChange((config, before, after) => {
      if (before?.status?.committed?.digest !== after?.status?.committed?.digest) {
        this.#refusals.hasten(targetOf(config), (reason) => reason === "Conflict");
        this.#judgeAgain(targetOf(config));
      }
      if (
        after &&
        (before?.metadata.generation !== after.metadata.generation ||
          !isDeepStrictEqual(before?.metadata.annotations, after.metadata.annotations))
      )
        this.#announceSet(after);
      wake();
    });
    cluster.transactions.onChange((transaction, before) => {
      const hasMoved = before && phaseOf(before) !== phaseOf(transaction);
      if (hasMoved && !isOpen(transaction)) this.#tempo.endRest();
      if (failureOf(transaction) || transaction.status?.confirmBy)
        for (const device of devicesOf(transaction)) this.#announceAllOn(keyIn(namespaceOf(transaction), device));
      if (failureOf(transaction) || allReport(transaction, "Committed") || hasMoved)
        for (const { name } of transaction.spec.members) this.#announce(keyIn(namespaceOf(transaction), name));
      wake();
    });
    cluster.devices.onChange((device, before) => {
      const key = deviceKeyOf(device);
      if (isReady(device) && !(before && isReady(before)))
        this.#refusals.hasten(key, (reason) => reason !== "AccessLost");
      // One of a lower cluster's devices may be back.
      if (before?.status?.lowerAlarms && !isDeepStrictEqual(before.status.lowerAlarms, device.status?.lowerAlarms))
        this.#refusals.hasten(key, (reason) => reason === "DeviceRefused");
      if (before?.status?.drift && !isDeepStrictEqual(before.status.drift, device.status?.drift))
        this.#refusals.hasten(key, (reason) => DRIFT_REASONS.includes(reason));
      this.#announceAllOn(key);
      wake();
    });
    cluster.onSettings(() => this.reconsider());
  }

  /** Hears of each DeviceConfig whose verdict may have changed. */
  onVerdict(listener: (configKey: string) => void): void {
    this.#announce = listener;
  }

  /** For a change in what holds sets back that is not in the DeviceConfigs. */
  reconsider(): void {
    for (const config of this.arrivals.configs) this.#announce(keyOf(config));
    this.#queue.add("");
  }

  /** Whether it is in a Transaction, or in one that is just being created and so is not yet in the cache. */
  isInFlight(config: DeviceConfig): boolean {
    return this.#admitted.has(keyOf(config)) || this.#cluster.transactionWith(config) !== undefined;
  }

  /** Why a DeviceConfig is not in effect. */
  verdictFor(config: DeviceConfig): Outcome {
    const set = this.#setOf(config);
    const refusal = set && this.#refusals.of(set.id).refusal;
    return explainDelay(config, set, {
      cluster: this.#cluster,
      holds: this.holds,
      refusal,
      stopper: this.#stoppers.get(targetOf(config)),
    });
  }

  /** Tries a change at once, whatever became of it before. */
  retry(config: DeviceConfig, by: Lift): void {
    if (this.holds.lift(config, by)) this.#refusals.forget(this.#setOf(config)?.id ?? "");
  }

  /** A device's configuration has changed, which may let pass what a Policy has refused: on it, or on no one device. */
  #judgeAgain(deviceKey: string): void {
    const { namespace } = splitKeyOf(deviceKey);
    if (!this.judges.haveRules(namespace)) return;
    for (const key of [deviceKey, keyIn(namespace, "")])
      this.#refusals.hasten(key, (reason) => reason === POLICY_VIOLATED);
    this.#queue.add("");
  }

  #setOf(config: DeviceConfig): ChangeSet | undefined {
    return this.sets.pending(config, queuePolicyOf(config));
  }

  #announceSet({ metadata, spec }: DeviceConfig): void {
    for (const name of spec.changeSet?.members ?? [metadata.name]) this.#announce(keyIn(metadata.namespace, name));
  }

  #announceAllOn(deviceKey: string): void {
    for (const config of this.#cluster.configsOn(deviceKey))
      if (this.arrivals.timeOf(config)) this.#announceSet(config);
  }

  #pendingSets(): ChangeSet[] {
    const sets = new Map<string, ChangeSet>();
    const seen = new Set<DeviceConfig>();
    for (const config of this.arrivals.configs) {
      const own = seen.has(config) ? undefined : this.#setOf(config);
      for (const set of [...(own ? [own] : []), ...this.#outcomes.revertsFor(config)]) {
        sets.set(set.id, set);
        for (const step of set.steps) seen.add(step.config);
      }
    }
    return [...sets.values()];
  }

  #isMigrating(deviceKey: string): boolean {
    return this.unrendered.has(deviceKey) || isBetweenNeds(deviceKey, this.#cluster);
  }

  #isHeld({ steps, isRevert, isCurrent }: ChangeSet): boolean {
    const faultOf = (config: DeviceConfig): Outcome | undefined =>
      isRevert ? deviceFault(targetOf(config), false, this.#cluster) : this.holds.verdictFor(config);
    const faults = steps.flatMap(({ config }) => faultOf(config) ?? []);
    if (faults.some(({ retryAfterMs }) => retryAfterMs)) this.#queue.addAfter("", REVIEW_MS);
    return (
      faults.length > 0 ||
      !isCurrent ||
      steps.some(({ config }) => this.#isMigrating(targetOf(config))) ||
      steps.some(({ config }) => !config.metadata.finalizers?.includes(FINALIZER))
    );
  }

  /** A set that waits for its next try is passed by, unless it is queued and so must keep its place. */
  #entriesOfSets(): Entry[] {
    const sets = this.#pendingSets();
    this.#refusals.keepOnly(new Set(sets.map(({ id }) => id)));
    this.#refusals.joinThoseOnOneDevice();
    const earlier = this.#stoppers;
    this.#stoppers = new Map();
    const entries = sets.flatMap((set) => {
      if (this.#isHeld(set)) return [];
      const { retryAt, refusal } = this.#refusals.of(set.id);
      const [delay, [device = ""]] = [retryAt - Date.now(), set.devices];
      const isStopped = set.queue === "stop-on-error" && refusal && !refusal.transient;
      if (isStopped && !this.#stoppers.has(device)) this.#stoppers.set(device, set);
      if (delay > 0) this.#queue.addAfter("", delay);
      if (delay > 0 && !(isStopped || (set.queue && refusal?.transient))) return [];
      const group = (this.#vetoes.groupOf(set.id) ?? set.group) + this.#stragglers.groupOf(set.devices);
      return {
        namespace: set.namespace,
        sets: [set],
        lead: refusal?.device,
        notes: set.steps[0] && this.holds.liftOf(set.steps[0].config),
        devices: set.devices,
        group,
        isWaiting: delay > 0,
        get bytes() {
          return set.bytes;
        },
      };
    });
    for (const device of new Set([...earlier.keys(), ...this.#stoppers.keys()]))
      if (earlier.get(device)?.id !== this.#stoppers.get(device)?.id) this.#announceAllOn(device);
    return entries;
  }

  #entriesOfRequests(): Entry[] {
    return this.requests.waiting.flatMap((request) => {
      const { id, namespace, operations, gather = () => [] } = request;
      const sets = gather();
      if (!sets) this.#queue.addAfter("", 20);
      const devices = [
        ...new Set([
          ...Object.keys(operations).map((device) => keyIn(namespace, device)),
          ...(sets ?? []).flatMap((set) => set.devices),
        ]),
      ];
      const isLocked = devices.some((device) => this.holds.locks.verdictOn(device, request.lock));
      const isEarly =
        !Object.values(operations).some(({ migrate }) => migrate) &&
        devices.some((device) => this.#isMigrating(device));
      return sets && devices.length > 0 && !isLocked && !isEarly
        ? { namespace, sets, request, devices, group: id, bytes: 0 }
        : [];
    });
  }

  /** Calls off an undecided Transaction whose slow device holds up changes that do not need it. Each time it is given longer. */
  #interruptStragglers(entries: readonly Entry[]): void {
    for (const { transaction, late, spells } of this.#stragglers.review()) {
      const sets = this.#outcomes.setsIn(transaction) ?? [];
      if (phaseOf(transaction) !== "Preparing") continue;
      const held = devicesOf(transaction).map((device) => keyIn(namespaceOf(transaction), device));
      const isHeldUp = ({ devices }: Candidate): boolean =>
        devices.some((device) => held.includes(device)) && !devices.some((device) => late.includes(device));
      const tries = Math.max(
        this.requests.interruptionsOf(transaction.spec.request ?? ""),
        ...sets
          .map(({ id }) => this.#refusals.of(id))
          .map(({ refusal, failures }) => (refusal?.reason === SLOW ? failures : 0)),
      );
      if (late[0] && spells >= 2 ** tries && entries.some(isHeldUp))
        this.phases.interrupt(transaction, {
          reason: SLOW,
          message: "it is slow to answer, so other changes have been let past",
          transient: true,
          device: splitKeyOf(late[0]).name,
        });
    }
  }

  async #admit(): Promise<void> {
    const started = performance.now();
    const delay = this.#tempo.delayAt(started, this.#stragglers.isBusy && this.requests.waiting.length === 0);
    if (delay > 0) return this.#queue.addAfter("", delay);
    if (this.#stragglers.isBusy) this.#queue.addAfter("", REVIEW_MS);
    if (this.#cluster.settings.readOnly) return;

    const entries = [...this.#entriesOfRequests(), ...this.#entriesOfSets()];
    this.#interruptStragglers(entries);
    const batches = chooseBatches(entries, (device) => this.#stragglers.availabilityOf(device));
    this.#tempo.noteLook(started, performance.now());
    const decided = this.#vetoes.decided(
      batches.map((batch) => ({ ...(batch[0] as Entry), sets: batch.flatMap(({ sets }) => sets) })),
    );
    if (this.#vetoes.isWaiting) this.#queue.addAfter("", TURN_MS);
    if (decided.length === 0) return;
    const sets = decided.flatMap(({ content }) => content.sets);
    const admitted = sets.flatMap(({ steps }) => steps.map(({ config }) => keyOf(config)));
    this.#tempo.noteAdmission(performance.now(), sets.length);
    [this.#admitted, this.isAdmitting] = [new Set(admitted), true];
    // Until we know whether a Transaction exists, its devices may be busy, so nothing else is admitted.
    await Promise.all(decided.map((each) => this.#begin(each).catch(this.#runtime.onError)));
    [this.#admitted, this.isAdmitting] = [new Set(), false];
    for (const key of admitted) this.#announce(key);
    this.#queue.addAfter("", REVIEW_MS);
  }

  async #begin({ content, preparation, refusal: veto, warnings }: Decision): Promise<void> {
    const { request, sets } = content;
    if (veto) {
      this.#queue.add("");
      return request ? this.requests.begin(request, async () => veto.message) : this.#outcomes.refused(sets, veto);
    }
    const sequence = this.#writer.nextSequence();
    const write = async (): Promise<Failure | undefined> => {
      this.#vetoes.begun(sequence, preparation);
      const refusal = await this.#writer.write(content, sequence);
      if (refusal) this.#vetoes.failed(sequence);
      return refusal;
    };
    if (request)
      return this.requests.begin(
        request,
        async () => (await write())?.message,
        warnings.map(({ message }) => message),
      );
    this.#outcomes.expect(sequence, sets);
    const refusal = await write();
    if (refusal) this.#outcomes.failed(sequence, { ...refusal, device: sets[0]?.members[0]?.device ?? "" });
  }
}
