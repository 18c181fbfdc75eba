import { posix } from "node:path";
import { Catalog } from "../package/catalog.ts";
import { checkNed, checkServices } from "../package/check.ts";
import { readPackage } from "../package/folder.ts";
import { IMPORTS } from "../package/package.ts";
import { nedMetadata } from "../package/skeletons.ts";
import { fail, isError } from "../text/diagnostic.ts";
import { isBuiltIn } from "../yang/modules/shelves.ts";
import { type PackageOptions, readPackages } from "./inputs.ts";
import { claimFolder, writeFolder } from "./new-folder.ts";
import { conclude, say } from "./output.ts";

export function run(folder: string, given: string[], options: PackageOptions): void {
  const [name, packages] = [claimFolder(folder), readPackages(given, options, { withCode: false })];
  // Their templates are for the lower cluster's NEDs, which need not be here.
  const models = packages.map((each) => ({
    ...each,
    files: new Map([...each.files].filter(([path]) => path.endsWith(".yang"))),
  }));
  conclude(checkServices(models).filter(isError));
  const catalog = new Catalog(models);
  const services = catalog.kinds.filter(({ servicepoint }) => servicepoint).map((kind) => kind.name);
  if (services.length === 0) fail(undefined, "no-services", `there is no servicepoint in ${given.join(", ")}`);
  const files = [...catalog.schema.modules.byName.values()].flatMap((module) =>
    module.files
      .filter(({ source }) => !isBuiltIn(source))
      .map(({ name, source }) => [
        posix.join("src/yang", catalog.packageOf(module) ? "" : IMPORTS, `${name}.yang`),
        source.text,
      ]),
  );
  const origin = packages.filter(({ ned }) => !ned).map((each) => [each.name, each.version].filter(Boolean).join(" "));
  writeFolder(folder, {
    ...Object.fromEntries(files),
    "package-meta-data.xml": nedMetadata(name, `The services of ${origin.join(", ")}, in a lower layer`),
  });
  say(`Made the NED ${name}, for ${services.join(", ")}.`);
  conclude(checkNed(readPackage(folder)).filter(isError));
}
