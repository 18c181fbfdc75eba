import type { LeafSchema } from "../node.ts";
import type { Statement } from "../parse/statement.ts";
import type { Pattern } from "./pattern.ts";

export type Interval = readonly [low: bigint, high: bigint];

/** A `range` or a `length`. Decimals are scaled to whole numbers. */
export interface Bounds {
  readonly intervals: readonly Interval[];
  /** Absent for a built-in type's own limits. */
  readonly statement?: Statement;
}

export interface PatternRule {
  readonly pattern: Pattern;
  readonly inverted: boolean;
  readonly statement: Statement;
}

export interface Member {
  readonly value: number;
  readonly statement: Statement;
}

export type BaseType =
  | { readonly kind: "integer"; readonly bits: number; readonly isSigned: boolean; readonly range: Bounds }
  | { readonly kind: "decimal64"; readonly digits: number; readonly range: Bounds }
  | { readonly kind: "string"; readonly length: Bounds; readonly patterns: readonly PatternRule[] }
  | { readonly kind: "binary"; readonly length: Bounds }
  | { readonly kind: "boolean" }
  | { readonly kind: "empty" }
  | { readonly kind: "enumeration"; readonly members: ReadonlyMap<string, Member> }
  | { readonly kind: "bits"; readonly members: ReadonlyMap<string, Member> }
  | { readonly kind: "identityref"; readonly bases: readonly string[] }
  | { readonly kind: "instance-identifier"; readonly requireInstance: boolean }
  | {
      readonly kind: "leafref";
      readonly requireInstance: boolean;
      readonly path: Statement | undefined;
      readonly target?: { readonly leaf: LeafSchema; readonly type: YangType };
    }
  | { readonly kind: "union"; readonly members: readonly YangType[] };

export type YangType = BaseType & {
  /** The nearest typedef's name, or the built-in one. */
  readonly name: string;
  /** The typedefs that it derives from, as `module:name`, nearest first. */
  readonly typedefs: readonly string[];
  /** The extension statements of those typedefs. */
  readonly extensions?: readonly Statement[];
  readonly default?: Statement | undefined;
  readonly units?: string | undefined;
};

export type TypeOf<Kind extends YangType["kind"]> = Extract<YangType, { kind: Kind }>;

/** A type that says by itself how a value is written. A leafref is one only if its target is unknown. */
export type PlainType = Exclude<YangType, { kind: "union" }>;

const alternatives = new WeakMap<YangType, PlainType[]>();

/** The types that a value is tried against, in order, through unions and leafrefs. */
export function alternativesOf(type: YangType): readonly PlainType[] {
  let found = alternatives.get(type);
  if (!found) {
    if (type.kind === "union") found = type.members.flatMap(alternativesOf);
    else found = type.kind === "leafref" && type.target ? [...alternativesOf(type.target.type)] : [type];
    alternatives.set(type, found);
  }
  return found;
}
