import { appendFileSync, closeSync, mkdirSync, openSync, readSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, posix, resolve } from "node:path";
import type { ReadEntry } from "tar";
import { fail, InputError, messageOf } from "./diagnostic.ts";
import { accessing, statOf } from "./files.ts";
import { limits } from "./limits.ts";
import { scratchAround, scratchFolder, shown } from "./scratch.ts";

export const ARCHIVE = /\.(?:tar|tar\.gz|tgz)$/i;

/** Small, since a piece is inflated whole before any limit is looked at. */
const PIECE_BYTES = 2 ** 15;
const FILE_TYPES = ["File", "OldFile", "ContiguousFile"];

/** What is left of the limits. An archive shares it with those inside it. */
interface Allowance {
  bytes: number;
  entries: number;
}

const allowances = new Map<string | undefined, Allowance>();
const unpacked = new Map<string, string>();

export const isArchive = (path: string): boolean => ARCHIVE.test(path) && statOf(path).isFile();

const leaves = (path: string): boolean => /^(?:\/|[a-z]:\/)|(?:^|\/)\.\.(?:\/|$)/i.test(path.replaceAll("\\", "/"));

function readEntries(path: string, onReadEntry: (entry: ReadEntry) => void): void {
  // Loaded only now: most packages are folders.
  const { Parser } = createRequire(import.meta.url)("tar") as typeof import("tar");
  const parser = new Parser({ strict: true, onReadEntry });
  let isWhole = false;
  parser.on("eof", () => (isWhole = true));
  parser.on("ignoredEntry", onReadEntry);
  parser.on("error", (error) => {
    throw error;
  });
  const file = accessing(path, () => openSync(path, "r"));
  try {
    for (let size = 1; size > 0; ) {
      const piece = Buffer.allocUnsafe(PIECE_BYTES);
      size = readSync(file, piece);
      if (size > 0) parser.write(piece.subarray(0, size));
    }
    parser.end();
  } finally {
    closeSync(file);
  }
  if (!isWhole) throw new Error("it is cut short");
}

function unpackInto(folder: string, path: string, allowance: Allowance): void {
  const refuse = (code: string, why: string): never => fail(undefined, code, `${shown(folder)} ${why}`);
  const links = new Map<string, string>();
  readEntries(path, (entry) => {
    const [name, place] = [JSON.stringify(entry.path), join(folder, entry.path)];
    allowance.bytes -= entry.size;
    if (allowance.bytes < 0) refuse("too-large", `holds more than ${limits.archiveBytes >> 20} MiB`);
    if (--allowance.entries < 0) refuse("too-large", `holds more than ${limits.archiveEntries} entries`);
    if (leaves(entry.path)) refuse("outside-package", `holds ${name}, a path that leaves the archive`);
    if (entry.type === "Directory") return void entry.resume();

    mkdirSync(dirname(place), { recursive: true });
    if (FILE_TYPES.includes(entry.type)) {
      writeFileSync(place, "");
      return void entry.on("data", (bytes) => appendFileSync(place, bytes));
    }
    const { linkpath } = entry;
    if (!linkpath) return refuse("bad-archive", `holds ${name}, which is no file, folder or link but a ${entry.type}`);
    const target = entry.type === "Link" ? linkpath : posix.join(posix.dirname(entry.path), linkpath);
    if (linkpath.startsWith("/") || leaves(target))
      refuse("outside-package", `holds ${name}, a link that leaves the archive; pack the file itself, with tar -h`);
    links.set(place, join(folder, target));
    entry.resume();
  });
  // Last, so that nothing is written through one. With no ".." left in any, no chain of them leads out.
  for (const [place, target] of links) symlinkSync(target, place);
}

/** Unpacks a tar file, with or without gzip, into a scratch folder that is named after it. */
export function unpack(path: string, title = shown(path)): string {
  const known = unpacked.get(resolve(path));
  if (known) return known;
  const folder = scratchFolder(basename(path).replace(ARCHIVE, "").replace(/^\.*$/, "archive"), title);
  const allowance = allowances.get(scratchAround(path)) ?? {
    bytes: limits.archiveBytes,
    entries: limits.archiveEntries,
  };
  allowances.set(folder, allowance);
  try {
    unpackInto(folder, path, allowance);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = messageOf(error)
      .replace(/^\w+: /, "")
      .replaceAll(folder, title);
    fail(undefined, "bad-archive", `${title} cannot be unpacked as a tar file: ${cause}`);
  }
  unpacked.set(resolve(path), folder);
  return folder;
}

/** A folder as it is, or an archive unpacked. */
export const folderAt = (path: string): string => (isArchive(path) ? unpack(path) : path);
