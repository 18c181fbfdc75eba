import type { Cursor } from "../data/cursor.ts";
import { formatJsonPath, readJson } from "../data/json/read.ts";
import { formatPath, type Path, parsePath, schemaAt, schemaById } from "../data/path.ts";
import { branch, entryOf, hasDataChildren } from "../data/tree.ts";
import { validate } from "../data/validate/validate.ts";
import type { Catalog } from "../package/catalog.ts";
import { ancestorsOf, type Kind } from "../package/kinds.ts";
import type { Package } from "../package/package.ts";
import { bringsCode } from "../package/package.ts";
import { fail, InputError } from "../text/diagnostic.ts";
import { didYouMean } from "../text/suggest.ts";
import { InteriorSchema, type SchemaNode } from "../yang/node.ts";
import type { World } from "./world.ts";

/** An action or an RPC. */
export interface ModelAction {
  readonly schema: InteriorSchema;
  readonly package: Package;
  /** What its package's code knows it by. */
  readonly point: string;
  /** That whose resources hold it. */
  readonly kind: Kind | undefined;
}

/** An action on one node of the data. */
export interface AimedAction extends ModelAction {
  readonly holder: { readonly from: "top" | "target"; readonly path: Path };
}

const found = new WeakMap<Catalog, readonly ModelAction[]>();

function allActions(catalog: Catalog): readonly ModelAction[] {
  const among = (nodes: readonly SchemaNode[], outer: Kind | undefined): ModelAction[] =>
    nodes.flatMap((schema) => {
      if (!(schema instanceof InteriorSchema)) return [];
      if (schema.kind !== "action" && schema.kind !== "rpc")
        return schema.kind === "container" || schema.kind === "list"
          ? among(schema.nodes, catalog.kindAt(schema) ?? outer)
          : [];
      const content = catalog.packageOf(schema.module);
      const point = schema.extension("tailf-common:actionpoint")?.argument ?? schema.name;
      const settings = catalog.kinds.find(
        (each) =>
          schema.kind === "action" && each.schema === schema.parent && !each.stateOf && each.package === content,
      );
      return content ? { schema, point, package: content, kind: outer ?? settings } : [];
    });
  const { modules, root } = catalog.schema;
  const own = [...modules.byName.values()].filter((module) => catalog.packageOf(module) || module.name === "tailf-ncs");
  const actions = found.get(catalog) ?? own.flatMap((module) => among(root.nodesOf(module), undefined));
  found.set(catalog, actions);
  return actions;
}

/** Those at any depth in a kind's resources; or with no kind, the RPCs and the actions that are in no resource. */
export const actionsOf = (catalog: Catalog, kind: Kind | undefined): ModelAction[] =>
  allActions(catalog).filter((action) => action.kind === kind);

/** The containers and lists between `start` and an action. */
const wayTo = ({ schema }: ModelAction, start: InteriorSchema): InteriorSchema[] =>
  ancestorsOf(schema).slice(start.depth);

/** Its path from `start`, with `…` for each key. */
export function nameOfAction(action: ModelAction, start: InteriorSchema): string {
  const steps = wayTo(action, start).map(
    ({ memberName, keys }) => memberName + keys.map(({ name }) => `[${name}='…']`).join(""),
  );
  const last = steps.length > 0 ? action.schema.memberName : action.schema.name;
  return (start.kind === "root" && steps.length > 0 ? "/" : "") + [...steps, last].join("/");
}

/** Those that a bare name may mean, for a resource of this kind or with no target. */
export function actionsNamed(catalog: Catalog, kind: Kind | undefined, name: string): ModelAction[] {
  const start = kind?.schema ?? catalog.schema.root;
  const named = allActions(catalog).filter(({ schema }) => schema.name === name || schema.id === name);
  const direct = named.filter(({ schema }) => schema.parent === start && (schema.kind === "rpc") === !kind);
  if (direct.length > 0) return direct;
  const isReached = (action: ModelAction): boolean => !wayTo(action, start).some(({ isMultiple }) => isMultiple);
  const below = named.filter((action) => !kind || action.kind === kind);
  return below.some(isReached) ? below.filter(isReached) : below;
}

function byName(catalog: Catalog, kind: Kind | undefined, name: string): AimedAction {
  const start = kind?.schema ?? catalog.schema.root;
  const [action, another] = actionsNamed(catalog, kind, name);
  if (!action) {
    const known = (kind ? actionsOf(catalog, kind) : allActions(catalog)).map(({ schema }) => schema.name);
    const lack = kind ? `a ${kind.name} has no action` : "there is no RPC";
    fail(undefined, "unknown-action", `${lack} "${name}"${didYouMean(name, known)}`);
  }
  const spelt = (each: ModelAction): string =>
    each.schema.parent === start ? each.schema.id : nameOfAction(each, start);
  if (another) fail(undefined, "unknown-action", `"${name}" is ambiguous; write ${spelt(action)} or ${spelt(another)}`);
  const way = wayTo(action, start);
  if (way.some(({ isMultiple }) => isMultiple))
    fail(undefined, "unknown-action", `"${name}" is in a list; say in which entry, as ${spelt(action)}`);
  return { ...action, holder: { from: kind ? "target" : "top", path: way.map(({ id }) => id) } };
}

function byPath(catalog: Catalog, kind: Kind | undefined, text: string): AimedAction {
  const start = kind && !text.startsWith("/") ? kind.schema : undefined;
  const path = parsePath(start ?? catalog.schema.root, text.startsWith("/") ? text : `/${text}`);
  const schema = schemaAt(start ?? catalog.schema.root, path);
  const action =
    allActions(catalog).find((each) => each.schema === schema) ??
    fail(undefined, "unknown-action", `${text} is no action`);
  return { ...action, holder: { from: start ? "target" : "top", path: path.slice(0, -1) } };
}

export const isPathOfAction = (name: string): boolean => name.includes("/");

/** `name` is a bare one, a path from a resource of `kind`, or a path from the top. */
export function findAction(catalog: Catalog, kind: Kind | undefined, name: string): AimedAction {
  const action = (isPathOfAction(name) ? byPath : byName)(catalog, kind, name);
  if (!bringsCode(action.package))
    fail(undefined, "no-callback", `the package ${action.package.name} has no code to run ${name} with`);
  return action;
}

/** What `findAction` takes for the action `name` of the node at `holder`. */
export const pathOfAction = (catalog: Catalog, holder: Path, name: string): string =>
  `${holder.length > 0 ? formatPath(catalog.schema.root, holder) : ""}/${name}`;

/** The node at a path. `orElse` is for one that is not there. */
export function cursorAt(start: Cursor, path: Path, orElse?: (parent: Cursor, ...step: Step) => Cursor): Cursor {
  let node = start;
  for (const steps = [...path]; steps.length > 0; ) {
    const schema = schemaById(node.data.schema, steps.shift() ?? "");
    const key = schema.isMultiple ? steps.shift() : undefined;
    node = node.instances(schema, key)[0] ?? (orElse ?? missing)(node, schema, key);
  }
  return node;
}

type Step = [schema: SchemaNode, key: string | undefined];

/** A node with just its keys. */
const standIn = (parent: Cursor, ...[schema, key]: Step): Cursor =>
  hasDataChildren(schema) ? parent.at(key === undefined ? branch(schema) : entryOf(schema, key), key) : parent;

const missing = (parent: Cursor, ...step: Step): never =>
  fail(undefined, "not-found", `there is no ${standIn(parent, ...step).identity}`);

/** State is not at hand to be asked, and by the time of its output an action may have deleted its own node. */
export const holderOf = ({ holder }: AimedAction, world: World, side: "input" | "output" = "input"): Cursor =>
  cursorAt(holder.from === "top" ? world.cursor.root : world.cursor, holder.path, (parent, schema, key) =>
    (side === "input" && schema.isConfig ? missing : standIn)(parent, schema, key),
  );

export const parametersOf = ({ schema }: ModelAction, side: "input" | "output"): InteriorSchema =>
  schema.members.find(({ kind }) => kind === side) as InteriorSchema;

/** An action's input or output, below the node that holds the action. Throws an InputError where it breaks the model. */
export function readParameters(action: AimedAction, side: "input" | "output", json: unknown, world: World): Cursor {
  const { tree, problems } = readJson(parametersOf(action, side), json);
  const cursor = holderOf(action, world, side).at(tree);
  const faults =
    problems.length > 0
      ? problems.map(({ path, code, message }) => ({ code, message: `${formatJsonPath([side, ...path])}: ${message}` }))
      : validate(cursor).map(({ code, message }) => ({ code, message: `${side}: ${message}` }));
  if (faults.length > 0) throw new InputError(faults.map((each) => ({ ...each, severity: "error" })));
  return cursor;
}
