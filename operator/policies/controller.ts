import { setImmediate as breathe } from "node:timers/promises";
import { describeProblem } from "../../src/data/json/read.ts";
import { type PolicyRule, PolicyWorld, ruleOf, type Violation } from "../../src/fastmap/policy.ts";
import { narrowed } from "../../src/fastmap/policy-change.ts";
import { Controller } from "../../src/kube/controller.ts";
import type { ListedViolation, Policy } from "../../src/kube/kinds/policy.ts";
import { type Outcome, ready, stalled, type Verdict } from "../../src/kube/outcome.ts";
import { keyOf } from "../../src/kube/resource.ts";
import type { ActionDeps } from "../actions/context.ts";
import { Readers } from "../controllers/readers.ts";
import type { Policies } from "./policies.ts";

type PolicyOutcome = Outcome<NonNullable<Policy["status"]>>;
type Result = ReturnType<PolicyRule["judge"]>;

const MOST_LISTED = 200;
const MOST_RESOURCES = 20;
const SETTLE_MS = 200;
/** A Policy is left alone for this many times as long as its last look took, so that commits have the operator. */
const REST_FACTOR = 10;

/** A rule's results so far: by device, or under "" for all at once. */
interface Survey {
  readonly rule: PolicyRule;
  readonly parts: Map<string, Result>;
  restMs: number;
}

function verdictFor({ doubts: [doubt] }: PolicyRule, count: number, violations: readonly Violation[]): Verdict {
  const fault = violations.find(({ isFault }) => isFault);
  if (doubt) return stalled("UnknownName", describeProblem(doubt));
  if (fault) return stalled("EvaluationFailed", `at ${fault.path}, ${fault.message}`);
  return violations[0]
    ? ready("Violated", `broken at ${violations.length} of ${count} node(s): ${violations[0].message}`)
    : ready("Holds", `holds at ${count} node(s)`);
}

/** Those that a resource is to show come first. */
function listedFor(policy: Policy, violations: readonly Violation[], policies: Policies): ListedViolation[] {
  const [key, broken] = [keyOf(policy), new Set(violations.map(({ path }) => path))];
  const earlier = new Map(policy.status?.violations?.map(({ path, resources }) => [path, resources]));
  for (const path of earlier.keys()) if (!broken.has(path)) policies.forgetCause(key, path);
  return violations
    .map(({ rule, path, message, resource }) => {
      const resources = resource ? [resource] : (policies.causeOf(key, path) ?? earlier.get(path));
      return { path, message, ...(!rule.blocks && resources && { resources: resources.slice(0, MOST_RESOURCES) }) };
    })
    .sort((a, b) => Number(!a.resources) - Number(!b.resources) || (a.path < b.path ? -1 : 1))
    .slice(0, MOST_LISTED);
}

/** Shows in each Policy's status where it is broken. After a change, only the devices that have changed are looked at again. */
export function startPolicies(
  { runtime, cluster, kinds, registry }: Omit<ActionDeps, "coordinator">,
  policies: Policies,
): void {
  const [surveys, readers] = [new Map<string, Survey>(), new Readers()];
  const drop = (key: string): undefined => {
    for (const part of surveys.get(key)?.parts.keys() ?? []) readers.record(`${key} ${part}`, []);
    surveys.delete(key);
  };

  function look(key: string, rule: PolicyRule, namespace: string, part: string): Result {
    const inventory = kinds.inventoryOf(namespace);
    const seen = part ? narrowed(inventory, "device", { devices: [part], resources: [] }) : inventory;
    const world = new PolicyWorld(registry.catalog, seen);
    const result = rule.judge(world);
    readers.record(`${key} ${part}`, world.reads);
    // What a device holds is unknown until it has been read.
    const unread = new Set(world.missing.map((each) => "device" in each && each.device));
    const violations = result.violations.filter(({ device }) => !device || !unread.has(device.name));
    return { violations, count: result.count - result.violations.length + violations.length };
  }

  async function reconcile(policy: Policy | undefined, key: string): Promise<PolicyOutcome | undefined> {
    if (!policy || !kinds.areSynced) return drop(key);
    const [rule, namespace] = [ruleOf(policy, registry.catalog), policy.metadata.namespace ?? ""];
    if (Array.isArray(rule))
      return drop(key) ?? { ...stalled("Invalid", rule.map(describeProblem).join("; ")), status: {} };
    if (policy.spec.suspend) return drop(key) ?? { ...ready("Suspended", "it is not in force"), status: {} };
    if (surveys.get(key)?.rule !== rule) drop(key);
    const survey = surveys.get(key) ?? { rule, parts: new Map<string, Result>(), restMs: 0 };
    surveys.set(key, survey);

    const parts =
      rule.unit === "device" ? [...kinds.inventoryOf(namespace).devices()].map(({ name }) => name).sort() : [""];
    const [results, started] = [[] as Result[], Date.now()];
    for (const part of parts) {
      const known = survey.parts.get(part);
      const result = known ?? look(key, rule, namespace, part);
      survey.parts.set(part, result);
      results.push(result);
      if (!known) await breathe();
    }
    survey.restMs = REST_FACTOR * (Date.now() - started);
    const violations = results.flatMap((result) => result.violations);
    const count = results.reduce((total, result) => total + result.count, 0);
    const listed = listedFor(policy, violations, policies);
    return {
      ...verdictFor(rule, count, violations),
      status: { violationCount: violations.length, ...(listed.length > 0 && { violations: listed }) },
    };
  }

  const { queue } = new Controller(policies.cache, reconcile, { ...runtime, concurrency: 2 });
  const wake = (key: string): void => queue.addAfter(key, Math.max(SETTLE_MS, surveys.get(key)?.restMs ?? 0));
  const wakeAll = (): void => policies.cache.values().map(keyOf).forEach(wake);
  kinds.addReaders(readers, (reader) => {
    const key = reader.slice(0, reader.indexOf(" "));
    surveys.get(key)?.parts.delete(reader.slice(key.length + 1));
    wake(key);
  });
  cluster.devices.onChange(
    ({ metadata }, before) =>
      before ||
      policies
        .in(metadata.namespace ?? "")
        .map(keyOf)
        .forEach(wake),
  );
  policies.onCause(wake);
  kinds.onChange(wakeAll);
  registry.onChange(wakeAll);
}
