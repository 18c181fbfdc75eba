import { isDeepStrictEqual } from "node:util";
import { type ContributedEntry, partsOf, placeOf } from "./contributions.ts";
import type { Memory } from "./member.ts";

/** By member: what those after it in the stack have written in an earlier render. */
export type Reserved = ReadonlyMap<string, readonly ContributedEntry[]>;

const partsIn = ({ contribution }: Memory): [string, ContributedEntry][] =>
  contribution?.entries.flatMap(partsOf) ?? [];

/**
 * A member does not see what later members will write again, and so may take their "next free" number for good. Where
 * one has changed its properties and written in such a place, this gives what all that have changed theirs must see.
 * `members` are in the order of their turns.
 */
export function overlookedBy(members: readonly string[], before: Memory, after: Memory): Reserved | undefined {
  const [turns, earlier] = [new Map(members.map((member, turn) => [member, turn])), partsIn(before)];
  const heldAfter = (turn: number): ContributedEntry[] =>
    earlier.flatMap(([writer, entry]) => ((turns.get(writer) ?? 0) > turn ? entry : []));
  const reserved = new Map(
    [...turns]
      .filter(([member]) => !isDeepStrictEqual(before.properties?.[member], after.properties?.[member]))
      .map(([member, turn]) => [member, heldAfter(turn)]),
  );
  const hasTaken = ([writer, entry]: [string, ContributedEntry]): boolean =>
    reserved.get(writer)?.some((held) => placeOf(held) === placeOf(entry)) ?? false;
  return partsIn(after).some(hasTaken) ? reserved : undefined;
}

/**
 * A render's memory, with the properties of the members that its stack has lost, since that change may be taken back.
 * One must choose anew if another has written in its place.
 */
export function withDeparted(
  before: Memory | undefined = {},
  { memory, stack }: { memory: Memory; stack: readonly string[] },
): Memory {
  const taken = new Set(memory.contribution?.entries.map(placeOf));
  const displaced = partsIn(before).flatMap(([member, entry]) => (taken.has(placeOf(entry)) ? member : []));
  const others = new Set(["", ...stack, ...displaced]);
  const kept = Object.entries(before.properties ?? {}).filter(([member]) => !others.has(member));
  return kept.length > 0 ? { ...memory, properties: { ...Object.fromEntries(kept), ...memory.properties } } : memory;
}
