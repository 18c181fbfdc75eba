import { SERVICE_GROUP, SERVICE_VERSION } from "../crd/service-crd.ts";
import type { JsonPath, JsonProblem } from "../data/json/read.ts";
import { isObject, kindOfJson } from "../data/json/scalar.ts";
import { GROUP, VERSION } from "../kube/kinds/own.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { findFiles, readSource, statOf } from "../text/files.ts";
import type { Source } from "../text/source.ts";
import { formatLocation, type Location } from "../text/source.ts";
import { didYouMean } from "../text/suggest.ts";
import { type Manifest, parseYaml, resolvePlain } from "../text/yaml.ts";

const VERSIONS = new Map([
  [GROUP, VERSION],
  [SERVICE_GROUP, SERVICE_VERSION],
]);
const TOP_FIELDS = ["apiVersion", "kind", "metadata", "spec", "status"];
const DNS_NAME = /^[a-z0-9](?:[a-z0-9-]*[a-z0-9])?(?:\.[a-z0-9](?:[a-z0-9-]*[a-z0-9])?)*$/;

/** One resource of ours in a file. */
export class Written {
  readonly group: string;
  readonly kind: string;
  readonly metadata: {
    readonly name: string;
    readonly namespace: string;
    readonly annotations: Record<string, unknown> | undefined;
    readonly labels: Record<string, unknown> | undefined;
  };
  readonly spec: unknown;
  /** All of it, as kubectl would send it. */
  readonly json: Readonly<Record<string, unknown>>;
  readonly #manifest: Manifest;
  readonly #base: JsonPath;

  constructor(manifest: Manifest, base: JsonPath, json: Record<string, unknown>, home: string) {
    const { apiVersion, kind, metadata, spec } = json;
    this.json = json;
    const { name = "", namespace = home, annotations, labels } = isObject(metadata) ? metadata : {};
    this.group = String(apiVersion).split("/")[0] ?? "";
    this.kind = String(kind);
    this.metadata = {
      name: String(name),
      namespace: String(namespace),
      annotations: isObject(annotations) ? annotations : undefined,
      labels: isObject(labels) ? labels : undefined,
    };
    this.spec = spec;
    this.#manifest = manifest;
    this.#base = base;
  }

  /** In this namespace, if it has none. */
  within(namespace: string): Written {
    return this.metadata.namespace ? this : new Written(this.#manifest, this.#base, this.json, namespace);
  }

  withSpec(spec: unknown): Written {
    return new Written(this.#manifest, this.#base, { ...this.json, spec }, this.metadata.namespace);
  }

  locate(path: JsonPath): Location {
    return this.#manifest.locate([...this.#base, ...path]);
  }

  /** Reports what is wrong under `root`, and each number there that kubectl would change. Says whether all is well. */
  report(problems: readonly JsonProblem[], diagnostics: Diagnostics, root: JsonPath = ["spec"]): boolean {
    const prefix = [...this.#base, ...root];
    const unexplained = new Map(
      this.#manifest.lossy
        .filter((path) => prefix.every((part, index) => path[index] === part))
        .map((path) => [path.join("\0"), path]),
    );
    const isSound = problems.length + unexplained.size === 0;
    for (const { path: below, code, message } of problems) {
      const path = [...prefix, ...below];
      if (code !== "value-not-string" && unexplained.has(path.join("\0"))) continue;
      unexplained.delete(path.join("\0"));
      const spelling = code === "value-not-string" ? this.#manifest.spelling(path) : undefined;
      const text = spelling
        ? message.replace(
            /but is (.*); quote it$|; quote it$/,
            (_, read) => `${read ? `but ${spelling} is read as ${read}` : ""}; quote it: "${spelling}"`,
          )
        : message;
      diagnostics.error(this.#manifest.locate(path), code, text);
    }
    for (const path of unexplained.values()) {
      const spelling = this.#manifest.spelling(path) ?? "this value";
      diagnostics.error(
        this.#manifest.locate(path),
        "lossy-value",
        `kubectl reads ${spelling} as the number ${resolvePlain(spelling)}; write a plain decimal number, or quote it`,
      );
    }
    return isSound;
  }
}

function headerProblems(json: Record<string, unknown>, { group, metadata }: Written): JsonProblem[] {
  const problems: JsonProblem[] = [];
  const apiVersion = `${group}/${VERSIONS.get(group)}`;
  if (json.apiVersion !== apiVersion)
    problems.push({ path: ["apiVersion"], code: "unknown-version", message: `apiVersion must be ${apiVersion}` });
  for (const field of Object.keys(json).filter((each) => !TOP_FIELDS.includes(each))) {
    problems.push({
      path: [field],
      code: "unknown-field",
      message: `a resource has no field "${field}"${didYouMean(field, TOP_FIELDS)}`,
    });
  }
  const name = isObject(json.metadata) ? json.metadata.name : undefined;
  const path = ["metadata", "name"];
  if (name === undefined || name === null)
    problems.push({ path, code: "missing-field", message: "metadata.name is required" });
  else if (typeof name !== "string")
    problems.push({
      path,
      code: "value-not-string",
      message: `name must be a string, but is ${kindOfJson(name)}; quote it`,
    });
  else if (!DNS_NAME.test(metadata.name) || name.length > 253) {
    problems.push({
      path,
      code: "bad-name",
      message: `Kubernetes allows only a-z, 0-9, "-" and "." in a name; give "${name}" in spec, and another name here`,
    });
  }
  return problems;
}

function resourcesIn(
  manifest: Manifest,
  json: unknown,
  base: JsonPath,
  diagnostics: Diagnostics,
  options: ReadOptions,
): Written[] {
  if (!isObject(json) || typeof json.apiVersion !== "string" || typeof json.kind !== "string") {
    return (
      diagnostics.error(manifest.locate(base), "not-a-manifest", "expected a resource, with apiVersion and kind") ?? []
    );
  }
  if (json.kind.endsWith("List") && Array.isArray(json.items))
    return json.items.flatMap((item, index) =>
      resourcesIn(manifest, item, [...base, "items", index], diagnostics, options),
    );
  const written = new Written(manifest, base, json, options.namespace ?? "default");
  if (!VERSIONS.has(written.group)) {
    const hint = didYouMean(written.group, VERSIONS.keys());
    if (hint)
      diagnostics.error(
        written.locate(["apiVersion"]),
        "unknown-version",
        `there is no API group ${written.group}${hint}`,
      );
    // Secrets, Namespaces and the like share folders with our resources.
    return options.withOthers && !hint ? [written] : [];
  }
  const problems = headerProblems(json, written);
  return problems.length === 0 || written.report(problems, diagnostics, []) ? [written] : [];
}

const filesAt = (path: string): string[] =>
  path !== "-" && statOf(path).isDirectory()
    ? findFiles(path, /^(?!(?:kustomization|Chart|values|package|package-lock|tsconfig)\.).*\.(?:ya?ml|json)$/)
    : [path];

interface ReadOptions {
  /** For those that name none. */
  readonly namespace?: string;
  /** Also gives the resources of other API groups. */
  readonly withOthers?: boolean;
}

/** A resource of the cluster, as if it had been read from a file. */
export function asWritten(json: Record<string, unknown>): Written {
  const source = { name: `${json.kind}/${(json.metadata as { name: string }).name}`, text: "" };
  return new Written(
    { value: json, lossy: [], locate: () => ({ source, offset: 0 }), spelling: () => undefined },
    [],
    json,
    "default",
  );
}

export const manifestsIn = (source: Source, diagnostics: Diagnostics, options: ReadOptions = {}): Written[] =>
  (diagnostics.attempt(() => parseYaml(source)) ?? []).flatMap((manifest) =>
    resourcesIn(manifest, manifest.value, [], diagnostics, options),
  );

/** Our resources in some files and folders. */
export function readManifests(
  paths: readonly string[],
  diagnostics: Diagnostics,
  options: ReadOptions = {},
): Written[] {
  const sources = [...new Set(paths.flatMap(filesAt))].flatMap(
    (file) => diagnostics.attempt(() => readSource(file)) ?? [],
  );
  // A failed export leaves one, and a plan would then take what it should have held for deleted.
  for (const source of sources.filter(({ text }) => !text.trim()))
    diagnostics.warn({ source, offset: 0 }, "empty-file", "this file is empty");
  const unique = new Map<string, Written>();
  for (const written of sources.flatMap((source) => manifestsIn(source, diagnostics, options))) {
    const { group, kind, metadata } = written;
    const key = [group, kind, metadata.namespace, metadata.name].join("/");
    const first = unique.get(key);
    if (first)
      diagnostics.error(
        written.locate([]),
        "duplicate-resource",
        `the ${kind} ${metadata.name} is also at ${formatLocation(first.locate([]))}`,
      );
    else unique.set(key, written);
  }
  return [...unique.values()];
}
