import { setTimeout as sleep } from "node:timers/promises";
import { selectionAt } from "../../src/data/at-path.ts";
import type { Within } from "../../src/data/diff.ts";
import { mapSides } from "../../src/data/leaves.ts";
import { parsePath } from "../../src/data/path.ts";
import { type Selection, select } from "../../src/data/selection.ts";
import type { Branch } from "../../src/data/tree.ts";
import { DeviceError } from "../../src/drivers/driver.ts";
import type { TemplateUse } from "../../src/fastmap/device-template.ts";
import type { Ownership } from "../../src/fastmap/ownership.ts";
import type { InputOf, OperationName } from "../../src/kube/action-operations.ts";
import type { DeviceResult } from "../../src/kube/kinds/action.ts";
import { isFinal } from "../../src/kube/kinds/action.ts";
import { longHoldOn } from "../../src/kube/kinds/transaction.ts";
import { splitKeyOf } from "../../src/kube/resource.ts";
import type { Ned } from "../../src/package/ned.ts";
import { fail } from "../../src/text/diagnostic.ts";
import type { InteriorSchema } from "../../src/yang/node.ts";
import type { StoredBaseline } from "../baselines.ts";
import { unreadBaseline } from "../baselines.ts";
import type { Drifts } from "./drifts.ts";
import type { Lanes } from "./lanes.ts";
import { connectionOf, type Link, nedOf } from "./links.ts";
import type { Reader } from "./references.ts";
import { markFed, References } from "./references.ts";
import type { NedWorker } from "./worker.ts";

export interface TaskDeps extends NedWorker {
  readonly lanes: Lanes;
  readonly drifts: Drifts;
  readonly wakeDevice: (deviceKey: string) => void;
}

/** One operation's run on one device. */
export interface Task extends TaskDeps {
  readonly actionKey: string;
  readonly deviceKey: string;
  /** The DeviceConfigs of the service that it is about. */
  readonly owners: readonly string[] | undefined;
}

export type TaskResult = Pick<DeviceResult, "message" | "inSync" | "output"> & { readonly state?: "Failed" };

export type TaskTable = {
  readonly [Name in OperationName]?: (input: InputOf<Name>, task: Task) => Promise<TaskResult>;
};

/** Runs `job` between two commits, unless its Action has been given up by then. */
export function atRest<T>({ cluster, lanes, deviceKey, actionKey }: Task, job: () => Promise<T>): Promise<T> {
  const hold = longHoldOn(cluster.transactionOn(deviceKey), splitKeyOf(deviceKey).name);
  if (hold) throw new DeviceError("DeviceBusy", hold.message);
  return lanes.atRest(deviceKey, async () => {
    const action = cluster.actions.get(actionKey);
    return action && !isFinal(action.status?.phase)
      ? job()
      : fail(undefined, "timeout", "the device was busy with a commit for too long");
  });
}

/** Waits for a connection that is being made. */
export async function linkOf({ deviceKey, links, shards }: Task): Promise<Link> {
  for (let link = links.get(deviceKey); shards.holds(deviceKey); link = links.get(deviceKey)) {
    if (link) return link;
    await sleep(50);
  }
  throw new DeviceError("Unreachable", "the device has passed to another NED worker; try again");
}

/** What we hold of a device: its NED, its intents and its baseline, which is empty where it was never read. */
export async function recordsOf(
  task: Task,
): Promise<{ ned: Ned; root: InteriorSchema; ownership: Ownership; baseline: StoredBaseline }> {
  const { cluster, deviceKey } = task;
  const ned = nedOf(await linkOf(task));
  const { schema } = ned;
  const baseline = cluster.baselines.get(deviceKey, schema) ?? unreadBaseline(schema);
  markFed(task.vaults.of(deviceKey), schema, baseline.secrets);
  return { ned, root: schema.root, ownership: cluster.committed.ownership(deviceKey, schema), baseline };
}

export async function readerOf(task: Task): Promise<Reader> {
  const link = await linkOf(task);
  return new References(task.deviceKey, nedOf(link).schema, task).reading(connectionOf(link).session);
}

/** For all configuration that goes into a result. */
export const sealed = ({ vaults, deviceKey }: Task, tree: Branch): Branch => vaults.of(deviceKey).sealed(tree);

export const sealedChange = (task: Task, change: Within | undefined): Within | undefined =>
  mapSides(change, (side) => sealed(task, side));

/** For all that goes into a result in the device's own words. */
export async function redacted(task: Task, text: string): Promise<string> {
  const vault = task.vaults.of(task.deviceKey);
  const { baseline } = await recordsOf(task);
  for (const tree of [baseline.config, baseline.extras]) vault.learnFrom(tree);
  await new References(task.deviceKey, nedOf(await linkOf(task)).schema, task).stale();
  return vault.redact(text);
}

/** The node at a path, or all, as the device holds it. */
export async function readAt(task: Task, path: string | undefined): Promise<{ selection: Selection; actual: Branch }> {
  const { root, baseline } = await recordsOf(task);
  const keys = parsePath(root, path ?? "/");
  const selection = selectionAt(root, keys);
  const session = await readerOf(task);
  return { selection, actual: select(await session.read(selectionAt(root, keys, true), baseline.config), selection) };
}

/** The DeviceTemplates of its Action, which the operator has put into that. */
export function templatesOf({ cluster, actionKey }: Task): TemplateUse[] {
  const packed = cluster.actions.get(actionKey)?.status?.templates;
  return packed ? (cluster.spill.read(splitKeyOf(actionKey).namespace, packed) as TemplateUse[]) : [];
}
