import { sizeOf } from "../../src/data/diff.ts";
import type { Branch } from "../../src/data/tree.ts";
import { DeviceError, type DeviceSession, unlessRefused } from "../../src/drivers/driver.ts";
import { cliLinesOf, formatChange, namedBelow, titled } from "../../src/fastmap/format-change.ts";
import { formatMigration } from "../../src/fastmap/format-migration.ts";
import type { PlannedMigration } from "../../src/kube/action-inputs.ts";
import type { InputOf } from "../../src/kube/action-operations.ts";
import { isUnlocked } from "../../src/kube/kinds/device.ts";
import { ownerNameOf } from "../../src/kube/kinds/device-config.ts";
import { splitKeyOf } from "../../src/kube/resource.ts";
import type { Ned } from "../../src/package/ned.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { connect } from "./connect.ts";
import { innerOf, isLocked } from "./links.ts";
import { membersFor } from "./members.ts";
import { surveyMigration } from "./migration.ts";
import { nedOfPackage } from "./migration-links.ts";
import { markFed, type References } from "./references.ts";
import { atRest, linkOf, sealedChange, type Task, type TaskResult } from "./task-context.ts";

/** Runs `job` with a session in the new model, or with none where the device is not to be, or cannot be, asked. */
async function withSession<T>(
  task: Task,
  ned: Ned,
  isOffline: boolean | undefined,
  job: (session: DeviceSession | undefined) => Promise<T>,
): Promise<T> {
  const [device, link] = [task.cluster.device(task.deviceKey), innerOf(await linkOf(task))];
  if (link.state === "down" && isLocked(link) && link.verdict.state !== "ready")
    throw new DeviceError("Unreachable", link.verdict.message);
  if (!device || isOffline || !isUnlocked(device)) return job(undefined);
  if (link.state === "up" && link.ned === ned) return job(link.session);
  // The one call that it has made speaks the old model.
  if (device.spec.callHome) return job(undefined);
  const { session } = await connect(device, ned, undefined, task);
  return job(session).finally(() => session.close());
}

/** All that the device shows in the old model, while the kept session is in that. An upgraded one may well fail at this. */
async function stillShown(task: Task, old: Ned): Promise<Branch | undefined> {
  const link = await linkOf(task);
  if (link.state !== "up" || link.ned !== old) return undefined;
  return atRest(task, () => link.session.read()).catch(unlessRefused);
}

/** The dry run of a migration, which is also the first step of a real one. */
export async function previewMigration(input: InputOf<"migrate">, task: Task): Promise<TaskResult> {
  const { cluster, deviceKey, actionKey } = task;
  const { namespace, name } = splitKeyOf(deviceKey);
  const packed = cluster.actions.get(actionKey)?.status?.migrations;
  const {
    to,
    intents,
    blockers: faults,
  } = (packed && (cluster.spill.read(namespace, packed) as Record<string, PlannedMigration>)[name]) ??
  fail(undefined, "action-gone", "its Action has been deleted");
  const ned = nedOfPackage(to, cluster) ?? fail(undefined, "ned-not-found", `there is no NED ${to}`);
  const from = cluster.baselines.nedOf(deviceKey);
  if (!from) return { message: "it has never been reached, so there is nothing to move" };
  if (from === to) return { message: `its records are already in the model of ${to}` };

  const request = { deviceKey, ned, members: membersFor(intents, task) };
  const [survey, below] = await withSession(task, ned, input.noNetworking, async (session) => {
    const read = session && ((references: References) => references.reading(session).read());
    const found = await atRest(task, () => surveyMigration(request, from, read, task));
    const isShown = input.dryRun && found.blockers.length === 0 && found.plan.edit;
    return [found, session && ((isShown && (await session.preview?.(isShown, false))) || {})] as const;
  });
  const { old, expected, plan, references } = survey;
  markFed(task.vaults.of(deviceKey), ned.schema, survey.baseline.secrets);
  references.markThoseIn(plan.edit);
  const edit = sealedChange(task, plan.edit);
  const names = new Map(cluster.configsOn(deviceKey).map((config) => [config.metadata.name, ownerNameOf(config)]));
  const nameOf = (owner: string): string => names.get(owner) ?? owner;
  // One that cannot be rendered stays as it is, and so has no place either.
  const isSaid = (blocker: string): boolean => faults.some((fault) => fault.split(" ")[0] === blocker.split(" ")[0]);
  const blockers = [...faults, ...survey.blockers.filter((each) => !isSaid(each))];
  const lower = namedBelow(name, below).map(([device, texts]) => `${titled(device, texts, input.format)}\n`);
  const sent = edit && [formatChange(edit, cliLinesOf(edit, ned), input.format), ...lower].join("");
  const output = formatMigration({
    from: old.schema,
    to: ned.schema,
    expected,
    shown: input.dryRun && below ? await stillShown(task, old) : undefined,
    plan,
    affected: Object.keys(intents).map(nameOf),
    nameOf,
    blockers,
    sent: below ? sent : "not known, since the device was not read\n",
  });
  if (blockers[0]) return { state: "Failed", message: `it cannot migrate to ${to}: ${blockers[0]}`, output };
  const message = `it can migrate from ${from} to ${to}, with ${sizeOf(edit)} change(s) to send`;
  return { message, ...((input.dryRun || plan.lost.length + plan.stranded.size > 0) && { output }) };
}
