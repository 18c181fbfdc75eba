import { applyEdits, type Edit, type Marks } from "../data/edit.ts";
import { formatProblem, readJson } from "../data/json/read.ts";
import { type JsonObject, writeJson } from "../data/json/write.ts";
import { formatPath, nodeAt, type Path, schemaById } from "../data/path.ts";
import {
  asTree,
  type Branch,
  branch,
  childrenOf,
  type DataNode,
  hasDataChildren,
  isKeyLeaf,
  setChild,
  splitKey,
  withChildren,
} from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import { ancestorsOf, type Kind } from "../package/kinds.ts";
import { Draft } from "../template/draft.ts";
import { fail } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";
import { isMountPoint } from "../yang/compile/references.ts";
import { isBuiltIn } from "../yang/modules/shelves.ts";
import type { InteriorSchema, SchemaNode } from "../yang/node.ts";
import { addressOf, type Instance } from "./instance.ts";
import { loadEdit, type StoredEdit } from "./intent.ts";
import type { Inventory, OperationalPart } from "./inventory.ts";
import type { PlanEntry } from "./member.ts";
import { planAsData } from "./stages.ts";

/** Where the status of a resource has its `config false` nodes. */
export interface OperationalStatus {
  /** What its render has set, under what has been recorded. */
  readonly state?: JsonObject | undefined;
  /** What code has stored outside a render. */
  readonly recorded?: JsonObject | undefined;
  readonly plan?: readonly PlanEntry[] | undefined;
}

export function operationalIn(status: OperationalStatus | undefined, kind: Kind, part: OperationalPart): JsonObject {
  const { state, recorded = {}, plan = [] } = status ?? {};
  if (part === "recorded") return recorded;
  const planNode = kind.schema.child("plan");
  return { ...state, ...(planNode && isBuiltIn(planNode.statement.source) && { plan: planAsData(plan) }) };
}

const treeOf = ({ schema }: Kind, json: JsonObject | undefined): Branch =>
  readJson(schema, json ?? {}, { trusted: true, withState: true }).tree;

/** Without the entries of configuration that lead to no state. */
function pruned(node: DataNode): DataNode | undefined {
  if (node.kind === "leaf" || !node.schema.isConfig) return node;
  const children = new Map<string, DataNode>();
  for (const [key, child] of node.children) setChild(children, key, pruned(child));
  return [...children.values()].every(isKeyLeaf) ? undefined : withChildren(node, children);
}

function edited(kind: Kind, json: JsonObject | undefined, edit: Edit): JsonObject {
  const tree = applyEdits(treeOf(kind, json), [edit]);
  return writeJson(asTree(tree, pruned(tree)), "manifest");
}

export const stateUnder = (recorded: JsonObject, state: JsonObject | undefined, kind: Kind): JsonObject =>
  edited(kind, state, { config: treeOf(kind, recorded) });

/** An edit of one resource's `config false` nodes. */
export interface Recording {
  readonly instance: Instance;
  readonly edit: Edit;
}

export function statusAfter(
  { instance: { kind, name }, edit }: Recording,
  status: OperationalStatus | undefined,
): { state: JsonObject; recorded: JsonObject } {
  const recorded = edited(kind, status?.recorded, edit);
  if (JSON.stringify(recorded).length > limits.serviceStatusBytes)
    fail(
      undefined,
      "too-large",
      `what is recorded on ${kind.name}/${name} would be more than ${limits.serviceStatusBytes} bytes of JSON`,
    );
  return { state: edited(kind, status?.state, edit), recorded };
}

/** A container or entry of configuration in an edit, with the resource that it lies in, if that has it. */
interface Place {
  readonly schema: InteriorSchema;
  readonly path: Path;
  readonly keys: readonly string[];
  readonly config: DataNode | undefined;
  readonly marks: Marks | undefined;
  readonly home?: { readonly instance: Instance; readonly depth: number; readonly draft: () => Draft } | undefined;
}

const keysIn = (config: DataNode | undefined, marks: Marks | undefined): Set<string> =>
  new Set([...childrenOf(config).keys(), ...(marks?.children.keys() ?? [])]);

/** Takes an edit of the whole tree apart by resource. Throws an InputError where any of it has no place. */
export function recordingsIn(
  stored: StoredEdit,
  catalog: Catalog,
  inventory: Pick<Inventory, "instance">,
): Recording[] {
  const { root } = catalog.schema;
  const { edit, problems } = loadEdit(catalog.schema, stored, { withState: true });
  if (problems[0]) fail(undefined, problems[0].code, formatProblem(problems[0]));
  const drafts = new Map<Instance, Draft>();
  const refuse = (code: string, path: Path, why: string): never =>
    fail(undefined, code, `cannot store operational data at ${formatPath(root, path)}: ${why}`);

  const homeAt = ({ home, keys }: Place, schema: InteriorSchema, path: Path, key?: string): Place["home"] => {
    const kind = catalog.kindAt(schema);
    const instance = kind && inventory.instance(kind, addressOf({ parentKeys: keys, key: key ?? "" }));
    if (instance) {
      const draft = Draft.of(schema);
      return { instance, depth: path.length, draft: () => drafts.set(instance, draft).get(instance) as Draft };
    }
    const isThere = !kind && home && (schema.isStructural || nodeAt(home.instance.data, path.slice(home.depth)));
    return isThere ? { ...home, draft: () => home.draft().enter(schema, key) } : undefined;
  };

  /** State that lies in no kind goes to the one resource of its module's own, which need not exist yet. */
  const freeDraftAt = (node: SchemaNode): Draft | undefined => {
    const [kind, above] = [catalog.stateKindOf(node), ancestorsOf(node)];
    if (!kind || !above.every(({ isStructural }) => isStructural)) return undefined;
    const instance = [...drafts.keys()].find((each) => each.kind === kind) ??
      inventory.instance(kind, "") ?? { kind, name: "state", parentKeys: [], key: "", position: 0, data: branch(root) };
    drafts.set(instance, drafts.get(instance) ?? Draft.of(root));
    return above.reduce((draft, schema) => draft.enter(schema), drafts.get(instance) as Draft);
  };

  const visit = (place: Place): void => {
    for (const id of keysIn(place.config, place.marks)) {
      const [schema, path] = [schemaById(place.schema, id), [...place.path, id]];
      const [node, marks] = [childrenOf(place.config).get(id), place.marks?.children.get(id)];
      if (!schema.isConfig) {
        const draft =
          place.home?.draft() ??
          freeDraftAt(schema) ??
          refuse("not-found", path, "no resource has the node that it lies in");
        draft.add({
          config: { kind: "branch", schema: place.schema, children: new Map(node && [[id, node]]) },
          marks: { children: new Map(marks && [[id, marks]]) },
        });
      } else if (hasDataChildren(schema) && !isMountPoint(schema) && !marks?.operation)
        for (const key of schema.isMultiple ? keysIn(node, marks) : [undefined]) {
          const [config, below] =
            key === undefined ? [node, marks] : [childrenOf(node).get(key), marks?.children.get(key)];
          const [own, keys] =
            key === undefined
              ? [path, place.keys]
              : [
                  [...path, key],
                  [...place.keys, ...splitKey(key)],
                ];
          if (below?.operation) refuse("unsupported", own, "it is configuration");
          visit({ schema, path: own, keys, config, marks: below, home: homeAt(place, schema, own, key) });
        }
      else if (!node || !isKeyLeaf(node)) refuse("unsupported", path, "it is configuration");
    }
  };
  if (edit.marks?.operation) refuse("unsupported", [], "it is configuration");
  visit({ schema: root, path: [], keys: [], config: edit.config, marks: edit.marks });
  return Array.from(drafts, ([instance, draft]) => ({ instance, edit: draft.toEdit() }));
}
