import { collectEagerly } from "../heap.ts";
import { Catalog } from "../package/catalog.ts";
import { checkPackages } from "../package/check.ts";
import { initialDataFilesOf, packageFoldersAt } from "../package/layout.ts";
import { bringsCode, modelsOf, templatesOf } from "../package/package.ts";
import { shown } from "../text/scratch.ts";
import { announceLarge, type PackageOptions, readPackages } from "./inputs.ts";
import { conclude, print, say, sayLogged } from "./output.ts";

export async function run(folders: string[], options: PackageOptions & { strict?: boolean }): Promise<void> {
  collectEagerly();
  const packages = readPackages(folders, options);
  announceLarge(packages);
  conclude(checkPackages(packages, options));
  if (packages.some(bringsCode))
    conclude(await (await import("../code/check.ts")).checkCode(new Catalog(packages), { log: sayLogged }));
  for (const content of packages) {
    const what = content.ned
      ? `the NED ${content.ned.id}`
      : `a service package with ${bringsCode(content) ? "code and " : ""}${templatesOf(content).size} template(s)`;
    print(`${content.name}: ok; ${what}, in ${modelsOf(content).length} YANG file(s)\n`);
  }
  for (const folder of folders.flatMap(packageFoldersAt).filter((each) => initialDataFilesOf(each).length > 0))
    say(`${shown(folder)} has initial data, which only a bundle checks and installs.`);
}
