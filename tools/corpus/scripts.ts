import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { readSource } from "../../src/text/files.ts";
import { matchesWildcard } from "../../src/text/wildcard.ts";

/** A line of a Makefile or a shell script. These are only read, never run. */
export interface ScriptLine {
  readonly text: string;
  readonly folder: string;
}

export const joinContinued = (text: string): string[] => text.replace(/\s*\\\r?\n\s*|\u00a0/g, " ").split(/\r?\n/);

const ASSIGNMENT = /^\s*(?:for \(\( *)?(\w+)(?: *[:?]?= +|=)(.*)$/;

const COMPARISON = /^if \[\[? "?([\w.-]*)"? (==?|!=) "?([\w.-]*)"? \]/;

/** For each `if` that is open after a line, whether its branch is known to be taken. */
function branchesAfter(line: string, open: readonly (boolean | undefined)[]): readonly (boolean | undefined)[] {
  const [outer, innermost] = [open.slice(0, -1), open.at(-1)];
  if (/^fi\b/.test(line)) return outer;
  if (/^elif /.test(line)) return [...outer, undefined];
  if (line === "else") return [...outer, innermost === undefined ? undefined : !innermost];
  if (!/^if /.test(line) || /; *fi\b/.test(line)) return open;
  const [, left, operator, right] = COMPARISON.exec(line) ?? [];
  return [...open, operator ? (left === right) === (operator !== "!=") : undefined];
}

/**
 * Each variable has the first value that it is given, which is its default, until a branch that the defaults
 * choose gives it another. Other expansions stay as they are.
 */
export function linesOfScript(path: string): string[] {
  const values = new Map<string, string>();
  let branches: readonly (boolean | undefined)[] = [];
  const expand = (text: string): string =>
    text.replace(/\$(?:\((\w+)\)|\{(\w+)\}|(\w+))/g, (whole, a, b, c) => values.get(a ?? b ?? c) ?? whole);
  return joinContinued(readSource(path).text).map((line) => {
    const [, name = "", written = ""] = ASSIGNMENT.exec(line) ?? [];
    const value = written.replace(/\s+#.*|;.*/, "").replace(/^"(.*)"$/, "$1");
    branches = branchesAfter(expand(line).trim(), branches);
    const isTaken = !values.has(name) || (branches.length > 0 && branches.every(Boolean));
    if (name && isTaken && !/\$\(.*\s/.test(value.replace(/\$\(\w+\)/g, ""))) values.set(name, expand(value));
    return name ? "" : expand(line).trim();
  });
}

/** The files that a word of a command names, with a `*` in its last part. */
export function filesNamed(word: string, folder: string): string[] {
  const path = resolve(folder, word);
  if (!existsSync(dirname(path))) return [];
  return readdirSync(dirname(path), { withFileTypes: true })
    .filter((entry) => entry.isFile() && matchesWildcard(basename(path), entry.name))
    .map(({ name }) => join(dirname(path), name))
    .sort();
}

/** The groups of each match in any line, after the folder that the line is run in. */
export const matchesIn = (lines: readonly ScriptLine[], pattern: RegExp): [folder: string, ...groups: string[]][] =>
  lines.flatMap(({ text, folder }) =>
    [...text.matchAll(new RegExp(pattern, "g"))].map(([, ...groups]): [string, ...string[]] => [folder, ...groups]),
  );

/** Carries out sed's `s` commands, with their patterns taken as plain text. */
export function substitute(text: string, script: string): string {
  const commands = [...script.matchAll(/^s(\W)(.+?)\1(.*?)\1g?$/gm)];
  return commands.reduce((now, [, , from = "", to = ""]) => now.replace(from, () => to), text);
}
