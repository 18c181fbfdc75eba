import { Worker } from "node:worker_threads";
import type { Edit } from "../../data/edit.ts";
import { writeJson } from "../../data/json/write.ts";
import type { Branch } from "../../data/tree.ts";
import { findAction, readParameters } from "../../fastmap/actions.ts";
import type { Code } from "../../fastmap/callback.ts";
import { storeEdit } from "../../fastmap/intent.ts";
import { renderModification } from "../../fastmap/modification.ts";
import { render } from "../../fastmap/render.ts";
import { runValidations } from "../../fastmap/rules.ts";
import { World } from "../../fastmap/world.ts";
import { installedPath } from "../../installation.ts";
import { Catalog } from "../../package/catalog.ts";
import type { Package } from "../../package/package.ts";
import type { Log } from "../../sdk/callbacks.ts";
import type { TraceEvent } from "../../template/scope.ts";
import { formatTrace } from "../../template/scope.ts";
import { InputError } from "../../text/diagnostic.ts";
import { limits } from "../../text/limits.ts";
import { framesIn, placeAmong } from "../bundle.ts";
import { type AlarmReport, alarmNameOf, checkedReport } from "../events.ts";
import { PackageCode } from "../packages.ts";
import type { Sent, SentInstance, SentPackage } from "../protocol.ts";
import {
  type Answer,
  HEARING_SECONDS,
  type Jobs,
  type LogLevel,
  type Order,
  type Questions,
  receiveError,
  receiveInstance,
  sendError,
} from "../protocol.ts";
import type { PythonHost } from "../python/program.ts";
import { remoteInventory } from "./inventory.ts";
import { receive, send } from "./line.ts";

// The process in which packages' code runs. It has the whole engine, and asks its parent for the data that is read.

Error.stackTraceLimit = 50;
const clock = new Int32Array(new SharedArrayBuffer(12));
new Worker(installedPath("dist/code-watchdog.js"), { workerData: clock.buffer }).unref();

const reads = new Set<string>();

const alarms: AlarmReport[] = [];

function sendAlarms(): void {
  if (alarms.length > 0) send({ alarms: alarms.splice(0) });
}

function ask<Name extends keyof Questions>(
  name: Name,
  ...args: Parameters<Questions[Name]>
): Awaited<ReturnType<Questions[Name]>> {
  sendAlarms();
  send({ ask: name, args, reads: [...reads] });
  reads.clear();
  const { result, error } = receive<Answer>();
  if (error) throw receiveError(error);
  return result as never;
}

/** A NED is fetched only when a device of it is written. */
function lazyPackage(sent: SentPackage): Package {
  let files: Package["files"] | undefined;
  return {
    ...sent,
    get files() {
      files ??= new Map(ask("files", sent.name));
      return files;
    },
  };
}

function logOf({ name: packageName }: Package): Log {
  const at = (level: LogLevel) => (message: string) => send({ log: String(message), level, packageName });
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

function report(given: AlarmReport, isRaised: boolean): string {
  const alarm = checkedReport(given, isRaised, catalog());
  // They go together when the code next waits or ends, which in a storm spares the parent a wake-up for each.
  if (alarms.push(alarm) === 1) setImmediate(sendAlarms);
  return alarmNameOf(alarm);
}

const current = { deadline: 0, isDeploying: false };

function allow(seconds: number): void {
  current.deadline = performance.now() + seconds * 1000;
  Atomics.add(clock, 1, 1);
  Atomics.store(clock, 0, seconds);
  Atomics.notify(clock, 0);
}

const pythonHost: PythonHost = {
  ask,
  newWorld: () => worldOf(null),
  secondsLeft: () => (current.deadline - performance.now()) / 1000,
  isDeploying: () => current.isDeploying,
};

const code = new PackageCode(
  logOf,
  { raise: (alarm) => report(alarm, true), clear: (alarm) => report(alarm, false) },
  pythonHost,
);
let known: Catalog | undefined;

function catalog(): Catalog {
  known ??= new Catalog(ask("packages").map(lazyPackage));
  return known;
}

function worldOf(sent: SentInstance | null): World {
  return new World(
    catalog(),
    remoteInventory(ask, catalog()),
    sent ? receiveInstance(sent, catalog()) : undefined,
    reads,
  );
}

const packageNamed = (name: string): Package => catalog().packages.find((each) => each.name === name) as Package;
const liveStatus = (device: string, filter: string): string => ask("liveStatus", device, filter);

const stored = <Result extends { readonly edits: ReadonlyMap<string, Edit> }>(result: Result): Sent<Result> => ({
  ...result,
  edits: [...result.edits].map(([device, edit]) => [device, storeEdit(edit)]),
});

/** One render runs the callbacks of a whole stack, and each has its own time while the render has that much left. */
function timedByCallback(): Code {
  const lastStart = performance.now() + (limits.renderSeconds - limits.codeSeconds) * 1000;
  return {
    validate: (...args) => code.validate(...args),
    call(...args) {
      if (performance.now() < lastStart) allow(limits.codeSeconds);
      return code.call(...args);
    },
  };
}

const JOBS: Jobs = {
  describe: (name) => code.registrationsOf(packageNamed(name)),
  notify: (packageName, ...notice) => code.notify(packageNamed(packageName), ...notice, worldOf(null)),
  async hear(packageName, hearings) {
    const [world, failures, deadline] = [worldOf(null), [] as string[], Date.now() + HEARING_SECONDS * 1000];
    let called = 0;
    for (const hearing of hearings) {
      await code
        .hear(packageNamed(packageName), hearing, world)
        .catch((error) => failures.push(failureOf(error).error?.[0]?.message ?? ""));
      called++;
      if (Date.now() > deadline) break;
    }
    return { called, failures };
  },
  migrate: (packageName, route, kind, migrants) =>
    migrants.map((migrant) => {
      try {
        return { spec: code.migrate(packageNamed(packageName), route, kind, migrant) };
      } catch (error) {
        return { failure: failureOf(error).error?.[0]?.message ?? "" };
      }
    }),
  provide(paths, user) {
    const world = worldOf(null);
    return Promise.all(paths.map((path) => code.provide(path, world, { user, liveStatus })));
  },
  render(instance, options, traces) {
    const trace = (event: TraceEvent): void => send({ log: formatTrace(event), level: "info", packageName: "" });
    return stored(
      render(worldOf(instance), { ...options, code: timedByCallback(), trace: traces ? trace : undefined }),
    );
  },
  modify: (instance, callback, operation, memory) =>
    stored(renderModification(worldOf(instance), callback, operation, { code, memory })),
  validate: (instance) => runValidations(worldOf(instance), code),
  async act(instance, name, input, user) {
    const world = worldOf(instance);
    const action = findAction(world.catalog, world.self?.kind, name);
    const output = await code.act(action, readParameters(action, "input", input, world), world, { user, liveStatus });
    const { data } = readParameters(action, "output", JSON.parse(JSON.stringify(output ?? {})), world);
    return writeJson(data as Branch, "manifest");
  },
};

function failureOf(error: unknown): Answer {
  const place = placeAmong(framesIn(error instanceof Error ? (error.stack ?? "") : ""), code.bundles);
  const own = new InputError([{ severity: "error", code: "code-failed", message: String(error) }]);
  return { error: sendError(error instanceof InputError ? error : own, place) };
}

let onStray: (error: unknown) => void = () => {};
process.on("uncaughtException", (error) => onStray(error));
// An action that waits for what never comes must meet its time limit, not end the process.
setInterval(() => {}, 2 ** 30);

for (;;) {
  const { job, args, seconds, isDeploying = false } = receive<Order>();
  current.isDeploying = isDeploying;
  allow(seconds);
  const done = await new Promise((resolve, reject) => {
    onStray = reject;
    Promise.resolve((JOBS[job] as (...given: unknown[]) => unknown)(...args)).then(resolve, reject);
  }).then((result) => ({ result }), failureOf);
  Atomics.store(clock, 0, 0);
  sendAlarms();
  send({ done, reads: [...reads] });
  reads.clear();
}
