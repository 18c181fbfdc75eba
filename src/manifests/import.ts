import { SERVICE_GROUP, SERVICE_VERSION } from "../crd/service-crd.ts";
import { formatOf, unwrapJson } from "../data/config-file.ts";
import { applyEdits } from "../data/edit.ts";
import { readJson } from "../data/json/read.ts";
import { findLeaves, withValues } from "../data/leaves.ts";
import { keysAlong, nodeAt } from "../data/path.ts";
import type { DataNode } from "../data/tree.ts";
import { type Branch, branch, childrenOf } from "../data/tree.ts";
import { readXml } from "../data/xml/read.ts";
import type { Placed } from "../fastmap/instance-tree.ts";
import { keysOf, resourcesIn, specOf } from "../fastmap/instance-tree.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { referenceTo } from "../text/concealed.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { fail } from "../text/diagnostic.ts";
import { parseJson } from "../text/json.ts";
import { nameFrom } from "../text/names.ts";
import type { Location, Source } from "../text/source.ts";
import { isElement, parseXmlFragment, splitName } from "../text/xml.ts";
import type { InteriorSchema, SchemaNode } from "../yang/node.ts";
import { isEncrypted } from "../yang/types/secret.ts";
import { deviceManifests } from "./import-devices.ts";
import { ruleManifests } from "./import-rules.ts";
import { ServiceRecords } from "./import-services.ts";
import { elementsIn, isNsoSetting, nsoElementsAmong, unwrap } from "./nso-export.ts";

/** What NSO adds to a service for its own use. */
const BOOKKEEPING =
  /^(?:private|modified|directly-modified|device-list|used-by-customer-service|commit-queue|created|last-modified|last-run|plan|plan-location|plan-history|log|service-commit-queue-status)$/;

/** With `isImport`, it passes in silence over what `importData` reads apart. */
export function readExport(
  source: Source,
  { schema: { root } }: Catalog,
  diagnostics: Diagnostics,
  isImport = false,
): Branch {
  let hasSeenConfig = false;
  const ignore = (parent: InteriorSchema, name: string, qualifier: string, at: () => Location): boolean => {
    if (isImport && parent.path === "/tailf-ncs:devices" && name === "template") return true;
    if (isImport && parent.module.name === "tailf-kicker") return true;
    const isInServices = parent.path === "/tailf-ncs:services";
    if (isImport && (parent === root || isInServices) && isNsoSetting(name, qualifier)) {
      if (name !== "policy") diagnostics.warn(at(), "not-imported", `${name} is left out`);
      return true;
    }
    if (isImport && parent.child(name)?.isConfig === false && parent.module.name !== "tailf-ncs") {
      if (!BOOKKEEPING.test(name)) diagnostics.warn(at(), "not-imported", `${name} is state, so it is left out`);
      return true;
    }
    const isNsoOwn = parent.module.name === "tailf-ncs" && parent.name !== "services" && parent.name !== "properties";
    if (isNsoOwn && parent.name === "config") {
      if (!hasSeenConfig)
        diagnostics.warn(
          at(),
          "not-imported",
          "each device's configuration is read from the device, so it is left out",
        );
      hasSeenConfig = true;
    } else if (isNsoOwn && parent.name === "devices") diagnostics.warn(at(), "not-imported", `${name} is left out`);
    return isNsoOwn || BOOKKEEPING.test(name);
  };
  const format = formatOf(source);
  if (format === "cli") fail({ source, offset: source.text.search(/\S/) }, "unknown-format", "expected XML or JSON");
  if (format === "xml") {
    const { tree, problems } = readXml(root, unwrap(parseXmlFragment(source).filter(isElement), root), {
      ignore: (parent, element) => ignore(parent, element.name, element.namespace, () => element),
    });
    for (const problem of problems) diagnostics.add(problem);
    return tree;
  }
  const document = parseJson(source);
  const [json, base] = unwrapJson(document.value);
  const { tree, problems } = readJson(root, json, {
    ignore: (parent, name, path) =>
      ignore(parent, name, splitName(String(path.at(-1)))[0] || (parent === root ? "" : parent.module.name), () =>
        document.locate([...base, ...path]),
      ),
  });
  for (const { path, code, message } of problems) diagnostics.error(document.locate([...base, ...path]), code, message);
  return tree;
}

/** It leaves room between. */
export const POSITION_STEP = 10;

export const nameOfPlaced = (placed: Placed): string =>
  nameFrom(...(keysOf(placed).length > 0 ? keysOf(placed) : [placed.kind.name.toLowerCase()]));

const schemasIn = (node: DataNode): SchemaNode[] => [node.schema, ...[...childrenOf(node).values()].flatMap(schemasIn)];

/** NSO exports an encrypted string under a key of its own, so it is of no use here, and one in clear must not be stored. */
function withReferences(placed: Placed, diagnostics: Diagnostics): Placed {
  const name = nameFrom(placed.kind.name.toLowerCase(), ...keysOf(placed));
  const references = findLeaves(placed.data, ({ schema }) => isEncrypted(schema)).map(([path, { schema }]) => {
    const key = nameFrom(...keysAlong(placed.data.schema, path), schema.name);
    diagnostics.warn(
      undefined,
      "secret-needed",
      `put the value of ${schema.name} in the Secret "${name}", under the key "${key}"`,
    );
    return [path, referenceTo({ name, key })] as const;
  });
  return { ...placed, data: withValues(placed.data, references) };
}

function serviceManifests(tree: Branch, records: ServiceRecords, catalog: Catalog, diagnostics: Diagnostics): object[] {
  const order = [...new Set(schemasIn(tree))];
  const placeOf = ({ settings, schema }: Kind): number =>
    order.findIndex((each) => (settings ?? [schema]).includes(each));
  const kinds = catalog.kinds.toSorted((a, b) => placeOf(a) - placeOf(b));
  return kinds.flatMap((kind) =>
    resourcesIn(tree, kind, catalog)
      .filter((each) => !records.isStacked(each))
      .map((each, index) => ({
        apiVersion: `${SERVICE_GROUP}/${SERVICE_VERSION}`,
        kind: kind.name,
        metadata: { name: nameOfPlaced(each), ...records.annotationsOf(each) },
        spec: specOf(withReferences(each, diagnostics), (index + 1) * POSITION_STEP),
      })),
  );
}

/** NSO's devices with their groups, templates and rules; or the services and data of packages. */
export type ImportPart = "devices" | "services";

/** Manifests for what NSO exports, with the kinds in its order. */
export function importData(
  sources: readonly Source[],
  catalog: Catalog,
  diagnostics: Diagnostics,
  only?: ImportPart,
): object[] {
  const { root } = catalog.schema;
  const trees = sources.flatMap(
    (source) => diagnostics.attempt(() => readExport(source, catalog, diagnostics, true)) ?? [],
  );
  const schemas = [...catalog.neds.map(({ schema }) => schema), catalog.schema];
  const elements = sources.flatMap((source) => diagnostics.attempt(() => elementsIn(source, schemas, root)) ?? []);
  const own = nsoElementsAmong(elements, root);
  const tree = applyEdits(
    branch(root),
    trees.map((config) => ({ config })),
  );
  const devices = [...childrenOf(nodeAt(tree, ["tailf-ncs:devices", "tailf-ncs:device"])).values()] as Branch[];
  const parts: Record<ImportPart, () => object[]> = {
    devices: () => [
      ...deviceManifests(
        devices,
        own.filter(({ name }) => name === "devices"),
        diagnostics,
      ),
      ...ruleManifests(own, diagnostics),
    ],
    services: () => serviceManifests(tree, new ServiceRecords(elements, catalog, diagnostics), catalog, diagnostics),
  };
  return only ? parts[only]() : [...parts.devices(), ...parts.services()];
}
