import { type InteriorSchema, LeafSchema } from "../../yang/node.ts";
import { type Block, isRemark, isText, linesOfText, wordsOfStatement } from "./blocks.ts";
import { parseCommand, written } from "./command.ts";
import { keywordsOf } from "./keywords.ts";
import { formatPhrase } from "./phrases.ts";
import { wordsOfLine } from "./read.ts";
import { flatten, type Mention, Mode } from "./said.ts";
import { syntaxOf } from "./syntax.ts";
import { parseText } from "./words.ts";
import type { CliLine } from "./write.ts";

/** These act in any mode, and may be abbreviated. */
const ALWAYS_COMMANDS = ["abort", "clear", "commit", "default", "do", "end", "exit", "no", "quit", "root", "show"];

const meaningOf = (mentions: readonly Mention[]): string =>
  mentions
    .map(({ schema, values }) => [schema.path, ...values.toSorted()].join("\0"))
    .sort()
    .join("\n");

/** Whether a device may act on a line that starts with this word, in lower case, as on no line of the open mode. */
const isCommandWord = (word: string, outerModes: readonly InteriorSchema[]): boolean =>
  word.startsWith("!") ||
  ALWAYS_COMMANDS.some((command) => command.startsWith(word)) ||
  outerModes.some((outer) => keywordsOf(outer).has(word));

/** A device takes a line that fits no command of the mode for one of an outer mode. */
function startsAnotherCommand({ phrase, modes, text }: CliLine): boolean {
  const first = phrase.find(({ schema }) => syntaxOf(schema).keyword || schema instanceof LeafSchema)?.schema;
  if (!(first instanceof LeafSchema) || syntaxOf(first).keyword || first.type.kind === "enumeration") return false;
  const [word = ""] = text.toLowerCase().split(" ");
  return word.startsWith("#") || isCommandWord(word, modes.slice(0, -1));
}

function misreadingInBlock(line: string, block: Block): string | undefined {
  const [lower, end] = [line.toLowerCase(), block.end.toLowerCase()];
  if (lower.split(/[^\w-]/).includes(end)) return `holds "${block.end}", which would end the block`;
  if (isRemark(line)) return undefined;
  const words = wordsOfStatement(lower);
  // A line break is only a space to the device, so a statement may start anywhere.
  const leaves = (word: string): boolean =>
    word.length > 2 && ["abort", "exit", end].some((command) => command.startsWith(word));
  if (isCommandWord(words[0] ?? "", [block.leaf.schema.root]) || words.some(leaves))
    return "would be taken for a command, and not for a part of the block";
  const isSeveral = !isText(block) && block.separator && lower.replace(/'[^']*'/g, "").includes(block.separator);
  return isSeveral ? `holds "${block.separator}", which stands between entries` : undefined;
}

/** Why a block's text, or one of its entries, would not stay that, if it would not. */
export function misreadingOfBody(value: string, block: Block): string | undefined {
  const lines = linesOfText(value);
  if (lines.length === 0) return "it is blank, which a device would not keep; leave it out";
  if (!isText(block) && value !== value.trim()) return "it has a space at an end, which a device would not keep";
  if (parseText(value.trim()) !== value.trim()) return "it is all in quotes, and would be read back without them";
  for (const line of lines) {
    const fault = misreadingInBlock(line, block);
    if (fault) return `its line ${JSON.stringify(line.trim().slice(0, 100))} ${fault}`;
  }
  return undefined;
}

/** Why a line that sets something would not be taken to mean that, if it would not. */
export function misreadingOf(line: CliLine): string | undefined {
  const schema = line.modes.at(-1);
  if (!schema || (line.verb !== "set" && line.verb !== "enter")) return undefined;
  if (startsAnotherCommand(line)) return "its first word is a value, which a device would take for a command";
  const { body } = line;
  const inBody = body?.values.map((value) => misreadingOfBody(value, body.block)).find(Boolean);
  if (inBody) return inBody;
  const mode = new Mode(schema);
  const command = parseCommand(line.body ? written(formatPhrase(line.phrase)) : wordsOfLine(line, mode), mode);
  if (!command || command.isRemoval) return "it is no whole command in the NED's model";
  const read = flatten(command.said);
  if (meaningOf(read) === meaningOf(line.phrase)) return undefined;
  const other = read.findLast((each) => !line.phrase.some(({ schema }) => schema === each.schema));
  return other ? `the NED's model reads it as ${other.schema.path}` : "it would be read back with other values";
}
