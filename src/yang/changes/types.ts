import { formatBounds } from "../types/numbers.ts";
import type { Bounds, Member, TypeOf, YangType } from "../types/type.ts";

/** Whether each value within `old` is within `now`. Intervals are sorted, and two may adjoin. */
function covers(now: Bounds, old: Bounds): boolean {
  return old.intervals.every(([low, high]) => {
    let next = low;
    for (const [from, to] of now.intervals) if (from <= next && next <= to) next = to + 1n;
    return next > high;
  });
}

const narrowing = (what: string, old: Bounds, now: Bounds, digits = 0): string[] =>
  covers(now, old) ? [] : [`its ${what} was ${formatBounds(old, digits)}, and is now ${formatBounds(now, digits)}`];

function memberChanges(what: string, old: ReadonlyMap<string, Member>, now: ReadonlyMap<string, Member>): string[] {
  return [...old].flatMap(([name, { value }]) => {
    const found = now.get(name)?.value;
    if (found === undefined) return `the ${what} ${name} is gone`;
    return found === value
      ? []
      : `the ${what} ${name} had the ${what === "bit" ? "position" : "value"} ${value}, and now has ${found}`;
  });
}

const builtInName = (type: YangType): string =>
  type.kind === "integer" ? `${type.isSigned ? "" : "u"}int${type.bits}` : type.kind;

const instanceChange = (old: { requireInstance: boolean }, now: { requireInstance: boolean }): string[] =>
  now.requireInstance && !old.requireInstance ? ["what it refers to must now exist"] : [];

const RULES: { readonly [Kind in YangType["kind"]]: (old: TypeOf<Kind>, now: TypeOf<Kind>) => string[] } = {
  integer: (old, now) => narrowing("range", old.range, now.range),
  decimal64: (old, now) =>
    old.digits === now.digits
      ? narrowing("range", old.range, now.range, old.digits)
      : [`it had ${old.digits} fraction digits, and now has ${now.digits}`],
  // Whether one expression takes all that another does is not worked out.
  string: (old, now) => [
    ...narrowing("length", old.length, now.length),
    ...now.patterns
      .filter(
        (rule) =>
          !old.patterns.some((each) => each.pattern.source === rule.pattern.source && each.inverted === rule.inverted),
      )
      .map(({ pattern }) => `it has a new or changed pattern, ${pattern.source}`),
  ],
  binary: (old, now) => narrowing("length", old.length, now.length),
  boolean: () => [],
  empty: () => [],
  enumeration: (old, now) => memberChanges("enum", old.members, now.members),
  bits: (old, now) => memberChanges("bit", old.members, now.members),
  identityref: (old, now) =>
    now.bases.filter((base) => !old.bases.includes(base)).map((base) => `its values must now derive from ${base}`),
  "instance-identifier": instanceChange,
  leafref(old, now) {
    const [before, after] = [old, now].map(({ target, path }) => target?.leaf.path ?? path?.argument);
    return before === after ? instanceChange(old, now) : [`it referred to ${before}, and now refers to ${after}`];
  },
  // A value is of the first member that takes it, so members may be added only at the end.
  union: (old, now) =>
    old.members.flatMap((member, index) => {
      const found = now.members[index];
      const changes = found ? typeChanges(member, found) : ["the type is gone"];
      return changes.map((change) => `in member ${index + 1} of its union, ${change}`);
    }),
};

/** How a type now takes fewer values, or gives them another meaning. */
export function typeChanges(old: YangType, now: YangType): string[] {
  if (builtInName(old) !== builtInName(now))
    return [`its type was ${builtInName(old)}, and is now ${builtInName(now)}`];
  return (RULES[old.kind] as (a: YangType, b: YangType) => string[])(old, now);
}
