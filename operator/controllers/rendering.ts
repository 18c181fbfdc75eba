import type { RunOptions } from "../../src/code/runner.ts";
import { Runner } from "../../src/code/runner.ts";
import { describeViolation } from "../../src/data/validate/validate.ts";
import type { RenderOptions } from "../../src/fastmap/callback.ts";
import { addressOf, type Instance } from "../../src/fastmap/instance.ts";
import { isEmptyEdit, storeEdit } from "../../src/fastmap/intent.ts";
import type { Inventory } from "../../src/fastmap/inventory.ts";
import type { Memory } from "../../src/fastmap/member.ts";
import type { Modification, ModificationCallback, ServiceOperation } from "../../src/fastmap/modification.ts";
import { READ_OF_UNKNOWN, readOfInstance } from "../../src/fastmap/reads.ts";
import { isOwnFault, validateInstance } from "../../src/fastmap/rules.ts";
import { hasComponents } from "../../src/fastmap/staged-members.ts";
import { World, worldAfter } from "../../src/fastmap/world.ts";
import { priorityOf } from "../../src/kube/annotations.ts";
import { type DeviceConfig, type IntentFields, isSettled, wantedIntent } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { stalled, type Verdict, waiting } from "../../src/kube/outcome.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import { fail, InputError } from "../../src/text/diagnostic.ts";
import { limits } from "../../src/text/limits.ts";
import { NOTHING, type Rendered } from "./change-set.ts";
import { summaryOf } from "./findings.ts";
import { memoryOf } from "./memory.ts";
import type { ServiceDeps } from "./service.ts";

/** Errors that say something is not there yet. GitOps applies resources in any order, so these are waited out. */
const AWAITED = new Map([
  ["device-not-found", "DeviceNotFound"],
  ["ned-not-found", "NedNotFound"],
  ["pool-not-found", "PoolNotFound"],
  ["pool-empty", "PoolExhausted"],
  ["no-state", "DependencyNotReady"],
  ["not-ready", "DependencyNotReady"],
  ["invalid-dependency", "DependencyNotReady"],
]);

/** A set of reads that tells of each at once. */
class Reads extends Set<string> {
  readonly #onRead: (read: string) => void;

  constructor(onRead: (read: string) => void) {
    super();
    this.#onRead = onRead;
  }

  override add(read: string): this {
    if (!this.has(read)) this.#onRead(read);
    return super.add(read);
  }
}

async function checkRules(world: World, options: RunOptions): Promise<Verdict | undefined> {
  const [{ instance }, violations] = [world, validateInstance(world)];
  // A rule that looks elsewhere may be broken only because what it looks for is missing.
  const missing =
    !violations.some((each) => isOwnFault(each, instance)) &&
    violations.find(({ code }) => code === "missing-reference");
  if (missing)
    return waiting(
      missing.message.includes('refers to the device "') ? "DeviceNotFound" : "ReferenceNotFound",
      missing.message,
    );
  const findings = violations.length > 0 ? [] : await Runner.of(world.catalog).validate(world, options);
  const faults = [
    ...violations.map(describeViolation),
    ...findings.flatMap(({ severity, message }) => (severity === "error" ? message : [])),
  ];
  return faults.length > 0 ? stalled("Invalid", summaryOf(faults)) : undefined;
}

/** One generation of a service is one operation, however often it is rendered. */
function operationOf({ metadata }: Service, configs: readonly DeviceConfig[]): ServiceOperation {
  const recorded = configs.find(({ spec }) => spec.modification?.generation === metadata.generation)?.spec.modification;
  // An un-deploy is undone with no new generation.
  if (recorded) return recorded.operation === "delete" ? "create" : recorded.operation;
  return configs.some(({ status }) => status?.committed) ? "update" : "create";
}

async function intentsOf(
  service: Service,
  world: World,
  operation: ServiceOperation,
  options: RunOptions,
  progress: Pick<RenderOptions, "memory" | "isLeaving"> = {},
): Promise<Rendered> {
  const [intents, runner] = [new Map<string, IntentFields>(), Runner.of(world.catalog)];
  const priority = operation === "delete" ? 0 : priorityOf(service.metadata);
  const hasModifications = await runner.hasModifications(world.instance, options);
  const modify = async (seen: World, callback: ModificationCallback, memory: Memory = {}): Promise<Modification> =>
    hasModifications ? runner.modify(seen, callback, operation, memory, options) : { edits: new Map(), memory };
  const before = await modify(world, "pre-modification", progress.memory);
  const prepared = worldAfter(world, before.edits);
  const rendering =
    operation === "delete" ? undefined : await runner.render(prepared, { ...progress, memory: before.memory }, options);
  const after = await modify(worldAfter(prepared, rendering?.edits), "post-modification", (rendering ?? before).memory);
  for (const [device, edit] of rendering?.edits ?? []) {
    const stored = storeEdit(edit);
    if (!isEmptyEdit(stored)) intents.set(device, { ...stored, ...(priority && { priority }) });
  }
  if (hasModifications)
    for (const device of new Set([...intents.keys(), ...before.edits.keys(), ...after.edits.keys()])) {
      const modification = {
        generation: service.metadata.generation ?? 0,
        operation,
        edits: [before, after].flatMap(({ edits }) => edits.get(device) ?? []).map(storeEdit),
      };
      intents.set(device, { ...intents.get(device), modification });
    }
  for (const [device, intent] of intents) {
    if (Buffer.byteLength(JSON.stringify(intent)) <= limits.intentBytes) continue;
    fail(
      undefined,
      "too-large",
      `its configuration of ${device} is more than ${limits.intentBytes} bytes of JSON; split the service`,
    );
  }
  if (!rendering) return { intents };
  const { edits: _, ...report } = { ...rendering, memory: after.memory };
  if (JSON.stringify(report).length > limits.serviceStatusBytes)
    fail(
      undefined,
      "too-large",
      `its state, properties, allocations and plan are more than ${limits.serviceStatusBytes} bytes of JSON`,
    );
  return { intents, report };
}

/** Runs `work` in the service's world, records what it read there, and turns its input errors into verdicts. */
async function inWorld(
  key: string,
  instance: Instance,
  deps: ServiceDeps,
  work: (world: World, options: RunOptions) => Promise<Rendered | Verdict>,
): Promise<Rendered | Verdict> {
  const { namespace } = splitKeyOf(key);
  const [inventory, basis] = [deps.inventoryOf(namespace), new Map<string, string>()];
  const configOf: Inventory["configOf"] = (device, ...rest) => {
    basis.set(device, basis.get(device) ?? deps.committed.fingerprint(keyIn(namespace, device)));
    return inventory.configOf(device, ...rest);
  };
  const reads = new Reads((read) => deps.readers.add(key, read));
  const world = new World(deps.registry.catalog, { ...inventory, configOf }, instance, reads);
  try {
    const rendered = await work(world, deps.runOptionsFor(key));
    // To render as if that package's data were gone would take configuration off devices.
    const unloaded = reads.has(READ_OF_UNKNOWN) && deps.unloadedPackage();
    if (unloaded) return waiting("PackageNotReady", `it may read data of the Package ${unloaded}, which is not Ready`);
    return "state" in rendered || basis.size === 0 ? rendered : { ...rendered, basis: Object.fromEntries(basis) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const awaited = AWAITED.get(error.code);
    if (awaited) return waiting(awaited, error.diagnostics[0]?.message ?? "");
    return stalled(error.code === "conflict" ? "Conflict" : "RenderFailed", error.message);
  } finally {
    deps.readers.record(key, world.reads);
  }
}

const whyUnreadable = (problems: readonly string[], { registry, cache: { type } }: ServiceDeps): Verdict =>
  registry.catalog.kind(type.kind)
    ? stalled("Invalid", summaryOf(problems))
    : waiting("PackageNotReady", `no Package that is Ready provides the kind ${type.kind}`);

export async function renderService(service: Service, key: string, deps: ServiceDeps): Promise<Rendered | Verdict> {
  const { kind } = deps.cache.type;
  const reading = deps.instances.readingOf(service);
  if ("problems" in reading) return whyUnreadable(reading.problems, deps);

  const { instance } = reading;
  return inWorld(key, instance, deps, async (world, options) => {
    const holder = deps.instances.at(splitKeyOf(key).namespace, addressOf(instance));
    if (holder && holder.name !== instance.name) {
      world.reads.add(readOfInstance(kind, addressOf(instance)));
      return stalled("DuplicateKey", `the ${kind} ${holder.name} is already ${world.cursor.identity}`);
    }
    const fault = await checkRules(world, options);
    const configs = deps.configsOf(key);
    return (
      fault ?? intentsOf(service, world, operationOf(service, configs), options, { memory: memoryOf(service, configs) })
    );
  });
}

/** A deleted service wants nothing, once the staged services of its stack have gone back through their states. */
export async function renderDeletion(service: Service, key: string, deps: ServiceDeps): Promise<Rendered | Verdict> {
  const reading = deps.instances.readingOf(service);
  const configs = deps.configsOf(key);
  if (!hasComponents(service.status?.memory)) return renderLastCommit(service, key, deps);
  // Only its outline and its data can say whether a state may be left.
  if ("problems" in reading) return configs.length > 0 ? whyUnreadable(reading.problems, deps) : NOTHING;
  const [operation, memory] = [operationOf(service, configs), memoryOf(service, configs)];
  const staged = await inWorld(key, reading.instance, deps, (world, options) =>
    intentsOf(service, world, operation, options, { memory, isLeaving: true }),
  );
  if ("state" in staged || !staged.report || hasComponents(staged.report.memory)) return staged;
  const last = await renderLastCommit(service, key, deps);
  return "state" in last
    ? last
    : { ...last, report: { ...staged.report, allocations: service.status?.allocations ?? [] } };
}

/** Pre- and post-modification run in the commit that withdraws a service. */
async function renderLastCommit(service: Service, key: string, deps: ServiceDeps): Promise<Rendered | Verdict> {
  const configs = deps.configsOf(key);
  const reading = deps.instances.readingOf(service);
  const isLast = ({ spec }: DeviceConfig): boolean => spec.modification?.operation === "delete";
  const hasRun = configs.every((config) => !wantedIntent(config) || (isLast(config) && isSettled(config)));
  const wasDeployed = configs.some((config) => config.status?.committed || isLast(config));
  if (hasRun || !wasDeployed) return NOTHING;
  // A package or code that cannot be loaded holds up only a service that is known to have had such callbacks.
  const hadModifications = configs.some(({ spec }) => spec.modification);
  if ("problems" in reading)
    return hadModifications && !deps.registry.catalog.kind(deps.cache.type.kind) ? whyUnreadable([], deps) : NOTHING;
  const hasModifications = await Runner.of(deps.registry.catalog)
    .hasModifications(reading.instance, deps.runOptionsFor(key))
    .catch(() => hadModifications);
  if (!hasModifications) return NOTHING;
  // They run once: a second render would see what the first has written.
  const written = configs.filter(isLast).map(({ spec }) => [spec.device, { modification: spec.modification }] as const);
  if (written.length > 0 && configs.every((config) => isLast(config) || !wantedIntent(config)))
    return { intents: new Map(written) };
  return inWorld(key, reading.instance, deps, (world, options) =>
    intentsOf(service, world, "delete", options, { memory: memoryOf(service, configs) }),
  );
}
