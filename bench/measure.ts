import { dirname } from "node:path";
import { findFiles } from "../src/text/files.ts";

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
export const median = (values) => percentile(values, 0.5);

/** In milliseconds. */
export async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** The median time of each contender. They take turns, so that a busy moment hits all alike. */
export async function race(rounds, ...contenders) {
  const times = contenders.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, work] of contenders.entries()) times[index].push(await timed(work));
  return times.map(median);
}

/** The folder, in CORPUS, of a file that marks a set of models. */
export function locate(marker, inside) {
  const { CORPUS } = process.env;
  const path = CORPUS && findFiles(CORPUS, marker).find((each) => inside.test(each));
  if (!path) console.log(`  left out: give CORPUS=folder, with ${inside.source.replaceAll("\\", "")} in it`);
  return path && dirname(path);
}

export function report(what, value, unit, most, least) {
  const [aim, isMet] = least === undefined ? [`at most ${most}`, value <= most] : [`at least ${least}`, value >= least];
  const verdict = (most ?? least) === undefined ? "" : `  (${aim}: ${isMet ? "met" : "MISSED"})`;
  console.log(`  ${what.padEnd(62)}${value.toFixed(value < 20 ? 2 : 0).padStart(8)} ${unit}${verdict}`);
}

export const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);

export async function inParallel(items, work) {
  const left = items.values();
  await Promise.all(
    range(32).map(async () => {
      for (const item of left) await work(item);
    }),
  );
}
