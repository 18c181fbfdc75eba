import { commitOrReject, versionOf } from "../../client/commit.ts";
import { planInCluster } from "../../client/live-plan.ts";
import { gitOpsWarning } from "../../client/rollback.ts";
import type { Write } from "../../client/writes.ts";
import { anyObject } from "../../crd/definition.ts";
import { fieldName } from "../../crd/spec-schema.ts";
import type { JsonPath } from "../../data/json/read.ts";
import { isObject } from "../../data/json/scalar.ts";
import { readInstance } from "../../fastmap/instance.ts";
import { DEVICES, modelNameOf } from "../../kube/kinds/device.ts";
import { DEVICE_GROUPS } from "../../kube/kinds/device-group.ts";
import { serviceType } from "../../kube/kinds/service.ts";
import { apiVersionOf } from "../../kube/resource.ts";
import { snapshotOf } from "../../kube/snapshot.ts";
import { manifestsIn, type Written } from "../../manifests/read.ts";
import { formatManifests } from "../../manifests/write.ts";
import { ancestorsOf, type Kind } from "../../package/kinds.ts";
import { type Diagnostic, Diagnostics, fail, InputError, isError } from "../../text/diagnostic.ts";
import type { InteriorSchema, SchemaNode } from "../../yang/node.ts";
import type { View } from "../view.ts";
import { call, changesOf, matcherOf, maybe, text } from "./call.ts";
import { fieldsOfKind } from "./fields.ts";
import { requireService, subject } from "./services.ts";

const MOST_CHOICES = 50;

/** `version` is that of the resource when the form was opened, and absent for a new one. */
const draft = { kind: text, name: text, spec: anyObject(""), version: maybe };

interface Draft {
  readonly kind: string;
  readonly name: string;
  readonly spec: Record<string, unknown>;
  readonly version?: string | undefined;
}

async function writeOf({ kind: given, name, spec, version }: Draft, view: View): Promise<Write> {
  const kind = await view.kind(given);
  const current = await view.resource(kind, name);
  if ((current && versionOf(current)) !== version)
    fail(
      undefined,
      "conflict",
      version
        ? `someone has changed or deleted ${name} since the form was opened; reload it`
        : `there is a ${kind.name} "${name}" already`,
    );
  return {
    type: serviceType(kind.name, kind.plural),
    name,
    current,
    wanted: { ...(current && snapshotOf(current)), spec },
  };
}

function manifestOf({ type, name, wanted }: Write, namespace: string): string {
  const { spec, labels, annotations } = wanted ?? {};
  return formatManifests([
    { apiVersion: apiVersionOf(type), kind: type.kind, metadata: { name, namespace, labels, annotations }, spec },
  ]);
}

function pathsIn(json: unknown, path: JsonPath): JsonPath[] {
  const children = Array.isArray(json) ? [...json.entries()] : isObject(json) ? Object.entries(json) : [];
  return [path, ...children.flatMap(([step, child]) => pathsIn(child, [...path, step]))];
}

/** Diagnostics point into the manifest's text, so the field at each place is looked up. */
function problemsOf(diagnostics: readonly Diagnostic[], written: Written | undefined) {
  const paths = written ? [["metadata", "name"], ...pathsIn(written.spec, ["spec"])] : [];
  const fields = new Map(paths.map((path) => [written?.locate(path).offset, path.join("/")]));
  return diagnostics.map(({ at, message }) => ({
    field: (at?.source === written?.locate([]).source && fields.get(at?.offset)) || "",
    message,
  }));
}

function valuesAt(json: unknown, [step, ...rest]: readonly string[]): string[] {
  if (Array.isArray(json)) return json.flatMap((each) => valuesAt(each, step === undefined ? [] : [step, ...rest]));
  if (step === undefined) return json === undefined || isObject(json) ? [] : [String(json)];
  return isObject(json) ? valuesAt(json[step], rest) : [];
}

/** A reference within its own kind is taken to stay within the resource, unless it is to a key of that. */
async function candidatesFor(target: string, own: Kind, spec: unknown, view: View): Promise<string[]> {
  const catalog = await view.catalog();
  if (/^\/tailf-ncs:(?:devices\/device|cluster\/remote-node)\/name$/.test(target)) {
    const devices = await view.allIfAllowed(DEVICES);
    return devices
      .filter(({ spec }) => target.includes(":devices") || catalog.ned(spec.ned)?.hasServices)
      .map(modelNameOf);
  }
  if (target === "/tailf-ncs:devices/device-group/name")
    return (await view.allIfAllowed(DEVICE_GROUPS)).map(({ metadata }) => metadata.name);
  const leaf = target
    .split("/")
    .slice(1)
    .reduce<SchemaNode | undefined>((node, step) => {
      const [name = "", module] = step.split(":").reverse();
      return (node as InteriorSchema | undefined)?.child?.(name, module);
    }, catalog.schema.root);
  const way = leaf ? [...ancestorsOf(leaf), leaf] : [];
  const kind = way.map((node) => catalog.kindAt(node)).findLast(Boolean);
  if (!kind) return [];
  const steps = way.slice(way.indexOf(kind.schema) + 1).map(fieldName);
  const isKey = !kind.settings && kind.schema.keys.some((key) => key === leaf);
  if (kind === own && !isKey) return valuesAt(spec, steps);
  return (await view.services([kind])).flatMap(({ resource }) => {
    const values = valuesAt(resource.spec, steps);
    return isKey && values.length === 0 ? resource.metadata.name : values;
  });
}

export const FORM_CALLS = {
  form: call({ kind: subject.kind, name: maybe }, async (input, view) => {
    const [kind, resource] = input.name
      ? await requireService(view, { ...input, name: input.name })
      : [await view.kind(input.kind)];
    return {
      kind: kind.name,
      description: kind.schema.description,
      fields: fieldsOfKind(kind, await view.catalog()),
      spec: (resource?.spec ?? {}) as Record<string, unknown>,
      version: resource && versionOf(resource),
    };
  }),

  choices: call(
    { kind: text, target: text, search: text, spec: draft.spec },
    async ({ kind, target, search, spec }, view) => {
      const values = new Set(await candidatesFor(target, await view.kind(kind), spec, view));
      return [...values]
        .filter((value) => matcherOf(search)(value))
        .sort()
        .slice(0, MOST_CHOICES);
    },
  ),

  /** What can be told from the values alone, and so is quick enough to follow typing. */
  checkValues: call(draft, async ({ kind, name, spec }, view) => {
    const read = readInstance(await view.kind(kind), await view.catalog(), name, spec);
    const problems = Array.isArray(read) ? read.filter(({ code }) => !code.startsWith("missing")) : [];
    return problems.map(({ path, message }) => ({ field: ["spec", ...path].join("/"), message }));
  }),

  dryRun: call(draft, async (input, view) => {
    const [write, found] = [await writeOf(input, view), new Diagnostics()];
    const manifest = manifestOf(write, view.api.namespace);
    const resources = manifestsIn({ name: "the form", text: manifest }, found);
    const plans =
      resources.length > 0 &&
      (await planInCluster(view.api, { resources }, found).catch((error) => {
        if (!(error instanceof InputError)) throw error;
        for (const each of error.diagnostics) found.add(each);
      }));
    const problems = problemsOf(found.all.filter(isError), resources[0]);
    return {
      manifest,
      problems: resources.length > 0 ? problems : problems.map((each) => ({ ...each, field: "metadata/name" })),
      warnings: [
        ...gitOpsWarning(write),
        ...found.all.filter((each) => !isError(each)).map(({ message }) => message),
        ...[...(plans || [])].flatMap(([device, { note }]) => (note ? `${device}: ${note}` : [])),
      ],
      changes: changesOf(plans || []),
    };
  }),

  commit: call({ ...draft, comment: maybe }, async ({ comment, ...input }, view) => ({
    transaction: (await commitOrReject(view.api, [await writeOf(input, view)], { ...(comment && { comment }) })).name,
  })),
};
