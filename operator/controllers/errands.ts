import { outputsOf } from "../../src/client/actions.ts";
import { type DeviceAccess, ownerOf, runErrand } from "../../src/code/errands.ts";
import type { Memory } from "../../src/fastmap/member.ts";
import { withDeparted } from "../../src/fastmap/stack-choices.ts";
import type { Errand } from "../../src/fastmap/stages.ts";
import { World } from "../../src/fastmap/world.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { progressing, stalled } from "../../src/kube/outcome.ts";
import { keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import type { CodeEffects } from "../actions/code-effects.ts";
import type { Rendered } from "./change-set.ts";
import { withHeld } from "./claims.ts";
import type { ServiceDeps } from "./service.ts";
import type { ServiceOutcome } from "./summary.ts";
import { areInEffect, summarize } from "./summary.ts";

function accessTo(namespace: string, { view, devices }: CodeEffects, { client }: ServiceDeps): DeviceAccess {
  const operate = (operation: string, device: string): Promise<unknown> =>
    outputsOf({ client, namespace }, { operation, target: { devices: [device] }, input: {} });
  return { ...devices, view, operate };
}

/**
 * Once a staged service's devices hold what it has so far, does what it has paused for, and stores that it may go on.
 * A post-action is run again after a failure, or a restart before that write.
 */
export async function goOn(
  service: Service,
  { report }: Rendered,
  deps: ServiceDeps,
): Promise<ServiceOutcome | undefined> {
  const [key, reading, { postActions }] = [keyOf(service), deps.instances.readingOf(service), deps];
  const progress = postActions.review(service, report?.errands ?? []);
  if (!report || !progress || "problems" in reading || !areInEffect(deps.configsOf(key))) return undefined;
  const { namespace } = splitKeyOf(key);
  const world = new World(deps.registry.catalog, deps.inventoryOf(namespace), reading.instance);
  const run = (errand: Errand): Promise<Memory> => {
    const { kind } = ownerOf(errand, world, report.memory) ?? reading.instance;
    const code = deps.effectsFor(namespace, kind.package.name);
    const options = { ...deps.runOptionsFor(key), effects: code.effects };
    return runErrand(world, { memory: report.memory, errands: [errand] }, accessTo(namespace, code, deps), options);
  };
  const outcomeOf = (current: Service): ServiceOutcome => summarize(current, deps.configsOf(key), undefined, report);

  const { done, due, failure } = progress;
  if (done) {
    const resumed = await run({ ...done, action: undefined });
    const memory = withHeld(key, withDeparted(service.status?.memory, { ...report, memory: resumed }), deps);
    const { status = {} } = await deps.statuses.set(service, { ...service.status, memory: { ...memory } });
    postActions.settle(key, done);
    deps.results.forget(key);
    deps.cycles.excuse(deps.cache.type.kind, key);
    return { ...outcomeOf({ ...service, status }), ...progressing("going on to its next stage"), retryAfterMs: 0 };
  }
  if (due) postActions.start(service, due, run(due));
  return {
    ...outcomeOf(service),
    ...(failure ? stalled("PostActionFailed", failure) : progressing("running a post-action")),
  };
}
