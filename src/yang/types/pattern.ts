import { createRequire } from "node:module";
import { RE2JS } from "re2js";
import { messageOf } from "../../text/diagnostic.ts";
import { limits } from "../../text/limits.ts";
import { type Fragment, matcherOf } from "./automaton.ts";
import { translatePattern } from "./pattern-syntax.ts";

// Loaded on first use: few patterns need it.
const load = createRequire(import.meta.url);

type Test = (text: string) => boolean;

/** xspattern knows XML Schema's classes. It gets one character at a time, as it is quadratic in a pattern's length. */
function classReader(): (source: string) => Test {
  const tests = new Map<string, Test>();
  return (source) => {
    if (!tests.has(source)) {
      const accepts = (load("xspattern") as { compile(source: string): Test }).compile(source);
      let [last, verdict] = ["", false];
      tests.set(source, (character) => {
        if (character !== last) [last, verdict] = [character, accepts(character)];
        return verdict;
      });
    }
    return tests.get(source) as Test;
  };
}

/** An XML Schema regular expression. Both engines behind it take linear time, so no value can hang us. */
export class Pattern {
  readonly source: string;
  /** The same, unanchored, in the syntax of RE2 and the API server; undefined where that cannot say it. */
  readonly re2: string | undefined;
  #matches: Test | undefined;

  /** Throws a SyntaxError for what is no pattern. */
  constructor(source: string) {
    const { re2, states, fragment } = translatePattern(source, classReader());
    if (states > limits.patternStates)
      throw new SyntaxError(`its repetitions make more than ${limits.patternStates} states`);
    this.source = source;
    this.re2 = re2;
    if (re2 === undefined) this.#matches = compile(fragment);
  }

  matches(text: string): boolean {
    this.#matches ??= compile(this.re2 ?? "");
    return this.#matches(text);
  }
}

function compile(pattern: string | Fragment): Test {
  try {
    if (typeof pattern !== "string") return matcherOf(pattern);
    const expression = RE2JS.compile(pattern);
    return (text) => expression.testExact(text);
  } catch (error) {
    throw new SyntaxError(messageOf(error));
  }
}
