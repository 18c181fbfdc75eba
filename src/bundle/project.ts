import { writeFileSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { type Static, Type } from "@sinclair/typebox";
import { parseDocument, Scalar } from "yaml";
import type { JsonPath, JsonProblem } from "../data/json/read.ts";
import { isObject } from "../data/json/scalar.ts";
import { checkShape } from "../data/json/shape.ts";
import { fail, InputError } from "../text/diagnostic.ts";
import { readSource, statOf } from "../text/files.ts";
import type { Location, Source } from "../text/source.ts";
import { parseYaml } from "../text/yaml.ts";

const FORMAT = 1;
const text = Type.Optional(Type.String({ minLength: 1 }));
const texts = Type.Optional(Type.Array(Type.String({ minLength: 1 })));

const Entry = Type.Object({
  path: text,
  git: text,
  commit: text,
  version: text,
  digest: text,
  initialData: Type.Optional(Type.Boolean()),
});
export type Entry = Static<typeof Entry>;

const Fields = Type.Object({
  format: Type.Integer(),
  name: Type.String(),
  version: Type.String(),
  description: Type.Optional(Type.String()),
  packages: Type.Array(Entry),
  include: texts,
  provided: texts,
  initialData: texts,
});
type Fields = Static<typeof Fields>;

/** A bundle's file. docs/bundles.md explains the fields. */
export interface Project extends Fields {
  readonly source: Source;
  readonly locate: (...path: JsonPath) => Location;
  /** Paths are from the file's folder. */
  readonly resolve: (path: string) => string;
}

export type Pin = { readonly version: string | undefined; readonly digest: string };

function problemsOf({ name, version, packages }: Fields): JsonProblem[] {
  const problems: JsonProblem[] = [];
  const require = (holds: unknown, path: JsonPath, message: string): void => {
    if (!holds) problems.push({ path, code: "invalid-value", message });
  };
  require(/^[a-z](?:[a-z0-9-]{0,51}[a-z0-9])?$/.test(name), [
    "name",
  ], 'name takes up to 53 of a-z, 0-9 and "-", and starts with a letter');
  require(/^(?:(?:0|[1-9]\d*)\.){2}(?:0|[1-9]\d*)(?:-[a-z\d.-]+)?(?:\+[a-z\d.-]+)?$/i.test(version), [
    "version",
  ], "version must have three numbers, such as 1.0.0");
  require(packages.length > 0, ["packages"], "a bundle needs a package");
  for (const [index, { path, git, commit }] of packages.entries()) {
    require(path || git, ["packages", index], "a package needs a path, or git and commit");
    require(git || !commit, ["packages", index, "commit"], "commit goes with git");
    require(!git || /^[\da-f]{40}$/.test(commit ?? ""), [
      "packages",
      index,
      "commit",
    ], "git needs a commit, with all of its 40 digits; a branch or tag can move");
  }
  return problems;
}

/** From the file, or from the `bundle.yaml` of a folder. */
export function readProject(given: string): Project {
  const path = statOf(given).isDirectory() ? join(given, "bundle.yaml") : given;
  const source = readSource(path);
  const [document, second] = parseYaml(source);
  if (!document || second || !isObject(document.value))
    return fail(
      second?.locate([]) ?? { source, offset: 0 },
      "not-a-bundle",
      "expected one YAML document, with format, name, version and packages",
    );
  const fields = document.value as Fields;
  if (typeof fields.format === "number" && fields.format !== FORMAT)
    fail(document.locate(["format"]), "unknown-format", `this release reads format ${FORMAT}`);
  const misshapen = checkShape(Fields, fields, "a bundle");
  const problems = misshapen.length > 0 ? misshapen : problemsOf(fields);
  if (problems.length > 0)
    throw new InputError(
      problems.map(({ path, code, message }) => ({ severity: "error", code, message, at: document.locate(path) })),
    );
  return {
    ...fields,
    source,
    locate: (...at) => document.locate(at),
    resolve: (each) => (isAbsolute(each) ? each : join(dirname(path), each)),
  };
}

/** Gives each package its pin, and keeps the file's comments. */
export function writePins({ source }: Project, pins: readonly Pin[]): void {
  const document = parseDocument(source.text, { schema: "failsafe" });
  for (const [index, { version, digest }] of pins.entries()) {
    const at = ["packages", index];
    if (version === undefined) document.deleteIn([...at, "version"]);
    else document.setIn([...at, "version"], Object.assign(new Scalar(version), { type: Scalar.QUOTE_DOUBLE }));
    document.setIn([...at, "digest"], digest);
  }
  writeFileSync(source.name, document.toString({ lineWidth: 0 }));
}
