import { diffNodes } from "../data/diff.ts";
import { applyEdits, type Edit, marksAt, merge, noMarks } from "../data/edit.ts";
import { idOf, idsOnWayTo, nodeAt, type Path, schemaAt } from "../data/path.ts";
import { handleOf } from "../data/stored-change.ts";
import { type Branch, branch, collection, type DataNode, entryOf, isStructural } from "../data/tree.ts";
import type { InteriorSchema } from "../yang/node.ts";
import { carry, carryInto, carryNode, type Moves, placeOf } from "./carry.ts";
import { claimedBy, compose } from "./compose.ts";
import { pairUp, type Spot, spotsOf } from "./counterparts.ts";
import type { Intent } from "./intent.ts";

/** The intents on a device in its old model, and in its new one. */
interface Renderings {
  readonly before: readonly Intent[];
  /** As much of `before` as the new model has under the same names. */
  readonly carried: readonly Intent[];
  readonly after: readonly Intent[];
}

export interface MovedOriginals {
  readonly config: Branch;
  readonly moves: Moves;
  /** By owner, what it had set that the new model has no counterpart for. */
  readonly stranded: ReadonlyMap<string, readonly Path[]>;
}

/** A tree with just one node, and the keys of the entries on its way. */
function treeWith(root: InteriorSchema, path: Path, node: DataNode): Edit {
  const config = path.reduceRight((child, key, index) => {
    const schema = schemaAt(root, path.slice(0, index)) as InteriorSchema;
    if (child.schema === schema) return collection(schema, new Map([[key, child]]));
    const { children } = entryOf(schema, path[index - 1] ?? "");
    return branch(schema, new Map(children).set(key, child));
  }, node);
  return { config: config as Branch };
}

/** A leaf-list moves as a whole. */
const wholeOf = ({ path, node }: Spot): Path => (node.schema.kind === "leaf-list" ? path.slice(0, -1) : path);

const outermost = (paths: readonly Path[]): Path[] => {
  const ids = new Set(paths.map(idOf));
  return paths.filter((path) => !idsOnWayTo(path.slice(0, -1)).some((id) => ids.has(id)));
};

/** What takes the original under one node to the node that it has become. */
function editsToMove(baseline: Branch, root: InteriorSchema, from: Spot, to: Spot): Edit[] {
  const original = nodeAt(baseline, wholeOf(from));
  if (!original) return [];
  const [left, marks] = [placeOf({ path: wholeOf(from) }, baseline.schema, root), noMarks()];
  if (left) marksAt(marks, left).operation = "delete";
  const removal = { config: branch(root), marks };
  if (to.node.kind === "branch") {
    const handle = handleOf(to.node, to.path.at(-1) ?? "") as Branch;
    return [removal, treeWith(root, to.path, carryInto(original, handle))];
  }
  // The intent shows how its own value is written in the new model.
  if (original.kind === "leaf" && original.value === from.value) return [removal, treeWith(root, to.path, to.node)];
  const node = carryNode(original, to.node.schema);
  return node ? [removal, treeWith(root, wholeOf(to), node)] : [removal];
}

/** Whether every entry on the way to a node is in a tree. */
const hasWayTo = (tree: Branch, like: Branch, path: Path): boolean =>
  path.every((_, length) => {
    const above = path.slice(0, length);
    return nodeAt(tree, above) || isStructural(nodeAt(like, above) as DataNode);
  });

/** A baseline in the model `root`, with the originals under the nodes that the intents will own there. */
export function moveOriginals(
  baseline: Branch,
  root: InteriorSchema,
  { before, carried, after }: Renderings,
  actual: Branch | undefined,
): MovedOriginals {
  const [wasOwned, owned] = [claimedBy(root, carried), claimedBy(root, after)];
  const byOwner = new Map(after.map((intent) => [intent.owner, intent]));
  const freshIn = (edit: Edit | undefined): Spot[] =>
    edit ? spotsOf(edit).filter(({ path }) => !nodeAt(wasOwned, path)) : [];
  const [moves, stranded, known] = [new Map<string, Path>(), new Map<string, Path[]>(), new Set<string>()];
  const edits: Edit[] = [];
  for (const intent of before) {
    const places = new Map(spotsOf(intent).map((spot) => [spot, placeOf(spot, baseline.schema, root)]));
    // One that the new model still has is gone only if the device has given it up too.
    const gone = [...places].flatMap(([spot, place]) =>
      !place || (actual && !nodeAt(owned, place) && !nodeAt(actual, place)) ? spot : [],
    );
    const pairs = pairUp(gone, freshIn(byOwner.get(intent.owner)));
    for (const from of gone) {
      const to = pairs.get(from);
      if (to) known.add(idOf(to.path));
      if (!to || moves.has(idOf(wholeOf(from)))) continue;
      moves.set(idOf(wholeOf(from)), wholeOf(to));
      edits.push(...editsToMove(baseline, root, from, to));
    }
    const left = gone.filter((spot) => !pairs.has(spot) && !places.get(spot) && !isStructural(spot.node));
    if (left.length > 0) stranded.set(intent.owner, outermost(left.map(({ path }) => path)));
  }

  let config = applyEdits(carry(baseline, root), edits);
  for (const spot of freshIn({ config: owned })) {
    const held = nodeAt(actual, spot.path);
    if (!held || known.has(idOf(spot.path)) || !hasWayTo(config, owned, spot.path)) continue;
    // Where the old model could not show a node, the device has it from the service unless it holds something else.
    if (placeOf(spot, root, baseline.schema) || diffNodes(spot.node, merge(spot.node, held)))
      config = applyEdits(config, [treeWith(root, spot.path, handleOf(held, spot.path.at(-1) ?? ""))]);
  }
  return { config, moves, stranded };
}

/** The originals under the intents' nodes that the new baseline lacks. Only we have those, since the device does not. */
export function lostOriginals(baseline: Branch, intents: readonly Intent[], moved: Branch, moves: Moves): Path[] {
  const [expected, owned] = [compose(baseline, intents), claimedBy(baseline.schema, intents)];
  const covered = spotsOf(
    { config: baseline },
    (path, node) => nodeAt(expected, path) !== node || !!nodeAt(owned, path),
  );
  const isLost = (spot: Spot): boolean => {
    if (nodeAt(expected, spot.path) && !nodeAt(owned, spot.path)) return false;
    const place = placeOf(spot, baseline.schema, moved.schema, moves) ?? moves.get(idOf(spot.path));
    return !place || !nodeAt(moved, place);
  };
  return outermost(covered.filter(isLost).map(({ path }) => path));
}
