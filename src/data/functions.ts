import { compareNaturally } from "../text/names.ts";
import { splitName } from "../text/xml.ts";
import { type Call, coreFunctions, type Functions } from "../xpath/functions.ts";
import { XPathError } from "../xpath/node.ts";
import { stringOfNode } from "../xpath/values.ts";
import { LeafSchema } from "../yang/node.ts";
import { Pattern } from "../yang/types/pattern.ts";
import { typeOfValue } from "../yang/types/value.ts";
import type { Cursor } from "./cursor.ts";
import { follow } from "./references.ts";

const patterns = new Map<string, Pattern>();

function reMatch(text: string, source: string): boolean {
  try {
    // Patterns can come from data, so there is no bound on how many we meet.
    if (patterns.size > 1000) patterns.clear();
    const pattern = patterns.get(source) ?? new Pattern(source);
    patterns.set(source, pattern);
    return pattern.matches(text);
  } catch (error) {
    throw error instanceof SyntaxError ? new XPathError(`the pattern ${source} is not valid: ${error.message}`) : error;
  }
}

function derivedFrom(call: Call<Cursor>, orSelf: boolean): boolean {
  const [prefix, name] = splitName(call.string(1));
  const base = `${call.prefixes(prefix) ?? prefix}:${name}`;
  return call
    .nodes(0)
    .some(({ value = "", schema }) => (orSelf && value === base) || schema.schema.identities.isDerived(value, [base]));
}

function enumValue(node: Cursor | undefined, value = node?.value ?? ""): number {
  const type = node?.schema instanceof LeafSchema ? typeOfValue(node.schema, value) : undefined;
  return (type?.kind === "enumeration" ? type.members.get(value)?.value : undefined) ?? Number.NaN;
}

const order = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : a === b ? 0 : Number.NaN);

const natural = (a: string, b: string): number => Math.sign(compareNaturally(a, b));

/** NSO's `compare`: by the type of the leaf, so enums by their values and numbers and addresses by size. */
function compareTyped(call: Call<Cursor>): number {
  const sides = call.values.map((value) => (Array.isArray(value) ? value[0] : null));
  const [a, b] = [call.string(0), call.string(1)];
  const node = sides[0] ?? sides[1];
  if (sides.includes(undefined)) return Number.NaN;
  if (!node) return order(a, b);
  if (!Number.isNaN(enumValue(node))) return order(enumValue(node, a), enumValue(node, b));
  return Number.isNaN(Number(a) - Number(b)) ? natural(a, b) : order(Number(a), Number(b));
}

function sortBy(call: Call<Cursor>): Cursor[] {
  const names = call
    .string(1)
    .split("/")
    .map((step) => splitName(step)[1]);
  const keyOf = (node: Cursor): string =>
    names
      .reduce((nodes, name) => (name === "." ? nodes : nodes.flatMap((each) => each.named({ name }))), [node])
      .map(stringOfNode)
      .join();
  return call.nodes(0).toSorted((a, b) => natural(keyOf(a), keyOf(b)));
}

function aggregate(call: Call<Cursor>, combine: (a: number, b: number) => number): number {
  const numbers = call.numbers(0);
  return numbers.length > 0 ? numbers.reduce((a, b) => combine(a, b)) : Number.NaN;
}

function bitwise(call: Call<Cursor>, operate: (a: bigint, b: bigint) => bigint): number {
  const [a, b] = [call.number(0), call.values.length > 1 ? call.number(1) : 0];
  return Number.isInteger(a) && Number.isInteger(b) ? Number(operate(BigInt(a), BigInt(b))) : Number.NaN;
}

let functions: Functions<Cursor> | undefined;

/** XPath's functions, YANG's (RFC 7950, section 10), and those that NSO adds. */
export function yangFunctions(): Functions<Cursor> {
  functions ??= {
    ...coreFunctions<Cursor>(),
    deref: [
      1,
      1,
      (call) =>
        call
          .nodes(0)
          .slice(0, 1)
          .flatMap((node) => follow(node)),
    ],
    "re-match": [2, 2, (call) => reMatch(call.string(0), call.string(1))],
    "derived-from": [2, 2, (call) => derivedFrom(call, false)],
    "derived-from-or-self": [2, 2, (call) => derivedFrom(call, true)],
    "enum-value": [1, 1, (call) => enumValue(call.nodes(0)[0])],
    "bit-is-set": [2, 2, (call) => call.nodes(0)[0]?.value?.split(" ").includes(call.string(1)) ?? false],
    "string-compare": [2, 2, (call) => order(call.string(0), call.string(1))],
    compare: [2, 2, compareTyped],
    "sort-by": [2, 2, sortBy],
    min: [1, 1, (call) => aggregate(call, Math.min)],
    max: [1, 1, (call) => aggregate(call, Math.max)],
    avg: [1, 1, (call) => aggregate(call, (a, b) => a + b) / call.nodes(0).length],
    band: [2, 2, (call) => bitwise(call, (a, b) => a & b)],
    bor: [2, 2, (call) => bitwise(call, (a, b) => a | b)],
    bxor: [2, 2, (call) => bitwise(call, (a, b) => a ^ b)],
    bnot: [1, 1, (call) => bitwise(call, (a) => ~a)],
  };
  return functions;
}
