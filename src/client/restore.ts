import { SERVICE_GROUP, SERVICE_VERSION } from "../crd/service-crd.ts";
import { INCOMPLETE, RESTORING } from "../kube/annotations.ts";
import { hasCode } from "../kube/client.ts";
import { ALARMS } from "../kube/kinds/alarm.ts";
import { CHUNKS } from "../kube/kinds/chunk.ts";
import { NAMESPACES, SECRETS } from "../kube/kinds/core.ts";
import { DEVICES } from "../kube/kinds/device.ts";
import { DEVICE_CONFIGS, type DeviceConfig } from "../kube/kinds/device-config.ts";
import { DEVICE_GROUPS } from "../kube/kinds/device-group.ts";
import { DEVICE_TEMPLATES } from "../kube/kinds/device-template.ts";
import { KICKERS } from "../kube/kinds/kicker.ts";
import { NOTIFICATION_LOGS } from "../kube/kinds/notification-log.ts";
import { PACKAGE_CHUNKS, PACKAGES } from "../kube/kinds/package.ts";
import { POLICIES } from "../kube/kinds/policy.ts";
import { POOLS } from "../kube/kinds/pool.ts";
import { ROLLOUTS } from "../kube/kinds/rollout.ts";
import { SCHEDULES } from "../kube/kinds/schedule.ts";
import { SETTINGS, SETTINGS_NAME, type Settings } from "../kube/kinds/settings.ts";
import { SUBSCRIBERS } from "../kube/kinds/subscriber.ts";
import { TRANSACTIONS } from "../kube/kinds/transaction.ts";
import { verdictOf } from "../kube/outcome.ts";
import { SEALING_SECRET } from "../kube/own-secrets.ts";
import { isDeleting, keyIn, keyOf, type ResourceType } from "../kube/resource.ts";
import { fail, messageOf } from "../text/diagnostic.ts";
import { type Api, inParallel, until } from "./api.ts";
import type { Backup, Saved } from "./backup-file.ts";
import { typesIn } from "./discovery.ts";
import { systemNamespaceOf } from "./installation.ts";
import { doubtsAfterRestore } from "./restore-check.ts";
import { isOf, manifestFor, resourcesFor, statusFor, withGenerationOf } from "./restored.ts";

const SERVICES = `${SERVICE_GROUP}/${SERVICE_VERSION}`;

interface RestoreOptions {
  readonly timeoutSeconds: number;
  readonly say: (message: string) => void;
}

type Group = readonly [type: ResourceType, resources: readonly Saved[]];

/**
 * Puts a backup into an installation that is running and empty. Each resource is hidden from Yangloom by a label until
 * it has its status, and no service is rendered until all are shown. Each step can be repeated.
 */
class Restore {
  readonly #api: Api;
  readonly #backup: Backup;
  readonly #options: RestoreOptions;
  readonly #resources: readonly Saved[];
  readonly #uids = new Map<string, string>();

  constructor(api: Api, backup: Backup, system: string, options: RestoreOptions) {
    this.#api = api;
    this.#backup = backup;
    this.#options = options;
    this.#resources = resourcesFor(backup, system);
  }

  async run(): Promise<string[]> {
    const { say } = this.#options;
    const settings = (this.#of(SETTINGS)[1][0] as Settings | undefined)?.spec ?? {};
    await this.#begin(settings);
    say("restoring Secrets and packages");
    await this.#createNamespaces();
    for (const type of [SECRETS, PACKAGE_CHUNKS]) await this.#create(this.#of(type), false);
    // Their statuses have the versions that served, which the resources fit and the specs may not.
    await this.#create(this.#of(PACKAGES), true);
    await this.#show(this.#of(PACKAGES));
    const services = await this.#serviceGroups();

    say(`restoring ${this.#resources.length} resources`);
    const first = [POOLS, DEVICE_GROUPS, DEVICE_TEMPLATES, POLICIES, TRANSACTIONS, CHUNKS, ALARMS].map((type) =>
      this.#of(type),
    );
    const [configs, devices, watchers] = [
      this.#configs(),
      this.#of(DEVICES),
      [SUBSCRIBERS, KICKERS, SCHEDULES, ROLLOUTS, NOTIFICATION_LOGS].map((type) => this.#of(type)),
    ];
    for (const group of [...first, ...services, configs, devices, ...watchers]) await this.#create(group, true);
    // A worker takes for original what no DeviceConfig accounts for.
    for (const group of [...first, configs, devices, ...services]) await this.#show(group);
    await this.#api.client.patch(
      SETTINGS,
      { name: SETTINGS_NAME },
      { metadata: { annotations: { [INCOMPLETE]: null } } },
    );

    say("comparing the devices with what was restored");
    const doubts = await doubtsAfterRestore(
      this.#api,
      services.map(([type]) => type),
      this.#options.timeoutSeconds,
    );
    for (const group of watchers) await this.#show(group);
    for (const { kind, metadata } of this.#resources.filter(isDeleting))
      say(`${kind} ${keyIn(metadata.namespace, metadata.name)} was being deleted; delete it again`);
    await this.#api.client.patch(
      SETTINGS,
      { name: SETTINGS_NAME },
      {
        metadata: { annotations: { [RESTORING]: null } },
        spec: { readOnly: doubts.length > 0 || (settings.readOnly ?? null) },
      },
    );
    return doubts;
  }

  #of(type: ResourceType): Group {
    return [type, this.#resources.filter((each) => isOf(type, each))];
  }

  #configs(): Group {
    const idOf = (kind: string | undefined, key: string): string => `${kind}/${key}`;
    const services = new Map(this.#resources.map((each) => [idOf(each.kind, keyOf(each)), each]));
    const configs = (this.#of(DEVICE_CONFIGS)[1] as (Saved & DeviceConfig)[]).map((config) => {
      const { kind, name = "" } = config.spec.service ?? {};
      return withGenerationOf(services.get(idOf(kind, keyIn(config.metadata.namespace, name))), config);
    });
    return [DEVICE_CONFIGS, configs];
  }

  async #begin(settings: Settings["spec"]): Promise<void> {
    const { client } = this.#api;
    const { time } = this.#backup;
    const unfinished = (await client.get(SETTINGS, { name: SETTINGS_NAME }))?.metadata.annotations?.[RESTORING];
    for (const type of unfinished === time ? [] : ([DEVICES, DEVICE_CONFIGS, TRANSACTIONS, POOLS] as ResourceType[])) {
      const [found] = (await client.list(type, { metadataOnly: true })).items;
      if (found)
        fail(
          undefined,
          "not-empty",
          `a backup goes only into an empty installation, and this has the ${type.kind} ${keyOf(found)}`,
        );
    }
    const wanted = {
      metadata: { name: SETTINGS_NAME, annotations: { [RESTORING]: time, [INCOMPLETE]: "true" } },
      spec: { ...settings, readOnly: true },
    };
    await client
      .create(SETTINGS, wanted)
      .catch((error) =>
        hasCode(error, 409) ? client.patch(SETTINGS, wanted.metadata, wanted) : Promise.reject(error),
      );
  }

  async #createNamespaces(): Promise<void> {
    const { client } = this.#api;
    for (const name of new Set(this.#resources.flatMap(({ metadata }) => metadata.namespace ?? [])))
      if (!(await client.get(NAMESPACES, { name }))) await client.create(NAMESPACES, { metadata: { name } });
  }

  /** Once their packages have made their kinds. */
  async #serviceGroups(): Promise<Group[]> {
    const kinds = [
      ...new Set(this.#resources.flatMap(({ apiVersion, kind }) => (apiVersion === SERVICES ? kind : []))),
    ];
    const deadline = Date.now() + this.#options.timeoutSeconds * 1000;
    return until(async () => {
      const busy = (await this.#api.client.list(PACKAGES)).items.find(
        (each) => verdictOf(each).state === "progressing",
      );
      const types = await typesIn(this.#api, SERVICES, true);
      const missing = kinds.find((kind) => !types.some((type) => type.kind === kind));
      if (!busy && !missing) return types.filter(({ kind }) => kinds.includes(kind)).map((type) => this.#of(type));
      if (Date.now() < deadline) return undefined;
      const what = missing
        ? `no Package has made the kind ${missing}`
        : `the Package ${busy?.metadata.name} is not Ready`;
      return fail(undefined, "timeout", `${what}; see yangloom doctor, and then run this again`);
    });
  }

  async #create([type, resources]: Group, isHidden: boolean): Promise<void> {
    const { client } = this.#api;
    const isStale = type === DEVICES || type === PACKAGES || type.group === SERVICE_GROUP;
    await inParallel(resources, async (resource) => {
      const manifest = {
        ...manifestFor(resource, this.#uids, isHidden),
        ...(type === ALARMS && { status: resource.status }),
      };
      const stored = await client.create(type, manifest).catch(async (error) => {
        const found = hasCode(error, 409) && (await client.get(type, resource.metadata));
        if (!found) return fail(undefined, "refused", `${type.kind} ${keyOf(resource)}: ${messageOf(error)}`);
        // The workers have made a key of their own, which has sealed nothing yet.
        const isKey = type === SECRETS && resource.metadata.name === SEALING_SECRET;
        return isKey ? client.replace(type, { ...manifest, metadata: found.metadata }) : found;
      });
      this.#uids.set(resource.metadata.uid, stored.metadata.uid);
      const status = type !== ALARMS && stored.metadata.labels?.[RESTORING] && statusFor(resource, isStale);
      if (status) await client.patch(type, stored.metadata, [{ op: "add", path: "/status", value: status }], "status");
    });
  }

  async #show([type, resources]: Group): Promise<void> {
    await inParallel(resources, ({ metadata }) =>
      this.#api.client.patch(type, metadata, { metadata: { labels: { [RESTORING]: null } } }),
    );
  }
}

/** Gives the reasons for which the installation is left read-only: ways in which it would go on to change devices. */
export const restoreBackup = async (api: Api, backup: Backup, options: RestoreOptions): Promise<string[]> =>
  new Restore(api, backup, await systemNamespaceOf(api), options).run();
