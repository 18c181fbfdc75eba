import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Registrations } from "../code/packages.ts";
import { Catalog } from "../package/catalog.ts";
import { checkPackages } from "../package/check.ts";
import { initialDataFilesOf, metadataPathOf, packageFoldersAt } from "../package/layout.ts";
import { bringsCode, modelsOf, type Package, templatesOf } from "../package/package.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { findFiles, readSource } from "../text/files.ts";
import { shown } from "../text/scratch.ts";
import { type PackageOptions, prepareForLarge, readPackages } from "./inputs.ts";
import { conclude, print, say, sayLogged } from "./output.ts";

async function unsupportedIn(folder: string, content: Package, all: readonly Package[]): Promise<Diagnostic[]> {
  if (content.ned) return [];
  const { unsupportedCalls, unsupportedComponents } = await import("../code/python/report.ts");
  const [metadata, erlang] = [metadataPathOf(folder), join(folder, "erlang-lib")];
  return [
    ...unsupportedComponents(
      metadata === undefined ? undefined : readSource(metadata),
      existsSync(erlang) ? findFiles(erlang, /\.erl$/).map(readSource) : [],
    ),
    ...unsupportedCalls(content, all),
  ];
}

function whatRuns({ services, actions, validations, subscribers, providers }: Registrations): string {
  const names = {
    service: Object.keys(services),
    action: actions,
    validation: validations,
    subscriber: subscribers.map(({ name }) => name),
    provider: providers,
  };
  return Object.entries(names)
    .flatMap(([what, each]) => each.map((name) => `  runs the ${what} ${name}\n`))
    .join("");
}

async function checkedCode(packages: readonly Package[]): Promise<Map<Package, Registrations>> {
  const [{ checkCode }, { Runner }] = [await import("../code/check.ts"), await import("../code/runner.ts")];
  const [catalog, options, found] = [new Catalog(packages), { log: sayLogged }, new Map<Package, Registrations>()];
  conclude(await checkCode(catalog, options));
  for (const content of packages.filter(bringsCode))
    found.set(content, await Runner.of(catalog).registrationsOf(content, options));
  return found;
}

export async function run(paths: string[], options: PackageOptions & { strict?: boolean }): Promise<void> {
  const folders = [...new Set(paths.flatMap(packageFoldersAt))];
  const packages = readPackages(folders, options);
  prepareForLarge(packages);
  const unsupported: Diagnostic[][] = [];
  for (const [index, content] of packages.entries())
    unsupported.push(await unsupportedIn(folders[index] ?? "", content, packages));
  const severity = options.strict ? "error" : "warning";
  conclude([
    ...unsupported.flat().map((each): Diagnostic => ({ ...each, severity })),
    ...checkPackages(packages, options),
  ]);
  const registered = packages.some(bringsCode) ? await checkedCode(packages) : undefined;
  for (const [index, content] of packages.entries()) {
    const what = content.ned
      ? `the NED ${content.ned.id}`
      : `a service package with ${bringsCode(content) ? "code and " : ""}${templatesOf(content).size} template(s)`;
    const [lacking, callbacks] = [unsupported[index]?.length, registered?.get(content)];
    const verdict = lacking ? `ok, but for ${lacking} part(s) that cannot run` : "ok";
    print(
      `${content.name}: ${verdict}; ${what}, in ${modelsOf(content).length} YANG file(s)\n${callbacks ? whatRuns(callbacks) : ""}`,
    );
  }
  for (const folder of folders.filter((each) => initialDataFilesOf(each).length > 0))
    say(`${shown(folder)} has initial data, which only a bundle checks and installs.`);
}
