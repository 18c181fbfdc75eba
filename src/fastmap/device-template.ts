import { Cursor } from "../data/cursor.ts";
import type { Edit } from "../data/edit.ts";
import type { Branch } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import { findNed, type Ned } from "../package/ned.ts";
import { applyToDevice } from "../template/apply.ts";
import { checkForDevice } from "../template/check.ts";
import { type ModuleFinder, parseForDevice } from "../template/parse.ts";
import type { DeviceBody } from "../template/syntax.ts";
import { BUILT_IN_VARIABLES, variablesNeededBy } from "../template/variables.ts";
import { type Diagnostic, Diagnostics, fail, isError } from "../text/diagnostic.ts";
import { positionOf } from "../text/source.ts";
import { didYouMean } from "../text/suggest.ts";
import { hiddenSecret } from "./hidden-secrets.ts";
import type { SpecProblem } from "./policy.ts";

export interface DeviceTemplateSpec {
  readonly branches: readonly { readonly ned?: string; readonly config: string }[];
  readonly defaults?: Readonly<Record<string, string>>;
}

/** A DeviceTemplate, and the values that it is given. */
export interface TemplateUse {
  readonly name: string;
  readonly spec: DeviceTemplateSpec;
  readonly variables?: Readonly<Record<string, string>> | undefined;
}

interface TemplateTarget {
  readonly name: string;
  /** What it is expected to hold, for expressions to read. */
  readonly config: Branch;
}

/** Its place among the branches; undefined where there is none for this NED. */
export function branchFor({ branches }: DeviceTemplateSpec, ned: Ned): number | undefined {
  const own = branches.findIndex((branch) => branch.ned && findNed([ned], branch.ned));
  const index = own >= 0 ? own : branches.findIndex((branch) => !branch.ned);
  return index >= 0 ? index : undefined;
}

function parseBranch({ name, spec }: TemplateUse, index: number, ned?: Ned, found = new Diagnostics()): DeviceBody {
  const { ned: title, config = "" } = spec.branches[index] ?? {};
  const findModule: ModuleFinder = (prefix, namespace) => {
    const modules = ned?.schema.modules;
    return (namespace === undefined ? modules?.find(prefix) : modules?.byNamespace.get(namespace))?.name ?? prefix;
  };
  const source = { name: `devicetemplate/${name}[${title ?? index}]`, text: config };
  return { ...parseForDevice(source, findModule, found), isForAnyNed: !title };
}

/** Those of all branches. Throws an InputError. */
export const variablesOfTemplate = (use: TemplateUse): string[] =>
  [...new Set(use.spec.branches.flatMap((_, index) => variablesNeededBy(parseBranch(use, index).steps)))].sort();

function requireKnown(names: readonly string[], known: readonly string[], title: string): void {
  for (const name of names.filter((each) => !known.includes(each)))
    fail(
      undefined,
      "unknown-variable",
      BUILT_IN_VARIABLES.includes(name)
        ? `$${name} is built in, and cannot be given`
        : `${title} has no variable ${name}${didYouMean(name, known)}`,
    );
}

/** The template as it is for one NED. Throws an InputError where it has no branch for that, or the variables do not fit. */
export function prepareTemplate(use: TemplateUse, ned: Ned): (device: TemplateTarget) => Edit {
  const title = `the DeviceTemplate ${use.name}`;
  const index =
    branchFor(use.spec, ned) ?? fail(undefined, "no-branch", `${title} has no branch for the NED ${ned.id}`);
  const [body, variables] = [parseBranch(use, index, ned), { ...use.spec.defaults, ...use.variables }];
  requireKnown(Object.keys(use.variables ?? {}), variablesOfTemplate(use), title);
  const missing = variablesNeededBy(body.steps).filter((name) => !Object.hasOwn(variables, name));
  if (missing.length > 0) fail(undefined, "missing-variable", `${title} needs a value for ${missing.join(", ")}`);
  return ({ name, config }) =>
    applyToDevice(
      body,
      { name, ned: () => ned },
      {
        node: Cursor.of(config, { instances: hiddenSecret, keptElsewhere: () => [] }),
        variables: { ...variables, TEMPLATE_NAME: use.name },
      },
    );
}

function problemOf(path: SpecProblem["path"], diagnostic: Diagnostic): SpecProblem {
  const { at, code, message } = diagnostic;
  return { path, code, message: at ? `line ${positionOf(at).line}: ${message}` : message };
}

/** A branch is checked against its NED, if that is among the packages. */
export function problemsOfTemplate(spec: DeviceTemplateSpec, catalog: Catalog): SpecProblem[] {
  const use = { name: "", spec };
  const nedAt = (index: number): Ned | undefined => catalog.ned(spec.branches[index]?.ned ?? "");
  const keys = spec.branches.map(({ ned }, index) => nedAt(index) ?? ned);
  const problems = spec.branches.flatMap(({ ned: name }, index) => {
    const [found, ned] = [new Diagnostics(), nedAt(index)];
    if (keys.indexOf(keys[index]) < index)
      found.error(undefined, "duplicate-entry", `another branch is for ${name ?? "all other NEDs"} too`);
    const body = found.attempt(() => parseBranch(use, index, ned, found));
    if (body && ned) checkForDevice(body, ned, found);
    // A misspelt `tags` would merge what was to be deleted.
    const faults = found.all.filter((each) => isError(each) || !each.message.startsWith("annotations"));
    return faults.map((each) => problemOf(["branches", index, "config"], each));
  });
  if (spec.branches.length === 0) return [{ path: ["branches"], code: "missing-field", message: "it needs a branch" }];
  const unused = new Diagnostics();
  if (problems.length === 0)
    unused.attempt(() => requireKnown(Object.keys(spec.defaults ?? {}), variablesOfTemplate(use), "the template"));
  return [...problems, ...unused.all.map((each) => problemOf(["defaults"], each))];
}
