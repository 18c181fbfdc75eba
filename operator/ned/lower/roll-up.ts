import { isDeepStrictEqual } from "node:util";
import { SEVERITIES } from "../../../src/code/events.ts";
import { addressOf } from "../../../src/fastmap/instance.ts";
import { keysOf, resourcesIn } from "../../../src/fastmap/instance-tree.ts";
import type { Cache } from "../../../src/kube/cache.ts";
import { unlessGone } from "../../../src/kube/client.ts";
import { ALARMS, type Alarm, wasRaised } from "../../../src/kube/kinds/alarm.ts";
import type { LowerAlarm } from "../../../src/kube/kinds/device.ts";
import { type DeviceConfig, type LowerService, targetOf } from "../../../src/kube/kinds/device-config.ts";
import type { Service } from "../../../src/kube/kinds/service.ts";
import { Multimap } from "../../../src/kube/multimap.ts";
import { verdictOf, waiting } from "../../../src/kube/outcome.ts";
import { isReady, keyOf, splitKeyOf } from "../../../src/kube/resource.ts";
import { WorkQueue } from "../../../src/kube/work-queue.ts";
import { loadIntent } from "../../committed.ts";
import type { NedWorker } from "../worker.ts";
import type { Held, Mirror } from "./mirror.ts";
import { LowerSession } from "./session.ts";

const [ALARM_MS, BUSY_MS] = [500, 500];
const [MOST_SERVICES, MOST_COMPONENTS, MOST_ALARMS, MOST_OWNERS] = [20, 20, 100, 20];

interface Lower {
  readonly key: string;
  readonly session: LowerSession;
  readonly alarms: Cache<Alarm>;
  /** The keys of DeviceConfigs, by the services that they have a part in: as `kind/name`, and as `Kind/address`. */
  readonly owners: Multimap<string, string>;
  readonly partsOf: Map<string, readonly string[]>;
}

const labelOf = ({ instance }: Held): string => `${instance.kind.name.toLowerCase()}/${instance.name}`;
const shortened = (text: string): string => text.slice(0, 500).toWellFormed();

/** Undefined while it is being worked on. */
function reportOn(held: Held, mirror: Mirror): LowerService | undefined {
  const locked = isReady(held.resource) && held.resource.status?.devices?.find((device) => mirror.isLocked(device));
  const { state, reason, message } = locked
    ? waiting("Locked", `${locked} is not unlocked, so it may lack the latest change`)
    : verdictOf(held.resource);
  if (state === "progressing") return undefined;
  const plan = held.resource.status?.plan?.slice(0, MOST_COMPONENTS) ?? [];
  return { name: labelOf(held), state: reason === "Undeployed" ? "stalled" : state, message: shortened(message), plan };
}

/** Brings up how the services and alarms of lower clusters stand: into each DeviceConfig's status, and the Device's. */
export class RollUp {
  readonly #worker: NedWorker;
  readonly #lowers = new Map<string, Lower>();
  readonly #configs: WorkQueue;
  readonly #alarms: WorkQueue;
  #onChange: (deviceKey: string) => void = () => {};

  constructor(worker: NedWorker) {
    const { runtime, links, cluster } = worker;
    this.#worker = worker;
    this.#configs = new WorkQueue((key) => this.#report(key), { concurrency: 16, onError: runtime.onError });
    this.#alarms = new WorkQueue(async (key) => this.#onChange(key), { concurrency: 1, onError: runtime.onError });
    links.onChange((key) => this.#follow(key));
    cluster.configs.onChange((config, _, after) => {
      const lower = this.#lowers.get(targetOf(config));
      if (lower && after) this.#configs.add(keyOf(config));
      else if (lower) this.#noteParts(lower, keyOf(config), []);
    });
  }

  onChange(listener: (deviceKey: string) => void): void {
    this.#onChange = listener;
  }

  /** `known` is what the Device's status says, which stands while the cluster is out of reach. */
  alarmsOf(deviceKey: string, known: LowerAlarm[] = []): LowerAlarm[] {
    const lower = this.#lowers.get(deviceKey);
    if (!lower?.alarms.isSynced) return this.#worker.cluster.device(deviceKey)?.spec.lowerCluster ? known : [];
    const raised = lower.alarms
      .values()
      .filter(wasRaised)
      .filter(({ status }) => !status.cleared);
    const rankOf = ({ status }: (typeof raised)[number]): number => SEVERITIES.indexOf(status.severity);
    return raised
      .sort(
        (a, b) =>
          rankOf(b) - rankOf(a) || a.status.raisedAt.localeCompare(b.status.raisedAt) || (keyOf(a) < keyOf(b) ? -1 : 1),
      )
      .slice(0, MOST_ALARMS)
      .map(({ metadata, spec: { handling: _, ...attributes }, status }) => {
        const owners = new Set(status.impacted?.flatMap((service) => [...lower.owners.get(service)]));
        return {
          name: metadata.name,
          severity: status.severity,
          text: shortened(status.text),
          attributes: Object.fromEntries(Object.entries(attributes).map(([name, value]) => [name, shortened(value)])),
          owners: [...owners]
            .map((key) => splitKeyOf(key).name)
            .sort()
            .slice(0, MOST_OWNERS),
        };
      });
  }

  #follow(key: string): void {
    const link = this.#worker.links.get(key);
    const session = link?.state === "up" ? link.session : undefined;
    if (!(session instanceof LowerSession)) return void this.#lowers.delete(key);
    const lower = {
      key,
      session,
      alarms: session.mirror.watch(ALARMS),
      owners: new Multimap<string, string>(),
      partsOf: new Map(),
    };
    this.#lowers.set(key, lower);
    const reviewAlarms = (): void => this.#alarms.addAfter(key, ALARM_MS);
    const reviewAll = (): void =>
      this.#worker.cluster.configsOn(key).forEach((config) => void this.#configs.add(keyOf(config)));
    void lower.alarms.synced.then(reviewAlarms);
    lower.alarms.onChange(reviewAlarms);
    session.mirror.onChange((kind, resource) => {
      if (!kind) return reviewAll();
      const held = session.mirror.held(kind, resource as Service);
      const address = held ? `${kind.name}/${addressOf(held.instance)}` : "";
      for (const part of [address, `${kind.name.toLowerCase()}/${resource.metadata.name}`])
        for (const config of lower.owners.get(part)) this.#configs.add(config);
    });
    reviewAll();
  }

  #noteParts({ key, owners, partsOf }: Lower, configKey: string, parts: readonly string[]): void {
    if (isDeepStrictEqual(partsOf.get(configKey) ?? [], parts)) return;
    this.#alarms.addAfter(key, ALARM_MS);
    for (const part of partsOf.get(configKey) ?? []) owners.delete(part, configKey);
    for (const part of parts) owners.add(part, configKey);
    if (parts.length > 0) partsOf.set(configKey, parts);
    else partsOf.delete(configKey);
  }

  /** One that is missing there is drift, and shows as that. */
  #servicesOf(config: DeviceConfig, lower: Lower): Held[] {
    const { mirror } = lower.session;
    const { catalog } = mirror;
    const intent = loadIntent(catalog.schema, config.metadata.name, config.status?.committed);
    const parts = catalog.kinds.flatMap((kind) =>
      (intent && kind.servicepoint ? resourcesIn(intent.config, kind, catalog) : []).map((placed) => {
        return { id: `${kind.name}/${addressOf(placed)}`, held: mirror.under(kind, keysOf(placed))[0] };
      }),
    );
    this.#noteParts(
      lower,
      keyOf(config),
      parts.flatMap(({ id, held }) => (held ? [id, labelOf(held)] : id)),
    );
    return parts.flatMap(({ held }) => held ?? []);
  }

  async #report(key: string): Promise<void> {
    const { configs } = this.#worker.cluster;
    const config = configs.get(key);
    const lower = config && this.#lowers.get(targetOf(config));
    if (!config || !lower) return;
    const [services, digest] = [this.#servicesOf(config, lower), config.status?.committed?.digest];
    // What a commit that may yet be taken back does to them is no news.
    if (services.some(({ instance }) => lower.session.isChanging(instance.kind.name, instance.name)))
      return this.#configs.addAfter(key, BUSY_MS);
    const reports = services.map((held) => reportOn(held, lower.session.mirror)).filter((each) => each !== undefined);
    if (!digest || reports.length < services.length) return;
    const sorted = reports.sort((a, b) => Number(a.state === "ready") - Number(b.state === "ready"));
    const status = { digest, services: sorted.slice(0, MOST_SERVICES) };
    if (!isDeepStrictEqual(status, config.status?.lower))
      await configs.mergeStatus(config, { lower: status }).catch(unlessGone);
  }
}
