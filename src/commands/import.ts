import { type ImportPart, importData } from "../manifests/import.ts";
import { formatManifests } from "../manifests/write.ts";
import { Diagnostics } from "../text/diagnostic.ts";
import { readSource } from "../text/files.ts";
import { loadCatalog, type PackageOptions } from "./inputs.ts";
import { conclude, print } from "./output.ts";

export function run(files: string[], options: PackageOptions & { readonly only?: ImportPart }): void {
  const diagnostics = new Diagnostics();
  const manifests = importData(files.map(readSource), loadCatalog(options), diagnostics, options.only);
  conclude(diagnostics.all);
  print(formatManifests(manifests));
}
