import { SERVICE_GROUP } from "../crd/service-crd.ts";
import { branch } from "../data/tree.ts";
import { describeViolation } from "../data/validate/validate.ts";
import type { Inventory } from "../fastmap/inventory.ts";
import { isOwnFault, validateInstance } from "../fastmap/rules.ts";
import { World } from "../fastmap/world.ts";
import { GROUP } from "../kube/kinds/own.ts";
import { PACKAGE_CHUNKS, PACKAGES } from "../kube/kinds/package.ts";
import { Contents } from "../manifests/contents.ts";
import { importData } from "../manifests/import.ts";
import { asWritten, manifestsIn, type Written } from "../manifests/read.ts";
import type { Catalog } from "../package/catalog.ts";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import { formatLocation, type Source } from "../text/source.ts";

/** JSON may be either manifests or NSO's data. */
const holdsManifests = ({ name, text }: Source): boolean =>
  /\.ya?ml$/.test(name) || (name.endsWith(".json") && /"apiVersion"\s*:/.test(text));

const mayBeData = ({ group, kind }: Written): boolean =>
  group === SERVICE_GROUP || (group === GROUP && kind !== PACKAGES.kind && kind !== PACKAGE_CHUNKS.kind);

/** Refuses what admission would. The Devices and services that the data refers to may be in the cluster. */
function check(resources: readonly Written[], catalog: Catalog, diagnostics: Diagnostics): void {
  const found = new Diagnostics();
  const contents = new Contents(resources, catalog, found);
  for (const each of found.all) if (!["device-not-found", "ned-not-found"].includes(each.code)) diagnostics.add(each);
  for (const { written, instance } of contents.instances.values()) {
    const inventory: Inventory = {
      ...contents.inventoryOf(written.metadata.namespace),
      configOf: (_, { schema }) => branch(schema.root),
      stateOf: () => undefined,
      allocate: () => fail(undefined, "not-rendering", "nothing is allocated while data is checked"),
    };
    for (const violation of found.attempt(() => validateInstance(new World(catalog, inventory, instance))) ?? [])
      if (isOwnFault(violation, instance))
        diagnostics.error(written.locate(["spec"]), violation.code, describeViolation(violation));
  }
}

/** The resources in some files of manifests and of NSO's data, by kind, namespace and name. */
export function readInitialData(sources: readonly Source[], catalog: Catalog, diagnostics: Diagnostics): Written[] {
  const exports = sources.filter((source) => !holdsManifests(source));
  const all = [
    ...importData(exports, catalog, diagnostics).map((json) => asWritten(JSON.parse(JSON.stringify(json)))),
    ...sources.filter(holdsManifests).flatMap((source) => manifestsIn(source, diagnostics, { withOthers: true })),
  ];
  const unique = new Map<string, Written>();
  for (const written of all) {
    const { group, kind, metadata } = written;
    const key = [kind, group, metadata.namespace, metadata.name].join(" ");
    const first = unique.get(key);
    if (!mayBeData(written))
      diagnostics.error(
        written.locate(["kind"]),
        "not-data",
        `a ${kind} cannot be initial data; apply it apart from the bundle`,
      );
    else if (first)
      diagnostics.error(
        written.locate([]),
        "duplicate-resource",
        `the ${kind} ${metadata.name} is also at ${formatLocation(first.locate([]))}`,
      );
    else unique.set(key, written);
  }
  const resources = [...unique].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, written]) => written);
  check(resources, catalog, diagnostics);
  return resources;
}
