import type { ActionSpec } from "../../src/client/actions.ts";
import { inParallel } from "../../src/client/api.ts";
import type { Cursor } from "../../src/data/cursor.ts";
import type { LiveWorld } from "../../src/fastmap/live-world.ts";
import { CheckedSelector } from "../../src/fastmap/selectors.ts";
import { ACTIONS, type Action, type ActionTarget, isFinal, resultsOf } from "../../src/kube/kinds/action.ts";
import type { SelfTest } from "../../src/kube/kinds/rollout.ts";
import type { ActionTemplate } from "../../src/kube/kinds/timed.ts";
import { verdictOf } from "../../src/kube/outcome.ts";
import { keyIn } from "../../src/kube/resource.ts";
import { takesNoTarget } from "../../src/kube/timed/checks.ts";
import { asFailed, asPending, type Entry, isUnderWay, type Roster } from "../../src/kube/timed/roster.ts";
import { inputWith } from "../../src/kube/timed/variables.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { MARK } from "../../src/text/concealed.ts";
import { fail, InputError } from "../../src/text/diagnostic.ts";
import { digestOf } from "../../src/text/digest.ts";
import { listed } from "../../src/text/listed.ts";
import { nameFrom } from "../../src/text/names.ts";
import type { Value } from "../../src/xpath/node.ts";
import { asBoolean, asString, stringOfNode } from "../../src/xpath/values.ts";
import { type AimedRun, aimRun } from "../actions/aim-run.ts";
import type { ActionDeps } from "../actions/context.ts";
import { createOnBehalf, type Delegate } from "../actions/on-behalf.ts";
import { asFault, causeOf, Reading } from "./reading.ts";
import { nodeOf } from "./targets.ts";

/** A Rollout, or a Schedule's run, as its targets see it. */
interface Work {
  readonly owner: Delegate;
  /** The label that ties the Actions to their owner. */
  readonly label: string;
  readonly action: ActionTemplate;
  readonly selfTest?: SelfTest | undefined;
  /** Asked at the last moment before a target's Action is created. */
  readonly mayBegin: () => boolean;
  readonly deps: ActionDeps;
}

/** The most that an Action allows. They are deleted sooner, but only once their outcome is on record. */
const HELD_SECONDS = 2_000_000;

export const actionNameFor = ({ metadata }: Delegate, round: number, { name }: Entry): string =>
  nameFrom(metadata.name, digestOf([metadata.uid, round, name]).slice(0, 12));

/** As with the commands, a device that is out of sync is a failure. NSO's actions report theirs in `result` or `success`. */
function failureOf(action: Action): string | undefined {
  const { phase, output = {} } = action.status ?? {};
  if (phase !== "Succeeded") return verdictOf(action).message;
  const differing = resultsOf(action).flatMap(([device, { inSync }]) => (inSync === false ? device : []));
  if (differing.length > 0 && action.spec.operation === "check-sync") return `out of sync: ${listed(differing)}`;
  if (output.complies === false && action.spec.operation === "compliance") return "it does not comply";
  return output.result === false || output.success === false ? `it answered ${JSON.stringify(output)}` : undefined;
}

const failedIn = (entry: Entry, cause: string): Entry =>
  asFailed(entry, entry.state === "Testing" ? `self-test: ${cause}` : cause);

function afterSuccess(
  entry: Entry,
  message: string | undefined,
  { action, expression, withinSeconds = 30 }: SelfTest = {},
): Entry {
  const next = { ...asPending(entry), action: entry.action, message: entry.message ?? message };
  if (action && entry.state === "Running") return { ...next, state: "Testing", action: `${entry.action}-test` };
  return expression && !entry.deadline
    ? { ...next, state: "Testing", deadline: Date.now() + withinSeconds * 1000 }
    : { ...next, state: "Succeeded" };
}

/** Undefined where its Action is still to be created. */
async function observe(entry: Entry, { owner, selfTest, deps }: Work): Promise<Entry | undefined> {
  const address = { namespace: owner.metadata.namespace, name: entry.action ?? "" };
  const action =
    deps.cluster.actions.get(keyIn(address.namespace, address.name)) ??
    (await deps.runtime.client.get(ACTIONS, address));
  if (!action && entry.isCreated) return failedIn(entry, "its Action has been deleted, so its outcome is unknown");
  if (!action)
    return entry.state === "Testing" && !selfTest?.action ? afterSuccess(entry, undefined, selfTest) : undefined;
  if (!isFinal(action.status?.phase)) return { ...entry, isCreated: true };
  const failure = failureOf(action);
  return failure === undefined
    ? afterSuccess(entry, verdictOf(action).message.slice(0, 200).toWellFormed(), selfTest)
    : failedIn(entry, failure);
}

const stepsTo = ({ parent, schema }: Cursor): string => (parent ? `${stepsTo(parent)}/${schema.memberName}` : "");

function evaluate(text: string, entry: Entry, world: LiveWorld, { owner, deps }: Work): Value<Cursor> {
  const node = nodeOf(entry, owner.metadata.namespace ?? "", deps, world);
  return new CheckedSelector(text, world.catalog, new CheckedSelector(stepsTo(node) || "/", world.catalog)).value(node);
}

/** An RPC, or an operation that takes no target, runs once for each target all the same. */
const aimOf = (
  { operation, input }: ActionTemplate,
  target: ActionTarget,
  catalog: Catalog,
): Partial<AimedRun> & Pick<AimedRun, "target"> =>
  operation === "run"
    ? aimRun(String(input?.name), target, catalog)
    : { target: takesNoTarget(operation) ? {} : target };

function specFor(entry: Entry, world: LiveWorld, work: Work): ActionSpec {
  const template = (entry.state === "Testing" && work.selfTest?.action) || work.action;
  const { operation, timeoutSeconds } = template;
  const { target, name, parameters } = aimOf(template, entry.target, world.catalog);
  const textsOf = (expression: string): string[] => {
    const value = evaluate(expression, entry, world, work);
    const texts = Array.isArray(value) ? value.map(stringOfNode) : [asString(value)];
    return texts.some((text) => text.includes(MARK))
      ? fail(undefined, "bad-variable", `${expression} reads a secret`)
      : texts;
  };
  return {
    operation,
    target,
    input: { ...inputWith(template, textsOf, parameters), ...(name && { name }) },
    timeoutSeconds,
    ttlSecondsAfterFinished: HELD_SECONDS,
  };
}

async function create(
  entry: Entry,
  spec: ActionSpec | InputError,
  { owner, label, mayBegin, deps }: Work,
): Promise<Entry> {
  if (entry.state === "Running" && !mayBegin()) return asPending(entry);
  const metadata = {
    name: entry.action,
    namespace: owner.metadata.namespace,
    labels: { [label]: owner.metadata.name },
  };
  const fault =
    spec instanceof InputError ? spec : await createOnBehalf(deps.runtime.client, metadata, spec, owner).catch(asFault);
  return fault ? failedIn({ ...entry, action: undefined }, causeOf(fault)) : { ...entry, isCreated: true };
}

/** Takes each target that is under way one step on. The result must be on record before the next step. */
export async function advance(roster: Roster, work: Work): Promise<Roster> {
  const { expression = "true()" } = work.selfTest ?? {};
  const underWay = roster.filter(isUnderWay);
  const [acting, checking] = [
    underWay.filter(({ deadline }) => !deadline),
    underWay.filter(({ deadline }) => deadline),
  ];
  const next = new Map(await inParallel(acting, async (entry) => [entry, await observe(entry, work)] as const));
  const reading = new Reading(work.owner, work.deps);

  const fresh = acting.filter((entry) => !next.get(entry));
  const specs = await reading.each(fresh, (entry, world) => specFor(entry, world, work));
  await inParallel([...fresh.entries()], async ([index, entry]) =>
    next.set(entry, await create(entry, specs[index] as ActionSpec | InputError, work)),
  );

  const now = Date.now();
  const truths = await reading.each(checking, (entry, world) => asBoolean(evaluate(expression, entry, world, work)));
  for (const [index, entry] of checking.entries()) {
    const truth = truths[index];
    if (truth === true) next.set(entry, afterSuccess(entry, undefined, work.selfTest));
    else if (now >= (entry.deadline ?? 0))
      next.set(entry, failedIn(entry, truth ? causeOf(truth) : `${expression} is false`));
  }
  return roster.map((entry) => next.get(entry) ?? entry);
}
