import { selectionAt } from "../../src/data/at-path.ts";
import { formatConfig } from "../../src/data/config-file.ts";
import { parsePath } from "../../src/data/path.ts";
import { readXml } from "../../src/data/xml/read.ts";
import { bareHostKey, fetchHostKey } from "../../src/drivers/ssh/connect.ts";
import type { OperationName } from "../../src/kube/action-operations.ts";
import type { Action } from "../../src/kube/kinds/action.ts";
import { isUnlocked } from "../../src/kube/kinds/device.ts";
import type { Ned } from "../../src/package/ned.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { isElement, parseXmlFragment } from "../../src/text/xml.ts";
import { COMPLIANCE_TASKS } from "./compliance.ts";
import { CONFIG_TASKS } from "./config-tasks.ts";
import { sshTargetOf } from "./connect.ts";
import { DRY_RUNS } from "./dry-runs.ts";
import { type Connected, connectionOf, nedOf } from "./links.ts";
import { previewMigration } from "./migration-preview.ts";
import {
  atRest,
  linkOf,
  recordsOf,
  redacted,
  sealed,
  type Task,
  type TaskResult,
  type TaskTable,
} from "./task-context.ts";

async function withDevice(task: Task): Promise<Connected> {
  return connectionOf(await linkOf(task));
}

/** In a session of its own, where a lock, a mode or a half-made edit cannot outlast it. */
async function callApart(task: Task, protocol: Ned["protocol"], request: string): Promise<TaskResult> {
  if (nedOf(await linkOf(task)).protocol !== protocol)
    fail(
      undefined,
      "wrong-protocol",
      protocol === "cli" ? "it is no CLI device; use rpc" : "it is a CLI device; use exec",
    );
  const session = await (await withDevice(task)).openAnother();
  return { output: await redacted(task, await session.call(request).finally(() => session.close())) };
}

/** The operations on a device's session. */
const SESSION_TASKS: TaskTable = {
  async connect(_, task) {
    const { deviceKey, links, wakeDevice } = task;
    if (links.get(deviceKey)?.state === "down") links.set(deviceKey, undefined);
    wakeDevice(deviceKey);
    const link = await linkOf(task);
    await connectionOf(link).session.read({ schema: nedOf(link).schema.root, children: new Map() });
    return { message: "connected" };
  },

  async "fetch-host-keys"(_, task) {
    const { cluster, deviceKey, links, wakeDevice } = task;
    const device = cluster.device(deviceKey);
    if (!device?.spec.address || !isUnlocked(device))
      return fail(undefined, "not-reachable", "it has no address, or is not unlocked");
    const hostKey = await fetchHostKey(await sshTargetOf(device, (await linkOf(task)).ned, task, true));
    const known = device.spec.hostKeys?.map(bareHostKey) ?? [];
    if (known.length > 0 && !known.includes(hostKey))
      fail(
        undefined,
        "host-key-changed",
        `it presents "${hostKey}", which is not in spec.hostKeys; put it there, or remove that field`,
      );
    const isNew = known.length === 0 && device.status?.hostKey !== hostKey;
    if (isNew) await cluster.devices.mergeStatus(device, { hostKey });
    if (isNew && links.get(deviceKey)?.state === "down") links.set(deviceKey, undefined);
    wakeDevice(deviceKey);
    return { message: isNew ? "pinned" : "unchanged", output: `${hostKey}\n` };
  },

  async "live-status"({ path, filter, format }, task) {
    const { root } = await recordsOf(task);
    const text = await (await withDevice(task)).session.state(
      filter ?? selectionAt(root, parsePath(root, path ?? "/")),
    );
    if (format !== "json" && nedOf(await linkOf(task)).protocol === "cli")
      return { output: await redacted(task, text) };
    const elements = parseXmlFragment({ name: "state", text }).filter(isElement);
    const state = sealed(task, readXml(root, elements, { trusted: true, withState: true }).tree);
    return { output: format === "json" ? formatConfig(state, "json") : await redacted(task, text) };
  },

  rpc: ({ xml }, task) => callApart(task, "netconf", xml),
  exec: ({ command }, task) => callApart(task, "cli", command),

  save: (_, task) =>
    atRest(task, async () => ({
      message: (await (await withDevice(task)).session.save()) ? "saved" : "it has no startup store apart from running",
    })),

  async trace(_, task) {
    const { cluster, deviceKey, traces } = task;
    if (!cluster.device(deviceKey)?.spec.trace) fail(undefined, "no-trace", "it keeps no trace; set spec.trace: true");
    return { output: await redacted(task, traces.textOf(deviceKey)) };
  },
};

const TASKS: TaskTable = {
  ...SESSION_TASKS,
  ...CONFIG_TASKS,
  ...DRY_RUNS,
  ...COMPLIANCE_TASKS,
  migrate: previewMigration,
};

export function runTask({ spec }: Action, task: Task): Promise<TaskResult> {
  const run =
    TASKS[spec.operation as OperationName] ??
    fail(undefined, "unknown-operation", `this NED worker has no operation ${spec.operation}`);
  return run((spec.input ?? {}) as never, task);
}
