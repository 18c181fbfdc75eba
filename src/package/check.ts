import { warnOfIgnoredAnnotations } from "../data/cli/annotations.ts";
import { compileStatement } from "../data/expressions.ts";
import { checkTemplate } from "../template/check.ts";
import { type Diagnostic, Diagnostics, isError } from "../text/diagnostic.ts";
import { didYouMean } from "../text/suggest.ts";
import { checkSchema } from "../yang/compile/check.ts";
import { YangFile } from "../yang/modules/file.ts";
import type { Statement } from "../yang/parse/statement.ts";
import type { Schema } from "../yang/schema.ts";
import { Catalog, compileServices } from "./catalog.ts";
import { OWN_KIND_NAMES } from "./kinds.ts";
import { compileNed } from "./ned.ts";
import { bringsCode, modelsOf, type Package } from "./package.ts";
import { platformOf } from "./platform.ts";

interface CheckOptions {
  /** Makes errors of a NED's flaws. */
  readonly strict?: boolean | undefined;
}

const checkModels = (schema: Schema): Diagnostic[] => checkSchema(schema, compileStatement);

export function checkNed(content: Package, { strict = false }: CheckOptions = {}): Diagnostic[] {
  const schema = compileNed(content, { strict });
  if (content.ned?.protocol === "cli") {
    schema.diagnostics.attempt(() => platformOf(content));
    warnOfIgnoredAnnotations(schema);
  }
  return checkModels(schema);
}

/** Reports each later holder of a name that must be unique. */
function reportTwins<T>(
  items: readonly T[],
  nameOf: (item: T) => string | undefined,
  report: (twin: T, first: T) => void,
): void {
  const holders = new Map<string | undefined, T>();
  for (const item of items) {
    const first = holders.get(nameOf(item));
    if (first) report(item, first);
    else if (nameOf(item) !== undefined) holders.set(nameOf(item), item);
  }
}

function checkNames({ packages, kinds, templates }: Catalog, diagnostics: Diagnostics): void {
  const files = packages
    .filter(({ ned }) => !ned)
    .flatMap((owner) => modelsOf(owner).map((source) => ({ owner, file: YangFile.of(source) })));
  reportTwins(
    files,
    ({ file }) => file.name,
    (twin, first) => {
      if (twin.owner === first.owner || twin.file.source.text === first.file.source.text) return;
      diagnostics.error(
        twin.file.header,
        "duplicate-name",
        `the package ${first.owner.name} has another module named ${twin.file.name}`,
      );
    },
  );
  reportTwins(
    kinds,
    ({ plural }) => plural,
    (twin, first) =>
      diagnostics.error(
        (twin.settings?.[0] ?? twin.schema).statement,
        "duplicate-name",
        `the package ${first.package.name} already has the kind ${first.name}; build the two in one command, which puts their names in front of their kinds`,
      ),
  );
  reportTwins(
    templates,
    ({ servicepoint, callback }) => servicepoint && `${servicepoint} ${callback}`,
    (twin, first) =>
      diagnostics.error(
        twin.at,
        "duplicate-name",
        `${first.name}.xml is already the ${twin.callback} template of ${twin.servicepoint}`,
      ),
  );
  for (const { name, plural, schema } of kinds) {
    if (OWN_KIND_NAMES.includes(name))
      diagnostics.warn(
        schema.statement,
        "shadowed-kind",
        `Yangloom has a kind ${name} too; tell kubectl ${plural}.yangloom.io or ${plural}.services.yangloom.io`,
      );
    if (plural.length > 55)
      diagnostics.error(
        schema.statement,
        "name-too-long",
        `the kind ${name} is too long for Kubernetes; use at most 53 letters`,
      );
  }
}

function checkServicepoints(catalog: Catalog, diagnostics: Diagnostics): void {
  const known = catalog.kinds.flatMap(({ servicepoint }) => servicepoint?.argument ?? []);
  for (const { servicepoint, at } of catalog.templates) {
    if (!servicepoint || known.includes(servicepoint)) continue;
    diagnostics.error(
      at,
      "unknown-servicepoint",
      `no model has the servicepoint "${servicepoint}"${didYouMean(servicepoint, known)}`,
    );
  }
  if (diagnostics.all.some(isError)) return;
  for (const kind of catalog.kinds) {
    if (!kind.servicepoint || bringsCode(kind.package) || catalog.outlineOf(kind) || catalog.templateOf(kind, "create"))
      continue;
    const message = `no template has servicepoint="${kind.servicepoint.argument}", so a ${kind.name} cannot be deployed`;
    diagnostics.warn(kind.servicepoint, "no-template", message);
  }
}

const INERT = ["set-hook", "transaction-hook", "transform", "exec"].map((name) => `tailf-common:${name}`);

/** In NSO these run code, so a package that has one would do less here than its author expects. */
function warnOfInertStatements({ schema }: Catalog, diagnostics: Diagnostics): void {
  const visit = (statement: Statement): void => {
    if (statement.keyword.includes(":") && INERT.includes(schema.definitions.keywordOf(statement)))
      diagnostics.warn(
        statement,
        "no-effect",
        `${statement.keyword} has no effect here; use a service, a subscriber or an action with code`,
      );
    statement.children.forEach(visit);
  };
  for (const module of schema.modules.all) schema.definitions.bodyOf(module).forEach(visit);
}

/** Checks the service packages among these, each against the others and against the NEDs. */
export function checkServices(packages: readonly Package[], { strict }: CheckOptions = {}): Diagnostic[] {
  const models = checkModels(compileServices(packages, strict));
  if (models.some(isError)) return models;
  const catalog = new Catalog(packages);
  const { diagnostics } = catalog;
  checkNames(catalog, diagnostics);
  checkServicepoints(catalog, diagnostics);
  warnOfInertStatements(catalog, diagnostics);
  for (const template of catalog.templates) checkTemplate(template, catalog.schema, catalog.neds, diagnostics);
  return [...models, ...diagnostics.all];
}

export function checkPackages(packages: readonly Package[], options: CheckOptions = {}): Diagnostic[] {
  const found = new Diagnostics();
  reportTwins(
    packages,
    ({ name }) => name,
    ({ name }) => found.error(undefined, "duplicate-name", `two packages are named ${name}`),
  );
  const neds = packages.filter(({ ned }) => ned).flatMap((content) => checkNed(content, options));
  for (const diagnostic of [...neds, ...checkServices(packages, options)]) found.add(diagnostic);
  return found.all;
}
