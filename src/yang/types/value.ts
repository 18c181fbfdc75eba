import { isPlaceholder, MARK, shown } from "../../text/concealed.ts";
import { didYouMean } from "../../text/suggest.ts";
import { splitName } from "../../text/xml.ts";
import type { LeafSchema } from "../node.ts";
import { argumentOf, type Statement, wordsOf } from "../parse/statement.ts";
import { formatInstanceSteps, parseInstanceSteps } from "./instance-identifier.ts";
import { formatBounds, formatScaled, isWithin, parseScaled } from "./numbers.ts";
import { isSecret } from "./secret.ts";
import { alternativesOf, type Bounds, type PlainType, type TypeOf } from "./type.ts";
import { WELL_KNOWN } from "./well-known.ts";

/** Why a text is no value. The message follows the value, as in `"300" is not in the range 0..255`. */
class Invalid {
  readonly message: string;

  constructor(message: string, rule?: Statement) {
    const own = rule && argumentOf(rule, "error-message");
    this.message = own ? `is refused: ${own}` : message;
  }
}

/** The module that a prefix in a value stands for; "" asks for the default. */
export type Qualifiers = (prefix: string) => string | undefined;

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones that YANG and XML forbid
const FORBIDDEN = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufdd0\ufffe\uffff\p{Surrogate}]/u;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

function parseNumber(text: string, range: Bounds, digits: number): string | Invalid {
  // Most numbers are small and already canonical, and need no BigInt.
  if (digits === 0 && /^(?:0|[1-9]\d{0,14})$/.test(text) && isWithin(range, Number(text))) return text;
  const value = parseScaled(text, digits);
  if (value === undefined)
    return new Invalid(digits ? `is not a number with at most ${digits} decimals` : "is not a whole number");
  if (isWithin(range, value)) return formatScaled(value, digits);
  return new Invalid(`is not in the range ${formatBounds(range, digits)}`, range.statement);
}

function checkLength(length: Bounds, actual: number): Invalid | undefined {
  return isWithin(length, actual)
    ? undefined
    : new Invalid(`has length ${actual}, not ${formatBounds(length)}`, length.statement);
}

function parseString(text: string, type: TypeOf<"string">): string | Invalid {
  if (FORBIDDEN.test(text))
    return new Invalid(
      text.includes(MARK)
        ? "has a secret in it; a secret must be the whole value of a string leaf that is no key"
        : "has a control character, which YANG does not allow",
    );
  if (isPlaceholder(text))
    return new Invalid("only stands for a secret that was left out; give the value, or remove it");
  const tooLong = type.length.statement && checkLength(type.length, [...text].length);
  if (tooLong) return tooLong;
  const broken = type.patterns.find(({ pattern, inverted }) => pattern.matches(text) === inverted);
  if (broken) {
    const rule = `${broken.inverted ? "must not match" : "does not match"} the pattern ${broken.pattern.source}`;
    return new Invalid(
      broken.statement.parent?.parent?.keyword === "typedef" && rule.length > 80 ? `is not a valid ${type.name}` : rule,
      broken.statement,
    );
  }
  for (const typedef of type.typedefs) {
    const canonical = WELL_KNOWN.get(typedef)?.(text);
    if (canonical !== undefined) return canonical;
  }
  return text;
}

function parseBinary(text: string, { length }: TypeOf<"binary">): string | Invalid {
  const compact = text.replace(/\s+/g, "");
  if (!BASE64.test(compact) || compact.length % 4 !== 0) return new Invalid("is not base64");
  const bytes = Buffer.from(compact, "base64");
  return checkLength(length, bytes.length) ?? bytes.toString("base64");
}

function notAmong(name: string, known: readonly string[]): Invalid {
  return new Invalid(
    `is not one of ${known.slice(0, 12).join(", ")}${known.length > 12 ? ", …" : ""}${didYouMean(name, known)}`,
  );
}

function parseBits(text: string, { members }: TypeOf<"bits">): string | Invalid {
  const names = [...new Set(wordsOf(text))];
  const unknown = names.find((name) => !members.has(name));
  if (unknown) return new Invalid(`has the bit "${unknown}", which ${notAmong(unknown, [...members.keys()]).message}`);
  return names.sort((a, b) => (members.get(a)?.value ?? 0) - (members.get(b)?.value ?? 0)).join(" ");
}

function parseIdentity(
  text: string,
  { bases }: TypeOf<"identityref">,
  leaf: LeafSchema,
  qualifiers: Qualifiers,
): string | Invalid {
  const { identities } = leaf.schema;
  const [prefix, name] = splitName(text);
  const identity = `${qualifiers(prefix)}:${name}`;
  if (identities.isDerived(identity, bases)) return identity;
  const derived = identities.derivedFrom(bases);
  const namesakes = prefix ? [] : derived.filter((each) => each.endsWith(`:${name}`));
  if (namesakes.length > 1) return new Invalid(`is ambiguous; write ${namesakes.join(" or ")}`);
  const hint = didYouMean(text, prefix ? derived : derived.map((each) => splitName(each)[1]));
  return namesakes[0] ?? new Invalid(`is not an identity derived from ${bases.join(" and ")}${hint}`);
}

function parseInstanceIdentifier(text: string, qualifiers: Qualifiers): string | Invalid {
  const steps = parseInstanceSteps(text);
  const known = steps?.every((step) => [step, ...step.predicates].every(({ prefix }) => !prefix || qualifiers(prefix)));
  if (!steps?.[0]?.prefix || !known) return new Invalid("is not a path such as /module:list[key='value']/leaf");
  return formatInstanceSteps(steps, (prefix, inherited) =>
    inherited && qualifiers(prefix) === qualifiers(inherited) ? "" : (qualifiers(prefix) ?? ""),
  );
}

function parsePlain(raw: string, type: PlainType, leaf: LeafSchema, qualifiers: Qualifiers): string | Invalid {
  const text = type.kind === "string" ? raw : raw.trim();
  switch (type.kind) {
    case "string":
      return parseString(text, type);
    case "integer":
      return parseNumber(text, type.range, 0);
    case "decimal64":
      return parseNumber(text, type.range, type.digits);
    case "boolean":
      return text === "true" || text === "false" ? text : new Invalid("is not true or false");
    case "empty":
      return text === "" ? text : new Invalid("is given to a leaf that takes no value");
    case "enumeration":
      return type.members.has(text) ? text : notAmong(text, [...type.members.keys()]);
    case "bits":
      return parseBits(text, type);
    case "binary":
      return parseBinary(text, type);
    case "identityref":
      return parseIdentity(text, type, leaf, qualifiers);
    case "instance-identifier":
      return parseInstanceIdentifier(text, qualifiers);
    case "leafref":
      return FORBIDDEN.test(raw) ? new Invalid("has a control character, which YANG does not allow") : raw;
  }
}

/** Prefixes as JSON and canonical values have them. */
export const moduleNames =
  (leaf: LeafSchema): Qualifiers =>
  (prefix) =>
    prefix ? leaf.schema.modules.find(prefix)?.name : leaf.module.name;

/** A device takes the words of such a key, as of an access list's rule, and not the spaces between them. */
const withSingleSpaces = (leaf: LeafSchema, text: string): string =>
  text.includes("  ") && leaf.extension("tailf-common:cli-multi-word-key") ? text.replace(/ {2,}/g, " ") : text;

/** A value's canonical text, which is all that data trees store of it. */
export function parseValue(
  leaf: LeafSchema,
  text: string,
  qualifiers: Qualifiers = moduleNames(leaf),
  types: readonly PlainType[] = alternativesOf(leaf.type),
): string | Invalid {
  const faults: Invalid[] = [];
  for (const type of types) {
    const value = parsePlain(withSingleSpaces(leaf, text), type, leaf, qualifiers);
    if (typeof value === "string") return value;
    faults.push(value);
  }
  if (faults.length === 1 && faults[0]) return faults[0];
  return new Invalid(`is not a valid ${[...new Set(types.map(({ name }) => name))].join(" or ")}`);
}

/** The member of a union that a canonical value belongs to; undefined for one that a device sent against its model. */
export function typeOfValue(leaf: LeafSchema, value: string): PlainType | undefined {
  const types = alternativesOf(leaf.type);
  return types.length === 1
    ? types[0]
    : types.find((type) => parsePlain(value, type, leaf, moduleNames(leaf)) === value);
}

export function describeInvalid(leaf: LeafSchema, text: string, { message }: Invalid): string {
  if (isSecret(leaf) && !isPlaceholder(text)) return `${leaf.name}: its value ${message}`;
  const value = shown(text);
  return `${leaf.name}: ${JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value)} ${message}`;
}
