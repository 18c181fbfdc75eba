// `make fuzz`: mutates each parser's input, and keeps for further mutation what reaches code that nothing else has.
import { writeFileSync } from "node:fs";
import { seeded } from "../support/random.ts";
import { folderWith } from "../support/system.ts";
import { startCoverage } from "./coverage.ts";
import { mutator, shrink } from "./mutate.ts";

const coverage = await startCoverage();
const { isRefused, TARGETS } = await import("./targets.ts");

const [MINUTES, SEED] = [Number(process.env.MINUTES || 10), Number(process.env.SEED || 1)];
/** Coverage costs more than most tries, so it is taken for many at once. */
const BATCH = 200;
/** A template whose loop never ends takes about three seconds to reach its limit of steps. */
const SLOW_MS = 10_000;
const LAST_INPUT = `${folderWith()}/last-input`;

const cpuMs = () => Object.values(process.cpuUsage()).reduce((user, system) => user + system) / 1000;

/** Gives whether it was refused, or else a finding, with what tells that from others. */
async function attempt(target, text) {
  const started = cpuMs();
  const result = await isRefused(target, text).then(
    (refused) => ({ refused }),
    (error) => ({ error, kind: `${error.name} ${/^ +at .*\/(?:src|test)\/.*/m.exec(error.stack)?.[0].trim()}` }),
  );
  return cpuMs() - started > SLOW_MS ? { kind: `more than ${SLOW_MS} ms` } : result;
}

async function fuzz(title, target, minutes) {
  const random = seeded(SEED);
  const [mutate, corpus, kinds] = [mutator(random, target.words), [...target.seeds], new Set()];
  const accepted = [...corpus];
  let [tries, refusals] = [0, 0];
  for (const deadline = cpuMs() + minutes * 60_000; cpuMs() < deadline; tries += BATCH) {
    const batch = [];
    while (batch.length < BATCH) {
      const text = mutate(random.pick(random.pick([accepted, accepted, corpus])), random.pick(corpus));
      writeFileSync(LAST_INPUT, text);
      const { refused, error, kind } = await attempt(target, text);
      batch.push({ text, refused, kind });
      if (refused) refusals++;
      if (!kind || kinds.has(kind)) continue;
      kinds.add(kind);
      const short = await shrink(text, async (each) => (await attempt(target, each)).kind === kind, error ? 2000 : 20);
      console.log(`FINDING in ${title}: ${kind}\n  ${error?.message.slice(0, 500) ?? ""}\n  ${JSON.stringify(short)}`);
    }
    const survivors = batch.filter(({ kind }) => !kind);
    // Texts that are still valid wander on, since most faults lie behind the checks.
    const wanderer = survivors.findLast(({ refused }) => !refused);
    if (wanderer)
      accepted[target.seeds.length + random.below(Math.min(200, accepted.length - target.seeds.length + 1))] =
        wanderer.text;
    if (!(await coverage.hasGrown())) continue;
    for (const { text, refused } of await pioneers(target, survivors)) {
      corpus.push(text);
      if (!refused) accepted.push(text);
    }
  }
  console.log(`${title}: ${tries} tries, ${refusals} refused, ${corpus.length} kept, ${kinds.size} findings`);
  return kinds.size;
}

/** Those that reach new code, found by halving. */
async function pioneers(target, tries) {
  for (const { text } of tries) await attempt(target, text);
  if (tries.length <= 1) return (await coverage.keep()) ? tries : [];
  if (!(await coverage.hasGrown())) return [];
  const half = tries.length >> 1;
  return [...(await pioneers(target, tries.slice(0, half))), ...(await pioneers(target, tries.slice(half)))];
}

const chosen = process.argv.slice(2);
console.log(`If it hangs, the text is in ${LAST_INPUT}`);
await coverage.keep();
for (const parser of chosen.length > 0 ? chosen : Object.keys(TARGETS)) {
  if (!TARGETS[parser]) throw new Error(`there is no parser "${parser}"; there are ${Object.keys(TARGETS).join(", ")}`);
  const targets = Object.entries(TARGETS[parser]);
  for (const [title, target] of targets)
    if (await fuzz(`${parser}, ${title}`, target, MINUTES / targets.length)) process.exitCode = 1;
}
