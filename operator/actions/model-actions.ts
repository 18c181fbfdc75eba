import { outputsOf } from "../../src/client/actions.ts";
import type { CodeRequest, RunOptions } from "../../src/code/runner.ts";
import { Runner } from "../../src/code/runner.ts";
import type { JsonObject } from "../../src/data/json/write.ts";
import { parsePath } from "../../src/data/path.ts";
import { findAction, readParameters } from "../../src/fastmap/actions.ts";
import { World } from "../../src/fastmap/world.ts";
import { keyOf } from "../../src/kube/resource.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { limits } from "../../src/text/limits.ts";
import { codeLogFor } from "../code-log.ts";
import { summaryOf } from "../controllers/findings.ts";
import { readResource } from "../controllers/instances.ts";
import { authorize } from "./authorization.ts";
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

async function liveStatus(run: Run, device: string, filter: string): Promise<string> {
  const { action, namespace, runtime } = run;
  const spec = { operation: "live-status", target: { devices: [device] }, input: { filter }, timeoutSeconds: 60 };
  await authorize(spec, action.spec.requester ?? { username: "" }, namespace, run);
  return (await outputsOf({ client: runtime.client, namespace }, spec)).get(device)?.output ?? "";
}

type Work = (world: World, request: CodeRequest, options: RunOptions) => Promise<JsonObject>;

async function perform(title: string, work: Work, run: Run, signal: AbortSignal): Promise<Progress> {
  const { action, runtime, cluster, author: user } = run;
  const request = {
    user,
    signal,
    seconds: action.spec.timeoutSeconds ?? 300,
    liveStatus: (device: string, filter: string) => liveStatus(run, device, filter),
  };
  const output = await work(worldOf(run), request, {
    log: codeLogFor(runtime, cluster, { action: keyOf(action) }),
    onAlarm: (report) => void run.alarms.report(run.namespace, report),
  });
  return JSON.stringify(output).length > limits.serviceStatusBytes
    ? failed(`it has run, but its output is more than ${limits.serviceStatusBytes} bytes`)
    : { ...succeeded(`${title} has run`), output };
}

const runCode = (title: string, work: Work, run: Run): Progress =>
  runOnce((signal) => perform(title, work, run, signal), run);

export const MODEL_ACTIONS: Handlers = {
  run({ name, input = {} }, run) {
    if (run.action.status?.step !== STARTED) {
      const world = worldOf(run);
      readParameters(findAction(world.catalog, world.self?.kind, name), "input", input, world);
    }
    return runCode(
      name,
      (world, request, options) => Runner.of(world.catalog).act(world, { ...request, name, input }, options),
      run,
    );
  },

  provide({ paths }, run) {
    const work: Work = async (world, request, options) => {
      const parsed = paths.map((path) => parsePath(world.catalog.schema.root, path));
      const values = await Runner.of(world.catalog).provide(world, parsed, request, options);
      return { nodes: values.map((data, index) => ({ path: paths[index], ...(data !== null && { data }) })) };
    };
    return runCode("each provider", work, run);
  },
};
