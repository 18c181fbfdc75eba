import { type Diagnostic, fail, InputError } from "../text/diagnostic.ts";
import { parseJson } from "../text/json.ts";
import type { Location, Source } from "../text/source.ts";
import { elementOf, elementsOf, isElement, parseXmlFragment, type XmlElement } from "../text/xml.ts";
import type { Schema } from "../yang/schema.ts";
import { readCli } from "./cli/read.ts";
import type { Said } from "./cli/said.ts";
import { pathOf, spineOf } from "./cli/said.ts";
import { writeCli } from "./cli/write.ts";
import { type Edit, marksAt, noMarks } from "./edit.ts";
import { type JsonPath, readJson } from "./json/read.ts";
import { isObject } from "./json/scalar.ts";
import { writeJson } from "./json/write.ts";
import type { Path } from "./path.ts";
import { nodeAt } from "./path.ts";
import type { Branch, DataNode } from "./tree.ts";
import { readXml, schemaOfElement } from "./xml/read.ts";
import { writeXml } from "./xml/write.ts";

export interface ConfigFile {
  readonly tree: Branch;
  /** The nodes that the `no` lines of CLI text name. */
  readonly removed?: readonly Path[];
  /** Of the top-level parts and the lines that the schema does not describe, and that were left out. */
  readonly warnings: readonly Diagnostic[];
  readonly locate: (node: DataNode) => Location | undefined;
}

export const NCS_NAMESPACE = "http://tail-f.com/ns/ncs";
const WRAPPERS = ["rpc-reply", "data", "config"];
const JSON_WRAPPERS = ["ietf-restconf:data", "data"];

const leftOut = (at: Location, what: string): Diagnostic => ({
  severity: "warning",
  code: "unknown-module",
  message: `no module here describes ${what}, so it is left out`,
  at,
});

/** The top-level elements of the data, out of whatever NETCONF or NSO wrapped it in. */
export function unwrapXml(schema: Schema, elements: readonly XmlElement[]): XmlElement[] {
  return elements.flatMap((element) => {
    if (element.namespace && schemaOfElement(schema.root, element)) return [element];
    const devices =
      element.name === "devices" && element.namespace === NCS_NAMESPACE ? elementsOf(element, "device") : [];
    if (devices[1])
      fail(
        devices[1],
        "several-devices",
        "this is the configuration of several devices; give one at a time, or all as --baseline FILE",
      );
    const content = WRAPPERS.includes(element.name) ? element : elementOf(devices[0], "config");
    return content ? unwrapXml(schema, elementsOf(content)) : [element];
  });
}

export function unwrapJson(json: unknown): [content: unknown, path: JsonPath] {
  const [only, more] = isObject(json) ? Object.keys(json) : [];
  return isObject(json) && only && !more && JSON_WRAPPERS.includes(only) ? [json[only], [only]] : [json, []];
}

/** From the top-level elements of a device's data. */
export function configOfElements(schema: Schema, elements: readonly XmlElement[]): ConfigFile {
  const isForeign = ({ namespace }: XmlElement): boolean =>
    namespace !== "" && !schema.modules.byNamespace.has(namespace);
  const origins = new Map<DataNode, XmlElement>();
  // Where nothing at all is known, it is the wrong NED, not a device with more modules than its NED.
  const foreign = elements.every(isForeign) ? [] : elements.filter(isForeign);
  const { tree, problems } = readXml(
    schema.root,
    elements.filter((element) => !foreign.includes(element)),
    { origins },
  );
  if (problems.length > 0) throw new InputError(problems);
  return {
    tree,
    warnings: foreign.map((element) => leftOut(element, `<${element.name}>`)),
    locate: (node) => origins.get(node),
  };
}

const fromXml = (schema: Schema, source: Source): ConfigFile =>
  configOfElements(schema, unwrapXml(schema, parseXmlFragment(source).filter(isElement)));

function fromJson(schema: Schema, source: Source): ConfigFile {
  const document = parseJson(source);
  const [json, base] = unwrapJson(document.value);
  const members = isObject(json) ? Object.entries(json) : [];
  const isForeign = ([member]: [string, unknown]): boolean =>
    member.includes(":") && !schema.modules.byName.has(member.split(":")[0] ?? "");
  const foreign = members.every(isForeign) ? [] : members.filter(isForeign);
  const origins = new Map<DataNode, JsonPath>();
  const { tree, problems } = readJson(
    schema.root,
    foreign.length > 0 ? Object.fromEntries(members.filter((member) => !isForeign(member))) : json,
    { origins },
  );
  const at = (path: JsonPath): Location => document.locate([...base, ...path]);
  if (problems.length > 0)
    throw new InputError(
      problems.map(({ path, code, message }) => ({ severity: "error", code, message, at: at(path) })),
    );
  return {
    tree,
    warnings: foreign.map(([member]) => leftOut(at([member]), member)),
    locate: (node) => (origins.has(node) ? at(origins.get(node) ?? []) : undefined),
  };
}

function fromCli(schema: Schema, source: Source): ConfigFile {
  const [removed, starts]: [Path[], [Path, Location][]] = [[], []];
  const onLine = (said: Said, isRemoval: boolean, at: Location): void => {
    const path = pathOf(spineOf(said));
    const { schema: last, values } = spineOf(said).at(-1) ?? said;
    const entries = last.kind === "leaf-list" && values.length > 0 ? values.map((value) => [...path, value]) : [path];
    if (isRemoval) removed.push(...entries);
    else starts.push([path, at]);
  };
  const { tree, unknown, known } = readCli(schema.root, source, { onLine, isWhole: true });
  if (known === 0 && unknown[0])
    fail(unknown[0].at, "unknown-format", "expected XML, JSON, or CLI text with some line that the NED's model has");
  let origins: Map<DataNode | undefined, Location> | undefined;
  return {
    tree,
    removed,
    warnings: unknown.map(({ at, text, clashes }) => ({
      severity: "warning",
      code: "unknown-line",
      message: `the model has no place for ${JSON.stringify(text.slice(0, 100))}${clashes ? " beside an earlier line" : ""}${text.includes("\u00a0") ? ", which has a no-break space (U+00A0)" : ""}, so it is left out`,
      at,
    })),
    locate(node) {
      origins ??= new Map(starts.toReversed().map(([path, at]) => [nodeAt(tree, path), at]));
      return origins.get(node);
    },
  };
}

export const CONFIG_FORMATS = ["json", "xml", "cli"] as const;
export type ConfigFormat = (typeof CONFIG_FORMATS)[number];

export function formatOf(source: Source): ConfigFormat {
  const [start] = /\S/.exec(source.text) ?? fail({ source, offset: 0 }, "unknown-format", "this file is empty");
  return start === "<" ? "xml" : start === "{" ? "json" : "cli";
}

/** Reads a device's configuration from XML, JSON or CLI text, going by its content. */
export const readConfigFile = (schema: Schema, source: Source): ConfigFile =>
  ({ xml: fromXml, json: fromJson, cli: fromCli })[formatOf(source)](schema, source);

/** A file as an edit to merge, in which the `no` lines of CLI text delete. Here a line that the model lacks is an error. */
export function editIn(schema: Schema, source: Source): Edit {
  const { tree, warnings, removed = [] } = readConfigFile(schema, source);
  const unknown = warnings.filter(({ code }) => code === "unknown-line");
  if (unknown.length > 0)
    throw new InputError(
      unknown.map((each) => ({ ...each, severity: "error", message: each.message.replace(/, so .*$/, "") })),
    );
  const marks = noMarks();
  for (const path of removed) marksAt(marks, path).operation = nodeAt(tree, path) ? "replace" : "delete";
  return { config: tree, marks: removed.length > 0 ? marks : undefined };
}

export function formatConfig(tree: Branch, format: ConfigFormat): string {
  if (format === "json") return `${JSON.stringify(writeJson(tree), undefined, 2)}\n`;
  return format === "xml" ? writeXml(tree) : writeCli(tree);
}
