import { checkCode } from "../code/check.ts";
import { serviceCrd } from "../crd/service-crd.ts";
import { packageManifests } from "../kube/package-resources.ts";
import { formatManifests } from "../manifests/write.ts";
import { Catalog } from "../package/catalog.ts";
import { checkPackages } from "../package/check.ts";
import { type PackageOptions, prepareForLarge, readPackages } from "./inputs.ts";
import { conclude, print, sayLogged } from "./output.ts";

export async function run(
  folders: string[],
  options: PackageOptions & { output: "yaml" | "json"; crds: boolean },
): Promise<void> {
  const packages = readPackages(folders, options);
  prepareForLarge(packages);
  conclude(checkPackages(packages));
  const catalog = new Catalog(packages);
  conclude(await checkCode(catalog, { log: sayLogged }));
  const crds = options.crds ? catalog.kinds.map((kind) => serviceCrd(kind, catalog)) : [];
  // The CRDs go first: once it has the Package, the operator would race kubectl to create them.
  print(formatManifests([...crds, ...packages.flatMap(packageManifests)], options.output));
}
