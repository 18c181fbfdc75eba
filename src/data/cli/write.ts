import { shown } from "../../text/concealed.ts";
import type { InteriorSchema } from "../../yang/node.ts";
import type { Within } from "../diff.ts";
import { type Branch, branch } from "../tree.ts";
import { formatBody } from "./blocks.ts";
import { stepsBetween } from "./change-steps.ts";
import { precedencesIn } from "./dependencies.ts";
import { inOrder } from "./order.ts";
import { formatPhrase } from "./phrases.ts";
import type { Banner } from "./saved-text.ts";
import type { Line, Step } from "./steps.ts";
import { syntaxOf } from "./syntax.ts";

/** One line to type, or all those of a banner or a block. */
export interface CliLine extends Pick<Line, "path" | "phrase" | "body"> {
  readonly verb: Line["verb"] | "enter" | "exit";
  readonly text: string;
  /** The modes that are open, from the top down. */
  readonly modes: readonly InteriorSchema[];
  readonly banner?: Banner;
}

const FIRST_WORDS = { set: "", false: "no ", absent: "no ", remove: "no ", default: "default " };

/** `^C` is read as one delimiter, since IOS shows its own so. */
export const delimiterFor = (text: string): string | undefined =>
  [..."^#~%@$&*+="].find((char) => !text.includes(char) && !(char === "^" && text.startsWith("C")));

function lineOf({ path, phrase, verb, body }: Line, modes: readonly InteriorSchema[]): CliLine {
  if (body) {
    const text = [formatPhrase(phrase), ...formatBody(body.values, body.block), body.block.end].join("\n");
    return { path, phrase, verb, modes, text, body };
  }
  const last = phrase.at(-1);
  const [value] = last && verb === "set" && syntaxOf(last.schema).isBanner ? last.values : [];
  if (!last || value === undefined)
    return { path, phrase, verb, modes, text: FIRST_WORDS[verb] + formatPhrase(phrase) };
  const command = formatPhrase([...phrase.slice(0, -1), { ...last, values: [] }]);
  // No value can have the character that IOS itself shows.
  const delimiter = delimiterFor(value) ?? "\x03";
  const text = `${command} ${delimiter}\n${value}\n${delimiter}`;
  return { path, phrase, verb, modes, text, banner: { command, text: value } };
}

function linesOf(steps: readonly Step[], modes: readonly InteriorSchema[], isShown: boolean): CliLine[] {
  return steps.flatMap((step) => {
    if (step.kind === "line") return lineOf(step, modes);
    const { path, header } = step;
    const mode = header?.findLast(({ schema }) => syntaxOf(schema).isMode)?.schema as InteriorSchema | undefined;
    if (!header || !mode) return linesOf(step.steps, modes, isShown);
    const syntax = syntaxOf(mode);
    const exit = isShown ? (syntax.shownExit ?? "!") : (syntax.argumentOf("exit-command") ?? "exit");
    return [
      { path, phrase: header, verb: "enter", modes, text: formatPhrase(header) },
      ...linesOf(step.steps, [...modes, mode], isShown),
      { path, phrase: [], verb: "exit", modes, text: exit },
    ];
  });
}

/** The lines that make a change. It must be one between whole configurations, since a line may have to be repeated. */
export function linesFor(change: Within): CliLine[] {
  const [before, after] = [change.before as Branch, change.after as Branch];
  return linesOf(inOrder(stepsBetween(before, after), precedencesIn(change)), [after.schema], false);
}

export const formatLines = (lines: readonly CliLine[]): string =>
  lines.map(({ text, modes }) => `${" ".repeat(modes.length - 1)}${shown(text)}\n`).join("");

/** As `show running-config` has it. */
export const writeCli = (tree: Branch): string =>
  formatLines(linesOf(stepsBetween(branch(tree.schema), tree), [tree.schema], true));
