import type { ChangeTexts } from "../drivers/driver.ts";
import { printable } from "./output.ts";

/** More backticks than any run of them in the text, which therefore cannot end its code early. */
function fenceFor(text: string, fewest: number): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  return "`".repeat(Math.max(fewest, longest + 1));
}

function code(text: string): string {
  const [fence, pad] = [fenceFor(text, 1), /^[` ]|[` ]$/.test(text) ? " " : ""];
  return `${fence}${pad}${printable(text)}${pad}${fence}`;
}

const SIGNS = { "+": "added", "-": "removed", ">": "moved" };

function countsOf(lines: readonly string[]): string {
  return Object.entries(SIGNS)
    .map(([sign, word]) => [lines.filter((line) => line.startsWith(sign)).length, word] as const)
    .flatMap(([count, word]) => (count > 0 ? `${count} ${word}` : []))
    .join(", ");
}

const MOST_WARNINGS = 20;

const listOf = (warnings: readonly string[]): string =>
  [
    ...warnings.slice(0, MOST_WARNINGS).map(code),
    ...(warnings.length > MOST_WARNINGS ? [`and ${warnings.length - MOST_WARNINGS} more`] : []),
  ]
    .map((item) => `- ${item}`)
    .join("\n");

/** For a pull request. The summary comes first, so that it can stand alone where the whole is too long. */
export function markdownOf(
  changes: readonly (readonly [device: string, texts: ChangeTexts])[],
  warnings: readonly string[] = [],
): string {
  const notes = warnings.length > 0 ? ["Policies warn:", listOf(warnings)] : [];
  if (changes.length === 0) return ["### Yangloom plan", "No device changes.", ...notes].join("\n\n");
  const diffs = changes.map(([name, { diff }]) => ({ name: code(name), lines: diff.trimEnd().split("\n") }));
  const sections = diffs.map(({ name, lines }) => {
    const text = lines.join("\n");
    const fence = fenceFor(text, 3);
    return `#### ${name}\n\n${fence}diff\n${text}\n${fence}`;
  });
  return [
    "### Yangloom plan",
    `${diffs.length === 1 ? "1 device changes" : `${diffs.length} devices change`}, by this many lines:`,
    diffs.map(({ name, lines }) => `- ${name}: ${countsOf(lines)}`).join("\n"),
    ...notes,
    ...sections,
  ].join("\n\n");
}
