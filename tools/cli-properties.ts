import { misreadingOf } from "../src/data/cli/misreading.ts";
import { readCli } from "../src/data/cli/read.ts";
import { formatLines, linesFor, writeCli } from "../src/data/cli/write.ts";
import { diff } from "../src/data/diff.ts";
import { formatDiff } from "../src/data/format-diff.ts";
import { withoutNoise } from "../src/data/noise.ts";
import { type Branch, branch } from "../src/data/tree.ts";
import type { InteriorSchema } from "../src/yang/node.ts";
import { RandomTrees } from "./random-trees.ts";

export interface Trial {
  /**
   * `refused`: the model cannot tell one of its lines from another, which is found before anything is sent.
   * `misread`: its lines give another tree. `wrong-change`: the lines of a change miss their aim.
   */
  readonly outcome: "exact" | "refused" | "misread" | "wrong-change";
  readonly detail?: string;
}

function flawOf(onto: Branch, text: string, wanted: Branch, isWhole = false): string | undefined {
  const { tree, unknown } = readCli(onto.schema, { name: "lines", text }, { onto, isWhole });
  const left = diff(wanted, withoutNoise(wanted, tree));
  const flaws = [...unknown.map((line) => `unknown: ${line.text}`), ...(left ? formatDiff(left) : [])];
  return flaws.length > 0 ? `${text}---\n${flaws.join("\n")}` : undefined;
}

export function readBack(tree: Branch): Trial {
  const empty = branch(tree.schema);
  const creation = diff(empty, tree);
  const refused = creation && linesFor(creation).find(misreadingOf);
  if (refused) return { outcome: "refused", detail: `${refused.text}: ${misreadingOf(refused)}` };
  const flaw = flawOf(empty, writeCli(tree), tree, true);
  return flaw ? { outcome: "misread", detail: flaw } : { outcome: "exact" };
}

/** Writes a random configuration and a variation of it, reads both back, and takes each to the other by lines. */
export function tryCli(root: InteriorSchema, seed: number): Trial {
  const trees = new RandomTrees(Math.imul(seed, 2654435761));
  const first = trees.tree(root);
  const second = trees.varied(first);
  const inexact = [first, second].map(readBack).find(({ outcome }) => outcome !== "exact");
  if (inexact) return inexact;
  for (const [from, to] of [
    [first, second],
    [second, first],
  ] as const) {
    const change = diff(from, to);
    const flaw = flawOf(from, change ? formatLines(linesFor(change)) : "", to);
    if (flaw) return { outcome: "wrong-change", detail: `${writeCli(from)}---\n${flaw}` };
  }
  return { outcome: "exact" };
}
