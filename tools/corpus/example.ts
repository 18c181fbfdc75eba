import { existsSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { findFiles } from "../../src/text/files.ts";
import type { Found } from "./packages.ts";
import { filesNamed, linesOfScript, matchesIn, type ScriptLine } from "./scripts.ts";

/** What a package is shown in: a folder with a README, and the scripts that set it up. */
export interface Example {
  readonly folder: string;
  /** The lines of its Makefiles, and then of its shell scripts. */
  readonly setUp: readonly ScriptLine[];
  /** The README and the shell scripts, each of which may type commands to NSO. */
  readonly sessions: readonly string[];
  /** The XML that NSO finds when it starts, and then what the Makefiles load. */
  readonly initialFiles: readonly string[];
  /** Where NSO runs in layers, the folders of the lower one's models. */
  readonly lowerModels: readonly string[];
}

const hasReadme = (folder: string): boolean => existsSync(join(folder, "README.md"));

const linesOf = (paths: readonly string[]): ScriptLine[] =>
  paths.flatMap((path) => linesOfScript(path).map((text) => ({ text, folder: dirname(path) })));

function filesOutsidePackages(folder: string, name: RegExp, all: readonly Found[]): string[] {
  return findFiles(folder, name).filter((path) => !all.some((each) => path.startsWith(each.folder + sep)));
}

/** The nearest folder with a README, or else the one below it whose Makefile installs the package. */
function folderOf(subject: Found, corpus: string, all: readonly Found[]): string {
  let root = dirname(subject.folder);
  while (root.length > corpus.length && !hasReadme(root)) root = dirname(root);
  const installs = matchesIn(linesOf(filesOutsidePackages(root, /^Makefile$/, all)), /--package +(\S+)/);
  return installs.find(([at, path = ""]) => hasReadme(at) && resolve(at, path) === subject.folder)?.[0] ?? root;
}

export function exampleOf(subject: Found, corpus: string, all: readonly Found[]): Example {
  const folder = folderOf(subject, corpus, all);
  const made = linesOf(filesOutsidePackages(folder, /^Makefile$/, all));
  const scripts = filesNamed("*.sh", folder);
  const named = (pattern: RegExp): string[] =>
    matchesIn(made, pattern).flatMap(([at, word = ""]) => filesNamed(word, at));
  const initialFiles = [
    ...filesNamed("*_init.xml", folder),
    ...filesOutsidePackages(folder, /\.xml(?:\.in)?$/, all).filter((path) => basename(dirname(path)) === "ncs-cdb"),
    ...named(/^cp +(\S+) +\S*ncs-cdb\/?$/),
    ...named(/^ncs_load .* (\S+)$/),
  ];
  const setUp = [...made, ...linesOf(scripts)];
  const lowerModels = matchesIn(setUp, /--lsa-netconf-ned +(\S+)/).map(([at, path = ""]) => resolve(at, path));
  return {
    folder,
    setUp,
    lowerModels: lowerModels.filter((path) => existsSync(path)),
    sessions: [...filesNamed("README.md", folder), ...scripts],
    initialFiles: [...new Set(initialFiles)],
  };
}

export const isInLowerLayer = ({ folder }: Found, { lowerModels }: Example): boolean =>
  lowerModels.some((path) => path.startsWith(folder + sep));
