import type { ClusterOptions } from "../client/api.ts";
import { rulesOf } from "../fastmap/policy.ts";
import { judgeChange, reportBreaches } from "../fastmap/policy-change.ts";
import { PACKAGES } from "../kube/kinds/package.ts";
import { Contents, labelsOf } from "../manifests/contents.ts";
import { Deployment } from "../manifests/deployment.ts";
import { packagesIn } from "../manifests/packages.ts";
import { planDevice } from "../manifests/plan.ts";
import { readManifests, type Written } from "../manifests/read.ts";
import type { Obstacle } from "../manifests/upgrade.ts";
import { obstaclesToNeds, reportObstacles, upgraded } from "../manifests/upgraded.ts";
import { Catalog } from "../package/catalog.ts";
import type { Package } from "../package/package.ts";
import { Diagnostics, InputError, messageOf } from "../text/diagnostic.ts";
import { digestOf } from "../text/digest.ts";
import { loadCatalog, nedErrorsIn, type PackageOptions, readBaselines, readPackages } from "./inputs.ts";
import { conclude, sayLogged, UsageError } from "./output.ts";
import { type PlanFormat, type Plans, printPlans } from "./print-plans.ts";

interface PlanOptions extends PackageOptions, ClusterOptions {
  readonly live?: boolean;
  readonly file: string[];
  readonly from?: string[];
  readonly baseline?: string[];
  readonly output: PlanFormat;
  readonly debugTemplate?: boolean;
  readonly validate: boolean;
}

export async function run(options: PlanOptions): Promise<void> {
  const diagnostics = new Diagnostics();
  const resources = readManifests(options.file, diagnostics, { namespace: options.namespace ?? "" });
  const hasPackages = options.package || resources.some(({ kind }) => kind === PACKAGES.kind);
  if (options.live && (options.from || options.baseline))
    throw new UsageError("--live takes the cluster in place of --from and --baseline");
  const isLive = options.live || !(hasPackages || options.from || options.baseline);
  const given = (): Package[] => [
    ...readPackages(options.package ?? [], options),
    ...packagesIn(resources, diagnostics),
  ];
  const plans = isLive
    ? await (await import("./plan-live.ts")).planLive(resources, given(), diagnostics, options).catch((error) => {
        throw error instanceof InputError
          ? error
          : new Error(`${messageOf(error)}; to plan with no cluster, give the packages with -p`);
      })
    : await planOffline(
        resources.map((each) => each.within("default")),
        diagnostics,
        options,
      );
  const warnings = diagnostics.all.filter(({ code }) => /^polic(?:y|ies)\b/.test(code)).map(({ message }) => message);
  printPlans(plans, options.output, warnings);
}

/** So that a changed template shows in the plan. NEDs stay, since two trees can be compared only by one model. */
function withServicePackages(catalog: Catalog, packages: readonly Package[]): Catalog {
  const services = packages.filter(({ ned }) => !ned);
  const others = catalog.packages.filter(({ name }) => !packages.some((each) => each.name === name && !each.ned));
  const gone = packages.filter(({ name, ned }) => ned && !others.some((each) => each.name === name));
  return packages.length > 0 ? loadCatalog({}, [...services, ...others, ...gone]) : catalog;
}

const idOf = ({ group, kind, metadata }: Written): string => `${metadata.namespace}/${group}/${kind}/${metadata.name}`;

const digestOfNed = ({ ned, files }: Package): string =>
  digestOf([ned, Object.fromEntries([...files].map(([path, { text }]) => [path, text]))]);

/** The plan itself has only the new NEDs, so what a cluster would say to them is worked out apart. */
async function checkNedUpgrades(
  given: readonly Written[],
  stored: readonly Written[],
  earlier: readonly Package[],
  catalog: Catalog,
  diagnostics: Diagnostics,
): Promise<void> {
  const successorOf = ({ name }: Package) => catalog.packages.find((each) => each.name === name);
  const replaced = earlier.filter((old) => old.ned && digestOfNed(old) !== digestOfNed(successorOf(old) ?? old));
  if (replaced.length === 0) return;
  const serving = [...earlier, ...catalog.packages.filter(({ name }) => !earlier.some((each) => each.name === name))];
  const next = serving.map((each) => (replaced.includes(each) && successorOf(each)) || each);
  const obstacles = await obstaclesToNeds(stored, given, new Catalog(serving), new Catalog(next));
  refuseStaying(obstacles, given, diagnostics);
  for (const { resource } of obstacles) warnToDelete(resource, diagnostics);
  for (const old of replaced) {
    const [was, is] = [old.ned?.id, successorOf(old)?.ned?.id];
    const what = was === is ? "has changed" : `had the id ${was}, and now has ${is ?? "none"}`;
    diagnostics.warn(
      undefined,
      "ned-changed",
      `the NED ${old.name} ${what}; both sides are planned with the new one, so what that alone changes is not shown`,
    );
  }
}

/** Throws where the manifests keep a resource that is in the way. */
function refuseStaying(
  obstacles: readonly Obstacle<Written>[],
  given: readonly Written[],
  diagnostics: Diagnostics,
): void {
  const kept = new Set(given.map(idOf));
  const staying = obstacles.filter(({ resource }) => kept.has(idOf(resource)));
  reportObstacles(staying, diagnostics);
  diagnostics.throwIfErrors();
}

const warnToDelete = (resource: Written, diagnostics: Diagnostics): void =>
  diagnostics.warn(resource.locate([]), "delete-first", "the upgrade is refused until this has been deleted");

/** Takes `stored` for what the cluster has. A manifest that has stayed the same stands for its migrated resource. */
async function afterUpgrade(
  given: readonly Written[],
  stored: readonly Written[],
  from: Catalog,
  to: Catalog,
  diagnostics: Diagnostics,
): Promise<readonly Written[]> {
  if (from === to) return given;
  const { resources, obstacles } = await upgraded(stored, from, to, { log: sayLogged });
  refuseStaying(obstacles, given, diagnostics);
  for (const { resource } of obstacles)
    if (to.packages.some(({ name }) => name === from.kind(resource.kind)?.package.name))
      warnToDelete(resource, diagnostics);

  const indexes = new Map(stored.map((each, index) => [idOf(each), index]));
  return given.map((written) => {
    const index = indexes.get(idOf(written)) ?? -1;
    const [spec, before, after] = [written, stored[index], resources[index]].map((each) => digestOf(each?.spec ?? {}));
    if (spec !== before || spec === after) return written;
    const migrated = resources[index]?.spec;
    diagnostics.warn(
      written.locate(["spec"]),
      "migrated",
      `the upgrade migrates this; write it as ${JSON.stringify(migrated)}`,
    );
    return written.withSpec(migrated);
  });
}

async function planOffline(
  resources: readonly Written[],
  diagnostics: Diagnostics,
  options: PlanOptions,
): Promise<Plans> {
  const earlier = readManifests(options.from ?? [], diagnostics, { namespace: options.namespace ?? "default" });
  const catalog = loadCatalog(options, packagesIn(resources, diagnostics));
  const earlierPackages = packagesIn(earlier, diagnostics);
  await checkNedUpgrades(resources, earlier, earlierPackages, catalog, diagnostics);
  const earlierCatalog = withServicePackages(catalog, earlierPackages);
  const wanted = new Contents(
    await afterUpgrade(resources, earlier, earlierCatalog, catalog, diagnostics),
    catalog,
    diagnostics,
  );
  const present = new Contents(earlier, earlierCatalog, diagnostics, wanted.devices);
  const check = (): void => {
    for (const error of nedErrorsIn(catalog.packages)) diagnostics.add(error);
    diagnostics.throwIfErrors();
  };
  check();

  const labels = labelsOf(wanted);
  const devices = [...wanted.devices].map(([key, device]) => ({ key, device, label: labels.get(key) ?? key }));
  const baselines = readBaselines(
    options.baseline,
    new Map(devices.map(({ label, device }) => [label, device.ned.schema])),
  );
  const baselineOf = (key: string) => baselines.get(labels.get(key) ?? "");
  const from = await Deployment.of(present, earlierCatalog, diagnostics, { baselineOf });

  const to = await Deployment.of(wanted, catalog, diagnostics, {
    baselineOf,
    previous: from,
    log: sayLogged,
    traces: options.debugTemplate,
  });
  check();

  const plans = devices.map(
    ({ key, device, label }) =>
      [
        label,
        planDevice({ key, device, baseline: baselineOf(key), from, to, checksRules: options.validate }, diagnostics),
      ] as const,
  );
  check();
  for (const namespace of new Set(wanted.policies.map(({ metadata }) => metadata.namespace))) {
    const policies = wanted.policies.filter(({ metadata }) => metadata.namespace === namespace);
    const [before, after] = [from.worldOf(namespace, undefined), to.worldOf(namespace, undefined)];
    reportBreaches(
      judgeChange(rulesOf(policies, catalog), catalog, {
        before: before.inventory,
        after: after.inventory,
        earlierCatalog,
      }),
      diagnostics,
    );
  }
  conclude(diagnostics.all);
  return plans;
}
