import type { Within } from "../../src/data/diff.ts";
import type { DeviceSession } from "../../src/drivers/driver.ts";
import { faultOfChange, unknownLineHitBy } from "../../src/fastmap/cli-change.ts";
import type { Device } from "../../src/kube/kinds/device.ts";
import type { Ned } from "../../src/package/ned.ts";
import { platformOf } from "../../src/package/platform.ts";
import { Rejection } from "./rejection.ts";

/** Throws a Rejection for an edit that a CLI device cannot be sent. */
export function rejectUnsendable(
  edit: Within,
  ned: Ned,
  cli: Device["spec"]["cli"],
  session: DeviceSession | undefined,
): void {
  const fault = faultOfChange(edit, platformOf(ned.package, cli?.platform));
  if (fault) throw new Rejection({ reason: "InvalidConfig", message: fault });
  const hit = !cli?.removeUnknownLines && unknownLineHitBy(edit, session?.unknownLines ?? []);
  if (hit)
    throw new Rejection({
      reason: "UnknownLines",
      message: `${hit}; remove that by hand, or set the Device's spec.cli.removeUnknownLines`,
      transient: true,
    });
}
