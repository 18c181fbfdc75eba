import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import { findFiles, readSource, statOf } from "../text/files.ts";
import { limits } from "../text/limits.ts";
import { shown } from "../text/scratch.ts";
import type { Source } from "../text/source.ts";
import { ModuleSet } from "../yang/modules/module-set.ts";
import { isBuiltIn, type Shelf } from "../yang/modules/shelves.ts";
import { bundleCode, CODE_ENTRY } from "./bundling.ts";
import { MODEL_FOLDERS, metadataPathOf, packageFoldersAt } from "./layout.ts";
import { readMetadata } from "./metadata.ts";
import { IMPORTS, METADATA, modelsOf, type Package, PLATFORM, PYTHON, TEMPLATES } from "./package.ts";

export const kubernetesName = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[^a-z0-9.]+/g, "-")
    .replace(/^[.-]+|[.-]+$/g, "");

/** By their paths in the package. */
export function readInside(folder: string, paths: readonly string[]): Map<string, Source> {
  const inside = realpathSync(folder) + sep;
  let bytes = 0;
  return new Map(
    paths.map((path) => {
      bytes += statOf(path).size;
      if (bytes > limits.packageBytes)
        fail(undefined, "too-large", `${shown(folder)} is larger than ${limits.packageBytes >> 20} MiB`);
      // A package is published to the cluster, so a link must not carry other files along.
      if (!realpathSync(path).startsWith(inside))
        fail(
          undefined,
          "outside-package",
          `${shown(path)} is a link that leaves the package; copy the file, or import it with -I`,
        );
      return [relative(folder, path).split(sep).join("/"), readSource(path)];
    }),
  );
}

/** Without what Python, editors and a virtual environment leave there. */
function pythonIn(folder: string): string[] {
  const paths = existsSync(join(folder, PYTHON)) ? findFiles(join(folder, PYTHON), /(?<!\.py[co]|~|\.orig)$/) : [];
  const environments = paths.filter((path) => basename(path) === "pyvenv.cfg").map((path) => dirname(path) + sep);
  const own = paths.filter((path) => !environments.some((each) => path.startsWith(each)));
  const compiled = own.find((path) => /\.(?:so|pyd|dylib|whl|egg|zip)$/.test(path));
  if (compiled)
    fail(
      undefined,
      "not-text",
      `${shown(compiled)} is no text, and a Package holds only that; install the library beside Yangloom's Python`,
    );
  return own.some((path) => path.endsWith(".py")) ? own : [];
}

/** Adds the modules that the package imports from the shelves. What is missing is reported when it is compiled. */
function withImports(content: Package, shelves: readonly Shelf[]): Package {
  if (shelves.length === 0) return content;
  const own = new Set(modelsOf(content));
  const files = new Map(content.files);
  for (const { source, name, revision } of new ModuleSet([...own], shelves, new Diagnostics()).files) {
    if (!own.has(source) && !isBuiltIn(source))
      files.set(`${IMPORTS}${name}${revision && `@${revision}`}.yang`, source);
  }
  return { ...content, files };
}

/** Reads a package in NSO's layout, or in one of the simpler ones that docs/packages.md lists. */
export function readPackage(path: string, shelves: readonly Shelf[] = [], { withCode = true } = {}): Package {
  const [folder = path, ...others] = packageFoldersAt(path);
  if (others.length > 0) fail(undefined, "not-a-package", `${path} holds ${others.length + 1} packages; give one`);
  const existing = (names: string[]): string | undefined => names.map((name) => join(folder, name)).find(existsSync);
  const [metadataPath, templateFolder] = [metadataPathOf(folder), existing([TEMPLATES])];
  const templates = templateFolder ? findFiles(templateFolder, /\.xml$/) : [];
  const models = findFiles(existing(MODEL_FOLDERS) ?? folder, /\.yang$/).filter(
    (path) => !/(?:^|\/)(?:ncsc-out|netsim|node_modules)\//.test(relative(folder, path)),
  );
  if (models.length + templates.length === 0 && !metadataPath)
    fail(undefined, "not-a-package", `${shown(folder)} has no .yang files`);
  const platform = existing([PLATFORM]);
  const stated = metadataPath === undefined ? undefined : readSource(metadataPath);
  const given = stated && readMetadata(stated);
  const python = given && !given.ned && withCode ? pythonIn(folder) : [];
  const files = readInside(folder, [...models, ...templates, ...python, ...(platform ? [platform] : [])]);
  if (stated && python.length > 0) files.set(METADATA, stated);

  const folderName = basename(resolve(folder));
  const isService =
    templates.length > 0 ||
    existsSync(join(folder, CODE_ENTRY)) ||
    [...files.values()].some(({ text }) => /:servicepoint\s/.test(text));
  const metadata = given ?? {
    name: folderName,
    ned: isService ? undefined : { id: folderName, protocol: platform ? ("cli" as const) : ("netconf" as const) },
  };
  for (const [path, source] of metadata.ned || !withCode ? [] : bundleCode(folder)) files.set(path, source);
  // Versions of one NED share their name in NSO, and differ by their folders.
  const name = metadata.ned && folderName.startsWith(`${metadata.name}-`) ? folderName : metadata.name;
  return withImports({ ...metadata, name: kubernetesName(name), files }, shelves);
}
