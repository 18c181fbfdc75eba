import { checkCode } from "../../src/code/check.ts";
import { formatOf, unwrapXml } from "../../src/data/config-file.ts";
import { applyEdits } from "../../src/data/edit.ts";
import { type Branch, branch } from "../../src/data/tree.ts";
import { readXml } from "../../src/data/xml/read.ts";
import { Catalog } from "../../src/package/catalog.ts";
import { checkServices } from "../../src/package/check.ts";
import { readPackage } from "../../src/package/folder.ts";
import { withDistinctKinds } from "../../src/package/kind-clashes.ts";
import { Ned } from "../../src/package/ned.ts";
import type { Package } from "../../src/package/package.ts";
import { InputError, isError } from "../../src/text/diagnostic.ts";
import { readSource } from "../../src/text/files.ts";
import { isElement, parseXmlFragment } from "../../src/text/xml.ts";
import { shelfOfFolder } from "../../src/yang/modules/shelves.ts";
import { withTemplatesMade } from "./build.ts";
import { devicesOf, type ExampleDevice } from "./devices.ts";
import { type Example, isInLowerLayer } from "./example.ts";
import { type Found, packageCalled, stackOf } from "./packages.ts";
import { sayingsInCli, sayingsInXml } from "./printed.ts";

/** A package with all that its example puts around it. */
export interface Installation {
  readonly subject: Package;
  readonly folders: readonly string[];
  readonly include: readonly string[];
  readonly catalog: Catalog;
  readonly devices: readonly { readonly name: string; readonly ned: Ned; readonly baseline: Branch }[];
}

/** What the simulator starts with, and then what the initial files give the device through NSO. */
function baselineOf({ name, startUp }: ExampleDevice, { schema }: Ned, { initialFiles }: Example): Branch {
  const own = startUp.map((path) => {
    const elements = unwrapXml(schema, parseXmlFragment(readSource(path)).filter(isElement));
    return { config: readXml(schema.root, elements, { trusted: true }).tree };
  });
  return initialFiles
    .map(readSource)
    .flatMap((source) => (formatOf(source) === "xml" ? sayingsInXml : sayingsInCli)(source.text))
    .reduce((tree, [device, say]) => (device === name ? say(tree) : tree), applyEdits(branch(schema.root), own));
}

/** Compiles the packages and starts their code. Throws where that fails. */
export async function install(
  found: Found,
  example: Example,
  all: readonly Found[],
  include: readonly string[],
): Promise<Installation> {
  const devices = devicesOf(found, example, all);
  const services = stackOf(found, all)
    .filter((each) => isInLowerLayer(each, example) === isInLowerLayer(found, example))
    .map(({ folder }) => withTemplatesMade(folder));
  const required = found.requires.flatMap((name) => packageCalled(name, example.folder, all) ?? []);
  const neds =
    devices.length > 0 ? devices.map(({ ned }) => ned) : required.flatMap(({ nedId, folder }) => (nedId ? folder : []));
  const folders = [...services, ...new Set(neds)];
  const packages = withDistinctKinds(folders.map((folder) => readPackage(folder, include.map(shelfOfFolder))));
  const [flaws, catalog] = [checkServices(packages).filter(isError), new Catalog(packages)];
  const errors = flaws.length > 0 ? flaws : (await checkCode(catalog, { log: () => {} })).filter(isError);
  if (errors.length > 0) throw new InputError(errors);
  return {
    subject: packages[0] as Package,
    folders,
    include,
    catalog,
    devices: devices.map((device) => {
      const ned = Ned.of(packages[folders.indexOf(device.ned)] as Package) as Ned;
      return { name: device.name, ned, baseline: baselineOf(device, ned, example) };
    }),
  };
}
