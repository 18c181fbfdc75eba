import type { LeafSchema } from "../../yang/node.ts";
import { Pattern } from "../../yang/types/pattern.ts";
import { alternativesOf, type PlainType } from "../../yang/types/type.ts";
import { moduleNames, parseValue, typeOfValue } from "../../yang/types/value.ts";
import { syntaxOf } from "./syntax.ts";
import { formatWord, needsQuotes, quote } from "./words.ts";

/** A line may have several readings. The cheapest is taken: the one in which the model says most about each word. */
export const COST = { abbreviation: 1, extraLeaf: 1, typed: 2, patterned: 3, free: 4, text: 5, breach: 6 } as const;

interface Reading {
  readonly value: string;
  readonly cost: number;
}

function costOf(type: PlainType): number {
  if (type.kind !== "string" && type.kind !== "leafref") return type.kind === "boolean" ? 0 : COST.typed;
  if (type.typedefs.some((name) => name.startsWith("ietf-inet-types:ipv"))) return COST.typed;
  return type.kind === "string" && type.patterns.length > 0 ? COST.patterned : COST.free;
}

function disallowedBy(leaf: LeafSchema): Pattern | undefined {
  const source = syntaxOf(leaf).argumentOf("disallow-value");
  try {
    return source === undefined ? undefined : new Pattern(source);
  } catch {
    return undefined;
  }
}

/** Reads the values of one leaf. */
class ValueReader {
  /** The names of its enums, some of which may have several words. */
  readonly names: readonly string[];
  readonly mostWords: number;
  readonly #leaf: LeafSchema;
  readonly #types: readonly {
    readonly only: readonly PlainType[];
    readonly cost: number;
    readonly isNumber: boolean;
  }[];
  readonly #disallowed: Pattern | undefined;

  constructor(leaf: LeafSchema) {
    const types = alternativesOf(leaf.type);
    this.#leaf = leaf;
    this.#disallowed = disallowedBy(leaf);
    this.names = types.flatMap((type) => (type.kind === "enumeration" ? [...type.members.keys()] : []));
    this.mostWords = this.names.reduce(
      (most, name) => Math.max(most, name.split(" ").length),
      syntaxOf(leaf).mostWords,
    );
    this.#types = types
      .filter(({ kind }) => kind !== "enumeration" && kind !== "empty")
      .map((type) => ({ only: [type], cost: costOf(type), isNumber: type.kind === "integer" }));
  }

  /** Whether it takes more than names. */
  get isOpen(): boolean {
    return this.#types.length > 0;
  }

  read(text: string, isTyped: boolean): Reading | undefined {
    if (this.#disallowed?.matches(text)) return undefined;
    if (this.names.includes(text)) return { value: text, cost: 0 };
    const lower = this.names.length > 0 && (isTyped || syntaxOf(this.#leaf).ignoresCase) && text.toLowerCase();
    const name = lower && this.names.find((each) => each.toLowerCase() === lower);
    if (name) return { value: name, cost: 0 };
    for (const { only, cost, isNumber } of this.#types) {
      // Saying why a word is no value costs more than reading one.
      if (isNumber && !/^[-+\d]/.test(text)) continue;
      const value = parseValue(this.#leaf, text, moduleNames(this.#leaf), only);
      if (typeof value === "string") return { value, cost };
    }
    const [only, another] = lower && isTyped ? this.names.filter((each) => each.toLowerCase().startsWith(lower)) : [];
    return only && !another ? { value: only, cost: COST.abbreviation } : undefined;
  }
}

const readers = new WeakMap<LeafSchema, ValueReader>();

export function valuesOf(leaf: LeafSchema): ValueReader {
  let reader = readers.get(leaf);
  if (!reader) {
    reader = new ValueReader(leaf);
    readers.set(leaf, reader);
  }
  return reader;
}

export function formatValue(leaf: LeafSchema, value: string): string {
  if (valuesOf(leaf).names.includes(value)) return value;
  if (value.includes(":") && typeOfValue(leaf, value)?.kind === "identityref") {
    const name = value.slice(value.indexOf(":") + 1);
    return parseValue(leaf, name) === value ? name : value;
  }
  const { mostWords } = syntaxOf(leaf);
  if (mostWords === 1) return formatWord(value);
  return needsQuotes(value) ? quote(value) : value;
}
