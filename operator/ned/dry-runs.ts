import { applyDiff } from "../../src/data/diff.ts";
import { writeJson } from "../../src/data/json/write.ts";
import { storeChange } from "../../src/data/stored-change.ts";
import type { CommitPlan } from "../../src/fastmap/commit-plan.ts";
import { compose } from "../../src/fastmap/compose.ts";
import { prepareTemplate } from "../../src/fastmap/device-template.ts";
import { withExtras } from "../../src/fastmap/drift.ts";
import { type ChangeFormat, cliLinesOf, formatChange } from "../../src/fastmap/format-change.ts";
import { storeEdit } from "../../src/fastmap/intent.ts";
import type { Ownership } from "../../src/fastmap/ownership.ts";
import { editFrom, loadedFrom, type PlannedChanges, type PlannedResult } from "../../src/kube/action-inputs.ts";
import { wantedIntent } from "../../src/kube/kinds/device-config.ts";
import { unpack } from "../../src/kube/packing.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import type { DeviceOperation } from "../../src/kube/transaction-record.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { connectionOf, nedOf } from "./links.ts";
import { changesBelow, formatBelow } from "./lower/dry-runs.ts";
import { type Member, membersFor } from "./members.ts";
import { planOn } from "./planning.ts";
import {
  atRest,
  linkOf,
  recordsOf,
  sealed,
  sealedChange,
  type Task,
  type TaskResult,
  type TaskTable,
  templatesOf,
} from "./task-context.ts";

function planFor(
  task: Task,
  members: (ownership: Ownership) => Member[],
  operation: DeviceOperation | undefined,
  isOffline: boolean,
): Promise<CommitPlan> {
  const { cluster, deviceKey } = task;
  return atRest(task, async () => {
    const { ned, ownership } = await recordsOf(task);
    const isSpokenTo = !isOffline && cluster.device(deviceKey)?.spec.adminState !== "southbound-locked";
    const session = isSpokenTo ? connectionOf(await linkOf(task)).session : undefined;
    return planOn({ deviceKey, ned, members: members(ownership), operation }, session, "dry-run", task);
  });
}

async function show(
  task: Task,
  input: { format?: ChangeFormat; noNetworking?: boolean },
  operation: DeviceOperation,
  members = (): Member[] => [],
): Promise<TaskResult> {
  const plan = await planFor(task, members, operation, input.noNetworking ?? false);
  const edit = sealedChange(task, plan.edit);
  const below = input.noNetworking ? "" : await formatBelow(task, plan.edit, input.format);
  const lines = cliLinesOf(edit, nedOf(await linkOf(task)));
  return edit ? { output: formatChange(edit, lines, input.format) + below } : { message: "no changes" };
}

/** What the operations that commit would send. */
export const DRY_RUNS: TaskTable = {
  "sync-to": (input, task) => show(task, input, { restore: "all" }),
  edit: async (input, task) => show(task, input, { edit: editFrom((await recordsOf(task)).ned.schema, input) }),
  load: async (input, task) => show(task, input, { edit: loadedFrom((await recordsOf(task)).ned.schema, input) }),

  async "apply-template"(input, task) {
    const [[use], { ned, ownership, baseline }] = [templatesOf(task), await recordsOf(task)];
    const apply = prepareTemplate(use ?? fail(undefined, "action-gone", "its Action has been deleted"), ned);
    const config = sealed(task, compose(baseline.config, ownership.intents));
    return show(task, input, { edit: storeEdit(apply({ name: splitKeyOf(task.deviceKey).name, config })) });
  },

  "re-deploy"(input, task) {
    const configs = (task.owners ?? []).flatMap(
      (owner) => task.cluster.configs.get(keyIn(splitKeyOf(task.deviceKey).namespace, owner)) ?? [],
    );
    const wanted = Object.fromEntries(configs.map((config) => [config.metadata.name, wantedIntent(config)]));
    return show(task, input, { restore: task.owners }, () => membersFor(wanted, task));
  },

  async plan({ packedChanges = "", withConfig }, task) {
    const { cluster, deviceKey } = task;
    const { intents = {}, edit } = (unpack(packedChanges)[0] as PlannedChanges)[splitKeyOf(deviceKey).name] ?? {};
    const link = await linkOf(task);
    const plan = await planFor(task, () => membersFor(intents, task), { edit }, link.state === "down");
    const { schema } = nedOf(link);
    const config =
      withConfig &&
      applyDiff(compose(plan.before.config, cluster.committed.ownership(deviceKey, schema).intents), plan.intended);
    const change = sealedChange(task, plan.edit);
    const result: PlannedResult = {
      change: storeChange(change),
      lines: cliLinesOf(change, nedOf(link)),
      below: await changesBelow(task, plan.edit),
      ...(config && { config: writeJson(sealed(task, withExtras(config, plan.after.extras))) }),
    };
    return {
      output: JSON.stringify(result),
      ...(link.state === "down" && {
        message: `planned from what it is expected to hold, since ${link.verdict.message}`,
      }),
    };
  },
};
