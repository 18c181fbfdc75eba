import { argumentOf, first, type Statement } from "../parse/statement.ts";
import type { Schema } from "../schema.ts";
import type { BaseType, Bounds, YangType } from "../types/type.ts";
import { restrict } from "./restrictions.ts";

const between = (low: bigint, high: bigint): Bounds => ({ intervals: [[low, high]] });
const signed = (bits: number): Bounds => between(-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n);
const unsigned = (bits: number): Bounds => between(0n, 2n ** BigInt(bits) - 1n);

const BASES: Record<string, BaseType> = {
  ...Object.fromEntries(
    [8, 16, 32, 64].flatMap((bits) => [
      [`int${bits}`, { kind: "integer", bits, isSigned: true, range: signed(bits) }],
      [`uint${bits}`, { kind: "integer", bits, isSigned: false, range: unsigned(bits) }],
    ]),
  ),
  decimal64: { kind: "decimal64", digits: 0, range: signed(64) },
  string: { kind: "string", length: unsigned(64), patterns: [] },
  binary: { kind: "binary", length: unsigned(64) },
  boolean: { kind: "boolean" },
  empty: { kind: "empty" },
  enumeration: { kind: "enumeration", members: new Map() },
  bits: { kind: "bits", members: new Map() },
  identityref: { kind: "identityref", bases: [] },
  "instance-identifier": { kind: "instance-identifier", requireInstance: true },
  leafref: { kind: "leafref", requireInstance: true, path: undefined },
  union: { kind: "union", members: [] },
};

const BUILT_IN = new Map(
  Object.entries(BASES).map(([name, base]): [string, YangType] => [name, { ...base, name, typedefs: [] }]),
);

/** What the built-in types that are nothing without it must state. */
const REQUIRED = new Map([
  ["decimal64", "fraction-digits"],
  ["enumeration", "enum"],
  ["bits", "bit"],
  ["identityref", "base"],
  ["leafref", "path"],
  ["union", "type"],
]);

/** Stands for a type that has been reported as broken. It takes any text, so that no further errors follow. */
const UNKNOWN: YangType = { kind: "leafref", requireInstance: false, path: undefined, name: "string", typedefs: [] };

/** Compiles each `type` statement once, however often its grouping or typedef is used. */
export class Types {
  readonly #schema: Schema;
  readonly #compiled = new Map<Statement, YangType>();
  readonly #open = new Set<Statement>();

  constructor(schema: Schema) {
    this.#schema = schema;
  }

  compile(statement: Statement | undefined): YangType {
    if (!statement) return UNKNOWN;
    if (statement.children.length === 0 && !REQUIRED.has(statement.argument)) return this.#baseOf(statement);
    return this.#once(statement, () => {
      const required = REQUIRED.get(statement.argument);
      if (required && !first(statement, required)) {
        return this.#schema.diagnostics.error(
          statement,
          "missing-statement",
          `type ${statement.argument} needs a ${required} statement`,
        );
      }
      const base = this.#baseOf(statement);
      return base === UNKNOWN ? base : restrict(base, statement, this.#schema);
    });
  }

  #once(statement: Statement, compile: () => YangType | undefined): YangType {
    const known = this.#compiled.get(statement);
    if (known) return known;
    if (this.#open.has(statement)) {
      const message = `type ${statement.argument} is defined by itself`;
      return this.#schema.diagnostics.error(statement, "cycle", message) ?? UNKNOWN;
    }
    this.#open.add(statement);
    const type = this.#schema.follow(statement, compile) ?? UNKNOWN;
    this.#open.delete(statement);
    this.#compiled.set(statement, type);
    return type;
  }

  #baseOf(statement: Statement): YangType {
    const builtIn = BUILT_IN.get(statement.argument);
    if (builtIn) return builtIn;
    const { definitions, modules } = this.#schema;
    const typedef = definitions.find(statement, "typedef", statement.argument, [...BUILT_IN.keys()]);
    if (!typedef) return UNKNOWN;
    return this.#once(typedef, () => {
      const base = this.compile(first(typedef, "type"));
      if (base === UNKNOWN) return base;
      return {
        ...base,
        name: typedef.argument,
        typedefs: [`${modules.moduleOf(typedef).name}:${typedef.argument}`, ...base.typedefs],
        extensions: [...(base.extensions ?? []), ...typedef.children.filter(({ keyword }) => keyword.includes(":"))],
        default: first(typedef, "default") ?? base.default,
        units: argumentOf(typedef, "units") ?? base.units,
      };
    });
  }
}
