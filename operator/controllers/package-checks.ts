import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { installedPath } from "../../src/installation.ts";
import type { PackageResource } from "../../src/kube/kinds/package.ts";
import { digestOfSpec } from "../../src/kube/serving.ts";
import { type Catalog, compileServices } from "../../src/package/catalog.ts";
import { checkServices } from "../../src/package/check.ts";
import type { Package } from "../../src/package/package.ts";
import { isError, messageOf } from "../../src/text/diagnostic.ts";
import { type Findings, findingsOf } from "./findings.ts";

const failure = (error: unknown): Findings => ({
  errors: [`it cannot be compiled: ${messageOf(error)}`],
  warnings: [],
});

const checked = new Map<string, { readonly digest: string; readonly findings: Promise<Findings> }>();

/** The last result for each name is kept, since the webhook and then the controller ask about the same Package. */
export function checkNedApart(resource: PackageResource, content: Package): Promise<Findings> {
  const [digest, known] = [digestOfSpec(resource), checked.get(content.name)];
  if (known?.digest === digest) return known.findings;
  const thread = new Worker(installedPath("dist/check-ned.js"), { workerData: content });
  const findings = once(thread, "message").then(([found]) => found, failure);
  checked.set(content.name, { digest, findings });
  return findings;
}

/** Checks some packages together. Each then has every error, and its own warnings. */
export function checkTogether(packages: readonly Package[]): (content: Package) => Findings {
  try {
    const all = checkServices(packages);
    return ({ name }) =>
      findingsOf(all.filter(({ severity, at }) => severity === "error" || at?.source.name.startsWith(`${name}/`)));
  } catch (error) {
    return () => failure(error);
  }
}

const gaps = new WeakMap<Catalog, Map<string, boolean>>();

/** Whether the other packages would miss a module without these. It is asked again and again while a Package is held. */
export function areImported(names: readonly string[], catalog: Catalog): boolean {
  const [known, key] = [gaps.get(catalog) ?? new Map<string, boolean>(), names.join()];
  const others = catalog.packages.filter(({ name }) => !names.includes(name));
  const isMissed =
    known.get(key) ??
    compileServices(others).diagnostics.all.some((each) => isError(each) && each.code === "module-not-found");
  gaps.set(catalog, known.set(key, isMissed));
  return isMissed;
}

/** With `newer` in place of those that have their names. */
export const replacing = (packages: readonly Package[], newer: readonly Package[]): Package[] => [
  ...packages.map((old) => newer.find(({ name }) => name === old.name) ?? old),
  ...newer.filter(({ name }) => !packages.some((old) => old.name === name)),
];
