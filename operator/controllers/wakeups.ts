import { isDeepStrictEqual } from "node:util";
import { joinKey } from "../../src/data/tree.ts";
import { readsOfEntry } from "../../src/fastmap/contribution-ledger.ts";
import type { ContributedEntry } from "../../src/fastmap/contributions.ts";
import { addressOf } from "../../src/fastmap/instance.ts";
import {
  ALL,
  READ_OF_GROUPS,
  readOfConfig,
  readOfDevice,
  readOfInstance,
  readOfPool,
  readOfRecorded,
  readOfStatus,
} from "../../src/fastmap/reads.ts";
import { modelNameOf } from "../../src/kube/kinds/device.ts";
import { ownerKeyOf, targetOf } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import type { Cluster } from "../cluster.ts";
import type { Policies } from "../policies/policies.ts";
import { serviceId } from "../provenance.ts";
import type { Contributor } from "./contributions.ts";
import type { Readers } from "./readers.ts";
import { isUpToDate, type RunningKind } from "./running-kind.ts";
import type { ServiceDeps } from "./service.ts";

type WakeupDeps = Pick<ServiceDeps, "registry" | "provenance" | "pools" | "cycles" | "contributions"> & {
  readonly policies: Policies;
};

/** Wakes the services, and the other readers, that have read what has changed. */
export class Wakeups {
  readonly #running: ReadonlyMap<string, RunningKind>;
  readonly #deps: WakeupDeps;
  /** Those that read data and are no services, each with what wakes one of them. */
  readonly #otherReaders = new Map<Readers, (key: string) => void>();

  constructor(running: ReadonlyMap<string, RunningKind>, cluster: Cluster, deps: WakeupDeps) {
    this.#running = running;
    this.#deps = deps;
    cluster.devices.onChange((device, before, after) => {
      const { namespace = "" } = device.metadata;
      if (before?.metadata.generation !== after?.metadata.generation)
        this.#wakeReaders(namespace, readOfDevice(modelNameOf(device)), readOfDevice(ALL));
      if (!isDeepStrictEqual(before?.metadata.labels, after?.metadata.labels))
        this.#wakeReaders(namespace, READ_OF_GROUPS);
    });
    cluster.groups.onChange(({ metadata }) => this.#wakeReaders(metadata.namespace ?? "", READ_OF_GROUPS));
    const onConfigChange = (deviceKey: string): void =>
      this.#wakeReaders(splitKeyOf(deviceKey).namespace, readOfConfig(splitKeyOf(deviceKey).name));
    cluster.baselines.onChange(onConfigChange);
    deps.policies.onWarnings((kind, key) => {
      for (const [name, { queue }] of running) if (name.toLowerCase() === kind) queue?.add(key);
    });
    deps.pools.onChange((key) => this.#wakeReaders(splitKeyOf(key).namespace, readOfPool(splitKeyOf(key).name)));
    cluster.configs.onChange((config, before, after) => {
      if (!config.spec.service && before?.metadata.generation !== after?.metadata.generation)
        this.#onInput(config.metadata.namespace ?? "");
      running.get(config.spec.service?.kind ?? "")?.queue?.add(ownerKeyOf(config));
      if (before?.status?.committed?.digest !== after?.status?.committed?.digest) onConfigChange(targetOf(config));
    });
  }

  addReaders(readers: Readers, wake: (key: string) => void): void {
    this.#otherReaders.set(readers, wake);
  }

  isRead(namespace: string, read: string): boolean {
    const all = [...Array.from(this.#running.values(), ({ readers }) => readers), ...this.#otherReaders.keys()];
    return all.some((readers) => readers.of(namespace, read).size > 0);
  }

  wakeServices(keysOf: (running: RunningKind) => Iterable<string>): void {
    for (const running of this.#running.values())
      for (const key of keysOf(running)) {
        running.results.forget(key);
        running.queue?.add(key);
      }
  }

  renderAgain(kind: string, key: string): void {
    this.wakeServices(({ cache }) => (cache.type.kind === kind ? [key] : []));
  }

  /** In every namespace. */
  wakeReadersOfKind(kind: string): void {
    this.#wakeAmong((readers) => readers.ofAny(readOfInstance(kind, "")));
  }

  /** A device's state, or recorded data, has changed. No render has written that. */
  onObservation(namespace: string, read: string): void {
    for (const { kind, key } of this.#servicesReading(namespace, [read])) this.#deps.cycles.excuse(kind, key);
    this.#wakeReaders(namespace, read);
  }

  /** With no address, it could be any resource of the kind. */
  onSpecChange(kind: string, namespace: string, address: string | undefined, before?: Service, after?: Service): void {
    const { registry, provenance, contributions } = this.#deps;
    this.#onInput(namespace);
    if (address === undefined) {
      this.wakeReadersOfKind(kind);
      return;
    }
    const reads = [readOfInstance(kind, address), readOfInstance(kind, ALL)];
    this.#wakeReaders(namespace, ...reads);
    if (!isUpToDate(this.#running.get(kind)) || registry.catalog.kind(kind)?.servicepoint) return;
    for (const reader of this.#servicesReading(namespace, reads)) {
      contributions.outdate(reader, kind);
      provenance.noteCause(serviceId(reader.kind, reader.key), kind, before, after);
    }
  }

  followStatuses({ cache, instances }: RunningKind): void {
    const { kind } = cache.type;
    cache.onChange((resource, before, after) => {
      const { namespace = "" } = resource.metadata;
      this.#wakeReaders(namespace, readOfStatus(kind));
      if (isDeepStrictEqual(before?.status?.recorded, after?.status?.recorded)) return;
      const reading = instances.readingOf(resource);
      if ("instance" in reading) this.onObservation(namespace, readOfRecorded(kind, addressOf(reading.instance)));
    });
  }

  /** Its owner does not see it, and so need not hear of it. */
  onContribution(namespace: string, entry: ContributedEntry, owner: Contributor): void {
    const reads = readsOfEntry(entry);
    for (const reader of this.#servicesReading(namespace, reads)) {
      if (reader.kind === owner.kind && reader.key === owner.key) continue;
      this.#deps.contributions.overtake(reader, entry.kind);
      this.renderAgain(reader.kind, reader.key);
    }
    for (const [readers, wake] of this.#otherReaders)
      for (const key of reads.flatMap((read) => [...readers.of(namespace, read)])) wake(key);
    const resource = this.#running.get(entry.kind)?.instances.at(namespace, joinKey(entry.keys));
    if (resource) this.renderAgain(entry.kind, keyIn(namespace, resource.name));
  }

  /** Someone has changed something, which may have broken a cycle. */
  #onInput(namespace: string): void {
    for (const { kind, key } of this.#deps.cycles.reset(namespace)) this.#running.get(kind)?.queue?.add(key);
  }

  #servicesReading(namespace: string, reads: readonly string[]): Contributor[] {
    return [...this.#running].flatMap(([kind, { readers }]) =>
      reads.flatMap((read) => Array.from(readers.of(namespace, read), (key) => ({ kind, key }))),
    );
  }

  #wakeReaders(namespace: string, ...reads: string[]): void {
    for (const read of reads) this.#wakeAmong((readers) => readers.of(namespace, read));
  }

  #wakeAmong(keysOf: (readers: Readers) => Iterable<string>): void {
    this.wakeServices(({ readers }) => keysOf(readers));
    for (const [readers, wake] of this.#otherReaders) for (const key of keysOf(readers)) wake(key);
  }
}
