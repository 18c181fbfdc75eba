import { readFileSync } from "node:fs";
import { installedPath } from "../../src/installation.ts";
import { FIRST_START_MS } from "./lab.ts";
import { output } from "./system.ts";

export const PATH = [installedPath("bin"), installedPath("node_modules/.bin"), process.env.PATH].join(":");

/** The shell commands of a page of docs/, block by block, with the heading of each. A block with `file=` writes that file. */
export function blocksOf(page) {
  const text = readFileSync(installedPath(`docs/${page}.md`), "utf8");
  return [...text.matchAll(/^```(?:sh|\w+ file=(\S+))\n(.*?)^```$/gms)].map(({ 1: file, 2: body, index }) => ({
    heading: [...text.slice(0, index).matchAll(/^## (.*)$/gm)].at(-1)?.[1],
    script: file ? `cat > ${file} <<'END'\n${body}END\n` : body,
  }));
}

/** Runs blocks in one shell, which stops at the first failure, and gives what they print. */
export const runBlocks = (blocks, cwd, env = {}) =>
  output("bash", ["-e", "-o", "pipefail", "-c", blocks.map(({ script }) => script).join("")], {
    cwd,
    env: { PATH, ...env },
    timeout: FIRST_START_MS,
  });
