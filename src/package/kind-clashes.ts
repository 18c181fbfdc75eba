import { Diagnostics } from "../text/diagnostic.ts";
import { Catalog } from "./catalog.ts";
import { KIND_PREFIX, pascalCase } from "./kinds.ts";
import type { Package } from "./package.ts";

/**
 * Packages that are given together and would share a kind, as stacked services often do, each get their own name in
 * front of their kinds. That is kept in the package, so that no kind changes its name as others come and go.
 */
export function withDistinctKinds(packages: readonly Package[]): Package[] {
  const hasSeveral = packages.filter(({ ned }) => !ned).length > 1;
  const kinds = (hasSeveral && new Diagnostics().attempt(() => new Catalog(packages).kinds)) || [];
  const clashing = kinds.filter((kind) => kinds.some((other) => other !== kind && other.plural === kind.plural));
  return packages.map((content) => {
    if (!clashing.some((kind) => kind.package === content)) return content;
    const prefix = { name: `${content.name}/${KIND_PREFIX}`, text: pascalCase(content.name) };
    return { ...content, files: new Map([...content.files, [KIND_PREFIX, prefix]]) };
  });
}
