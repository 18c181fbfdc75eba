import { fork } from "node:child_process";
import { once } from "node:events";
import { relative, sep } from "node:path";
import { type Found, SORTS } from "./packages.ts";
import type { Corpus, Verdict } from "./verdict.ts";

/**
 * In a process of its own. The engine caches by schema node in WeakMaps, and V8 all but stops on one with
 * millions of keys, to which the NEDs of many examples add up.
 */
async function tryApart(found: Found, corpus: Corpus): Promise<Verdict> {
  const child = fork(new URL("trial.ts", import.meta.url));
  let verdict: Verdict | undefined;
  child.once("message", (message) => {
    verdict = message as Verdict;
  });
  child.send({ index: corpus.packages.indexOf(found), corpus });
  const [code, signal] = await once(child, "close");
  return verdict ?? { outcome: "fails", detail: `its trial ended with ${signal ?? `status ${code}`}` };
}

function summaryOf(sort: string, verdicts: readonly Verdict[]): string {
  const count = (...outcomes: Verdict["outcome"][]): number =>
    verdicts.filter(({ outcome }) => outcomes.includes(outcome)).length;
  const helped = (wanted: Verdict["fromInputs"]): string => {
    const { length } = verdicts.filter(({ outcome, fromInputs }) => fromInputs === wanted && outcome !== "differs");
    return length > 0 ? ` (${length} with ${wanted} from INPUTS)` : "";
  };
  return [
    `${verdicts.length} ${sort} service packages: ${verdicts.length - count("does not load")} load`,
    `${count("renders", "matches")} render${helped("the input")}, of which ${count("matches")} match NSO's output${helped("NSO's output")} and ${count("renders")} were not compared`,
    `${count("differs")} differ from it, ${count("fails")} fail, ${count("loads")} have no input`,
  ].join("; ");
}

/** Prints a line for each service package whose path matches `only`, and the counts of each sort. */
export async function tryServices(corpus: Corpus, only = ""): Promise<void> {
  const summaries: string[] = [];
  for (const sort of SORTS) {
    const verdicts: Verdict[] = [];
    for (const found of corpus.packages.filter((each) => each.sort === sort && new RegExp(only).test(each.folder))) {
      const verdict = await tryApart(found, corpus);
      if (verdicts.push(verdict) === 1) console.log(`\n${sort} services`);
      const help = verdict.fromInputs ? `; ${verdict.fromInputs} is from INPUTS` : "";
      console.log(
        `${relative(corpus.folder, found.folder)}: ${verdict.outcome}: ${verdict.detail.replaceAll(found.folder + sep, "")}${help}`,
      );
    }
    if (verdicts.length > 0) summaries.push(summaryOf(sort, verdicts));
  }
  if (summaries.length > 0) console.log(`\n${summaries.join("\n")}`);
}
