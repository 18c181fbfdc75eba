import { createHash } from "node:crypto";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { codeInputsOf } from "../package/bundling.ts";
import { readInside, readPackage } from "../package/folder.ts";
import { initialDataFilesOf, metadataPathOf, packageFoldersAt } from "../package/layout.ts";
import { bringsCode, CODE, METADATA, type Package } from "../package/package.ts";
import { folderAt } from "../text/archive.ts";
import { Diagnostics } from "../text/diagnostic.ts";
import { readSource } from "../text/files.ts";
import type { Source } from "../text/source.ts";
import { type Shelf, shelfOfFolder } from "../yang/modules/shelves.ts";
import { checkOut, isRemote } from "./git.ts";
import type { Entry, Pin, Project } from "./project.ts";

/** A package of a bundle. */
export interface Member {
  readonly content: Package;
  readonly metadata: Source | undefined;
  readonly initialData: readonly Source[];
}

/** What one entry of the project's file leads to. An archive may hold several packages. */
export interface Found extends Pin {
  readonly members: readonly Member[];
}

function readMember(folder: string, shelves: readonly Shelf[], withData: boolean) {
  const [content, metadataPath] = [readPackage(folder, shelves), metadataPathOf(folder)];
  const metadata = metadataPath === undefined ? undefined : readSource(metadataPath);
  const data = readInside(folder, withData ? initialDataFilesOf(folder) : []);
  // Code counts as it was written: what it compiles to changes with Yangloom's release, and a pin must not.
  const code = bringsCode(content) ? codeInputsOf(folder) : [];
  const texts = [
    ...[...content.files].filter(([path]) => !path.startsWith(CODE) && path !== METADATA),
    ...code.map((path) => [path, readSource(join(realpathSync(folder), path))] as const),
    ...(metadata ? [[METADATA, metadata] as const] : []),
    ...data,
  ].map(([path, { text }]) => JSON.stringify([content.name, path.normalize(), text]));
  return { member: { content, metadata, initialData: [...data.values()] }, texts };
}

function find({ path = ".", git, commit = "", initialData = true }: Entry, project: Project, shelves: Shelf[]): Found {
  const place = git ? checkOut(isRemote(git) ? git : project.resolve(git), commit, path) : project.resolve(path);
  const read = packageFoldersAt(place).map((folder) => readMember(folder, shelves, initialData));
  const hash = createHash("sha256");
  for (const text of read.flatMap(({ texts }) => texts).sort()) hash.update(`${text}\n`);
  const members = read.map(({ member }) => member);
  const version = members.length === 1 ? members[0]?.content.version : undefined;
  return { members, version, digest: `sha256:${hash.digest("hex")}` };
}

/** In the order of the project's entries. */
export function findPackages(project: Project): Found[] {
  const diagnostics = new Diagnostics();
  const shelves = (project.include ?? []).flatMap(
    (path, index) =>
      diagnostics.attempt(() => shelfOfFolder(folderAt(project.resolve(path))), project.locate("include", index)) ?? [],
  );
  const found = project.packages.flatMap(
    (entry, index) => diagnostics.attempt(() => find(entry, project, shelves), project.locate("packages", index)) ?? [],
  );
  const names = new Set<string>();
  diagnostics.throwIfErrors();
  for (const [index, { members }] of found.entries())
    for (const { name } of members.map(({ content }) => content)) {
      if (names.has(name))
        diagnostics.error(project.locate("packages", index), "duplicate-name", `the bundle has ${name} already`);
      names.add(name);
    }
  diagnostics.throwIfErrors();
  return found;
}

export const namesIn = ({ members }: Found): string => members.map(({ content }) => content.name).join(", ");

export function checkPins(project: Project, found: readonly Found[]): void {
  const diagnostics = new Diagnostics();
  for (const [index, each] of found.entries()) {
    const { version, digest } = project.packages[index] ?? {};
    const report = (field: string, code: string, fault: string): void =>
      diagnostics.error(
        project.locate("packages", index, field),
        code,
        `${namesIn(each)} ${fault}; to take it as it is now, run: yangloom bundle pin`,
      );
    if (version !== undefined && version !== each.version)
      report(
        "version",
        "wrong-version",
        `has ${each.version ? `version ${each.version}` : "no version"}, not ${version}`,
      );
    else if (digest === undefined) report("digest", "not-pinned", "has no digest");
    else if (digest !== each.digest) report("digest", "wrong-digest", "has changed since it was pinned");
  }
  diagnostics.throwIfErrors();
}
