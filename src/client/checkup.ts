import { customResourceDefinition } from "../crd/definition.ts";
import { SERVICE_GROUP, SERVICE_VERSION } from "../crd/service-crd.ts";
import { isObject } from "../data/json/scalar.ts";
import { RESTORING } from "../kube/annotations.ts";
import { hasCode } from "../kube/client.ts";
import { ACTIONS } from "../kube/kinds/action.ts";
import { OWN_KINDS } from "../kube/kinds/all.ts";
import { CRDS, type Lease, SECRETS } from "../kube/kinds/core.ts";
import { DEVICES, deviceKeyOf } from "../kube/kinds/device.ts";
import { PACKAGES } from "../kube/kinds/package.ts";
import { SETTINGS, SETTINGS_NAME } from "../kube/kinds/settings.ts";
import { isOpen, TRANSACTIONS } from "../kube/kinds/transaction.ts";
import { verdictOf } from "../kube/outcome.ts";
import { BASELINE_DEVICE, BASELINE_KEY, BASELINE_LABEL } from "../kube/own-secrets.ts";
import { keyOf, type Managed, type ResourceType } from "../kube/resource.ts";
import { messageOf } from "../text/diagnostic.ts";
import { listed } from "../text/listed.ts";
import { type Api, inParallel } from "./api.ts";
import { typesIn } from "./discovery.ts";
import { leasesOf, OPERATOR_LEASE, systemNamespaceOf } from "./installation.ts";

/** An error keeps Yangloom from working, and a warning is about what it manages. */
interface Finding {
  readonly level: "ok" | "warning" | "error" | "skipped";
  readonly message: string;
  readonly remedy?: string;
}

const ok = (message: string): Finding => ({ level: "ok", message });
const warning = (message: string, remedy: string): Finding => ({ level: "warning", message, remedy });
const error = (message: string, remedy: string): Finding => ({ level: "error", message, remedy });

const OLDEST_MINOR = 30;
const LONG_COMMIT_MS = 120_000;
const MOST_LISTED = 5;
const podsOf = (component: string): string =>
  `see the logs of: kubectl get pods -A -l app.kubernetes.io/component=${component}`;

/** With some room for the difference between two clocks. */
const isLive = ({ spec }: Lease): boolean =>
  Boolean(spec.holderIdentity) &&
  Date.now() - Date.parse(spec.renewTime ?? "") < 2000 * (spec.leaseDurationSeconds ?? 0);

/** The paths of all fields in a schema. */
const fieldsIn = (schema: unknown, path = ""): string[] =>
  isObject(schema)
    ? Object.entries(schema).flatMap(([key, below]) => [
        ...(path.endsWith("/properties") ? [`${path}/${key}`] : []),
        ...fieldsIn(below, `${path}/${key}`),
      ])
    : [];

async function unready({ client }: Api, types: readonly ResourceType[], what: string): Promise<Finding[]> {
  const lists = await inParallel(types, async (type) =>
    ((await client.list(type)).items as Managed[]).map((each) => ({ type, each, verdict: verdictOf(each) })),
  );
  const failing = lists.flat().filter(({ verdict }) => verdict.state === "waiting" || verdict.state === "stalled");
  const findings = failing.slice(0, MOST_LISTED).map(({ type, each: { metadata }, verdict }) => {
    const name = `${type.kind.toLowerCase()}/${metadata.name}${metadata.namespace ? ` -n ${metadata.namespace}` : ""}`;
    return warning(`${name}: ${verdict.reason}: ${verdict.message}`, `see kubectl describe ${name}`);
  });
  if (failing.length > MOST_LISTED)
    findings.push(warning(`${failing.length - MOST_LISTED} more ${what} are not Ready`, "see kubectl get yangloom -A"));
  return findings.length > 0 ? findings : [ok(`${lists.flat().length} ${what}, none stuck`)];
}

const CHECKS: Record<string, (api: Api) => Promise<Finding | Finding[]>> = {
  async kubernetes({ client }) {
    const { gitVersion } = JSON.parse(await client.text("GET", "/version"));
    return Number(gitVersion.split(".")[1]) < OLDEST_MINOR
      ? error(`Kubernetes ${gitVersion} is too old`, `upgrade to 1.${OLDEST_MINOR} or later`)
      : ok(gitVersion);
  },

  async crds({ client }) {
    const stale = await inParallel(OWN_KINDS, async (kind) => {
      const wanted = JSON.parse(JSON.stringify(customResourceDefinition(kind)));
      const fieldsOf = (crd: typeof wanted): string[] => fieldsIn(crd?.spec.versions[0].schema);
      const stored = new Set(fieldsOf(await client.get(CRDS, wanted.metadata)));
      return fieldsOf(wanted).every((field) => stored.has(field)) ? [] : kind.kind;
    });
    return stale.flat().length > 0
      ? error(`${listed(stale.flat())}: missing, or older than this command`, "install or upgrade the chart")
      : ok(`${OWN_KINDS.length} kinds, up to date`);
  },

  async operator(api) {
    const leaders = (await leasesOf(api)).filter((each) => each.metadata.name === OPERATOR_LEASE && isLive(each));
    const namespaces = leaders.map(({ metadata }) => metadata.namespace ?? "");
    if (leaders.length > 1) return error(`operators lead in ${listed(namespaces)}`, "uninstall all but one");
    return leaders[0]
      ? ok(`${leaders[0].spec.holderIdentity} leads, in ${namespaces[0]}`)
      : error("none leads", podsOf("operator"));
  },

  async workers(api) {
    const live = (await leasesOf(api)).filter(
      (each) => each.metadata.name.startsWith("yangloom-ned-worker.") && isLive(each),
    );
    return live.length > 0 ? ok(`${live.length} running`) : error("none is running", podsOf("ned-worker"));
  },

  async webhook({ client, namespace }) {
    const probe = {
      metadata: { namespace, generateName: "doctor-" },
      spec: { operation: "connect", target: { selector: {} } },
    };
    const remedy =
      "the operator must be running, and the API server must reach it through the Service yangloom-webhook";
    try {
      const { spec } = await client.create(ACTIONS, probe, { dryRun: "All" });
      return spec.requester ? ok("it answers") : error("the API server does not call it", remedy);
    } catch (cause) {
      if (/denied the request/.test(messageOf(cause))) return ok("it answers");
      if (!/failed calling webhook/.test(messageOf(cause))) throw cause;
      return error(messageOf(cause), remedy);
    }
  },

  async settings({ client }) {
    const settings = await client.get(SETTINGS, { name: SETTINGS_NAME });
    if (settings?.metadata.annotations?.[RESTORING])
      return error("a restore has not finished", "run yangloom restore again");
    return settings?.spec?.readOnly
      ? warning("no device is changed", "run yangloom read-only off")
      : ok("commits are allowed");
  },

  async baselines(api) {
    const query = { namespace: await systemNamespaceOf(api), labelSelector: BASELINE_LABEL, metadataOnly: true };
    const notes = (await api.client.list(SECRETS, query)).items.map(({ metadata }) => metadata.annotations ?? {});
    const known = new Set(notes.map((each) => each[BASELINE_DEVICE]));
    const lost = (await api.client.list(DEVICES)).items.filter(
      (each) => each.status?.datastore && !known.has(deviceKeyOf(each)),
    );
    const keys = [...new Set(notes.map((each) => (each[BASELINE_KEY] ? `the key "${each[BASELINE_KEY]}"` : "no key")))];
    if (lost.length > 0)
      return error(
        `${listed(lost.map(keyOf))}: none, so originals cannot come back`,
        "restore a backup, or accept that with yangloom device sync-from",
      );
    return keys.length > 1
      ? warning(`they are encrypted with ${listed(keys)}`, "keep every key until only one is in use")
      : ok(`${known.size}, encrypted with ${keys[0] ?? "no key"}`);
  },

  packages: (api) => unready(api, [PACKAGES], "Packages"),
  devices: (api) => unready(api, [DEVICES], "Devices"),
  services: async (api) => unready(api, await typesIn(api, `${SERVICE_GROUP}/${SERVICE_VERSION}`), "services and data"),

  async commits({ client }) {
    const findings = (await client.list(TRANSACTIONS)).items.filter(isOpen).flatMap((each) => {
      const [{ name, namespace, creationTimestamp }, { state, message }] = [each.metadata, verdictOf(each)];
      return state === "waiting" || Date.now() - Date.parse(creationTimestamp) > LONG_COMMIT_MS
        ? warning(`${name} holds its devices: ${message}`, `see yangloom transaction show ${name} -n ${namespace}`)
        : [];
    });
    return findings.length > 0 ? findings : ok("none is stuck");
  },
};

function findingFor(cause: unknown): Finding {
  if (hasCode(cause, 403)) return { level: "skipped", message: messageOf(cause) };
  return hasCode(cause, 404)
    ? { level: "skipped", message: "its kind is not installed" }
    : error(messageOf(cause), "mend the errors above first");
}

/** Changes nothing. Throws where the API server cannot be reached at all. */
export async function checkInstallation(api: Api): Promise<(Finding & { readonly check: string })[]> {
  await api.client.text("GET", "/version");
  const results = await inParallel(Object.entries(CHECKS), async ([check, run]) =>
    [await run(api).catch(findingFor)].flat().map((finding) => ({ check, ...finding })),
  );
  return results.flat();
}
