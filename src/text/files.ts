import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { decodeSource } from "./decode.ts";
import { fail, messageOf } from "./diagnostic.ts";
import { limits } from "./limits.ts";
import { shown } from "./scratch.ts";
import type { Source } from "./source.ts";

export function accessing<T>(path: string, access: () => T): T {
  try {
    return access();
  } catch (error) {
    const cause = /^\w+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);
    return fail(undefined, "unreadable", `cannot read ${shown(path)}: ${cause}`);
  }
}

export const statOf = (path: string): Stats => accessing(path, () => statSync(path));

/** Reads a file, or standard input for "-". */
export function readSource(path: string): Source {
  const checkSize = (size: number): void => {
    if (size > limits.fileBytes)
      fail(undefined, "too-large", `${shown(path)} is larger than ${limits.fileBytes >> 20} MiB`);
  };
  if (path !== "-") checkSize(statOf(path).size);
  const bytes = accessing(path, () => readFileSync(path === "-" ? 0 : path));
  checkSize(bytes.length);
  return decodeSource(path === "-" ? "stdin" : shown(path), bytes);
}

/** The files of a folder and its subfolders, in a stable order. Hidden ones are an editor's or git's. */
export function findFiles(folder: string, name: RegExp, visited = new Set<string>()): string[] {
  const real = accessing(folder, () => realpathSync(folder));
  if (visited.has(real)) return [];
  visited.add(real);
  return accessing(folder, () => readdirSync(folder, { withFileTypes: true }))
    .filter((entry) => !entry.name.startsWith("."))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      const target = entry.isSymbolicLink() ? accessing(path, () => statSync(path, { throwIfNoEntry: false })) : entry;
      if (target?.isDirectory()) return findFiles(path, name, visited);
      return name.test(entry.name) ? [path] : [];
    });
}
