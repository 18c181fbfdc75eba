import { Type } from "@sinclair/typebox";
import { matcherOf, type Range, type Rows, ranged } from "./call.ts";

/** `open` has the ids of the nodes whose children are shown. */
export const treeRange = { ...ranged, open: Type.Array(Type.String()) };

export interface TreeRow {
  readonly id: string;
  readonly depth: number;
  readonly label: string;
  /** In a search, the way to it. */
  readonly above?: string;
  readonly value?: string | undefined;
  readonly notes: readonly string[];
  readonly hasChildren: boolean;
}

/** How one kind of tree is walked. Only `describe` may be slow, since it is asked only for the rows that are shown. */
export interface Outline<Node> {
  readonly root: Node;
  childrenOf(node: Node): readonly Node[];
  labelOf(node: Node): string;
  valueOf(node: Node): string | undefined;
  describe(node: Node): Pick<TreeRow, "notes" | "hasChildren">;
}

const MOST_FOUND = 10_000;

/** A node's id is its path. A search gives the nodes that match, flat. */
export function treeRowsOf<Node>(
  outline: Outline<Node>,
  range: Range & { readonly open: readonly string[] },
): Rows<TreeRow> {
  const { offset, limit, search } = range;
  const [open, matches, rows] = [new Set(range.open), search?.trim() ? matcherOf(search) : undefined, [] as TreeRow[]];
  let total = 0;
  const visit = (parent: Node, above: string, depth: number): void => {
    const isFlat = !matches && !range.open.some((id) => id.startsWith(`${above}/`));
    for (const node of outline.childrenOf(parent)) {
      if (matches && total >= MOST_FOUND) return;
      // To name each entry of a long list would be most of the work.
      if (isFlat && (total < offset || rows.length >= limit)) {
        total++;
        continue;
      }
      const [label, value] = [outline.labelOf(node), outline.valueOf(node)];
      const id = `${above}/${label}`;
      if ((!matches || matches(label, value)) && total++ >= offset && rows.length < limit)
        rows.push({
          id,
          depth,
          label,
          value,
          ...outline.describe(node),
          ...(matches && { above: `${above}/`, depth: 0, hasChildren: false }),
        });
      if (matches || open.has(id)) visit(node, id, depth + 1);
    }
  };
  visit(outline.root, "", 0);
  return { total, offset, rows };
}
