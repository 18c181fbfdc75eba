import { selectionAt } from "../../src/data/at-path.ts";
import { formatConfig } from "../../src/data/config-file.ts";
import { reverse, sizeOf, type Within } from "../../src/data/diff.ts";
import { formatPath, parsePath } from "../../src/data/path.ts";
import { select } from "../../src/data/selection.ts";
import { pathsIn } from "../../src/data/stored-change.ts";
import type { Branch } from "../../src/data/tree.ts";
import { formatBlame } from "../../src/fastmap/blame.ts";
import { changeFor, planCommit } from "../../src/fastmap/commit-plan.ts";
import { compose } from "../../src/fastmap/compose.ts";
import { DeviceChange, missingPart } from "../../src/fastmap/device-change.ts";
import { findDrift, syncFrom, withExtras } from "../../src/fastmap/drift.ts";
import { cliLinesOf, formatChange, formatForPeople } from "../../src/fastmap/format-change.ts";
import { ownerNameOf } from "../../src/kube/kinds/device-config.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import { connectionOf, nedOf } from "./links.ts";
import { formatBelow } from "./lower/dry-runs.ts";
import {
  atRest,
  linkOf,
  readAt,
  readerOf,
  recordsOf,
  redacted,
  sealed,
  sealedChange,
  type Task,
  type TaskTable,
} from "./task-context.ts";

/** How the device differs from what is expected: at a path, or in the nodes of the task's owners, or anywhere. */
function compare(task: Task, path: string | undefined): Promise<Within | undefined> {
  const { deviceKey, owners, drifts } = task;
  return atRest(task, async () => {
    if (!path && !owners) return (await drifts.check(deviceKey, await linkOf(task), "never")).all;
    const { root, ownership, baseline } = await recordsOf(task);
    if (owners) {
      const work = { revisions: [], restore: owners };
      const session = await readerOf(task);
      const scoped = changeFor(root, ownership, work, baseline);
      const { change, actual } = await scoped.observe(await session.read(scoped.filter), (filter) =>
        session.read(filter),
      );
      const { edit } = planCommit(change, work, baseline, actual);
      return edit && reverse(edit);
    }
    const { selection, actual } = await readAt(task, path);
    return findDrift(select(compose(baseline.config, ownership.intents), selection), baseline.extras, ownership, actual)
      .all;
  });
}

/** The operations that read a device's configuration, or what we hold of it. */
export const CONFIG_TASKS: TaskTable = {
  async "check-sync"(_, task) {
    const change = await compare(task, undefined);
    return {
      inSync: !change,
      message: change ? `out of sync in ${sizeOf(change)} node(s), such as ${pathsIn(change)[0]}` : "in sync",
    };
  },

  async "compare-config"({ path }, task) {
    const change = await compare(task, path);
    return {
      inSync: !change,
      output: formatForPeople(sealedChange(task, change)),
      ...(!change && { message: "in sync" }),
    };
  },

  "sync-from": ({ path, dryRun }, task) =>
    atRest(task, async () => {
      const { cluster, deviceKey, drifts } = task;
      const { ownership, baseline } = await recordsOf(task);
      if (!path && !dryRun) {
        const { unowned, owned } = await drifts.check(deviceKey, await linkOf(task), "always");
        return {
          message: `${sizeOf(unowned)} change(s) taken${owned ? `; ${sizeOf(owned)} in owned nodes stay drift` : ""}`,
        };
      }
      const { selection, actual } = await readAt(task, path);
      const { unowned } = findDrift(
        select(compose(baseline.config, ownership.intents), selection),
        baseline.extras,
        ownership,
        actual,
      );
      if (dryRun)
        return { output: formatForPeople(sealedChange(task, unowned)), ...(!unowned && { message: "no changes" }) };
      await cluster.baselines.save(deviceKey, { ...baseline, ...syncFrom(baseline, ownership, selection, actual) });
      await drifts.check(deviceKey, await linkOf(task), "never");
      return { message: `${sizeOf(unowned)} change(s) taken` };
    }),

  async "show-config"({ path, source = "expected", format }, task) {
    const { root, ownership, baseline } = await recordsOf(task);
    const whole = (): Branch =>
      source === "baseline"
        ? baseline.config
        : withExtras(compose(baseline.config, ownership.intents), baseline.extras);
    const tree =
      source === "device"
        ? (await readAt(task, path)).actual
        : select(whole(), selectionAt(root, parsePath(root, path ?? "/")));
    return { output: formatConfig(sealed(task, tree), format ?? "xml") };
  },

  async "unknown-lines"(_, task) {
    const { session } = connectionOf(await linkOf(task));
    const { root } = await recordsOf(task);
    if (nedOf(await linkOf(task)).protocol === "cli") await atRest(task, () => session.read());
    const lines = (session.unknownLines ?? []).map(
      ({ text, path }, index, all) =>
        `${all[index - 1]?.path.join() === path.join() ? "" : `! at ${formatPath(root, path)}\n`}${text}\n`,
    );
    return { output: await redacted(task, lines.join("")), message: `${lines.length} line(s) are outside the model` };
  },

  async blame({ path }, task) {
    const { root, ownership, baseline } = await recordsOf(task);
    const nameOf = (owner: string): string => {
      const config = task.cluster.configs.get(keyIn(splitKeyOf(task.deviceKey).namespace, owner));
      return config ? ownerNameOf(config) : owner;
    };
    const expected = select(
      withExtras(compose(baseline.config, ownership.intents), baseline.extras),
      selectionAt(root, parsePath(root, path ?? "/")),
    );
    return { output: formatBlame(sealed(task, expected), sealed(task, baseline.config), ownership, nameOf) };
  },

  async "get-modifications"({ format }, task) {
    const { ned, root, ownership, baseline } = await recordsOf(task);
    const revisions = (task.owners ?? []).map((owner) => ({ owner, before: ownership.get(owner), after: undefined }));
    const withdrawal = new DeviceChange(root, ownership, revisions).diff(baseline.config);
    const whole =
      ned.protocol === "cli" ? missingPart(compose(baseline.config, ownership.intents), withdrawal) : withdrawal;
    const change = sealedChange(task, whole && reverse(whole));
    return {
      output: formatChange(change, cliLinesOf(change, ned), format) + (await formatBelow(task, whole, format, true)),
      ...(!withdrawal && { message: "no changes" }),
    };
  },
};
