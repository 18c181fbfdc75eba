import { sizeOf } from "../../src/data/diff.ts";
import { formatPath, idOf } from "../../src/data/path.ts";
import { pathsIn } from "../../src/data/stored-change.ts";
import type { Branch } from "../../src/data/tree.ts";
import { describeViolation, newViolations } from "../../src/data/validate/validate.ts";
import type { DeviceSession } from "../../src/drivers/driver.ts";
import { claimedBy, compose } from "../../src/fastmap/compose.ts";
import { findConflict } from "../../src/fastmap/conflicts.ts";
import type { Intent } from "../../src/fastmap/intent.ts";
import { isEmptyEdit } from "../../src/fastmap/intent.ts";
import { type MigrationPlan, planMigration } from "../../src/fastmap/migration.ts";
import { Ownership } from "../../src/fastmap/ownership.ts";
import type { Revision } from "../../src/fastmap/scope.ts";
import { isUnlocked, skipsValidation } from "../../src/kube/kinds/device.ts";
import { type DeviceConfig, ownerNameOf } from "../../src/kube/kinds/device-config.ts";
import { keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import type { NedChange, SentSecrets } from "../../src/kube/transaction-record.ts";
import type { Ned } from "../../src/package/ned.ts";
import { referenceTo } from "../../src/text/concealed.ts";
import { type StoredBaseline, unreadBaseline } from "../baselines.ts";
import { loadIntent } from "../committed.ts";
import { type Member, revisionOf } from "./members.ts";
import { nedOfPackage } from "./migration-links.ts";
import type { DevicePlan, PlanRequest } from "./planning.ts";
import { concealedIn, References } from "./references.ts";
import { Rejection } from "./rejection.ts";
import { rejectUnsendable } from "./unsendable.ts";
import type { NedWorker } from "./worker.ts";

/** A migration as it would go now. */
interface Survey {
  readonly old: Ned;
  /** What the device was expected to hold, in the old model. */
  readonly expected: Branch;
  readonly plan: MigrationPlan;
  readonly baseline: StoredBaseline;
  readonly references: References;
  readonly blockers: readonly string[];
}

function refuse(message: string): never {
  throw new Rejection({ reason: "MigrationBlocked", message });
}

/** Each reference keeps the digest of what was sent for it, wherever it now stands. */
function movedSecrets(sent: SentSecrets, { schema: { root } }: Ned, intents: readonly Intent[]): SentSecrets {
  const byReference = new Map(Object.values(sent).map((each) => [referenceTo(each), each]));
  const moved = concealedIn(claimedBy(root, intents)).flatMap(([path, { value }]) => {
    const note = byReference.get(value);
    return note ? [[idOf(path), note] as const] : [];
  });
  return { ...Object.fromEntries(moved), ...sent };
}

/** A DeviceConfig's intent in the new model, or why it has none. */
function revisionFor(config: DeviceConfig, member: Member | undefined, ned: Ned): Revision | string {
  const { committed } = config.status ?? {};
  const { before, after } = member ?? { before: committed, after: committed };
  // What a service's modification has written once is on the device, and is not written again for the new model.
  const isDone =
    after?.modification?.generation === before?.modification?.generation &&
    after?.modification?.operation === before?.modification?.operation;
  try {
    const revision = revisionOf({ owner: config.metadata.name, before, after }, ned.schema);
    return { ...revision, before: undefined, edits: isDone ? undefined : revision.edits };
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    const remedy = config.spec.service ? "" : "; rewrite it as you change the Device's spec.ned";
    return `${ownerNameOf(config)} has no place in ${ned.package.name}: ${error.message}${remedy}`;
  }
}

/** Works out a migration from all that the device holds, or with no session from our records alone. */
export async function surveyMigration(
  { deviceKey, ned, members }: Omit<PlanRequest, "operation">,
  from: string,
  read: ((references: References) => Promise<Branch>) | undefined,
  worker: NedWorker,
): Promise<Survey> {
  const [{ cluster }, { root }, to] = [worker, ned.schema, ned.package.name];
  const device = cluster.device(deviceKey);
  const configs = cluster.configsOn(deviceKey).filter(({ status }) => status?.committed);
  // With no intent on a device, all that matters is on the device itself.
  const old =
    nedOfPackage(from, cluster) ??
    (configs.length === 0 ? ned : refuse(`its records are in the model of ${from}; install that Package again`));
  const known = cluster.baselines.get(deviceKey, old.schema) ?? unreadBaseline(old.schema);
  const before = configs.flatMap(
    ({ metadata, status }) => loadIntent(old.schema, metadata.name, status?.committed) ?? [],
  );
  const byOwner = new Map(members.map((member) => [member.owner, member]));
  const outcomes = configs.map((config) => revisionFor(config, byOwner.get(config.metadata.name), ned));
  const revisions = outcomes.filter((each) => typeof each !== "string");
  const after = revisions.flatMap((each) => each.after ?? []);

  const secrets = movedSecrets(known.secrets ?? {}, ned, after);
  const references = new References(deviceKey, ned.schema, worker, secrets);
  const actual = known.isUnread ? undefined : await read?.(references);
  const edits = revisions.flatMap((each) => each.edits ?? []);
  const isHeldBack = !read && isUnlocked(device);
  const plan = planMigration({ baseline: known, before, root, after, edits, actual, isHeldBack });

  const expected = compose(known.config, before);
  const { edit, stranded } = plan;
  const isEmptied = ({ metadata: { name } }: DeviceConfig): boolean =>
    stranded.has(name) && byOwner.has(name) && isEmptyEdit(byOwner.get(name)?.after ?? {});
  const violations =
    edit && !skipsValidation(device) ? newViolations(edit.before as Branch, edit.after as Branch, edit) : [];
  const blockers = [
    ...outcomes.filter((each) => typeof each === "string"),
    ...configs
      .filter(isEmptied)
      .map((config) => `${ownerNameOf(config)} sets nothing for ${to}, so what it has set could never be withdrawn`),
    findConflict(new Ownership(), revisions)?.message,
    actual?.children.size === 0 &&
      configs.length > 0 &&
      expected.children.size > 0 &&
      `it shows nothing at all in the model of ${to}, so it does not seem to speak that`,
    ...violations.map(describeViolation),
  ].filter((each) => typeof each === "string");
  return { old, expected, plan, baseline: { ...known, ...plan.baseline, secrets }, references, blockers };
}

/** What only a person may accept. */
function doubtAbout({ old: { schema }, plan: { edit, drift, lost, stranded } }: Survey): string | undefined {
  const [left] = [...stranded.values()].flat();
  if (edit) return `it would be sent ${sizeOf(edit)} change(s), such as ${pathsIn(edit)[0]}`;
  if (drift) return `it does not hold ${pathsIn(drift)[0]} as expected`;
  if (lost[0]) return `the original of ${formatPath(schema.root, lost[0])} would be lost`;
  return left && `${formatPath(schema.root, left)} would no longer be owned`;
}

/** Plans the commit of a migration under the device's lock, and stages its baseline. Throws a Rejection. */
export async function stageMigration(
  request: PlanRequest,
  { from, isUnasked }: NedChange,
  live: DeviceSession | undefined,
  worker: NedWorker,
): Promise<DevicePlan> {
  const [{ deviceKey, ned }, { cluster }] = [request, worker];
  const [transaction, device] = [cluster.transactionOn(deviceKey), cluster.device(deviceKey)];
  if (!transaction || cluster.baselines.nedOf(deviceKey) !== from) refuse(`its records are no longer those of ${from}`);
  const read = live && ((references: References) => references.reading(live).begin({ schema: ned.schema.root }));
  const survey = await surveyMigration(request, from, read, worker);
  const obstacle = survey.blockers[0] ?? (isUnasked && doubtAbout(survey));
  if (obstacle) refuse(obstacle);

  const { plan, references } = survey;
  const resolved = device?.spec.lowerCluster
    ? { edit: plan.edit, sent: undefined }
    : await references.resolve(plan.edit);
  if (resolved.edit && ned.protocol === "cli") rejectUnsendable(resolved.edit, ned, device?.spec.cli, live);
  const fingerprint = transaction.spec.devices[splitKeyOf(deviceKey).name]?.to ?? "";
  const baseline = { ...survey.baseline, stagedBy: { transaction: keyOf(transaction), fingerprint } };
  await cluster.baselines.stage(deviceKey, baseline);
  return {
    ...resolved,
    before: baseline,
    after: baseline,
    direct: undefined,
    intended: undefined,
    conflict: undefined,
    overwritten: undefined,
  };
}
