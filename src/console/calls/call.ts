import { type Static, type TObject, type TProperties, Type } from "@sinclair/typebox";
import { type PlannedChange, textsIn } from "../../fastmap/format-change.ts";
import { type Verdict, verdictOf } from "../../kube/outcome.ts";
import { isDeleting, type Managed } from "../../kube/resource.ts";
import { compareNaturally } from "../../text/names.ts";
import type { View } from "../view.ts";

/** What a page can ask for. Its input is checked against `input` first. */
export interface Call<Input, Output> {
  readonly input: object;
  readonly run: (input: Input, view: View) => Promise<Output>;
}

export const call = <T extends TProperties, Output>(
  fields: T,
  run: (input: Static<TObject<T>>, view: View) => Promise<Output>,
): Call<Static<TObject<T>>, Output> => ({ input: Type.Object(fields), run });

export const text = Type.String({ maxLength: 4096 });
export const maybe = Type.Optional(text);
export const named = { name: Type.String({ minLength: 1, maxLength: 253 }) };

/** A page asks only for the rows that it shows. */
export const ranged = {
  offset: Type.Integer({ minimum: 0 }),
  limit: Type.Integer({ minimum: 1, maximum: 500 }),
  search: maybe,
};
export type Range = Static<TObject<typeof ranged>>;

export interface Rows<Row> {
  readonly total: number;
  readonly offset: number;
  readonly rows: readonly Row[];
}

export function rowsOf<Item, Row>(
  items: readonly Item[],
  { offset, limit }: Range,
  rowOf: (item: Item) => Row,
): Rows<Row> {
  return { total: items.length, offset, rows: items.slice(offset, offset + limit).map(rowOf) };
}

/** Each word must be in one of the texts. */
export function matcherOf(search = ""): (...texts: (string | undefined)[]) => boolean {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return (...texts) => words.every((word) => texts.some((each) => each?.toLowerCase().includes(word)));
}

export const byName = (a: { metadata: { name: string } }, b: { metadata: { name: string } }): number =>
  compareNaturally(a.metadata.name, b.metadata.name);

export function stateOf(resource: Managed): Verdict {
  const verdict = verdictOf(resource);
  return isDeleting(resource) && verdict.state === "ready"
    ? { ...verdict, state: "progressing", reason: "Deleting" }
    : verdict;
}

const MOST_LINES = 5000;

export function shortened(lines: string): string {
  const all = lines.trimEnd().split("\n");
  const rest = all.length - MOST_LINES;
  return rest > 0
    ? [...all.slice(0, MOST_LINES), `  … and ${rest} more lines, which the command line shows`].join("\n")
    : all.join("\n");
}

export const changesOf = (plans: Iterable<readonly [string, PlannedChange]>) =>
  textsIn(plans).map(([device, { diff, native }]) => ({ device, diff: shortened(diff), native: shortened(native) }));
