import { isOpen, phaseOf } from "../../src/kube/kinds/transaction.ts";
import { stalled, waiting } from "../../src/kube/outcome.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import type { NedChange } from "../../src/kube/transaction-record.ts";
import { Ned } from "../../src/package/ned.ts";
import { Diagnostics } from "../../src/text/diagnostic.ts";
import type { Cluster } from "../cluster.ts";
import type { Link } from "./links.ts";
import type { NedWorker } from "./worker.ts";

export type MigrationFailure = NedChange & { readonly message: string };

export function nedOfPackage(name: string, cluster: Cluster): Ned | undefined {
  const resource = cluster.packages.get(keyIn("", name));
  const ned = resource && new Diagnostics().attempt(() => Ned.of(cluster.contentOf(resource)));
  if (ned) cluster.baselines.know(ned);
  return ned;
}

/** How a device stands for all but its migration, which alone uses `next`. */
export function awaitingMigration(
  deviceKey: string,
  next: Link,
  failure: MigrationFailure | undefined,
  cluster: Cluster,
): Link {
  const [from, to] = [cluster.baselines.nedOf(deviceKey), next.ned?.package.name];
  const command = `yangloom device migrate ${splitKeyOf(deviceKey).name} --ned ${to}`;
  const own =
    failure && failure.from === from && failure.to === to
      ? stalled(
          "NedMismatch",
          `it takes no change, since it has not migrated from ${from} to ${to}: ${failure.message}; see "${command} --dry-run" and run that without --dry-run, or set spec.ned back to ${from}`,
        )
      : waiting(
          "NedMismatch",
          `it takes no change until it has migrated from ${from} to ${to}; if this lasts, "${command} --dry-run" says why`,
        );
  const { verdict, retryAt } =
    next.state === "down" && next.verdict.state !== "ready"
      ? next
      : { verdict: own, retryAt: Number.POSITIVE_INFINITY };
  return { state: "down", settings: "", failures: 0, ned: undefined, verdict, retryAt, next };
}

/** Once a migration has ended, its staged baseline becomes the device's, or goes. */
export async function settleStaged(deviceKey: string, { cluster }: NedWorker): Promise<void> {
  const { baselines, transactions, committed } = cluster;
  const name = baselines.stagedNedOf(deviceKey);
  const ned = name && nedOfPackage(name, cluster);
  const staged = ned ? baselines.get(deviceKey, ned.schema) : undefined;
  if (!staged?.stagedBy) return;
  const { transaction: key, fingerprint } = staged.stagedBy;
  if (!transactions.get(key)) await transactions.relist();
  const transaction = transactions.get(key);
  if (transaction && isOpen(transaction)) return;
  // History may have dropped it while no worker ran.
  const isKept = transaction ? phaseOf(transaction) === "Committed" : committed.fingerprint(deviceKey) === fingerprint;
  await baselines.unstage(deviceKey, isKept ? staged : undefined);
}
