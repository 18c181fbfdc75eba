import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { typesOf } from "../code/types.ts";
import { Catalog } from "../package/catalog.ts";
import { checkServices } from "../package/check.ts";
import { isArchive } from "../text/archive.ts";
import { isError } from "../text/diagnostic.ts";
import { nedErrorsIn, type PackageOptions, readPackages } from "./inputs.ts";
import { conclude, say, UsageError } from "./output.ts";

export function run(folder: string, options: PackageOptions): void {
  if (isArchive(folder)) throw new UsageError(`the types go into the package, so unpack ${folder} first`);
  // The code may not compile until it has its types.
  const [content, ...others] = readPackages([folder, ...(options.package ?? [])], options, { withCode: false });
  if (!content || content.ned) throw new UsageError(`${folder} is a NED; give a service package, and its NEDs with -p`);
  const packages = [content, ...others.filter(({ name }) => name !== content.name)];
  conclude(checkServices(packages).filter(isError));
  const types = typesOf(content, new Catalog(packages));
  conclude(nedErrorsIn(packages));
  mkdirSync(join(folder, "src"), { recursive: true });
  writeFileSync(join(folder, "src/model.ts"), types);
  say(`Wrote ${join(folder, "src/model.ts")}.`);
}
