import type { PlanComponent, ServiceStatus } from "../../src/crd/service-crd.ts";
import type { PlanEntry } from "../../src/fastmap/member.ts";
import { isOn } from "../../src/kube/annotations.ts";
import { type DeviceConfig, wantedIntent } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { type Outcome, progressing, ready, stalled, type Verdict, verdictOf, waiting } from "../../src/kube/outcome.ts";
import { isDeleting, now } from "../../src/kube/resource.ts";
import { HELD } from "../coordinator/delays.ts";
import type { Rendered } from "./change-set.ts";

export type ServiceOutcome = Outcome<ServiceStatus>;

type State = PlanComponent["states"][number];

const LOWER = "lower";

const STATUSES: Record<Verdict["state"], State["status"]> = {
  ready: "reached",
  progressing: "not-reached",
  waiting: "not-reached",
  stalled: "failed",
};

/** A state keeps its time for as long as it keeps its status. */
function component(
  service: Service,
  name: string,
  type: string,
  statuses: Readonly<Record<string, State["status"]>>,
  times: Record<string, string | undefined> = {},
): PlanComponent {
  const earlier = service.status?.plan?.find((each) => each.name === name && each.type === type)?.states;
  const states = Object.entries(statuses).map(([state, status]): State => {
    const kept = earlier?.find((each) => each.name === state && each.status === status)?.when;
    const when = [kept, times[state]].filter(Boolean).sort().at(-1) ?? now();
    return { name: state, status, ...(status !== "not-reached" && { when }) };
  });
  return { name, type, states };
}

/** An emptied DeviceConfig is still to be deleted. */
const verdictFor = (config: DeviceConfig): Verdict =>
  wantedIntent(config) || verdictOf(config).state !== "ready" ? verdictOf(config) : progressing("withdrawing");

export const areInEffect = (configs: readonly DeviceConfig[]): boolean =>
  configs.every((config) => verdictFor(config).state === "ready");

/** What the package's own components hold up. */
function verdictOfPlan(plan: readonly PlanEntry[]): Verdict | undefined {
  const stateWith = (wanted: State["status"]): string | undefined =>
    plan.flatMap(({ name, states }) =>
      states.filter(({ status }) => status === wanted).map((state) => `${state.name} of ${name}`),
    )[0];
  const leaving = plan.find(({ isLeaving }) => isLeaving);
  const last = leaving?.states.findLast(({ status }) => status === "reached")?.name;
  if (leaving)
    return waiting(
      "PlanNotReached",
      `${leaving.name} is on its way back${last ? `, and cannot leave the state ${last} yet` : ""}`,
    );
  const [failed, awaited] = [stateWith("failed"), stateWith("not-reached")];
  if (failed) return stalled("PlanFailed", `the state ${failed} has failed`);
  return awaited ? waiting("PlanNotReached", `the state ${awaited} is not reached yet`) : undefined;
}

function overall(service: Service, configs: readonly DeviceConfig[], plan: readonly PlanEntry[]): Verdict {
  const verdicts = configs.map((config) => ({ ...verdictFor(config), device: config.spec.device }));
  const cause =
    verdicts.find(({ state }) => state === "stalled") ??
    verdicts.find(({ state, reason }) => state === "waiting" && reason !== HELD);
  if (cause) return { ...cause, message: `${cause.device}: ${cause.message}` };
  const pending = verdicts.filter(({ state }) => state !== "ready").map(({ device }) => device);
  if (pending.length > 0)
    return progressing(`${isDeleting(service) ? "withdrawing from" : "committing to"} ${pending.join(", ")}`);
  if (isOn(service.metadata, "un-deploy"))
    return verdictOfPlan(plan) ?? ready("Undeployed", "un-deployed; re-deploy brings it back");
  return (
    verdictOfPlan(plan) ??
    ready("Deployed", `deployed on ${configs.length} ${configs.length === 1 ? "device" : "devices"}`)
  );
}

/** The plans of the services that it has made in a lower cluster, as `cluster/kind/name` and `cluster/kind/name/component`. */
const plansBelow = ({ spec, status }: DeviceConfig): PlanComponent[] =>
  (status?.lower?.services ?? []).flatMap((service) =>
    service.plan.map(({ name, type, states }) => ({
      name: [spec.device, service.name, ...(type === "self" ? [] : [name])].join("/"),
      type: LOWER,
      states,
    })),
  );

/** A service's verdict and plan, from its DeviceConfigs and from `fault`, if it could not be rendered. */
export function summarize(
  service: Service,
  unsorted: readonly DeviceConfig[],
  fault?: Verdict,
  report?: Rendered["report"],
): ServiceOutcome {
  const configs = unsorted.toSorted((a, b) => (a.spec.device < b.spec.device ? -1 : 1));
  const { state, reason, message } = fault ?? overall(service, configs, report?.plan ?? []);
  const { deployed, memory, recorded, plan: earlierPlan = [], ...earlier } = service.status ?? {};
  const { state: data = {}, stack = [], allocations = [] } = report ?? earlier;
  const own =
    report?.plan.map(({ name, type, states }) =>
      component(service, name, type, Object.fromEntries(states.map((each) => [each.name, each.status]))),
    ) ?? earlierPlan.filter(({ type }) => !["self", "device", "service", LOWER].includes(type));
  const commitTimeOf = (config: DeviceConfig): string | undefined =>
    verdictFor(config).state === "ready" ? config.status?.committed?.time : undefined;
  const devices = configs.map((config) =>
    component(
      service,
      config.spec.device,
      "device",
      { init: "reached", ready: STATUSES[verdictFor(config).state] },
      { init: config.metadata.creationTimestamp, ready: commitTimeOf(config) },
    ),
  );
  const times = {
    init: service.metadata.creationTimestamp,
    ready: state === "ready" ? configs.map(commitTimeOf).sort().at(-1) : undefined,
  };
  const self = component(
    service,
    "self",
    "self",
    fault ? { init: STATUSES[state], ready: "not-reached" } : { init: "reached", ready: STATUSES[state] },
    fault ? {} : times,
  );
  return {
    state,
    reason,
    message,
    status: {
      devices: configs.map(({ spec }) => spec.device),
      // A stack commits as one, so each of its services has come as far as the whole.
      plan: [
        ...(own.some(({ type }) => type === "self") ? [] : [self]),
        ...own,
        ...stack.map((name) => ({ ...self, name, type: "service" })),
        ...devices,
        ...configs.flatMap(plansBelow),
      ],
      ...(deployed && { deployed }),
      ...(memory && { memory }),
      ...(Object.keys(data).length > 0 && { state: data }),
      ...(recorded && { recorded }),
      ...(stack.length > 0 && { stack: [...stack] }),
      ...(allocations.length > 0 && { allocations: [...allocations] }),
    },
  };
}
