import { authorOf } from "../src/kube/annotations.ts";
import { DEVICE_CONFIGS, type DeviceConfig, type StoredIntent, wantedIntent } from "../src/kube/kinds/device-config.ts";
import type { Service } from "../src/kube/kinds/service.ts";
import type { Verdict } from "../src/kube/outcome.ts";
import { isDeleting, keyIn } from "../src/kube/resource.ts";
import { deployedOf, digestOfSnapshot, packSnapshot, type Snapshot, snapshotOf } from "../src/kube/snapshot.ts";
import type { ResourceChange } from "../src/kube/transaction-record.ts";

interface Version {
  readonly snapshot: Snapshot | undefined;
  readonly author: string | undefined;
}

type Cause = ResourceChange & { readonly author: string | undefined };

interface Entry {
  /** What its DeviceConfigs were last rendered from, and what was last in effect. */
  current: Version;
  deployed: Snapshot | undefined;
  fault: Verdict | undefined;
  /** The changes of data that it has read since it was last in effect. */
  readonly causes: Map<string, Cause>;
}

export const serviceId = (kind: string, key: string): string => `${kind}/${key}`;

export const serviceIdOf = ({ metadata, spec: { service } }: DeviceConfig): string | undefined =>
  service && serviceId(service.kind, keyIn(metadata.namespace, service.name));

/** Which changes of resources stand behind each service's DeviceConfigs, for the history to name and a rollback to undo. */
export class Provenance {
  readonly #entries = new Map<string, Entry>();

  readonly #applied = new Map<string, number>();

  /** The service, or some data that it reads, has just changed. */
  noteApplied(id: string): void {
    this.#applied.set(id, Date.now());
  }

  /** When that was, while the change is not in effect. */
  appliedAt(id: string): number | undefined {
    return this.#applied.get(id);
  }

  /** `fault` is why it could not be rendered, so that its DeviceConfigs stay as they were. */
  rendered(id: string, service: Service, fault?: Verdict): void {
    const entry = this.#entries.get(id) ?? {
      current: { snapshot: undefined, author: undefined },
      deployed: deployedOf(service),
      fault,
      causes: new Map(),
    };
    this.#entries.set(id, entry);
    entry.fault = fault;
    if (!fault)
      entry.current = {
        snapshot: isDeleting(service) ? undefined : snapshotOf(service),
        author: authorOf(service.metadata),
      };
  }

  faultOf(id: string): Verdict | undefined {
    return this.#entries.get(id)?.fault;
  }

  /** The services that cannot be rendered since one of some data resources has changed. */
  brokenBy(namespace: string, isCause: (change: ResourceChange) => boolean): { kind: string; name: string }[] {
    return [...this.#entries].flatMap(([id, { fault, causes }]) => {
      const [kind = "", own, name = ""] = fault ? id.split("/") : [];
      return own === namespace && [...causes.values()].some(isCause) ? { kind, name } : [];
    });
  }

  /** The service has read a data resource, which has now changed. */
  noteCause(id: string, kind: string, before: Service | undefined, after: Service | undefined): void {
    this.noteApplied(id);
    const causes = this.#entries.get(id)?.causes;
    const { metadata } = (after ?? before) as Service;
    const key = `${kind}/${metadata.name}`;
    const earliest = causes?.has(key) ? causes.get(key)?.before : before && snapshotOf(before);
    causes?.set(key, {
      kind,
      name: metadata.name,
      role: "data",
      before: earliest,
      after: after && snapshotOf(after),
      author: authorOf(metadata),
    });
  }

  /** The service is in effect as it was last rendered. Gives its `status.deployed`. */
  settled(id: string): string | undefined {
    const entry = this.#entries.get(id);
    if (!entry) return undefined;
    entry.deployed = entry.current.snapshot;
    entry.causes.clear();
    this.#applied.delete(id);
    return entry.deployed && packSnapshot(entry.deployed);
  }

  /** A service may change again before it is ever Ready. */
  committed(namespace: string, changes: readonly ResourceChange[]): void {
    for (const { kind, name, role, after } of changes) {
      const entry = role === "service" && this.#entries.get(serviceId(kind, keyIn(namespace, name)));
      if (entry) entry.deployed = after;
    }
  }

  forget(id: string): void {
    this.#entries.delete(id);
    this.#applied.delete(id);
  }

  /** What has led to the present state of some DeviceConfigs, and who made it so. */
  changesBehind(configs: readonly DeviceConfig[]): { resources: ResourceChange[]; authors: string[] } {
    const changes = new Map<string, Cause>();
    for (const config of configs) {
      const { service } = config.spec;
      const entry = this.#entries.get(serviceIdOf(config) ?? "");
      for (const [key, cause] of entry?.causes ?? []) changes.set(key, cause);
      const change = !service
        ? changeOfConfig(config)
        : entry && {
            ...service,
            role: "service" as const,
            before: entry.deployed,
            after: entry.current.snapshot,
            author: entry.current.author,
          };
      if (change) changes.set(`${change.kind}/${change.name}`, change);
    }
    const real = [...changes.values()].filter(
      ({ before, after }) => digestOfSnapshot(before) !== digestOfSnapshot(after),
    );
    return {
      resources: real.map(({ author: _, ...change }) => change),
      authors: [...new Set(real.flatMap(({ author }) => author ?? []))].sort(),
    };
  }
}

function changeOfConfig(config: DeviceConfig): Cause {
  const { metadata, spec, status } = config;
  const snapshotWith = (intent: StoredIntent | undefined): Snapshot => {
    const { config: content, operations, priority } = intent ?? {};
    return {
      ...snapshotOf(config),
      spec: { device: spec.device, config: content, operations, priority, deletionPolicy: spec.deletionPolicy },
    };
  };
  return {
    kind: DEVICE_CONFIGS.kind,
    name: metadata.name,
    role: "config",
    before: status?.committed && snapshotWith(status.committed),
    after: isDeleting(config) ? undefined : snapshotWith(wantedIntent(config)),
    author: authorOf(metadata),
  };
}
