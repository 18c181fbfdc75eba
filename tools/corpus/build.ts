import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { nedMetadata } from "../../src/package/skeletons.ts";
import { scratchFolder } from "../../src/text/scratch.ts";
import type { Example } from "./example.ts";
import { filesNamed, matchesIn, substitute } from "./scripts.ts";

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

const emptyFolderFor = (name: string): string => join(scratchFolder("corpus", "built"), name);

function copyOf(folder: string): string {
  const copy = emptyFolderFor(basename(folder));
  cpSync(folder, copy, { recursive: true });
  return copy;
}

/** Where a package's own Makefile generates templates, a copy in which it has. NSO's compiler is left out. */
export function withTemplatesMade(folder: string): string {
  if (filesNamed("templates/*.in", folder).length === 0) return folder;
  const [copy, nso] = [copyOf(folder), emptyFolderFor("nso")];
  write(join(nso, "src/ncs/build/include.ncs.mk"), "NCSC = true\n");
  execFileSync("make", ["-C", join(copy, "src"), `NCS_DIR=${nso}`], { stdio: "pipe", timeout: 60_000 });
  return copy;
}

/** Where the example edits a NED's model with sed, a copy that has the edit. */
export function withModelsEdited(ned: string, { setUp }: Example): string {
  const edits = matchesIn(setUp, /^sed -i\S* '(s.*)' \S*?([^/ ]+)\/(src\/yang\/\S+)$/).filter(
    ([, , name, path = ""]) => name === basename(ned) && existsSync(join(ned, path)),
  );
  const copy = edits.length > 0 ? copyOf(ned) : ned;
  for (const [, script = "", , path = ""] of edits)
    write(join(copy, path), substitute(readFileSync(join(ned, path), "utf8"), script));
  return copy;
}

/** The NED by which an upper layer reaches the services with these models. */
export function lowerLayerNed(models: string): string {
  const folder = emptyFolderFor("lower-layer");
  cpSync(models, join(folder, "src/yang"), { recursive: true });
  write(join(folder, "package-meta-data.xml"), nedMetadata(basename(folder), "A lower layer"));
  return folder;
}
