import { readSource } from "../../src/text/files.ts";
import { joinContinued, linesOfScript } from "./scripts.ts";

/** A command that is typed to NSO, with what the text says that NSO answers. */
export interface Typed {
  readonly text: string;
  readonly isConfiguring: boolean;
  readonly output: string[];
}

export const CONFIGURE = /^config(?:ure)?(?: (?:terminal|private|exclusive))?$/;
const PROMPT = /^(?:[\w-]+@[\w-]+|ncs)?(\(config[^)]*\))?([#>%]) ?(.*)$/;

/** After one of these, NSO and its devices hold something that no commit of the text has given them. */
const UNPLAYABLE = /ncs-netsim .*\bcli|^(?:rollback|sleep )/;

/** The lines of each block of code in Markdown. */
function blocksOf(markdown: string): string[][] {
  const blocks: string[][] = [[]];
  let isFenced = false;
  for (const line of joinContinued(markdown)) {
    const isFence = /^\s*```/.test(line);
    if (isFence) isFenced = !isFenced;
    if (!isFence && (isFenced || /^(?: {4}|\t|\s*$)/.test(line))) blocks.at(-1)?.push(line);
    else blocks.push([]);
  }
  return blocks;
}

/** In a text with prompts, what has none is output. In one without, all after `config` is typed. */
function typedInMarkdown(markdown: string): Typed[] {
  const typed: Typed[] = [];
  let [hasPrompts, isConfiguring] = [false, false];
  for (const block of blocksOf(markdown)) {
    let latest: Typed | undefined;
    for (const line of block.filter((each) => each.trim())) {
      const [prompted, mode, sign, text = line.trim()] = PROMPT.exec(line.trim()) ?? [];
      const isPasted = latest?.text.endsWith(" terminal") && latest.text.startsWith("load ");
      hasPrompts ||= prompted !== undefined;
      if (prompted !== undefined) {
        latest = { text, isConfiguring: mode !== undefined || sign === "%", output: [] };
        typed.push(latest);
      } else if (isPasted || !hasPrompts || UNPLAYABLE.test(text))
        typed.push({ text, isConfiguring: isPasted || isConfiguring, output: [] });
      else latest?.output.push(line);
      isConfiguring ||= CONFIGURE.test(text);
    }
  }
  return typed;
}

/** What is piped to `ncs_cli`, from a here-document or from `echo`. */
function typedInScript(lines: readonly string[]): Typed[] {
  const typed: Typed[] = [];
  let [end, isConfiguring] = ["", false];
  const type = (line: string): void => {
    for (const text of line.split(/;(?=(?:[^"]*"[^"]*")*[^"]*$)/).map((each) => each.trim())) {
      typed.push({ text, isConfiguring, output: [] });
      isConfiguring ||= CONFIGURE.test(text);
    }
  };
  for (const line of lines) {
    if (end && line === end) end = "";
    else if (end) type(line);
    else {
      isConfiguring = false;
      end = /\bncs_cli\b.*<< *'?(\w+)/.exec(line)?.[1] ?? "";
      type(/^echo "(.*)" *\|.*\bncs_cli\b/.exec(line)?.[1] ?? "");
    }
  }
  return typed.filter(({ text }) => text);
}

/** The commands of a README or a shell script, as far as they can be played. */
export function readSession(path: string): Typed[] {
  const typed = path.endsWith(".sh") ? typedInScript(linesOfScript(path)) : typedInMarkdown(readSource(path).text);
  const firstCommit = typed.findIndex(({ text }) => text.startsWith("commit"));
  const end = typed.findIndex(({ text }, index) => index > firstCommit && UNPLAYABLE.test(text));
  return end < 0 ? typed : typed.slice(0, end);
}
