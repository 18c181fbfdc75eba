import { parentPort, workerData } from "node:worker_threads";
import { withCluster } from "../src/client/api.ts";
import { type DeviceEdits, planWrites } from "../src/client/live-plan.ts";
import { reverse } from "../src/data/diff.ts";
import type { ChangesBelow } from "../src/drivers/driver.ts";
import { type PlannedChange, textsIn } from "../src/fastmap/format-change.ts";
import { serviceType } from "../src/kube/kinds/service.ts";
import { unpack } from "../src/kube/packing.ts";
import type { Snapshot } from "../src/kube/snapshot.ts";
import { Diagnostics, InputError, messageOf } from "../src/text/diagnostic.ts";

export interface PreviewRequest {
  readonly namespace: string;
  readonly packedWrites: string;
  readonly edits?: DeviceEdits;
  readonly isReversed?: boolean | undefined;
}

export type PreviewAnswer = { readonly below: ChangesBelow } | { readonly errors: readonly string[] };

/** What is lower still has been worked out the other way round, and is left out. */
const reversed = ({ change, lines }: PlannedChange): PlannedChange => ({
  change: change && reverse(change),
  lines: lines && { native: lines.reverse, reverse: lines.native },
});

async function preview({ packedWrites, edits = [], isReversed, ...cluster }: PreviewRequest): Promise<PreviewAnswer> {
  const given = unpack(packedWrites)[0] as { kind: string; name: string; wanted?: Snapshot }[];
  const writes = given.map(({ kind, name, wanted }) => ({ type: serviceType(kind, ""), name, wanted }));
  const plans = await withCluster(cluster, (api) => planWrites(api, writes, edits, new Diagnostics()));
  const shown = [...plans].map(([name, plan]) => [name, isReversed ? reversed(plan) : plan] as const);
  return { below: Object.fromEntries(textsIn(shown).map(([name, texts]) => [name, { ...texts }])) };
}

// A thread of its own: it renders a whole namespace, which must not hold up the operator.
parentPort?.postMessage(
  await preview(workerData).catch((error) => ({
    errors: error instanceof InputError ? error.diagnostics.map(({ message }) => message) : [messageOf(error)],
  })),
);
