import { SERVICE_GROUP, SERVICE_VERSION } from "../crd/service-crd.ts";
import { secretNamesIn } from "../data/json/secrets.ts";
import { RESTORING } from "../kube/annotations.ts";
import { allSecretNamesOf } from "../kube/device-access.ts";
import { ACTIONS } from "../kube/kinds/action.ts";
import { OWN_KINDS } from "../kube/kinds/all.ts";
import { CHUNKS, type Chunk } from "../kube/kinds/chunk.ts";
import { SECRETS } from "../kube/kinds/core.ts";
import { DEVICES, type Device } from "../kube/kinds/device.ts";
import { PACKAGES } from "../kube/kinds/package.ts";
import { SETTINGS, SETTINGS_NAME } from "../kube/kinds/settings.ts";
import { isOpen, TRANSACTIONS } from "../kube/kinds/transaction.ts";
import { BASELINE_LABEL, SEALING_SECRET } from "../kube/own-secrets.ts";
import { apiVersionOf, keyIn, keyOf, now, type Resource, type ResourceType, splitKeyOf } from "../kube/resource.ts";
import { fail } from "../text/diagnostic.ts";
import { listed } from "../text/listed.ts";
import { type Api, inParallel, until } from "./api.ts";
import type { Backup, Saved } from "./backup-file.ts";
import { typesIn } from "./discovery.ts";
import { systemNamespaceOf } from "./installation.ts";

interface BackupOptions {
  /** Whether to take the Secrets that Devices and services name. */
  readonly userSecrets: boolean;
  readonly timeoutSeconds: number;
}

function saved(type: ResourceType, resource: Resource): Saved {
  const { managedFields: _, ...metadata } = resource.metadata as Resource["metadata"] & { managedFields?: unknown };
  return { ...(resource as Saved), apiVersion: apiVersionOf(type), kind: type.kind, metadata };
}

/** A version of the cluster at which no commit was under way, so that baselines and intents agree with the devices. */
function quietVersion({ client }: Api, seconds: number): Promise<string> {
  const deadline = Date.now() + seconds * 1000;
  return until(async () => {
    const { items, resourceVersion } = await client.list(TRANSACTIONS);
    const open = items.filter(isOpen).map(keyOf);
    if (open.length > 0 && Date.now() > deadline)
      fail(undefined, "timeout", `a backup needs a moment with no commit under way, and ${listed(open)} has not ended`);
    return open.length > 0 ? undefined : resourceVersion;
  });
}

function keysOfSecrets(resource: Saved): string[] {
  const { kind, apiVersion, metadata, spec, status } = resource;
  const isDevice = kind === DEVICES.kind && apiVersion === apiVersionOf(DEVICES);
  const names = isDevice ? allSecretNamesOf(resource as Device) : secretNamesIn([spec, status]);
  return [...names].map((name) => keyIn(metadata.namespace, name));
}

/** All of Yangloom's state in every namespace, as it was at one moment. */
export async function takeBackup(api: Api, { userSecrets, timeoutSeconds }: BackupOptions): Promise<Backup> {
  const { client } = api;
  const namespace = await systemNamespaceOf(api);
  if ((await client.get(SETTINGS, { name: SETTINGS_NAME }))?.metadata.annotations?.[RESTORING])
    fail(
      undefined,
      "restoring",
      "a restore has not finished, so a backup would lack a part; run yangloom restore again",
    );
  const at = await quietVersion(api, timeoutSeconds);
  const migrating = (await client.list(PACKAGES, { at })).items.find(({ status }) => status?.upgrade);
  if (migrating)
    fail(
      undefined,
      "migrating",
      `the Package ${migrating.metadata.name} is migrating its resources; wait until it is Ready`,
    );
  const types: ResourceType[] = [
    ...OWN_KINDS.filter((type) => type !== ACTIONS),
    ...(await typesIn(api, `${SERVICE_GROUP}/${SERVICE_VERSION}`)),
  ];
  const lists = await inParallel(types, async (type) =>
    (await client.list(type, { at })).items
      .filter((each) => type !== CHUNKS || (each as Chunk).spec.owner.kind !== ACTIONS.kind)
      .map((each) => saved(type, each)),
  );
  const baselines = await client.list(SECRETS, { namespace, labelSelector: BASELINE_LABEL, at });
  const keys = new Set([keyIn(namespace, SEALING_SECRET), ...(userSecrets ? lists.flat().flatMap(keysOfSecrets) : [])]);
  const named = await inParallel([...keys], (key) => client.get(SECRETS, splitKeyOf(key)));
  const secrets = [...baselines.items, ...named].flatMap((each) => (each ? [saved(SECRETS, each)] : []));
  return { time: now(), systemNamespace: namespace, resources: [...secrets, ...lists.flat()] };
}
