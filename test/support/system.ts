import { execFile } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { installedPath } from "../../src/installation.ts";

const scratch = mkdtempSync(join(tmpdir(), "yangloom-"));
// netconfd runs as another user where we are root.
chmodSync(scratch, 0o755);
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
let folders = 0;

/** A new folder with these files in it. */
export function folderWith(files = {}, name = "") {
  const folder = join(scratch, String(++folders), name);
  mkdirSync(folder, { recursive: true });
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

export const fileWith = (name, content) => join(folderWith({ [name]: content }), name);

export const fixture = (path) => installedPath(`test/fixtures/${path}`);
export const example = (path) => installedPath(`examples/${path}`);

export function run(command, args, { input = "", env = {}, cwd, timeout = 300_000 } = {}) {
  return new Promise((resolve) => {
    const options = { env: { ...process.env, ...env }, cwd, maxBuffer: 2 ** 28, timeout };
    const child = execFile(command, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.on("error", () => {});
    child.stdin.end(input);
  });
}

/** The standard output of a command that must succeed. */
export async function output(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(" ").slice(0, 300)} ended with ${code}:\n${stderr}${stdout}`);
  return stdout;
}

export const YANGLOOM = installedPath("bin/yangloom");
export const yangloom = (...args) => output(YANGLOOM, args);

/** Tries an assertion until it holds; ever less often, since the tries take time from what they wait for. */
export async function eventually(assertion, seconds = 40) {
  const started = Date.now();
  for (const deadline = started + seconds * 1000; ; await sleep(Math.min(500, 25 + (Date.now() - started) / 4))) {
    try {
      return await assertion();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
