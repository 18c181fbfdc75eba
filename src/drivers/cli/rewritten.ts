import type { CliLine } from "../../data/cli/write.ts";
import { type Change, diff, type Within } from "../../data/diff.ts";
import { mapChildren } from "../../data/map-children.ts";
import { idOf, idsOnWayTo, type Path } from "../../data/path.ts";
import { asTree, type Branch, type DataNode } from "../../data/tree.ts";

/**
 * The removal of the entries that a device shows in place of those typed, as `eq www` for `eq 80`. Undoing the change
 * would miss them. Where a list has gained more than it lacks, some may be another's, and all stay.
 */
export function removalOfRewritten(change: Within, typed: readonly CliLine[], actual: Branch): Within | undefined {
  const reached = new Set(typed.flatMap(({ verb, path }) => (verb === "remove" ? [] : idsOnWayTo(path))));
  for (const { path, body } of typed)
    if (body) for (const key of body.values) reached.add(idOf([...path, body.block.content.id, key]));
  const cleaned = (node: DataNode | undefined, part: Change | undefined, path: Path): DataNode | undefined => {
    if (!node || node.kind === "leaf" || part?.kind !== "within") return node;
    const keys = node.kind === "collection" ? [...node.children.keys()] : [];
    const gained = new Set(keys.filter((key) => !part.before.children.has(key) && !part.after.children.has(key)));
    const wasTyped = (key: string): boolean => reached.has(idOf(node.schema.kind === "list" ? [...path, key] : path));
    const lacking = [...part.children].filter(
      ([key, { kind }]) => kind === "create" && !node.children.has(key) && wasTyped(key),
    );
    return mapChildren(node, node, [node], (key, child) =>
      gained.has(key) && gained.size <= lacking.length
        ? undefined
        : cleaned(child, part.children.get(key), [...path, key]),
    );
  };
  return diff(actual, asTree(actual, cleaned(actual, change, [])));
}
