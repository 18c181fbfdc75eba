import { randomUUID } from "node:crypto";
import { isFinal, resultsOf } from "../../src/kube/kinds/action.ts";
import { deviceKeyOf } from "../../src/kube/kinds/device.ts";
import { wantedIntent } from "../../src/kube/kinds/device-config.ts";
import { failureOf, namespaceOf } from "../../src/kube/kinds/transaction.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import { backoff, WorkQueue } from "../../src/kube/work-queue.ts";
import { digestOf } from "../../src/text/digest.ts";
import { nedChangeOf } from "../ned-changes.ts";
import type { ActionDeps } from "./context.ts";
import { isRenderingOn, migrationRequest, obstacleToMigration } from "./migration-commit.ts";

/** Much of what a migration waits for would not wake it. */
const REVIEW_MS = 250;

interface Try {
  readonly id: string;
  /** Of all that it depended on, but for the device itself. */
  readonly inputs: string;
  readonly count: number;
  readonly nextAt: number;
}

/** Migrates the Devices whose `spec.ned` has simply been changed. The worker lets that pass only if it sends and loses nothing. */
export function startUnaskedMigrations(deps: ActionDeps): void {
  const { runtime, cluster, coordinator } = deps;
  const { requests, unrendered } = coordinator;
  const tries = new Map<string, Try>();
  const actionsOn = cluster.actions.index((action) =>
    action.spec.operation === "migrate" && !action.spec.input?.dryRun
      ? resultsOf(action).flatMap(([device, { state, isTask }]) =>
          isFinal(action.status?.phase) || (isFinal(state) && !isTask) ? [] : keyIn(action.metadata.namespace, device),
        )
      : [],
  );
  const inputsOf = (key: string): string => {
    const { metadata } = cluster.device(key) ?? {};
    const intents = cluster.configsOn(key).map((config) => wantedIntent(config)?.digest);
    return digestOf([metadata?.generation, intents.sort()]);
  };

  function release(key: string): void {
    tries.delete(key);
    if (unrendered.has(key) && isRenderingOn(key, deps)) queue.addAfter(key, REVIEW_MS);
    else if (unrendered.delete(key)) coordinator.reconsider();
  }

  async function review(key: string): Promise<void> {
    const [change, last] = [nedChangeOf(key, cluster), tries.get(key)];
    const inputs = change ? inputsOf(key) : "";
    const isBlocked = !change || actionsOn(key).length > 0 || obstacleToMigration(key, false, deps);
    if (last && (isBlocked || last.inputs !== inputs)) requests.withdraw(last.id);
    if (!change) return release(key);
    queue.addAfter(key, REVIEW_MS);
    if (isBlocked || cluster.transactionOn(key) || (last && requests.has(last.id))) return;

    const earlier = last?.inputs === inputs ? last : undefined;
    const transaction = earlier && requests.transactionOf(earlier.id);
    const isTried = transaction || (earlier && requests.takeRefusal(earlier.id));
    // One that has committed is done, though our cache of baselines may not say so yet.
    if (earlier && (Date.now() < earlier.nextAt || (transaction && !failureOf(transaction)))) return;
    const [id, count] = [`migrate/${randomUUID()}`, isTried ? earlier.count + 1 : 1];
    tries.set(key, { id, inputs, count, nextAt: Date.now() + backoff(count, 10_000, 600_000) });
    const request = migrationRequest(key, { ...change, isUnasked: true }, deps);
    requests.add({ ...request, id, namespace: splitKeyOf(key).namespace });
  }

  const queue = new WorkQueue(review, { concurrency: 1, onError: runtime.onError });
  const note = (key: string, isSuspect = nedChangeOf(key, cluster) !== undefined): void => {
    if (isSuspect) unrendered.add(key);
    if (unrendered.has(key)) queue.add(key);
  };
  cluster.devices.onChange((device) => note(deviceKeyOf(device)));
  cluster.baselines.onChange((key) => note(key));
  // One that failed may have been called off while no operator ran.
  cluster.transactions.onChange((transaction) => {
    for (const [device, { migration }] of Object.entries(transaction.spec.devices))
      if (migration) note(keyIn(namespaceOf(transaction), device), true);
  });
}
