import { readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { installedPath } from "../../src/installation.ts";
import { median, range } from "../measure.ts";
import { bulk } from "./bulk.ts";
import { chartOf } from "./chart.ts";
import { netconfd } from "./netconfd.ts";
import { size } from "./size.ts";
import { start } from "./start.ts";

/** Each gives rows of `{work, ours, most, unit}`. With `beside` and `theirs`, `most` is for the ratio. */
const GROUPS = { bulk, netconfd, size, start };
const RUNS = Number(process.env.RUNS || 3);
const TABLE = /(?<=<!-- make bench writes from here -->\n).*(?=<!-- to here -->)/s;

const figure = (value) =>
  value.toLocaleString(
    "en",
    value < 100 ? { maximumSignificantDigits: value < 1 ? 2 : 3 } : { maximumFractionDigits: 0 },
  );
const withUnit = (value, unit = "ms") =>
  unit === "ms" && value >= 1000 ? `${figure(value / 1000)} s` : `${figure(value)} ${unit}`.trim();

/** Of one row's runs. */
function summaryOf(runs) {
  const [{ work, beside, most, unit }] = runs;
  const results = runs.map(({ ours, theirs = 1 }) => ours / theirs);
  const show = beside ? figure : (value) => withUnit(value, unit);
  const [result, low, high] = [median(results), Math.min(...results), Math.max(...results)];
  const medianOf = (field) => withUnit(median(runs.map((each) => each[field])), unit);
  const cells = [
    work,
    medianOf("ours"),
    beside ? `${beside}: ${medianOf("theirs")}` : "",
    [beside && show(result), low < high && `(${show(low)} to ${show(high)})`].filter(Boolean).join(" "),
    `${show(most)}: ${result <= most ? "met" : "**missed**"}`,
  ];
  return { line: `| ${cells.join(" | ")} |`, label: beside ? `${work}, beside ${beside}` : work, share: result / most };
}

async function measure(group) {
  const runs = [];
  for (const _ of range(RUNS)) runs.push(await group());
  const rows = runs[0].map((_, index) => summaryOf(runs.map((run) => run[index])));
  for (const { line } of rows) console.log(`  ${line}`);
  return rows;
}

const measured = new Map();

function writePage(rows) {
  const page = installedPath("docs/performance.md");
  const table = `| Work | Yangloom | Beside | Ratio (range) | At most |
|---|---|---|---|---|
${rows.map(({ line }) => line).join("\n")}

${RUNS > 1 ? `Medians of ${RUNS} runs` : "One run"} on ${cpus().length} cores (${cpus()[0].model}), with Node ${process.versions.node}.
`;
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(TABLE, () => table),
  );
  writeFileSync(installedPath("docs/performance.svg"), chartOf(rows.filter(({ share }) => Number.isFinite(share))));
}

/** Parts of `make bench`. When all have run, they are written to the manual. */
export const TARGETS = Object.fromEntries(
  Object.entries(GROUPS).map(([name, group]) => [
    name,
    async () => {
      measured.set(name, await measure(group));
      const all = Object.keys(GROUPS).map((each) => measured.get(each));
      if (all.every(Boolean)) writePage(all.flat());
    },
  ]),
);
