import { hasDataChildren } from "../data/tree.ts";
import type { Module } from "../yang/modules/module-set.ts";
import type { InteriorSchema, LeafSchema, SchemaNode } from "../yang/node.ts";
import type { Statement } from "../yang/parse/statement.ts";
import type { Schema } from "../yang/schema.ts";
import { bringsCode, type Package } from "./package.ts";

/** A part of the service model that is a Kubernetes kind of its own. */
export interface Kind {
  readonly name: string;
  readonly plural: string;
  readonly package: Package;
  readonly schema: InteriorSchema;
  /** Absent for data that is no service. */
  readonly servicepoint: Statement | undefined;
  /** Where a kind is only the loose leaves of a container without presence, those leaves. */
  readonly settings: readonly SchemaNode[] | undefined;
  /** For the kind that has no configuration, and whose status has the state that a module keeps outside any other kind. */
  readonly stateOf?: Module;
  /** The keys of the lists above it, by the fields of `spec` that give them. */
  readonly parentKeys: ReadonlyMap<string, LeafSchema>;
  /** For a list that is ordered-by user, the field of `spec` that orders its resources. */
  readonly positionField: string | undefined;
}

type Candidate = Pick<Kind, "package" | "schema" | "servicepoint" | "settings" | "stateOf"> & {
  readonly module: Module;
};

/** Those of yangloom.io. Were one a package's too, `kubectl get devices` and `kubectl delete` could mean that one. */
export const OWN_KIND_NAMES =
  "Package PackageChunk Device DeviceGroup DeviceConfig Transaction Action Chunk ClusterSetting ResourcePool Kicker Subscriber Schedule Rollout Policy DeviceTemplate Alarm NotificationLog".split(
    " ",
  );

/** The file of a built package that holds what each of its kinds begins with. */
export const KIND_PREFIX = "kind-prefix";

export const pascalCase = (name: string): string =>
  name.replace(/(?:^|[^A-Za-z0-9]+)(.?)/g, (_, letter: string) => letter.toUpperCase()).replace(/^(?=\d|$)/, "X");

function pluralOf(kind: string): string {
  const word = kind.toLowerCase();
  return /(?:[sxz]|[cs]h)$/.test(word) ? `${word}es` : `${word.replace(/(?<=[^aeiou])y$/, "ie")}s`;
}

export const ancestorsOf = (node: SchemaNode): InteriorSchema[] =>
  node.parent?.parent ? [...ancestorsOf(node.parent), node.parent] : [];

function freeField(schema: InteriorSchema, wanted: string, taken: ReadonlyMap<string, unknown> = new Map()): string {
  const isTaken = taken.has(wanted) || (schema.kind !== "root" && schema.child(wanted));
  return isTaken ? freeField(schema, `yangloom-${wanted}`, taken) : wanted;
}

/** Settings belong to one entry of the list that they are in, so its keys count too. */
function parentKeysOf({ schema, settings }: Pick<Kind, "schema" | "settings">): Map<string, LeafSchema> {
  const fields = new Map<string, LeafSchema>();
  for (const key of [...ancestorsOf(schema), ...(settings ? [schema] : [])].flatMap(({ keys }) => keys)) {
    fields.set(freeField(schema, `${key.parent?.name}-${key.name}`, fields), key);
  }
  return fields;
}

/** Within a package, services have first claim on a short name. Others add their ancestors' until they differ. */
function named(candidates: readonly Candidate[]): Kind[] {
  const taken = new Set<string>();
  return candidates
    .toSorted((a, b) => Number(!a.servicepoint) - Number(!b.servicepoint))
    .map(({ module, ...candidate }) => {
      const { schema } = candidate;
      const own = schema.module === module ? schema.name : `${module.name}-${candidate.stateOf ? "state" : "settings"}`;
      const qualifiers = [module.name, ...ancestorsOf(schema).map(({ name }) => name)];
      let name = pascalCase(own);
      const claim = (): string => `${candidate.package.name}/${pluralOf(name)}`;
      const isTaken = (): boolean => taken.has(claim()) || (!candidate.servicepoint && OWN_KIND_NAMES.includes(name));
      while (isTaken()) name = pascalCase(qualifiers.pop() ?? "other") + name;
      taken.add(claim());
      name = (candidate.package.files.get(KIND_PREFIX)?.text.trim() ?? "") + name;
      return {
        ...candidate,
        name,
        plural: pluralOf(name),
        parentKeys: parentKeysOf(candidate),
        positionField: schema.isUserOrdered && !candidate.settings ? freeField(schema, "position") : undefined,
      };
    });
}

const isStoredState = (node: SchemaNode): boolean =>
  !node.isConfig && (hasDataChildren(node) || !("members" in node)) && !node.extension("tailf-common:callpoint");

/** A kind for each servicepoint, and for each outermost list and presence container that is not in a service. */
export function findKinds(schema: Schema, packageOf: (module: Module) => Package | undefined): Kind[] {
  const [candidates, withState] = [[] as Candidate[], new Set<Module>()];
  const visit = (parent: InteriorSchema, nodes: readonly SchemaNode[], isInKind: boolean): void => {
    const config = nodes.filter(
      (node) => node.isConfig && (packageOf(node.module) || node.module.name === "tailf-ncs"),
    );
    for (const node of config.filter(hasDataChildren)) {
      const owner = packageOf(node.module);
      const servicepoint = node.extension("tailf-ncs:servicepoint");
      const isKind = owner !== undefined && (servicepoint !== undefined || (!isInKind && !node.isStructural));
      if (isKind)
        candidates.push({ package: owner, schema: node, module: node.module, servicepoint, settings: undefined });
      visit(node, node.nodes, isInKind || isKind);
    }
    if (!isInKind && [...ancestorsOf(parent), parent].every(({ isStructural }) => isStructural))
      for (const node of nodes.filter(isStoredState)) withState.add(node.module);
    const loose = isInKind ? [] : config.filter((node) => !("members" in node));
    for (const module of new Set(loose.map((node) => node.module))) {
      const owner = packageOf(module);
      const settings = loose.filter((node) => node.module === module);
      if (owner) candidates.push({ package: owner, schema: parent, module, servicepoint: undefined, settings });
    }
  };
  const modules = [...schema.modules.byName.values()].filter(
    (module) => packageOf(module) || module.name === "tailf-ncs",
  );
  visit(
    schema.root,
    modules.flatMap((module) => schema.root.nodesOf(module)),
    false,
  );
  for (const module of withState) {
    const owner = packageOf(module);
    if (owner && bringsCode(owner))
      candidates.push({
        package: owner,
        schema: schema.root,
        module,
        servicepoint: undefined,
        settings: [],
        stateOf: module,
      });
  }
  return named(candidates);
}
