import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { installedPath } from "../../src/installation.ts";
import type { PackageResource } from "../../src/kube/kinds/package.ts";
import { digestOfSpec } from "../../src/kube/serving.ts";
import { checkServices } from "../../src/package/check.ts";
import type { Package } from "../../src/package/package.ts";
import { messageOf } from "../../src/text/diagnostic.ts";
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

/** With `newer` in place of those that have their names. */
export const replacing = (packages: readonly Package[], newer: readonly Package[]): Package[] => [
  ...packages.map((old) => newer.find(({ name }) => name === old.name) ?? old),
  ...newer.filter(({ name }) => !packages.some((old) => old.name === name)),
];
