import { limits } from "../../text/limits.ts";
import { choice, type Fragment, oneOf, repetition, sequence } from "./automaton.ts";

/** XML Schema's shorthands as the content of an RE2 class. They are wider than RE2's own, which are ASCII. */
const SHORTHANDS: Record<string, string | undefined> = {
  d: String.raw`\p{Nd}`,
  D: String.raw`\P{Nd}`,
  s: String.raw` \t\n\r`,
  S: String.raw`\x00-\x08\x0b\x0c\x0e-\x1f!-\x{10ffff}`,
  w: String.raw`\p{L}\p{M}\p{N}\p{S}`,
  W: String.raw`\p{P}\p{Z}\p{C}`,
};
const CATEGORY = /^(?:L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfo]?)$/;
const CONTROLS: Record<string, string | undefined> = { n: "\n", r: "\r", t: "\t" };
/** RE2 refuses counted repetitions whose product is larger. */
const MOST_REPEATS = 1000;

interface Piece {
  readonly text: string;
  readonly states: number;
  readonly repeats: number;
  readonly fragment: Fragment;
}

/** Gives the test of a character, a class or an escape, as it is written in a pattern. */
type ClassReader = (source: string) => (character: string) => boolean;

function quote(character: string): string {
  if (character < " ") return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return /[\\^$.|?*+()[\]{}-]/.test(character) ? `\\${character}` : character;
}

function join(pieces: readonly Piece[], separator: "" | "|"): Piece {
  return {
    text: pieces.map(({ text }) => text).join(separator),
    states: Math.max(
      1,
      pieces.reduce((total, { states }) => total + states, 0),
    ),
    fragment: (separator ? choice : sequence)(pieces.map(({ fragment }) => fragment)),
    repeats: pieces.reduce((most, { repeats }) => Math.max(most, repeats), 1),
  };
}

/** Reads XML Schema's regular expressions (part 2, appendix F), and writes them for RE2 and as an automaton. */
class Translator {
  isExact = true;
  readonly #characters: string[];
  readonly #readClass: ClassReader;
  #at = 0;

  constructor(source: string, readClass: ClassReader) {
    this.#readClass = readClass;
    this.#characters = [...source];
  }

  whole(): Piece {
    const piece = this.#branches(0);
    if (this.#peek()) throw new SyntaxError('a ")" has no "("');
    return piece;
  }

  #peek(ahead = 0): string {
    return this.#characters[this.#at + ahead] ?? "";
  }

  #take(): string {
    return this.#characters[this.#at++] ?? "";
  }

  #accept(character: string): boolean {
    return this.#peek() === character && this.#take() !== "";
  }

  #braced(): string {
    const end = this.#characters.indexOf("}", this.#at);
    if (!this.#accept("{") || end < 0) throw new SyntaxError('expected "{…}"');
    const inner = this.#characters.slice(this.#at, end).join("");
    this.#at = end + 1;
    return inner;
  }

  #branches(depth: number): Piece {
    if (depth > limits.nesting) throw new SyntaxError(`it is nested more than ${limits.nesting} deep`);
    const branches: Piece[] = [];
    do {
      const pieces: Piece[] = [];
      while (!["", "|", ")"].includes(this.#peek())) pieces.push(this.#repeated(this.#atom(depth)));
      branches.push(join(pieces, ""));
    } while (this.#accept("|"));
    return join(branches, "|");
  }

  #repeated(atom: Piece): Piece {
    if (/[?*+]/.test(this.#peek())) {
      const sign = this.#take();
      const fragment = repetition(atom.fragment, sign === "+" ? 1 : 0, sign === "?" ? 1 : Infinity);
      return { ...atom, text: atom.text + sign, fragment };
    }
    if (this.#peek() !== "{") return atom;
    const counts = this.#braced();
    const [, low, comma, high] = /^(\d+)(,?)(\d*)$/.exec(counts) ?? [];
    if (!low || (high && Number(high) < Number(low))) throw new SyntaxError(`{${counts}} is not a count`);
    const times = Math.max(1, Number(high || low));
    if (atom.repeats * times > MOST_REPEATS) this.isExact = false;
    const text = `${atom.text}{${Number(low)}${comma}${high && Number(high)}}`;
    const fragment = repetition(atom.fragment, Number(low), comma && !high ? Infinity : Number(high || low));
    return { text, states: atom.states * times, repeats: atom.repeats * times, fragment };
  }

  #atom(depth: number): Piece {
    const start = this.#at;
    const character = this.#take();
    if (character === "(") {
      const inner = this.#branches(depth + 1);
      if (!this.#accept(")")) throw new SyntaxError('a "(" is never closed');
      return { ...inner, text: `(?:${inner.text})` };
    }
    if (/[?*+]/.test(character)) throw new SyntaxError(`"${character}" has nothing to repeat`);
    let text = character === "." ? String.raw`[^\n\r]` : quote(character);
    if (character === "[") text = this.#characterClass(depth);
    else if (character === "\\") {
      const escaped = this.#escape();
      text = typeof escaped === "string" ? quote(escaped) : `[${escaped.set}]`;
    }
    const source = this.#characters.slice(start, this.#at).join("");
    return { text, states: 1, repeats: 1, fragment: (next) => oneOf(this.#readClass(source))(next) };
  }

  #escape(): string | { set: string } {
    const letter = this.#take();
    if (letter === "p" || letter === "P") {
      const name = this.#braced();
      if (!CATEGORY.test(name)) this.isExact = false;
      return { set: `\\${letter}{${name}}` };
    }
    if (/[iIcC]/.test(letter)) this.isExact = false;
    else if (!/[dDsSwWnrt]|[^\p{L}\p{N}]/u.test(letter))
      throw new SyntaxError(`\\${letter} is not an escape of XML Schema`);
    const set = SHORTHANDS[letter];
    return set ? { set } : (CONTROLS[letter] ?? letter);
  }

  #classMember(): string | { set: string } {
    const character = this.#take();
    if (!character) throw new SyntaxError('a "[" is never closed');
    return character === "\\" ? this.#escape() : character;
  }

  #characterClass(depth: number): string {
    if (depth > limits.nesting) throw new SyntaxError(`it is nested more than ${limits.nesting} deep`);
    const opening = this.#accept("^") ? "[^" : "[";
    let content = "";
    while (!this.#accept("]")) {
      if (content && this.#peek() === "-" && this.#peek(1) === "[") {
        this.#at += 2;
        this.#characterClass(depth + 1);
        this.isExact = false;
        continue;
      }
      const low = this.#classMember();
      content += typeof low === "string" ? quote(low) : low.set;
      if (typeof low !== "string" || this.#peek() !== "-" || /[[\]]/.test(this.#peek(1))) continue;
      this.#take();
      const high = this.#classMember();
      if (typeof high !== "string" || (high.codePointAt(0) ?? 0) < (low.codePointAt(0) ?? 0)) {
        throw new SyntaxError(`the range that starts at "${low}" has no proper end`);
      }
      content += `-${quote(high)}`;
    }
    if (!content) throw new SyntaxError("a character class is empty");
    return `${opening}${content}]`;
  }
}

export function translatePattern(
  source: string,
  readClass: ClassReader,
): Pick<Piece, "states" | "fragment"> & { re2: string | undefined } {
  const translator = new Translator(source, readClass);
  const { text, states, fragment } = translator.whole();
  return { re2: translator.isExact ? text : undefined, states, fragment };
}
