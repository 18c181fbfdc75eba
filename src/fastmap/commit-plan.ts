import { applyDiff, diff, reverse, type Within } from "../data/diff.ts";
import type { Edit } from "../data/edit.ts";
import { select } from "../data/selection.ts";
import { editOf } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import type { InteriorSchema } from "../yang/node.ts";
import { claimedBy } from "./compose.ts";
import type { Conflict } from "./conflicts.ts";
import { DeviceChange } from "./device-change.ts";
import { editDirectly } from "./direct-edit.ts";
import { type Baseline, findDrift, withExtras } from "./drift.ts";
import type { Intent } from "./intent.ts";
import { dropOriginals } from "./originals.ts";
import type { Ownership } from "./ownership.ts";
import { describeOverlap, repairOf } from "./restore.ts";
import type { Revision } from "./scope.ts";
import { caughtUp, unsentOf, withoutStale } from "./unsent.ts";

/** All that one commit does to one device. */
interface Work {
  readonly revisions: readonly Revision[];
  /** Made as if by hand, and then synced from. */
  readonly edit?: Edit | undefined;
  /** The owners whose nodes are put right, or all of the expected configuration. */
  readonly restore?: readonly string[] | "all" | undefined;
  /** The owners whose originals are dropped. */
  readonly reconcile?: readonly string[] | undefined;
}

export interface CommitPlan {
  /** With the originals that the device has shown. It holds whether or not the commit succeeds. */
  readonly before: Baseline;
  readonly after: Baseline;
  /** What to send. */
  readonly edit: Within | undefined;
  /** The part of that which no intent accounts for. */
  readonly direct: Within | undefined;
  /** The change to the expected configuration. */
  readonly intended: Within | undefined;
  /** Why it cannot be made. */
  readonly conflict: Conflict | undefined;
  /** An owned node that someone has changed on the device, and that the edit would overwrite. */
  readonly overwritten: string | undefined;
}

const intentsOf = (ownership: Ownership, owners: readonly string[] = []): Intent[] =>
  owners.flatMap((owner) => ownership.get(owner) ?? []);

/** The part of the device that the work concerns. */
export function changeFor(
  root: InteriorSchema,
  ownership: Ownership,
  { revisions, edit, restore }: Work,
  { unsent }: Pick<Baseline, "unsent">,
): DeviceChange {
  const owners = restore === "all" ? [] : (restore ?? []);
  const reach = [
    ...(edit ? [edit] : []),
    ...intentsOf(ownership, owners),
    ...unsentOf(unsent, owners).map(({ change }) => editOf(change)),
  ];
  const all = [...revisions, { owner: "", before: undefined, after: undefined, reach }];
  return new DeviceChange(root, ownership, all, restore === "all" ? { schema: root } : undefined);
}

/** What a device is expected to hold in the scope, for a commit that cannot look. */
export const assumedFor = (change: DeviceChange, { config, extras }: Baseline): Branch =>
  withExtras(change.expected("before", config), select(extras, change.selection));

/** What the device holds once the nodes that the work restores are put right, and the unowned part of that step. */
function restoreFor(
  { restore }: Work,
  { ownership }: DeviceChange,
  { extras, unsent }: Baseline,
  expected: Branch,
  actual: Branch,
): { restored: Branch; direct?: Within | undefined } {
  if (!restore) return { restored: actual };
  if (restore !== "all") {
    const repaired = applyDiff(actual, repairOf(expected, actual, ownership, restore));
    return { restored: caughtUp(unsentOf(unsent, restore), expected, repaired, { ownership, owners: restore }) };
  }
  const { all, unowned } = findDrift(expected, extras, ownership, actual);
  return {
    restored: caughtUp(unsent, expected, applyDiff(actual, all && reverse(all))),
    direct: unowned && reverse(unowned),
  };
}

/** Works out a commit from what the device holds in the scope of `change`. */
export function planCommit(change: DeviceChange, work: Work, stored: Baseline, actual: Branch): CommitPlan {
  const { ownership } = change;
  const before =
    work.restore === "all"
      ? stored
      : { ...stored, config: change.adopt(stored.config, withoutStale(change, stored, actual)) };
  const expected = change.expected("before", before.config);
  const { restored, direct: synced } = restoreFor(work, change, before, expected, actual);
  const { edited, baseline, direct, refusal } = work.edit
    ? editDirectly(
        change,
        work.edit,
        work.revisions.map(({ owner }) => owner),
        before,
        restored,
      )
    : { edited: restored, baseline: before, direct: synced, refusal: undefined };

  const target = applyDiff(edited, change.diff(baseline.config));
  const drift = repairOf(expected, withoutStale(change, baseline, edited), ownership);
  const overwritten = describeOverlap(drift, diff(edited, target), ownership);
  const config = change.edited(baseline.config);
  return {
    before,
    after: {
      ...baseline,
      config: work.reconcile
        ? dropOriginals(config, claimedBy(actual.schema, intentsOf(ownership, work.reconcile)))
        : config,
    },
    edit: diff(actual, target),
    direct,
    intended: diff(expected, change.expected("after", baseline.config)),
    conflict: refusal ? { owner: "", message: refusal } : change.existing(baseline.config),
    overwritten: overwritten && `${overwritten.path} of ${overwritten.owner} has been changed on the device`,
  };
}
