import { formatLines, linesFor } from "../data/cli/write.ts";
import { reverse, type Within } from "../data/diff.ts";
import { formatDiff } from "../data/format-diff.ts";
import type { ChangesBelow, ChangeTexts } from "../drivers/driver.ts";
import { editConfigXml } from "../drivers/netconf/edit.ts";
import type { Ned } from "../package/ned.ts";

export type ChangeFormat = "diff" | "native" | "reverse";

/** What a CLI device is sent for a change, and to take it back. A stored change is too small to tell. */
export interface CliLines {
  readonly native: string;
  readonly reverse: string;
}

export const formatForPeople = (change: Within | undefined): string =>
  change ? `${formatDiff(change).join("\n")}\n` : "";

/** The change must be one between whole configurations. */
export const cliLinesOf = (change: Within | undefined, { protocol }: Ned): CliLines | undefined =>
  change && protocol === "cli"
    ? { native: formatLines(linesFor(change)), reverse: formatLines(linesFor(reverse(change))) }
    : undefined;

/** A change for people, as the device is sent it, or as what would be sent to undo it. */
export function formatChange(
  change: Within | undefined,
  lines: CliLines | undefined,
  format: ChangeFormat = "diff",
): string {
  if (!change || format === "diff") return formatForPeople(change);
  return lines?.[format] ?? editConfigXml(format === "reverse" ? reverse(change) : change);
}

/** What a plan says of one device. */
export interface PlannedChange {
  readonly change: Within | undefined;
  readonly lines?: CliLines | undefined;
  readonly below?: ChangesBelow | undefined;
}

/** Each form is worked out when it is read. */
const textsOf = ({ change, lines }: PlannedChange): ChangeTexts => ({
  get diff() {
    return formatChange(change, lines, "diff");
  },
  get native() {
    return formatChange(change, lines, "native");
  },
  get reverse() {
    return formatChange(change, lines, "reverse");
  },
  isCli: lines !== undefined,
});

export const namedBelow = (cluster: string, below: ChangesBelow = {}): [string, ChangeTexts][] =>
  Object.entries(below).map(([device, texts]) => [`${cluster}/${device}`, texts]);

/** The devices that change, each lower cluster followed by its own. */
export const textsIn = (plans: Iterable<readonly [string, PlannedChange]>): [string, ChangeTexts][] =>
  [...plans].flatMap(([name, plan]) => (plan.change ? [[name, textsOf(plan)], ...namedBelow(name, plan.below)] : []));

/** Says which device it is for, in a way that suits the form. */
export function titled(device: string, texts: ChangeTexts, format: ChangeFormat = "diff"): string {
  if (format === "diff") {
    const lines = texts.diff.trimEnd().split("\n");
    return [`  device ${device} {`, ...lines.map((line) => `${line[0]}  ${line.slice(1)}`), "  }"].join("\n");
  }
  const title = texts.isCli ? `! ${device.replace(/\p{Cc}/gu, "?")}` : `<!-- ${device.replaceAll("--", "- -")} -->`;
  return `${title}\n${texts[format].trimEnd()}`;
}

/** What each device that changes is sent, for programs. */
export const changesIn = (
  plans: Iterable<readonly [string, PlannedChange]>,
): Record<string, { diff: string; native: string }> =>
  Object.fromEntries(textsIn(plans).map(([name, { diff, native }]) => [name, { diff, native }]));
