// Runs the command line from V8's code cache. Compiling it would take longer than most commands' own work.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { cacheFolder } from "../cache-folder.ts";

/** Of the bundle, from tools/build.ts. V8 itself would take the cache of any source of the same length. */
declare const COMMANDS_DIGEST: string;

const KEPT_MS = 7 * 24 * 3600_000;

/** A cache holds the functions that its first run has called, so each command has its own. */
function nameOfCache(args: readonly string[]): string {
  const words = args
    .slice(0, args[0] && args[1]?.match(/^[a-z][a-z-]*$/) ? 2 : 1)
    .join("-")
    .replace(/[^a-z-]/g, "");
  return `${COMMANDS_DIGEST}-${process.version}-${args.some((word) => /^(?:-h|--help)$/.test(word)) ? "help" : words}`;
}

/** With no usable folder, commands only start more slowly. */
function withFolder<T>(work: (folder: string) => T): T | undefined {
  try {
    const folder = join(cacheFolder(process.env), "code");
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // Under sudo it may be another user's, whose code we must not run.
    return statSync(folder).uid === process.getuid?.() ? work(folder) : undefined;
  } catch {
    return undefined;
  }
}

function save(folder: string): void {
  const partial = join(folder, `${name}.${process.pid}`);
  writeFileSync(partial, script.createCachedData(), { flush: true });
  renameSync(partial, join(folder, name));
  for (const other of readdirSync(folder))
    if (!other.startsWith(COMMANDS_DIGEST) && statSync(join(folder, other)).mtimeMs < Date.now() - KEPT_MS)
      rmSync(join(folder, other));
}

const [name, filename] = [nameOfCache(process.argv.slice(2)), join(__dirname, "commands.js")];
const cachedData = withFolder((folder) => readFileSync(join(folder, name)));
const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
if (script.cachedDataRejected !== false) process.on("exit", (code) => code === 0 && withFolder(save));
script.runInThisContext()(require, pathToFileURL(filename).href);
