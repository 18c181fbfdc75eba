import { Runner } from "../../src/code/runner.ts";
import type { Marked } from "../../src/crd/frozen-crd.ts";
import { SERVICE_GROUP } from "../../src/crd/service-crd.ts";
import { describeProblem } from "../../src/data/json/read.ts";
import { checkShape } from "../../src/data/json/shape.ts";
import { describeViolation } from "../../src/data/validate/validate.ts";
import { readInstance } from "../../src/fastmap/instance.ts";
import { loadEdit } from "../../src/fastmap/intent.ts";
import type { SpecProblem } from "../../src/fastmap/policy.ts";
import type { Finding } from "../../src/fastmap/rules.ts";
import { isOwnFault, validateInstance } from "../../src/fastmap/rules.ts";
import { CheckedSelector } from "../../src/fastmap/selectors.ts";
import { World } from "../../src/fastmap/world.ts";
import { checkAction } from "../../src/kube/action-check.ts";
import { checkAnnotations, LAST_APPLIED } from "../../src/kube/annotations.ts";
import { ACTIONS, type Action, type Requester } from "../../src/kube/kinds/action.ts";
import { DEVICE_CONFIGS, type DeviceConfig, sizeFaultOf } from "../../src/kube/kinds/device-config.ts";
import type { Kicker } from "../../src/kube/kinds/kicker.ts";
import { KICKERS, problemsOfKicker } from "../../src/kube/kinds/kicker.ts";
import type { PackageResource } from "../../src/kube/kinds/package.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { isDeleting, keyIn, type Managed } from "../../src/kube/resource.ts";
import { problemsOfSpec } from "../../src/kube/spec-checks.ts";
import { Diagnostics, InputError } from "../../src/text/diagnostic.ts";
import { authorize } from "../actions/authorization.ts";
import type { Cluster } from "../cluster.ts";
import { codeLogFor } from "../code-log.ts";
import type { Findings } from "../controllers/findings.ts";
import { readResource } from "../controllers/instances.ts";
import type { ServiceKinds } from "../controllers/kinds.ts";
import type { Registry } from "../controllers/registry.ts";
import type { Runtime } from "../process.ts";
import { serviceId } from "../provenance.ts";
import { reviewSpec } from "./delegates.ts";
import { reviewPackage } from "./packages.ts";

export interface AdmissionRequest {
  readonly uid: string;
  readonly kind: { readonly group: string; readonly kind: string };
  readonly namespace?: string;
  readonly resource: { readonly group: string; readonly version: string; readonly resource: string };
  readonly object: Managed;
  readonly oldObject?: Managed | null;
  readonly userInfo: Requester;
  readonly dryRun?: boolean;
  readonly options?: { readonly fieldManager?: string; readonly preconditions?: { readonly resourceVersion?: string } };
}

export type Answer = Partial<Findings> & { readonly patch?: object[] };

export interface ReviewDeps {
  readonly runtime: Runtime;
  readonly cluster: Cluster;
  readonly registry: Registry;
  readonly kinds: ServiceKinds;
}

const warn = (...warnings: string[]): Findings => ({ errors: [], warnings });
const refuse = (errors: readonly string[]): Findings => ({ errors, warnings: [] });

const findingsIn = (problems: readonly SpecProblem[]): Findings => ({
  errors: problems.filter(({ isDoubt }) => !isDoubt).map(describeProblem),
  warnings: problems.filter(({ isDoubt }) => isDoubt).map(describeProblem),
});

/** The API server waits ten seconds for us. */
const VALIDATION_SECONDS = 3;

async function reviewService(
  kind: string,
  namespace: string,
  { metadata, spec }: Service,
  { runtime, cluster, registry, kinds }: ReviewDeps,
): Promise<Findings> {
  const { catalog } = registry;
  if (!catalog.kind(kind)) return warn(`no Package that is Ready provides the kind ${kind}, so this was not checked`);
  const reading = readResource(kind, catalog, metadata.name, spec);
  if ("problems" in reading) return refuse(reading.problems);

  const others = new Diagnostics();
  const { instance } = reading;
  const world = new World(catalog, kinds.inventoryOf(namespace), instance);
  const violations = others.attempt(() => validateInstance(world)) ?? [];
  const pointWorld = new World(catalog, world.inventory, instance);
  const log = codeLogFor(runtime, cluster, { resource: serviceId(kind, keyIn(namespace, metadata.name)) });
  const findings =
    violations.length + others.all.length > 0
      ? []
      : ((await others.attemptAsync(() =>
          Runner.of(catalog).validate(pointWorld, { log, seconds: VALIDATION_SECONDS }),
        )) ?? []);
  const isFinal = ({ severity }: Finding): boolean => severity === "error" && pointWorld.reads.size === 0;
  return {
    errors: [
      ...violations.filter((each) => isOwnFault(each, instance)).map(describeViolation),
      ...findings.filter(isFinal).map(({ message }) => message),
    ],
    warnings: [
      ...others.all,
      ...violations.filter((each) => !isOwnFault(each, instance)),
      ...findings.filter((each) => !isFinal(each)),
    ].map(({ message }) => message),
  };
}

/**
 * Without strict validation, a manifest in the form of an earlier version has lost its old fields before we see it, and
 * deletes the new ones. Only kubectl's copy of it still tells.
 */
function droppedFrom(
  kindName: string,
  { metadata }: Service,
  old: Service,
  { cluster, registry }: ReviewDeps,
): string[] {
  const [kind, copy] = [registry.catalog.kind(kindName), metadata.annotations?.[LAST_APPLIED]];
  const isUpgraded = (cluster.packages.get(keyIn("", kind?.package.name ?? ""))?.status?.serving?.sequence ?? 0) > 1;
  if (!kind || !isUpgraded || !copy || copy === old.metadata.annotations?.[LAST_APPLIED]) return [];
  const read = readInstance(kind, registry.catalog, metadata.name, JSON.parse(copy).spec);
  return Array.isArray(read) ? read.filter(({ code }) => code === "unknown-field").map(describeProblem) : [];
}

function reviewDeviceConfig(namespace: string, config: DeviceConfig, { cluster, registry }: ReviewDeps): Findings {
  const [{ spec }, sizeFault] = [config, sizeFaultOf(config)];
  if (sizeFault) return refuse([sizeFault]);
  const device = cluster.device(keyIn(namespace, spec.device));
  const ned = device && registry.catalog.ned(device.spec.ned);
  if (!ned)
    return warn(
      `there is no ${device ? `NED ${device.spec.ned}` : `Device "${spec.device}"`} yet, so this was not checked`,
    );
  return refuse(loadEdit(ned.schema, spec).problems.map(describeProblem));
}

/** Refuses what is wrong in the object itself. What depends on others is a warning: GitOps applies objects in any order. */
export async function review(
  { kind: { group, kind }, namespace = "", object, oldObject }: AdmissionRequest,
  deps: ReviewDeps,
): Promise<Findings> {
  // It is in the form of a version that does not serve yet, and has been tried against that.
  if ((object as Marked).migratedBy) return warn();
  const problems = group === SERVICE_GROUP ? undefined : problemsOfSpec(kind, object.spec, deps.registry.catalog);
  if (problems) return isDeleting(object) ? warn() : findingsIn(problems);
  const annotations = new Diagnostics();
  annotations.attempt(() => checkAnnotations(object.metadata));
  if (annotations.all.length > 0) return refuse(annotations.all.map(({ message }) => message));
  if (isDeleting(object)) return warn();
  const dropped = group === SERVICE_GROUP && oldObject ? droppedFrom(kind, object, oldObject, deps) : [];
  if (dropped.length > 0) return refuse(dropped);
  if (group === SERVICE_GROUP) return reviewService(kind, namespace, object, deps);
  return kind === DEVICE_CONFIGS.kind
    ? reviewDeviceConfig(namespace, object as DeviceConfig, deps)
    : reviewPackage(object as PackageResource, deps);
}

/** A group or kind that is not there yet may be next in the same apply. The Action is checked again when it begins. */
export async function reviewAction(
  { object, userInfo, namespace = "" }: AdmissionRequest,
  deps: ReviewDeps,
): Promise<Findings> {
  const { spec } = object as Action;
  try {
    const [problem] = checkShape(ACTIONS.spec, { ...spec, requester: { username: "" } });
    if (problem) return refuse([describeProblem(problem)]);
    checkAction(spec);
    await authorize(spec, userInfo, namespace, deps);
    return warn();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const messages = error.diagnostics.map(({ message }) => message);
    return ["group-not-found", "unknown-kind"].includes(error.code) ? warn(...messages) : refuse(messages);
  }
}

/** A name that is in no model is only a warning, since its package may be next. */
export function reviewKicker({ object }: AdmissionRequest, { registry: { catalog } }: ReviewDeps): Findings {
  const { spec } = object as Kicker;
  const unknownNames = (): string[] => {
    const [{ monitor, trigger = "true()" }, found] = [spec, new Diagnostics()];
    if (monitor) found.attempt(() => new CheckedSelector(trigger, catalog, new CheckedSelector(monitor, catalog)));
    return found.all.map(({ message }) => message);
  };
  return reviewSpec(KICKERS.spec, spec, () => problemsOfKicker(spec), unknownNames);
}
