import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { ARCHIVE, isArchive, unpack } from "../text/archive.ts";
import { fail } from "../text/diagnostic.ts";
import { findFiles, statOf } from "../text/files.ts";
import { scratchAround, shown } from "../text/scratch.ts";
import { METADATA, TEMPLATES } from "./package.ts";

const METADATA_PATHS = [METADATA, "src/package-meta-data.xml.in"];
export const MODEL_FOLDERS = ["src/yang", "yang"];
export const DATA_FILE = /\.(?:xml|json|ya?ml)$/;

export const metadataPathOf = (folder: string): string | undefined =>
  METADATA_PATHS.map((name) => join(folder, name)).find(existsSync);

/** Those in `load-dir` are NSO's. */
export function initialDataFilesOf(folder: string): string[] {
  const filesIn = (name: string, pattern: RegExp): string[] =>
    existsSync(join(folder, name)) ? findFiles(join(folder, name), pattern) : [];
  return [...filesIn("initial-data", DATA_FILE), ...filesIn("load-dir", /\.xml$/)];
}

const hasLayout = (folder: string): boolean =>
  [...METADATA_PATHS, ...MODEL_FOLDERS, TEMPLATES].some((name) => existsSync(join(folder, name)));

/** A project's export has its packages as folders, or as archives in turn. Those are not searched for further archives. */
function packagesBelow(folder: string, mayNest: boolean): string[] {
  // The ._* files of macOS are among the hidden ones.
  const entries = readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith("."))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const holds = (pattern: RegExp): boolean => findFiles(folder, pattern).length > 0;
  if (hasLayout(folder) || entries.some(({ name }) => name.endsWith(".yang"))) return [folder];
  const isWrapper = entries.length === 1 && entries[0]?.isDirectory() && scratchAround(folder) === folder;
  if (!isWrapper && !holds(/^package-meta-data\.xml/) && !(mayNest && holds(ARCHIVE)))
    return holds(/\.yang$/) ? [folder] : [];
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return packagesBelow(path, mayNest);
    return mayNest && isArchive(path) ? packagesBelow(unpack(path), false) : [];
  });
}

/** The folder itself, or those of the packages in an archive. */
export function packageFoldersAt(path: string): string[] {
  if (statOf(path).isDirectory()) return [path];
  if (!isArchive(path))
    fail(
      undefined,
      "not-a-package",
      `${shown(path)} is a file; give the package's folder, or its .tar.gz, .tgz or .tar`,
    );
  const folders = packagesBelow(unpack(path), true);
  return folders.length > 0 ? folders : fail(undefined, "not-a-package", `${shown(path)} holds no package`);
}
