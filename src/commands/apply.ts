import { type Api, inParallel, until, withCluster } from "../client/api.ts";
import { commitTogether } from "../client/commit.ts";
import { type KnownType, typesIn } from "../client/discovery.ts";
import { applying, write } from "../client/writes.ts";
import { SERVICE_GROUP } from "../crd/service-crd.ts";
import { annotationFor } from "../kube/annotations.ts";
import { DEVICE_CONFIGS, type DeviceConfig } from "../kube/kinds/device-config.ts";
import { GROUP } from "../kube/kinds/own.ts";
import { PACKAGE_CHUNKS, PACKAGES } from "../kube/kinds/package.ts";
import { verdictOf } from "../kube/outcome.ts";
import type { Managed } from "../kube/resource.ts";
import { readManifests, type Written } from "../manifests/read.ts";
import { Diagnostics, fail, messageOf } from "../text/diagnostic.ts";
import { type ActingOptions, commitOptionsOf, reportOutcome } from "./acting.ts";
import { conclude, print, say } from "./output.ts";
import { actionProgress } from "./progress.ts";

export interface ApplyOptions extends ActingOptions {
  readonly file: string[];
  readonly atomic?: boolean;
  readonly deploy: boolean;
}

const isIntent = ({ group, kind }: Written): boolean =>
  group === SERVICE_GROUP || (group === GROUP && kind === DEVICE_CONFIGS.kind);

/** Each is needed by those after it. */
const FIRST = ["Namespace", "CustomResourceDefinition", PACKAGE_CHUNKS.kind, PACKAGES.kind, "Secret"];
const rankOf = ({ kind }: Written): number => (FIRST.includes(kind) ? FIRST.indexOf(kind) : FIRST.length);

async function typeOf(api: Api, written: Written, patienceMs = 0): Promise<KnownType> {
  const deadline = Date.now() + patienceMs;
  const find = async (refresh: boolean): Promise<KnownType | undefined> =>
    (await typesIn(api, String(written.json.apiVersion), refresh)).find(({ kind }) => kind === written.kind);
  return (
    (await find(false)) ??
    until(
      async () =>
        (await find(true)) ??
        (Date.now() < deadline
          ? undefined
          : fail(
              written.locate(["kind"]),
              "unknown-kind",
              `the cluster has no kind ${written.kind} in ${written.json.apiVersion}`,
            )),
    )
  );
}

/** Packages, Devices, Secrets and the like change no device by themselves. They go first, and stay whatever becomes of the commit. */
async function applyPrerequisites(api: Api, resources: readonly Written[], timeoutSeconds: number): Promise<void> {
  const [deadline, awaited] = [Date.now() + timeoutSeconds * 1000, [] as [KnownType, Managed][]];
  for (const written of resources.toSorted((a, b) => rankOf(a) - rankOf(b))) {
    const type = await typeOf(api, written);
    const metadata = {
      ...(written.json.metadata as object),
      namespace: type.namespaced ? written.metadata.namespace : undefined,
    };
    const applied = await api.client
      .apply(type, { ...written.json, metadata }, { fieldValidation: "Strict" })
      .catch((error) => fail(written.locate([]), "refused", messageOf(error)));
    if (type.group === GROUP && type.kind === PACKAGES.kind) awaited.push([type, applied]);
    say(`${written.kind.toLowerCase()}/${written.metadata.name} applied`);
  }
  for (const [type, { metadata }] of awaited)
    await until(async () => {
      const { state, message } = verdictOf(
        (await api.client.get(type, metadata)) ??
          fail(undefined, "not-found", `package/${metadata.name} has been deleted`),
      );
      if (state === "stalled" || Date.now() > deadline)
        fail(undefined, "not-ready", `package/${metadata.name}: ${message}`);
      return state === "ready" || undefined;
    });
}

export function run(options: ApplyOptions): Promise<void> {
  return withCluster(options, async (home) => {
    const diagnostics = new Diagnostics();
    const resources = readManifests(options.file, diagnostics, { namespace: home.namespace, withOthers: true });
    // One that a service made, in the output of `kubectl get`, is made again from the service.
    const intents = resources.filter(
      (each) => isIntent(each) && !(each.group === GROUP && (each.spec as DeviceConfig["spec"] | undefined)?.service),
    );
    for (const written of intents) written.report([], diagnostics);
    for (const written of resources.filter(
      ({ metadata }) => metadata.namespace !== (options.namespace ?? metadata.namespace),
    ))
      diagnostics.error(
        written.locate(["metadata", "namespace"]),
        "two-namespaces",
        `this is in ${written.metadata.namespace}, but --namespace is ${options.namespace}`,
      );
    const commit = commitOptionsOf(options);
    const isAtomic = options.atomic || Object.keys(commit).length > 0;
    const [namespace = home.namespace, another] = new Set(intents.map(({ metadata }) => metadata.namespace));
    if (isAtomic && another)
      diagnostics.error(
        undefined,
        "two-namespaces",
        `one commit is in one namespace, and these are in ${namespace} and ${another}`,
      );
    if (resources.length === 0 && diagnostics.all.length === 0)
      diagnostics.error(undefined, "no-resources", `there is no resource in ${options.file.join(", ")}`);
    conclude(diagnostics.all);

    const others = resources.filter((each) => !isIntent(each));
    await applyPrerequisites(home, others, options.timeout ?? 300);
    const writes = await inParallel(intents, async (written) => {
      const type = await typeOf(home, written, others.length > 0 ? 10_000 : 0);
      const change = applying(
        type,
        written,
        await home.client.get(type, written.metadata),
        options.deploy ? {} : { [annotationFor("no-deploy")]: "true" },
      );
      return { ...change, api: { ...home, namespace: written.metadata.namespace } };
    });
    if (isAtomic)
      return reportOutcome(
        await commitTogether({ ...home, namespace, onProgress: actionProgress() }, writes, {
          ...commit,
          timeoutSeconds: options.timeout,
        }),
      );
    await inParallel(writes, (each) => write(each.api, each, { dryRun: "All" }));
    await inParallel(writes, (each) =>
      write(each.api, each).then(() => print(`${each.type.kind.toLowerCase()}/${each.name} applied\n`)),
    );
  });
}
