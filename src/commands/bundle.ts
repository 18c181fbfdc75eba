import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { CHART_MARK, chartOf, releaseBytesOf } from "../bundle/chart.ts";
import { readInitialData } from "../bundle/initial-data.ts";
import { checkPins, type Found, findPackages, type Member, namesIn } from "../bundle/members.ts";
import { type Project, readProject, writePins } from "../bundle/project.ts";
import { checkRequirements } from "../bundle/requirements.ts";
import { checkCode } from "../code/check.ts";
import { serviceCrd } from "../crd/service-crd.ts";
import { packageManifests } from "../kube/package-resources.ts";
import { formatManifests } from "../manifests/write.ts";
import { Catalog } from "../package/catalog.ts";
import { checkPackages } from "../package/check.ts";
import { DATA_FILE } from "../package/layout.ts";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import { findFiles, readSource, statOf } from "../text/files.ts";
import type { Source } from "../text/source.ts";
import { prepareForLarge } from "./inputs.ts";
import { writeFolder } from "./new-folder.ts";
import { conclude, print, say, sayLogged } from "./output.ts";

interface BuildOptions {
  readonly output: "yaml" | "json";
  readonly only?: "packages" | "data";
  readonly crds: boolean;
  readonly chart?: string;
}

/** Helm keeps a release in a Secret. */
const SECRET_BYTES = 2 ** 20;

/** NEDs first, since templates are checked against them. */
const inOrder = ({ content: a }: Member, { content: b }: Member): number =>
  Number(!a.ned) - Number(!b.ned) || (a.name < b.name ? -1 : 1);

function ownDataOf(project: Project, diagnostics: Diagnostics): Source[] {
  const read = (path: string): Source[] =>
    (statOf(path).isDirectory() ? findFiles(path, DATA_FILE) : [path]).map(readSource);
  return (project.initialData ?? []).flatMap(
    (path, index) => diagnostics.attempt(() => read(project.resolve(path)), project.locate("initialData", index)) ?? [],
  );
}

/** Ends the command at the first stage that finds an error: the later ones would only repeat it. */
async function compile(project: Project, found: readonly Found[]) {
  const members = found.flatMap((each) => each.members).sort(inOrder);
  const [unmet, ofData] = [new Diagnostics(), new Diagnostics()];
  checkRequirements(members, project.provided ?? [], unmet);
  conclude(unmet.all);
  const packages = members.map(({ content }) => content);
  prepareForLarge(packages);
  conclude(checkPackages(packages));
  const catalog = new Catalog(packages);
  conclude(await checkCode(catalog, { log: sayLogged }));
  const sources = [...members.flatMap(({ initialData }) => initialData), ...ownDataOf(project, ofData)];
  const data = readInitialData(sources, catalog, ofData);
  conclude(ofData.all);
  return { catalog, data };
}

async function compilePinned(path: string) {
  const project = readProject(path);
  const found = findPackages(project);
  checkPins(project, found);
  return { project, ...(await compile(project, found)) };
}

function writeChart(folder: string, chart: Record<string, string>): void {
  const head = join(folder, "Chart.yaml");
  const isOurs = existsSync(head) && readSource(head).text.startsWith(CHART_MARK);
  if (existsSync(folder) && !isOurs && (!statOf(folder).isDirectory() || readdirSync(folder).length > 0))
    fail(undefined, "not-empty", `${folder} is neither empty nor a chart that this command wrote`);
  const [bytes, diagnostics] = [releaseBytesOf(chart), new Diagnostics()];
  if (bytes > SECRET_BYTES)
    diagnostics.warn(
      undefined,
      "chart-too-large",
      `a release of this chart takes about ${(bytes / SECRET_BYTES).toFixed(1)} MiB, and Helm's Secret holds 1; install the large packages as manifests`,
    );
  conclude(diagnostics.all);
  writeFolder(folder, chart);
  say(`Wrote the chart ${folder}.`);
}

export async function pin(path: string): Promise<void> {
  const project = readProject(path);
  const found = findPackages(project);
  await compile(project, found);
  const moved = found.filter(({ version, digest }, index) => {
    const pinned = project.packages[index];
    return version !== pinned?.version || digest !== pinned?.digest;
  });
  if (moved.length > 0) writePins(project, found);
  for (const each of moved) say(`Pinned ${namesIn(each)}${each.version ? ` at ${each.version}` : ""}.`);
  if (moved.length === 0) say("Every pin holds.");
}

export async function check(path: string): Promise<void> {
  const { project, catalog, data } = await compilePinned(path);
  print(
    `${project.name} ${project.version}: ok; ${catalog.packages.length} package(s), and ${data.length} resource(s) of initial data\n`,
  );
}

export async function build(path: string, options: BuildOptions): Promise<void> {
  const { project, catalog, data } = await compilePinned(path);
  const crds = options.crds ? catalog.kinds.map((kind) => serviceCrd(kind, catalog)) : [];
  const packages = catalog.packages.flatMap(packageManifests);
  if (options.chart) return writeChart(options.chart, chartOf(project, { crds, packages, data }));
  const parts = { packages: [...crds, ...packages], data: data.map(({ json }) => json) };
  print(formatManifests(options.only ? parts[options.only] : Object.values(parts).flat(), options.output));
}
