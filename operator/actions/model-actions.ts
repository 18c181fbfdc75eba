import type { CodeRequest, RunOptions } from "../../src/code/runner.ts";
import { Runner } from "../../src/code/runner.ts";
import type { JsonObject } from "../../src/data/json/write.ts";
import { parsePath } from "../../src/data/path.ts";
import { type AimedAction, findAction, holderOf, readParameters } from "../../src/fastmap/actions.ts";
import { deviceAbove, nameAt, placeOfResource } from "../../src/fastmap/owners.ts";
import { World } from "../../src/fastmap/world.ts";
import type { Requester } from "../../src/kube/kinds/action.ts";
import { keyOf } from "../../src/kube/resource.ts";
import { nameOfPlaced } from "../../src/manifests/import.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { limits } from "../../src/text/limits.ts";
import { codeLogFor } from "../code-log.ts";
import { summaryOf } from "../controllers/findings.ts";
import { readResource } from "../controllers/instances.ts";
import { authorize } from "./authorization.ts";
import { CodeEffects, DEPTH } from "./code-effects.ts";
import { failed, type Handlers, type Progress, type Run, succeeded } from "./context.ts";
import { runOnce, STARTED } from "./run-once.ts";
import { subjectOfRun } from "./targets.ts";

function worldOf(run: Run): World {
  const { action, namespace, registry, kinds } = run;
  const { service } = action.spec.target ?? {};
  if (!service) return new World(registry.catalog, kinds.inventoryOf(namespace), undefined);
  const reading = readResource(service.kind, registry.catalog, service.name, subjectOfRun(run).resource.spec);
  if ("problems" in reading)
    fail(undefined, "invalid", `the ${service.kind} is not valid: ${summaryOf(reading.problems)}`);
  return new World(registry.catalog, kinds.inventoryOf(namespace), reading.instance);
}

/** A path may lead to another resource than the target, or to a device. To run an action there takes the right to patch that. */
async function authorizeHolder(action: AimedAction, world: World, run: Run): Promise<void> {
  const holder = holderOf(action, world);
  const [place, device] = [action.kind && placeOfResource(holder, world, action.kind), deviceAbove(holder)];
  const service = place && { kind: place.kind.name, name: nameAt(place, world) ?? nameOfPlaced(place) };
  const target = service ? { service } : { devices: device === undefined ? [] : [device] };
  await authorize({ operation: "run", target }, requesterOf(run), run.namespace, run);
}

const requesterOf = ({ action }: Run): Requester => action.spec.requester ?? { username: "" };

/** Anyone can write the annotation, and gains by it no more than a place in another queue. */
const depthOf = ({ action }: Run): number =>
  Math.max(0, Math.min(limits.actionDepth, Number.parseInt(action.metadata.annotations?.[DEPTH] ?? "", 10) || 0));

type Work = (code: CodeEffects, request: CodeRequest, options: RunOptions) => Promise<JsonObject>;

async function perform(title: string, work: Work, run: Run, signal: AbortSignal): Promise<Progress> {
  const { action, namespace, runtime, cluster, author: user } = run;
  const depth = depthOf(run);
  const code = new CodeEffects(run, namespace, { requester: requesterOf(run), depth, signal });
  const request = { user, signal, depth, seconds: action.spec.timeoutSeconds ?? 300, ...code.devices };
  const output = await work(code, request, {
    log: codeLogFor(runtime, cluster, { action: keyOf(action) }),
    onAlarm: (report) => void run.alarms.report(namespace, report),
  });
  return JSON.stringify(output).length > limits.serviceStatusBytes
    ? failed(`it has run, but its output is more than ${limits.serviceStatusBytes} bytes`)
    : { ...succeeded(`${title} has run`), output };
}

const runCode = (title: string, work: Work, run: Run): Progress =>
  runOnce((signal) => perform(title, work, run, signal), run);

export const MODEL_ACTIONS: Handlers = {
  async run({ name, input = {} }, run) {
    if (run.action.status?.step !== STARTED) {
      const world = worldOf(run);
      const action = findAction(world.catalog, world.self?.kind, name);
      await authorizeHolder(action, world, run);
      readParameters(action, "input", input, world);
    }
    const work: Work = ({ view, effects }, request, options) =>
      Runner.of(view.catalog).act(view.begin(worldOf(run).self), { ...request, name, input }, { ...options, effects });
    return runCode(name, work, run);
  },

  provide({ paths }, run) {
    const work: Work = async (_, request, options) => {
      const world = worldOf(run);
      const parsed = paths.map((path) => parsePath(world.catalog.schema.root, path));
      const values = await Runner.of(world.catalog).provide(world, parsed, request, options);
      return { nodes: values.map((data, index) => ({ path: paths[index], ...(data !== null && { data }) })) };
    };
    return runCode("each provider", work, run);
  },
};
