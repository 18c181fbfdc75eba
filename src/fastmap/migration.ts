import { applyDiff, diff, type Within } from "../data/diff.ts";
import { applyEdits, type Edit } from "../data/edit.ts";
import { withoutNoise } from "../data/noise.ts";
import type { Path } from "../data/path.ts";
import { treeOf } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import type { InteriorSchema } from "../yang/node.ts";
import { carry, carryEdit } from "./carry.ts";
import { applyInTurn, claimedBy, compose } from "./compose.ts";
import { missingPart } from "./device-change.ts";
import { type Baseline, syncFrom } from "./drift.ts";
import type { Intent } from "./intent.ts";
import { lostOriginals, type MovedOriginals, moveOriginals } from "./moved-originals.ts";
import { Ownership } from "./ownership.ts";
import { repairOf } from "./restore.ts";
import { caughtUp, type Unsent, withUnsent } from "./unsent.ts";

/** A device's passage from one model to another. */
interface Migration {
  /** These two are in the old model. */
  readonly baseline: Baseline;
  readonly before: readonly Intent[];
  /** The new model, which all the rest is in. */
  readonly root: InteriorSchema;
  readonly after: readonly Intent[];
  /** Changes to the baseline that come with it. */
  readonly edits?: readonly Edit[];
  /** All that the device holds. Without it, nothing is sent, and what may be missing is noted as unsent. */
  readonly actual: Branch | undefined;
  /** Whether it was asked that nothing be sent. */
  readonly isHeldBack?: boolean;
}

export interface MigrationPlan extends Omit<MovedOriginals, "config"> {
  readonly baseline: Baseline;
  /** What to send. */
  readonly edit: Within | undefined;
  /** The originals that can no longer come back, by their old paths. */
  readonly lost: readonly Path[];
  /** What would put right the owned nodes that differ on the device, and that the migration leaves alone. */
  readonly drift: Within | undefined;
}

const carryUnsent = (unsent: readonly Unsent[], root: InteriorSchema): Unsent[] =>
  unsent.flatMap((each) => {
    const change = diff(carry(treeOf(each.change, "before"), root), carry(treeOf(each.change, "after"), root));
    return change ? { ...each, change } : [];
  });

/**
 * Only the originals under owned nodes must be translated. The rest of the baseline is on the device, which knows best
 * what has become of it, and is taken from there as by a sync-from.
 */
export function planMigration(migration: Migration): MigrationPlan {
  const { baseline: old, before, root, after, edits = [], actual, isHeldBack = false } = migration;
  const carried = before.map((intent) => carryEdit(intent, root));
  const unsent = carryUnsent(old.unsent, root);
  const seen = actual && caughtUp(unsent, compose(carry(old.config, root), carried), actual);
  const shown = seen && withoutNoise(claimedBy(root, after), seen);
  const { config, moves, stranded } = moveOriginals(old.config, root, { before, carried, after }, shown);
  const moved = { config, extras: carry(old.extras, root), unsent };
  // Neither what the intents have set nor what they will set is anybody else's.
  const both = new Ownership([...carried.map((each) => ({ ...each, owner: `\0${each.owner}` })), ...after]);
  const synced = seen ? syncFrom(moved, both, { schema: root }, seen) : moved;

  const edited = applyInTurn(synced.config, edits);
  const [start, goal] = [compose(synced.config, carried), compose(edited, after)];
  const plan = { moves, stranded, lost: lostOriginals(old.config, before, synced.config, moves) };
  const noting = (part: Omit<Unsent, "change">, change: Within | undefined): Baseline => ({
    ...synced,
    config: edited,
    unsent: change ? withUnsent(unsent, { ...part, change }) : unsent,
  });
  if (!actual) {
    const baseline = noting({ owners: after.map(({ owner }) => owner), isHeldBack }, diff(start, goal));
    return { ...plan, baseline, edit: undefined, drift: undefined };
  }

  // What its author has kept from the device stays off it under its new name too.
  const owners = [...new Set(old.unsent.flatMap((each) => (each.isHeldBack ? each.owners : [])))];
  const isKept = ({ owner }: Intent): boolean => owners.includes(owner);
  const sent = compose(edited, [...carried.filter(isKept), ...after.filter((each) => !isKept(each))]);
  const held = withoutNoise(applyEdits(goal, [{ config: start }]), actual);
  const target = applyDiff(held, diff(start, sent));
  const baseline = noting({ owners, isHeldBack: true }, missingPart(target, diff(sent, goal)));
  const drift = repairOf(goal, caughtUp(baseline.unsent, goal, target), new Ownership(after));
  return { ...plan, baseline, edit: diff(held, target), drift };
}
