import type { Within } from "../../../src/data/diff.ts";
import type { ChangesBelow } from "../../../src/drivers/driver.ts";
import { type ChangeFormat, namedBelow, titled } from "../../../src/fastmap/format-change.ts";
import { splitKeyOf } from "../../../src/kube/resource.ts";
import { linkOf, type Task } from "../task-context.ts";

/** Undefined unless the device is a lower cluster that we can reach. */
export async function changesBelow(
  task: Task,
  change: Within | undefined,
  isReversed = false,
): Promise<ChangesBelow | undefined> {
  const link = await linkOf(task);
  return change && link.state === "up" ? link.session.preview?.(change, isReversed) : undefined;
}

/** To follow the change itself in a task's output. */
export async function formatBelow(
  task: Task,
  change: Within | undefined,
  format: ChangeFormat | undefined,
  isReversed = false,
): Promise<string> {
  return namedBelow(splitKeyOf(task.deviceKey).name, await changesBelow(task, change, isReversed))
    .map(([device, texts]) => `${format === "diff" || !format ? "" : "\n"}${titled(device, texts, format)}\n`)
    .join("");
}
