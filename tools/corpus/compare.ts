import { parseCommand, written } from "../../src/data/cli/command.ts";
import { Mode, pathOf, spineOf } from "../../src/data/cli/said.ts";
import { type Change, diffNodes, subjectOf } from "../../src/data/diff.ts";
import { findLeaves } from "../../src/data/leaves.ts";
import { formatPath, nodeAt, type Path } from "../../src/data/path.ts";
import { type Branch, branch, type DataNode } from "../../src/data/tree.ts";
import { fail } from "../../src/text/diagnostic.ts";
import type { SchemaNode } from "../../src/yang/node.ts";
import { type Sayings, sayingsInChange, sayingsInListing } from "./printed.ts";
import type { Typed } from "./session.ts";
import { pathOfTrail, readStatement, wordsIn } from "./statement.ts";

export type Configs = ReadonlyMap<string, Branch>;

export interface Comparison {
  /** How many leaves NSO's output gives. */
  readonly values: number;
  /** Whether anything more on our side would have been a difference too. */
  readonly isBothWays: boolean;
  readonly differences: readonly string[];
}

const leavesIn = (node: DataNode | undefined): number => (node ? findLeaves(node, () => true).length : 0);

/** How many leaves a change sets or removes. */
export function valuesIn(change: Change | undefined): number {
  if (change?.kind !== "within") return leavesIn(change && subjectOf(change));
  return [...change.children.values()].reduce((total, each) => total + valuesIn(each), 0);
}

/** NSO shows no hidden node. A model may say so itself, or by an annotation in another file. */
function isHidden(node: SchemaNode): boolean {
  const annotation = new RegExp(`\\[name='${node.name}'\\]"\\s*\\{\\s*tailf:hidden\\s`);
  const isAnnotated = node.schema.modules.files.some(({ source }) => annotation.test(source.text));
  return isAnnotated || node.extension("tailf-common:hidden") !== undefined;
}

function describe(change: Change | undefined, path: Path, at: (path: Path) => string): string[] {
  if (!change || (change.kind === "create" && isHidden(change.after.schema))) return [];
  if (change.kind === "update") return [`${at(path)} is "${change.after.value}", and in NSO "${change.before.value}"`];
  if (change.kind !== "within") return [`${at(path)} is ${change.kind === "create" ? "not" : "only"} in NSO's output`];
  if (change.children.size === 0) return [`${at(path)} is in another order`];
  return [...change.children].flatMap(([key, each]) => describe(each, [...path, key], at));
}

const differencesAt = (path: Path, device: string, nso: Branch, ours: Branch): string[] =>
  describe(diffNodes(nodeAt(nso, path), nodeAt(ours, path)), path, (at) => `${device} ${formatPath(ours.schema, at)}`);

const said = (sayings: Sayings, device: string, onto: Branch): Branch =>
  sayings.reduce((tree, [name, say]) => (name === device ? say(tree) : tree), onto);

/** The part of a device's configuration that a `show` asks for, in NSO's words or in the device's. */
function scopeOf(path: readonly string[], { schema }: Branch): Path {
  const words = path.slice(4);
  const trails = readStatement(schema, [], words);
  if (trails) return pathOfTrail(trails.at(-1) ?? []);
  const command = parseCommand(written(words.join(" ")), new Mode(schema));
  return command ? pathOf(spineOf(command.said)) : fail(undefined, "unread-output", `no path "${words.join(" ")}"`);
}

export const shownPath = (command: string): string[] | undefined => {
  const path = /^(?:do |run )?show (?:running-config |full-configuration |configuration )?([^|]*)/.exec(command)?.[1];
  return path === undefined ? undefined : wordsIn(path);
};

/** Undefined where the command prints nothing of devices' configuration. `before` is as of the last commit. */
export function compare({ text, output }: Typed, before: Configs, now: Configs): Comparison | undefined {
  const [path, isDryRun] = [shownPath(text), /^commit dry-run/.test(text)];
  if (output.length === 0 || !(path || isDryRun || / get-modifications(?! .*reverse)/.test(text))) return undefined;
  const sayings = path ? sayingsInListing(path, output) : sayingsInChange(output);
  const isWhole = !output.some((line) => line.trim() === "...");
  const isBothWays = isWhole && (isDryRun || path !== undefined);
  const named = new Set(sayings.map(([device]) => device));
  if (named.size === 0 && !(isDryRun && isWhole && output[0]?.trim().endsWith("{"))) return undefined;

  let values = 0;
  const differences = [...new Set([...named, ...(isDryRun && isWhole ? now.keys() : [])])].flatMap((device) => {
    const ours = now.get(device);
    if (!ours) return [`there is no device ${device}`];
    const empty = branch(ours.schema);
    const start = isDryRun ? (before.get(device) ?? empty) : empty;
    const nso = said(sayings, device, start);
    values += valuesIn(diffNodes(start, nso));
    // What is printed in part holds if it would change nothing more.
    if (!isBothWays) return differencesAt([], device, said(sayings, device, ours), ours);
    return differencesAt(path ? scopeOf(path, ours) : [], device, nso, ours);
  });
  return { values, isBothWays, differences };
}
