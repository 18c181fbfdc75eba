import { diff } from "../data/diff.ts";
import type { Edit } from "../data/edit.ts";
import { formatPath } from "../data/path.ts";
import { overlapOf } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import { applyInTurn } from "../fastmap/compose.ts";
import { fail } from "../text/diagnostic.ts";

export const conflictAt = (path: string): never =>
  fail(undefined, "conflict", `${path} has changed since this transaction read it; begin another`);

/** Refuses an edit of what another has changed on a device between `then` and `now`. */
export function requireNoOverlap(device: string, edit: Edit, then: Branch, now: Branch): void {
  const theirs = diff(then, now);
  for (const config of theirs ? [then, now] : []) {
    const ours = diff(config, applyInTurn(config, [edit]));
    const overlap = ours && theirs && overlapOf(ours, theirs);
    if (overlap) conflictAt(`${formatPath(config.schema, overlap)} of ${device}`);
  }
}
