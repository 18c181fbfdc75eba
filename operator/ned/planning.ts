import type { Edit } from "../../src/data/edit.ts";
import { formatPath } from "../../src/data/path.ts";
import { pathsIn } from "../../src/data/stored-change.ts";
import type { Branch } from "../../src/data/tree.ts";
import { describeViolation } from "../../src/data/validate/validate.ts";
import type { DeviceSession } from "../../src/drivers/driver.ts";
import { assumedFor, type CommitPlan, changeFor, planCommit } from "../../src/fastmap/commit-plan.ts";
import { compose } from "../../src/fastmap/compose.ts";
import type { Conflict } from "../../src/fastmap/conflicts.ts";
import { missingPart } from "../../src/fastmap/device-change.ts";
import { type Baseline, baselineOf, findDrift, withExtras } from "../../src/fastmap/drift.ts";
import type { StoredEdit } from "../../src/fastmap/intent.ts";
import { loadEdit } from "../../src/fastmap/intent.ts";
import type { Ownership } from "../../src/fastmap/ownership.ts";
import { skipsValidation } from "../../src/kube/kinds/device.ts";
import { DRIFTED, outOfSync } from "../../src/kube/kinds/device-config.ts";
import type { DeviceOperation } from "../../src/kube/transaction-record.ts";
import type { Ned } from "../../src/package/ned.ts";
import { Diagnostics } from "../../src/text/diagnostic.ts";
import type { Schema } from "../../src/yang/schema.ts";
import type { StoredBaseline } from "../baselines.ts";
import { unreadBaseline } from "../baselines.ts";
import { fingerprintAfter } from "../committed.ts";
import { type Member, revisionOf } from "./members.ts";
import { stageMigration } from "./migration.ts";
import type { Reader, Resolved } from "./references.ts";
import { concealedIn, References } from "./references.ts";
import { Rejection } from "./rejection.ts";
import { brokenRules } from "./rules.ts";
import { rejectUnsendable } from "./unsendable.ts";
import type { DeviceVault } from "./vault.ts";
import type { NedWorker } from "./worker.ts";

export interface PlanRequest {
  readonly deviceKey: string;
  readonly ned: Ned;
  readonly members: readonly Member[];
  readonly operation: DeviceOperation | undefined;
}

/** For a commit that is sent, `edit` has the values of Secrets; otherwise it has the references. */
export type DevicePlan = CommitPlan & Pick<Resolved, "sent">;

function rejectConflict(conflict: Conflict | undefined): void {
  if (conflict)
    throw new Rejection({
      reason: "Conflict",
      message: conflict.message,
      ...(conflict.owner && { member: conflict.owner }),
    });
}

/** NSO's way: no commit goes to a device that differs anywhere from what is expected. */
async function rejectAnyDrift(session: Reader, baseline: Baseline, ownership: Ownership): Promise<void> {
  const expected = compose(baseline.config, ownership.intents);
  const [path] = pathsIn(
    findDrift(expected, baseline.extras, ownership, await session.read(undefined, expected)).unowned,
  );
  if (path) throw new Rejection({ reason: "OutOfSync", message: outOfSync(path), transient: true });
}

/** Whoever may edit a device need not be one who may read Secrets, so a reference is only taken from an intent. */
function directEditFrom(stored: StoredEdit, schema: Schema, vault: DeviceVault): Edit {
  const { edit } = loadEdit(schema, stored, { trusted: true });
  const refuse = (message: string): never => {
    throw new Rejection({ reason: "InvalidConfig", message });
  };
  const faults = new Diagnostics();
  const config = faults.attempt(() => vault.unsealedInput(edit.config)) ?? refuse(faults.all[0]?.message ?? "");
  const [path] = concealedIn(config)[0] ?? [];
  if (path) refuse(`${formatPath(schema.root, path)}: a direct edit cannot refer to a Secret; use a DeviceConfig`);
  return { ...edit, config };
}

async function planRotation(
  { deviceKey, ned }: PlanRequest,
  session: DeviceSession | undefined,
  worker: NedWorker,
): Promise<DevicePlan> {
  const [{ schema }, { cluster }] = [ned, worker];
  const known = cluster.baselines.get(deviceKey, schema) ?? unreadBaseline(schema);
  const { edit, sent } = session
    ? await new References(deviceKey, schema, worker).rotation(await session.begin({ schema: schema.root }))
    : {};
  if (edit && ned.protocol === "cli") rejectUnsendable(edit, ned, cluster.device(deviceKey)?.spec.cli, session);
  return {
    before: known,
    after: known,
    edit,
    sent,
    direct: undefined,
    intended: undefined,
    conflict: undefined,
    overwritten: undefined,
  };
}

/**
 * Works out a change from what the device holds, or with no session from what it is expected to hold.
 * For a commit, it takes the device's lock and stores the originals that it finds. Throws a Rejection.
 */
export async function planOn(
  request: PlanRequest,
  live: DeviceSession | undefined,
  purpose: "commit" | "dry-run",
  worker: NedWorker,
): Promise<DevicePlan> {
  const { deviceKey, ned, members, operation = {} } = request;
  if (operation.migrate) return stageMigration(request, operation.migrate, live, worker);
  if (operation.rotate) return planRotation(request, live, worker);
  const [{ schema }, { cluster, vaults }] = [ned, worker];
  const references = new References(deviceKey, schema, worker);
  const session = live && references.reading(live);
  const { drift, cli, lowerCluster } = cluster.device(deviceKey)?.spec ?? {};
  const ownership = cluster.committed.ownership(deviceKey, schema);
  const edit = operation.edit && directEditFrom(operation.edit, schema, vaults.of(deviceKey));
  const work = { ...operation, edit, revisions: members.map((member) => revisionOf(member, schema)) };
  const stored = cluster.baselines.get(deviceKey, schema);
  const scoped = changeFor(schema.root, ownership, work, stored ?? { unsent: [] });
  rejectConflict(scoped.conflict());
  const answer = session && (await (purpose === "commit" ? session.begin(scoped.filter) : session.read(scoped.filter)));
  // Where someone has deleted the baseline, all that the device holds counts as original, so nothing is lost.
  const known: StoredBaseline = stored ?? (session ? baselineOf(await session.read()) : unreadBaseline(schema));
  const { change, actual } =
    session && answer
      ? await scoped.observe(answer, (filter) => session.read(filter))
      : { change: scoped, actual: assumedFor(scoped, known) };
  if (session && drift?.unowned === "Reject" && !operation.restore) await rejectAnyDrift(session, known, ownership);

  const plan = planCommit(change, work, known, actual);
  rejectConflict(plan.conflict);
  if (plan.overwritten && drift?.owned !== "Repair")
    throw new Rejection({
      reason: DRIFTED,
      message: `${plan.overwritten}, and this change would overwrite that; re-deploy or sync-to puts it right first`,
    });
  // What a device that was never read holds is unknown, and so is whether a reference to that holds.
  if (plan.intended && !skipsValidation(cluster.device(deviceKey)) && !known.isUnread) {
    const before = cluster.committed.fingerprint(deviceKey);
    const after = members.reduce(
      (fingerprint, member) => fingerprintAfter(fingerprint, member.owner, member.before, member.after),
      before,
    );
    const [violation] = await brokenRules(plan, { ownership, before, after }, session);
    if (violation) throw new Rejection({ reason: "InvalidConfig", message: describeViolation(violation) });
  }
  // A line may have to be repeated with parts that do not change, so a CLI device's edit is between whole trees.
  const held = (): Branch => answer ?? withExtras(compose(known.config, ownership.intents), known.extras);
  const whole = ned.protocol === "cli" && plan.edit ? missingPart(held(), plan.edit) : plan.edit;
  references.markThoseIn(whole);
  // A lower cluster takes references too, and has Secrets of its own.
  const isResolved = live && purpose === "commit" && !lowerCluster;
  const resolved = isResolved ? await references.resolve(whole) : { edit: whole, sent: undefined };
  if (resolved.edit && ned.protocol === "cli") rejectUnsendable(resolved.edit, ned, cli, live);
  if (purpose === "commit" && plan.before.config !== stored?.config)
    await cluster.baselines.save(deviceKey, { ...known, ...plan.before });
  return { ...plan, ...resolved };
}
