import { randomUUID } from "node:crypto";
import { isOn } from "../../src/kube/annotations.ts";
import { type Device, deviceKeyOf, isUnlocked } from "../../src/kube/kinds/device.ts";
import { isReady, keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import type { DeviceOperation } from "../../src/kube/transaction-record.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import type { Cluster } from "../cluster.ts";
import type { Coordinator } from "../coordinator/coordinator.ts";
import type { Runtime } from "../process.ts";
import { Pacing } from "./pacing.ts";

/** Something that a Device's status may call for. */
interface Remedy {
  readonly name: string;
  readonly summary: string;
  /** Undefined while it is not needed, and none while it must wait. */
  readonly subjectsOf: (device: Device, cluster: Cluster) => string[] | undefined;
  readonly operationFor: (subjects: string[]) => DeviceOperation;
}

const REPAIR: Remedy = {
  name: "repair",
  summary: "repair",
  subjectsOf({ metadata, spec, status }, { configs }) {
    if (spec.drift?.owned !== "Repair" || !status?.drift?.owners) return undefined;
    return Object.keys(status.drift.owners).filter((owner) => {
      const config = configs.get(keyIn(metadata.namespace, owner));
      return config?.status?.committed && !isOn(config.metadata, "suspend");
    });
  },
  operationFor: (owners) => ({ restore: owners }),
};

const ROTATION: Remedy = {
  name: "rotation",
  summary: "send new secrets to",
  subjectsOf: ({ status }) => (status?.staleSecrets ? ["secrets"] : undefined),
  operationFor: () => ({ rotate: true }),
};

/** Asks for the Transactions that put right a Device that has drifted and says `Repair`, or whose Secrets have changed. */
export function startRepairs(runtime: Runtime, cluster: Cluster, coordinator: Coordinator): void {
  for (const remedy of [REPAIR, ROTATION]) startRemedy(remedy, runtime, cluster, coordinator);
}

function startRemedy(remedy: Remedy, { onError }: Runtime, cluster: Cluster, { requests }: Coordinator): void {
  const histories = new Map<string, { readonly id: string; readonly pacing: Pacing }>();
  const repair = async (key: string): Promise<void> => {
    const { namespace, name } = splitKeyOf(key);
    const [device, last, now] = [cluster.device(key), histories.get(key), Date.now()];
    const subjects = device && remedy.subjectsOf(device, cluster);
    if (!device) histories.delete(key);
    if (!device || !subjects) return void (last && requests.withdraw(last.id));
    const isBlocked =
      !isUnlocked(device) ||
      !isReady(device) ||
      (last && requests.has(last.id)) ||
      cluster.transactionOn(key)?.spec.request;
    if (isBlocked || subjects.length === 0) return queue.addAfter(key, 1000);
    const pacing = last?.pacing ?? new Pacing();
    const due = subjects.filter((each) => pacing.delayOf(each, now) === 0);
    if (due.length === 0) return queue.addAfter(key, Math.min(...subjects.map((each) => pacing.delayOf(each, now))));

    const id = `${remedy.name}/${randomUUID()}`;
    pacing.noteDone(due, now);
    histories.set(key, { id, pacing });
    requests.add({
      id,
      namespace,
      summary: `${remedy.summary} ${name}`,
      operations: { [name]: remedy.operationFor(due) },
    });
    queue.add(key);
  };
  const queue = new WorkQueue(repair, { concurrency: 1, onError });
  cluster.devices.onChange((device) => queue.add(deviceKeyOf(device)));
}
