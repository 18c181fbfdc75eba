import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { example, folderWith } from "./system.ts";

/** Each edit is a file's new text, or what to replace in it. */
export function edit(folder, edits) {
  for (const [name, change] of Object.entries(edits)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    const before = Array.isArray(change) ? readFileSync(path, "utf8") : undefined;
    const after = before?.replace(...change) ?? change;
    if (after === before) throw new Error(`${name} has no ${change[0]}`);
    writeFileSync(path, after);
  }
  return folder;
}

/** A copy of the example bundle. */
export function bundleWith(edits = {}) {
  const folder = folderWith();
  cpSync(example("bundle"), folder, { recursive: true });
  return edit(folder, edits);
}
