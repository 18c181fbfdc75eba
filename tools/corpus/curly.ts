import { wordsIn } from "./statement.ts";

/** A line of NSO's curly form, with the words of the blocks around it in front. */
export interface CurlyLine {
  readonly words: readonly string[];
  /** In a difference, "+" or "-". */
  readonly sign: string;
}

export const isCurly = (lines: readonly string[]): boolean => lines.some((line) => /[;{]\s*$/.test(line));

export function readCurly(lines: readonly string[]): CurlyLine[] {
  const open: string[][] = [];
  const text = lines.join("\n").replace(/\/\*.*?\*\//gs, "");
  return text.split("\n").flatMap((line) => {
    const [, sign = "", body = "", end] = /^\s*([+-]?)\s*(.*?)\s*([;{}])\s*$/.exec(line) ?? [];
    const words = [...open.flat(), ...wordsIn(body)];
    if (end === "{") open.push(wordsIn(body));
    if (end === "}") open.pop();
    return end === "{" || end === ";" ? [{ words, sign }] : [];
  });
}

/** NSO leaves out as much of the path as the command has made plain. */
export function readListing(path: readonly string[], lines: readonly string[]): CurlyLine[] {
  const listing = readCurly(lines);
  const start = path.lastIndexOf(listing[0]?.words[0] ?? "");
  const context = start < 0 ? path : path.slice(0, start);
  return listing.map(({ words, sign }) => ({ words: [...context, ...words], sign }));
}
