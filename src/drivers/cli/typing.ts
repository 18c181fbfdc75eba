import { type Block, isText, linesOfText } from "../../data/cli/blocks.ts";
import { misreadingOfBody } from "../../data/cli/misreading.ts";
import { formatPhrase } from "../../data/cli/phrases.ts";
import { syntaxOf } from "../../data/cli/syntax.ts";
import { formatWord, needsQuotes, quote } from "../../data/cli/words.ts";
import { type CliLine, delimiterFor } from "../../data/cli/write.ts";
import type { Platform } from "../../package/platform.ts";

/** A terminal or a device may act on any of these. */
const CONTROL = /[\p{Cc}\u2028\u2029]/u;
/** Devices cut a longer line short, some of them in silence. */
const LONGEST_LINE = 2000;

function faultOfText(text: string, platform: Platform | undefined): string | undefined {
  const [control] = CONTROL.exec(text) ?? [];
  if (control)
    return /[\n\r]/.test(control) ? "it has a line break" : `it has the control character ${nameOf(control)}`;
  const [refused] = platform?.refuse?.exec(text) ?? [];
  return refused && `this platform cannot be sent ${JSON.stringify(refused)}`;
}

const nameOf = (char: string): string => `U+${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;

/** Why a text cannot be typed as one command or a part of one. With no platform, why it could not on any. */
export function faultOfTyping(text: string, platform?: Platform): string | undefined {
  if (platform && !platform.literal && text.includes("?")) return 'this platform takes "?" as a call for help';
  if (text.length > LONGEST_LINE) return `it is longer than ${LONGEST_LINE} characters`;
  return faultOfText(text, platform);
}

/** The keys that type a text, with each `?` as itself. */
export const keysFor = (text: string, { literal = "" }: Platform): string => text.replaceAll("?", `${literal}?`);

function faultOfBanner(text: string, platform: Platform): string | undefined {
  const lines = text.split("\n");
  if (!platform.bannerPrompt && (lines.length > 1 || text.includes("?")))
    return 'on this platform a banner cannot have a line break or a "?"';
  if (platform.bannerEnd ? lines.some((line) => line.trim() === platform.bannerEnd) : !delimiterFor(text))
    return "it holds what would end the banner";
  return lines.map((line) => faultOfText(line, platform)).find(Boolean);
}

/** Why a block's text, or one of its entries, cannot be typed. With no platform, why it could not on any. */
export function faultOfBody(value: string, block: Block, platform?: Platform): string | undefined {
  const lines = isText(block) ? linesOfText(value) : [value];
  return lines.map((line) => faultOfTyping(line, platform)).find(Boolean) ?? misreadingOfBody(value, block);
}

export function faultOfLine(line: CliLine, platform: Platform): string | undefined {
  const { text, phrase, banner, body } = line;
  if (banner) return faultOfBanner(banner.text, platform);
  if (body)
    return (
      faultOfLine({ ...line, text: formatPhrase(phrase), body: undefined }, platform) ??
      body.values.map((value) => faultOfBody(value, body.block, platform)).find(Boolean)
    );
  for (const { schema, values } of phrase) {
    const fault = values.map((value) => faultOfTyping(value, platform)).find(Boolean);
    if (fault) return `${schema.name}: ${fault}`;
    if (syntaxOf(schema).mostWords > 1 && values.some(needsQuotes))
      return `${schema.name}: a device would not keep a text that is empty, or has a space at an end`;
    if (
      !platform.quotes &&
      syntaxOf(schema).mostWords === 1 &&
      values.some((value) => text.includes(quote(value)) && formatWord(value) !== value)
    )
      return `${schema.name}: it must be one plain word, since this platform has no quotes`;
  }
  return faultOfTyping(text, platform);
}
