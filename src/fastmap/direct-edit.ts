import { applyDiff, diff, reverse, type Within } from "../data/diff.ts";
import { clears, type Edit, listMarks } from "../data/edit.ts";
import { formatPath, nodeAt } from "../data/path.ts";
import { select } from "../data/selection.ts";
import type { Branch } from "../data/tree.ts";
import { applyInTurn } from "./compose.ts";
import type { DeviceChange } from "./device-change.ts";
import { type Baseline, extrasIn } from "./drift.ts";
import { describeOverlap, ownedPart, repairOf, restoreOwned } from "./restore.ts";
import { withoutStale } from "./unsent.ts";

interface DirectEdit {
  /** What the device holds afterwards, in the scope. */
  readonly edited: Branch;
  readonly baseline: Baseline;
  /** What it has changed, on the device or under a service. */
  readonly direct: Within | undefined;
  /** Why it cannot be made. */
  readonly refusal: string | undefined;
}

/** Makes an edit as if by hand, and then syncs from that. `revised` are the owners whose intents change in the same commit. */
export function editDirectly(
  change: DeviceChange,
  edit: Edit,
  revised: readonly string[],
  before: Baseline,
  actual: Branch,
): DirectEdit {
  const { ownership } = change;
  const expected = change.expected("before", before.config);
  let edited = applyInTurn(actual, [edit]);
  // To replace the whole configuration is to replace what is not the services'.
  if (clears(edit.marks)) edited = applyDiff(edited, repairOf(expected, edited, ownership));
  // A rollback may undo an edit together with the service that has covered it since. There it edits the original.
  edited = restoreOwned(actual, edited, ownership, revised);
  const known = select(before.config, change.selection);
  const covered =
    revised.length > 0 ? ownedPart(diff(known, applyInTurn(known, [edit])), ownership.root, revised) : undefined;

  const [made, drift] = [diff(actual, edited), repairOf(expected, edited, ownership)];
  const config = applyDiff(change.adopt(before.config, applyDiff(withoutStale(change, before, actual), made)), covered);
  const now = change.expected("before", config);
  // What the edit has created, an intent's nocreate may now find.
  edited = applyDiff(edited, repairOf(now, applyDiff(edited, drift), ownership));
  const extras = applyDiff(
    before.extras,
    diff(extrasIn(expected, ownership, actual), extrasIn(now, ownership, edited)),
  );

  const clash = describeOverlap(drift, made, ownership);
  const [existing] =
    [...listMarks(edit.marks)].find(([path, { operation }]) => operation === "create" && nodeAt(actual, path)) ?? [];
  const refusal = clash
    ? `${clash.path} belongs to ${clash.owner}; change it there`
    : existing && `${formatPath(actual.schema, existing)} exists already`;
  const direct = diff(applyDiff(actual, covered && reverse(covered)), applyDiff(edited, covered));
  return { edited, direct, baseline: { ...before, config, extras }, refusal };
}
