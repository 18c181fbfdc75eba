import { clears, type Edit, type Marks } from "../data/edit.ts";
import type { Path } from "../data/path.ts";
import { childrenOf, type DataNode, isKeyLeaf, isStructural } from "../data/tree.ts";

/** A node that means something by itself: a leaf, an entry, a presence container, or a container that is replaced. */
export interface Spot {
  readonly path: Path;
  readonly node: DataNode;
  /** That of a leaf. */
  readonly value: string | undefined;
  /** Those of the list entries on its way, and its own. */
  readonly keys: readonly string[];
}

/** Parents come first. `enters` can keep the walk out of a subtree. */
export function spotsOf({ config, marks }: Edit, enters?: (path: Path, node: DataNode) => boolean): Spot[] {
  const spots: Spot[] = [];
  const visit = (parent: DataNode, above: Marks | undefined, start: Path, outer: readonly string[]): void => {
    for (const [key, node] of childrenOf(parent)) {
      const [path, own] = [[...start, key], above?.children.get(key)];
      if (isKeyLeaf(node) || enters?.(path, node) === false) continue;
      const keys = parent.kind === "collection" && node.kind === "branch" ? [...outer, key] : outer;
      if (!isStructural(node) || (node.kind === "branch" && clears(own)))
        spots.push({ path, node, keys, value: node.kind === "leaf" ? node.value : undefined });
      visit(node, own, path, keys);
    }
  };
  visit(config, marks, [], []);
  return spots;
}

const contentOf = ({ node, value, keys }: Spot): string =>
  value ?? (node.schema.kind === "list" ? (keys.at(-1) ?? "") : node.schema.name);

/** What two nodes must share to be the same one, from the surest sign to the weakest. */
const LIKENESSES: readonly ((spot: Spot) => readonly unknown[])[] = [
  (spot) => [spot.keys, spot.node.schema.parent?.name, spot.node.schema.name, contentOf(spot)],
  (spot) => [spot.keys, spot.node.schema.name, contentOf(spot)],
  (spot) => [spot.keys, spot.node.schema.parent?.name, contentOf(spot)],
  (spot) => [spot.keys, contentOf(spot)],
  (spot) => [spot.node.schema.name, contentOf(spot)],
  (spot) => [spot.keys, spot.node.schema.name],
];

/**
 * No model says what a node has been renamed to, but an intent does: it sets the same in one node less and one more.
 * Where several are alike, none is guessed.
 */
export function pairUp(gone: readonly Spot[], fresh: readonly Spot[]): Map<Spot, Spot> {
  const [pairs, taken] = [new Map<Spot, Spot>(), new Set<Spot>()];
  for (const likeness of LIKENESSES) {
    const singles = (spots: readonly Spot[]): Map<string, Spot | undefined> => {
      const found = new Map<string, Spot | undefined>();
      for (const spot of spots.filter((each) => !pairs.has(each) && !taken.has(each))) {
        const { kind } = spot.node.schema;
        const sign = JSON.stringify([kind === "leaf-list" ? "leaf" : kind, likeness(spot)]);
        found.set(sign, found.has(sign) ? undefined : spot);
      }
      return found;
    };
    const candidates = singles(fresh);
    for (const [sign, spot] of singles(gone)) {
      const other = candidates.get(sign);
      if (!spot || !other) continue;
      pairs.set(spot, other);
      taken.add(other);
    }
  }
  return pairs;
}
