import type { InteriorSchema } from "../../yang/node.ts";
import { Cursor } from "../cursor.ts";
import { failedCondition } from "../expressions.ts";
import { branch } from "../tree.ts";
import { Editor } from "./editor.ts";
import { Matcher, type MatchOptions } from "./matcher.ts";
import { type Command, type Mention, type Mode, nest, type Said } from "./said.ts";
import { syntaxOf } from "./syntax.ts";
import { placesSubinterface } from "./twins.ts";
import { splitWords, type Word } from "./words.ts";

/** A line and its words. */
export interface Written {
  readonly text: string;
  readonly words: readonly Word[];
}

export const written = (text: string): Written => ({ text, words: splitWords(text) });

const NO_RIVALS: readonly Said[] = [];

const isWord = (word: Word | undefined, text: string): boolean => word?.text === text && !word.isQuoted;

/** Whether each `when` holds, as far as the line itself can tell. */
function meetsConditions(mentions: readonly Mention[], mode: Mode): boolean {
  const said = nest(mentions);
  if (!said || mentions.every(({ schema }) => schema.conditions.length === 0)) return true;
  const editor = new Editor(branch(mode.trail.length > 0 ? mode.schema.schema.root : mode.schema));
  editor.carryOut({ said, isRemoval: false, rivals: [] }, mode);
  const holdsBelow = (parent: Cursor, { schema, parts }: Said): boolean =>
    !(mentions.some((each) => each.schema === schema) && failedCondition(parent, schema)) &&
    parent.instances(schema).every((node) => parts.every((part) => holdsBelow(node, part)));
  return holdsBelow(Cursor.of(editor.tree), mode.fromTop(said));
}

/** The matchers of a line as it stands and, if it starts with `no` or `default`, as a removal. */
export function matchersFor({ text, words }: Written, mode: InteriorSchema, options: MatchOptions): Matcher[] {
  const plain = new Matcher(text, words, options).match(mode);
  if (!isWord(words[0], "no") && !isWord(words[0], "default")) return [plain];
  const progress: MatchOptions["progress"] = (count, mentions) => options.progress?.(count + 1, mentions);
  const negated = { ...options, isNegated: true, ...(options.progress && { progress }) };
  return [plain, new Matcher(text, words.slice(1), negated).match(mode)];
}

export function parseCommand(line: Written, mode: Mode, options: MatchOptions = {}): Command | undefined {
  // Only a banner that the model does not have as one leaf still has its line breaks.
  if (line.text.includes("\n")) return undefined;
  const [plain, negated] = matchersFor(line, mode.schema, options);
  // A model may have a node that is named `no` or `default`.
  const best = negated && plain && negated.cost < plain.cost ? negated : plain;
  const readings = best?.readings ?? [];
  const fitting = readings.length > 1 ? readings.filter((each) => meetsConditions(each, mode)) : readings;
  const mentions =
    (fitting.length > 1 ? fitting.find(placesSubinterface) : undefined) ?? fitting[0] ?? readings[0] ?? [];
  const said = nest(mentions);
  const last = mentions.at(-1);
  if (!said || !last) return undefined;
  const setsFalse = isWord(line.words[0], "no") && syntaxOf(last.schema).isBooleanNo;
  return {
    said,
    isRemoval: best === negated && !setsFalse,
    rivals:
      fitting.length > 1 && (best === negated || options.isTyped)
        ? fitting.filter((each) => each !== mentions).flatMap((each) => nest(each) ?? [])
        : NO_RIVALS,
  };
}

/** How many words of a line that is no command make sense, and what they say. */
export function furthestReading(line: Written, mode: Mode, isTyped = false): { words: number; said: Said | undefined } {
  let furthest: { words: number; said: Said | undefined } = { words: 0, said: undefined };
  matchersFor(line, mode.schema, {
    isTyped,
    progress(words, mentions) {
      if (words > furthest.words) furthest = { words, said: nest(mentions) };
    },
  });
  return furthest;
}
