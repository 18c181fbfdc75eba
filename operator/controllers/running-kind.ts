import type { Cache } from "../../src/kube/cache.ts";
import type { Crd } from "../../src/kube/kinds/core.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import type { WorkQueue } from "../../src/kube/work-queue.ts";
import type { Instances } from "./instances.ts";
import type { Readers } from "./readers.ts";
import type { Redeploys } from "./redeploy.ts";
import type { Results } from "./results.ts";
import type { Statuses } from "./statuses.ts";

/** What the operator keeps for one kind of a package. */
export interface RunningKind {
  readonly cache: Cache<Service>;
  readonly statuses: Statuses;
  readonly instances: Instances;
  readonly readers: Readers;
  readonly results: Results;
  readonly redeploys: Redeploys;
  /** The CRD by which the cache was filled, or is about to be. */
  crd: Crd;
  /** While the kind is frozen, and until it has been listed under a new CRD, the cache may lack fields. */
  isPaused: boolean;
  queue?: WorkQueue;
}

export const isUpToDate = (running: RunningKind | undefined): boolean =>
  running?.isPaused === false && running.cache.isSynced;
