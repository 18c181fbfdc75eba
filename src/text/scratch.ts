import { mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, sep } from "node:path";

/** What each scratch folder stands for. */
const titles = new Map<string, string>();
let root: string | undefined;

/** A folder of this name that goes when the process ends. Messages call it by its title. */
export function scratchFolder(name: string, title: string): string {
  if (!root) {
    const made = realpathSync(mkdtempSync(join(tmpdir(), "yangloom-")));
    process.on("exit", () => rmSync(made, { recursive: true, force: true }));
    root = made;
  }
  const folder = join(mkdtempSync(root + sep), name);
  mkdirSync(folder);
  titles.set(folder, title);
  return folder;
}

export const scratchAround = (path: string): string | undefined =>
  [...titles.keys()].find((folder) => (path + sep).startsWith(folder + sep));

/** A path as the user knows it, such as `vlan-1.0.tar.gz/vlan/templates/vlan.xml`. */
export function shown(path: string): string {
  const folder = scratchAround(path);
  return folder ? titles.get(folder) + path.slice(folder.length) : path;
}
