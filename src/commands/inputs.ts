import { existsSync } from "node:fs";
import { type ConfigFile, configOfElements, readConfigFile } from "../data/config-file.ts";
import { applyEdits } from "../data/edit.ts";
import { type Branch, branch } from "../data/tree.ts";
import { collectEagerly } from "../heap.ts";
import { deviceConfigsIn } from "../manifests/nso-export.ts";
import { Catalog } from "../package/catalog.ts";
import { checkServices } from "../package/check.ts";
import { readPackage } from "../package/folder.ts";
import { withDistinctKinds } from "../package/kind-clashes.ts";
import { packageFoldersAt } from "../package/layout.ts";
import { Ned } from "../package/ned.ts";
import { modelsOf, type Package } from "../package/package.ts";
import { folderAt } from "../text/archive.ts";
import { type Diagnostic, fail, isError } from "../text/diagnostic.ts";
import { readSource } from "../text/files.ts";
import { didYouMean } from "../text/suggest.ts";
import { shelfOfFolder } from "../yang/modules/shelves.ts";
import type { Schema } from "../yang/schema.ts";
import { conclude, sayProgress, UsageError } from "./output.ts";

export interface PackageOptions {
  readonly package?: readonly string[];
  readonly include?: readonly string[];
}

export function readPackages(
  paths: readonly string[],
  { include = [] }: PackageOptions,
  how = { withCode: true },
): Package[] {
  const shelves = include.map((path) => shelfOfFolder(folderAt(path)));
  const folders = [...new Set(paths.flatMap(packageFoldersAt))];
  return withDistinctKinds(folders.map((folder) => readPackage(folder, shelves, how)));
}

/** Fewer compile in well under a second. */
const MANY_MODELS = 200;

/** Before all of their models are compiled. */
export function prepareForLarge(packages: readonly Package[]): void {
  for (const content of packages.filter((each) => modelsOf(each).length >= MANY_MODELS)) {
    sayProgress(`${content.name}: compiling ${modelsOf(content).length} YANG files`);
    collectEagerly();
  }
}

/** A NED is compiled only as far as it is used, so its errors are known only afterwards. */
export const nedErrorsIn = (packages: readonly Package[]): Diagnostic[] =>
  packages.flatMap((each) => Ned.of(each)?.schema.diagnostics.all.filter(isError) ?? []);

/** The packages of `-p`, and those of `others` that `-p` does not replace. Warnings are for `package check`. */
export function loadCatalog(options: PackageOptions, others: readonly Package[] = []): Catalog {
  const given = readPackages(options.package ?? [], options);
  const packages = [...given, ...others.filter(({ name }) => !given.some((each) => each.name === name))];
  const errors = checkServices(packages).filter(isError);
  conclude([...nedErrorsIn(packages), ...errors]);
  return new Catalog(packages);
}

/** Devices that are not among `schemas` are passed over, so that one export serves for a part of a network. */
function exportedConfigs(path: string, schemas: ReadonlyMap<string, Schema>): [string, ConfigFile][] {
  const configs = existsSync(path) ? deviceConfigsIn(readSource(path), [...new Set(schemas.values())]) : [];
  if (configs.length === 0)
    throw new UsageError(`--baseline takes DEVICE=FILE, or an NSO export with devices' configurations, not "${path}"`);
  return configs.flatMap(([device, elements]) => {
    const schema = schemas.get(device);
    return schema ? [[device, configOfElements(schema, elements)]] : [];
  });
}

function configsFor(argument: string, schemas: ReadonlyMap<string, Schema>): [string, ConfigFile][] {
  const [, device, path] = /^([^=]+)=(.+)$/.exec(argument) ?? [];
  if (!device || !path) return exportedConfigs(argument, schemas);
  const schema =
    schemas.get(device) ??
    fail(
      undefined,
      "device-not-found",
      `--baseline names "${device}", and there is no such device${didYouMean(device, schemas.keys())}`,
    );
  return [[device, readConfigFile(schema, readSource(path))]];
}

/** Reads each `--baseline`. Several files for one device are merged. */
export function readBaselines(
  given: readonly string[] = [],
  schemas: ReadonlyMap<string, Schema>,
): Map<string, Branch> {
  const baselines = new Map<string, Branch>();
  for (const [device, { tree, warnings }] of given.flatMap((argument) => configsFor(argument, schemas))) {
    conclude(warnings);
    baselines.set(device, applyEdits(baselines.get(device) ?? branch(tree.schema), [{ config: tree }]));
  }
  return baselines;
}
