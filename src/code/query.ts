import type { Cursor } from "../data/cursor.ts";
import { writeJsonValue } from "../data/json/write.ts";
import type { LiveWorld, Missing } from "../fastmap/live-world.ts";
import { CheckedSelector } from "../fastmap/selectors.ts";
import type { Page, QueryOptions, Row } from "../sdk/client.d.ts";
import { fail } from "../text/diagnostic.ts";
import { compareNaturally } from "../text/names.ts";
import type { Value } from "../xpath/node.ts";
import { asString } from "../xpath/values.ts";

const dataAt = (node: Cursor): unknown => writeJsonValue(node.whole(), "manifest");

/** A list gives an array however many entries it has, so that a column keeps its type. */
function cellOf(value: Value<Cursor>): unknown {
  if (!Array.isArray(value)) return value;
  const [first, second] = value;
  return second || first?.schema.isMultiple ? value.map(dataAt) : first ? dataAt(first) : null;
}

/** Numbers by value, and in other text each run of digits too: ge2 comes before ge10. */
const compare = (a: string, b: string): number => (a && b && Number(a) - Number(b)) || compareNaturally(a, b);

function rowsFor(world: LiveWorld, xpath: string, options: QueryOptions): Row[] {
  const { select, sortBy = [], descending = false, variables } = options;
  const selector = new CheckedSelector(xpath, world.catalog);
  const [columns, keys] = [select ?? [], sortBy].map((texts) =>
    texts.map((text) => new CheckedSelector(text, world.catalog, selector)),
  ) as [CheckedSelector[], CheckedSelector[]];
  const result = selector.valueWith(world.cursor, variables);
  if (!Array.isArray(result)) return [{ path: "/", values: [result] }];
  const found = result.map((node) => ({ node, texts: keys.map((key) => asString(key.valueWith(node, variables))) }));
  found.sort((a, b) => a.texts.reduce((order, text, index) => order || compare(text, b.texts[index] ?? ""), 0));
  return (descending ? found.reverse() : found).map(({ node }) => ({
    path: node.identity || "/",
    values: select ? columns.map((column) => cellOf(column.valueWith(node, variables))) : [dataAt(node)],
  }));
}

function pageOf(rows: readonly Row[], offset: number, limit: number): Page {
  const end = offset + limit;
  return {
    total: rows.length,
    rows: rows.slice(offset, end),
    next: () => (end < rows.length ? pageOf(rows, end, limit) : undefined),
  };
}

/** Runs a query again and again, with what it has missed so far, until it has all that it reads. */
export async function query(
  xpath: string,
  options: QueryOptions,
  worldNow: () => LiveWorld,
  fetch: (missing: readonly Missing[]) => Promise<void>,
): Promise<Page> {
  const { offset = 0, limit = Number.MAX_SAFE_INTEGER } = options;
  if (!Number.isInteger(offset) || !Number.isInteger(limit) || offset < 0 || limit < 1)
    fail(undefined, "invalid-value", "offset is a whole number from 0, and limit one from 1");
  for (;;) {
    const world = worldNow();
    const rows = rowsFor(world, xpath, options);
    if (world.missing.length === 0) return pageOf(rows, offset, limit);
    await fetch([...new Map(world.missing.map((each) => [each.at, each])).values()]);
  }
}
