import { type Edit, listMarks } from "../data/edit.ts";
import { formatPath, nodeAt, schemaAt } from "../data/path.ts";
import { type Branch, branch, childrenOf, type DataNode, isKeyLeaf, splitKey } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import { ancestorsOf, type Kind } from "../package/kinds.ts";
import { fail } from "../text/diagnostic.ts";
import { isMountPoint } from "../yang/compile/references.ts";
import type { SchemaNode } from "../yang/node.ts";
import { resolveEdits } from "./compose.ts";
import { asInstance } from "./contributions.ts";
import { addressOf, type Instance } from "./instance.ts";
import { graft, type Placed, resourcesIn } from "./instance-tree.ts";

const refuse = (why: string): never => fail(undefined, "unsupported", why);

function requireConfig(node: DataNode): void {
  if (!node.schema.isConfig) refuse(`${node.schema.path} is state; a service can write only its own`);
  for (const child of childrenOf(node).values()) requireConfig(child);
}

function checkMarks({ config: { schema: root }, marks }: Edit, catalog: Catalog): void {
  const innermostKind = (node: SchemaNode): Kind | undefined =>
    [...ancestorsOf(node), node].flatMap((each) => catalog.kindAt(each) ?? []).at(-1);
  for (const [path, { operation, insertion }] of listMarks(marks)) {
    const verb = operation === "delete" || operation === "replace" ? operation : insertion && "move";
    const kind = verb && innermostKind(schemaAt(root, path));
    if (verb === "delete" || (kind && !kind.servicepoint))
      refuse(`a service cannot ${verb} ${formatPath(root, path)}; it can only add to other services and to data`);
  }
}

/** A service is rendered again whenever what it has read changes, so a kicker that asks for that is met as it stands. */
function checkKickers(kickers: DataNode): void {
  for (const [id, kicker] of childrenOf(childrenOf(kickers).get("tailf-kicker:data-kicker"))) {
    const action = childrenOf(kicker).get("tailf-kicker:action-name");
    if (action?.kind !== "leaf" || action.value !== "reactive-re-deploy")
      refuse(`a service cannot create the kicker "${id}", which is no reactive-re-deploy; apply a Kicker`);
  }
}

/** Adds the services and data in a node to `found`, and gives what is left of it. */
function gather(
  node: DataNode,
  parentKeys: readonly string[],
  key: string,
  catalog: Catalog,
  found: Placed[],
): DataNode | undefined {
  if (node.kind === "leaf") return node;
  if (isMountPoint(node.schema)) return undefined;
  if (node.schema.id === "tailf-kicker:kickers") return void checkKickers(node);
  const kind = node.kind === "branch" ? catalog.kindAt(node.schema) : undefined;
  if (kind?.servicepoint) return void found.push({ kind, parentKeys, key, data: node as Branch });

  const keys = node.kind === "branch" && node.schema.kind === "list" ? [...parentKeys, ...splitKey(key)] : parentKeys;
  const [rest, settings] = [new Map<string, DataNode>(), new Map<Kind, Map<string, DataNode>>()];
  for (const [id, child] of node.children) {
    const setting = node.kind === "branch" ? catalog.kindAt(child.schema) : undefined;
    if (setting?.settings) settings.set(setting, (settings.get(setting) ?? new Map()).set(id, child));
    else {
      const left = gather(child, keys, node.kind === "collection" ? id : "", catalog, found);
      if (left) rest.set(id, left);
    }
  }
  for (const [own, leaves] of settings)
    found.push({ kind: own, parentKeys: keys, key: "", data: branch(own.schema, leaves) });

  // What has only been passed on the way to a service or a device is not written.
  const isPassed = rest.size < node.children.size || node.schema.path === "/tailf-ncs:devices/device";
  if ((isPassed || !node.schema.parent) && [...rest.values()].every(isKeyLeaf)) return undefined;
  if (!kind) return { ...node, children: rest };
  return void found.push({ kind, parentKeys, key, data: branch(kind.schema, rest) });
}

function deepestIn(node: DataNode): SchemaNode {
  const child = [...childrenOf(node).values()].find((each) => !isKeyLeaf(each));
  return child ? deepestIn(child) : node.schema;
}

/** What a service has written outside devices: other services, and data. */
export function writtenIn(edit: Edit, catalog: Catalog): { services: Instance[]; data: Instance[] } {
  checkMarks(edit, catalog);
  requireConfig(edit.config);
  const found: Placed[] = [];
  const stray = gather(edit.config, [], "", catalog, found);
  if (stray) refuse(`${deepestIn(stray).path} is in no kind; a service can write only devices, services and data`);
  const all = found.map(asInstance);
  return { services: all.filter(({ kind }) => kind.servicepoint), data: all.filter(({ kind }) => !kind.servicepoint) };
}

/** What is left of written data once its `create` and `nocreate` have been judged by what is there. */
export function underConditions(
  written: Instance,
  marks: Edit["marks"],
  existing: Instance | undefined,
  catalog: Catalog,
): Instance | undefined {
  if (!marks) return written;
  const [config, before] = [graft(written), existing ? graft(existing) : branch(catalog.schema.root)];
  for (const [path, { operation }] of listMarks(marks))
    if (operation === "create" && nodeAt(config, path) && nodeAt(before, path))
      fail(undefined, "conflict", `it would create ${formatPath(config.schema, path)}, which exists already`);
  const [resolved] = resolveEdits(before, [{ config, marks }]);
  const [left] = resolved ? resourcesIn(resolved.config, written.kind, catalog, addressOf(written)) : [];
  return left && asInstance(left);
}
