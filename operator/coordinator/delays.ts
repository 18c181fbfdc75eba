import { type DeviceConfig, DRIFT_REASONS, ownerNameOf, targetOf } from "../../src/kube/kinds/device-config.ts";
import { longHoldOn } from "../../src/kube/kinds/transaction.ts";
import { type Outcome, progressing, stalled, type Verdict, waiting } from "../../src/kube/outcome.ts";
import type { Cluster } from "../cluster.ts";
import type { ChangeSet } from "./change-sets.ts";
import type { Holds } from "./holds.ts";
import type { History } from "./refusals.ts";

/** The reason of a member that is fine itself, but commits with one that is not. */
export const HELD = "HeldByChangeSet";

const heldBy = (device: string): Verdict =>
  waiting(HELD, `it commits together with ${device}, which has not taken its part`);

interface Delays {
  readonly cluster: Cluster;
  readonly holds: Holds;
  readonly refusal: History["refusal"];
  /** The queued change at which its device has stopped. */
  readonly stopper: ChangeSet | undefined;
}

/** Why a DeviceConfig is not in effect. */
export function explainDelay(
  config: DeviceConfig,
  set: ChangeSet | undefined,
  { cluster, holds, refusal, stopper }: Delays,
): Outcome {
  const blocker = cluster.transactionOn(targetOf(config));
  const own = holds.endOf(config) ?? longHoldOn(blocker, config.spec.device) ?? holds.verdictFor(config);
  if (own) return own;
  const parked = set?.steps.find((step) => holds.verdictFor(step.config));
  if (parked) return heldBy(parked.config.spec.device);

  const [stopped] = stopper?.steps ?? [];
  if (stopped && stopper?.id !== set?.id && !refusal)
    return waiting("QueueStopped", `its queue has stopped at ${ownerNameOf(stopped.config)}; mend or prune that`);
  if (!refusal) return progressing(set ? "waiting for its commit" : "waiting for the rest of its change set");
  if (refusal.device && refusal.device !== config.spec.device) return heldBy(refusal.device);
  return (refusal.transient || [...DRIFT_REASONS, "AccessLost"].includes(refusal.reason) ? waiting : stalled)(
    refusal.reason,
    refusal.message,
  );
}
