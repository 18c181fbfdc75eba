import { type Edit, listMarks, marksAt, noMarks } from "../data/edit.ts";
import { idOf, keyLeavesOf, type Path, schemaAt, schemaById } from "../data/path.ts";
import {
  type Branch,
  branch,
  childrenOf,
  collection,
  type DataNode,
  entryOf,
  instancesIn,
  isKeyLeaf,
  joinKey,
  leaf,
  setChild,
  splitKey,
  unlessEmpty,
} from "../data/tree.ts";
import { isConcealed } from "../text/concealed.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../yang/node.ts";
import { parseValue } from "../yang/types/value.ts";

/** By the id of a path in one model, the path that it has become in another. A leaf-list moves as a whole. */
export type Moves = ReadonlyMap<string, Path>;

const familyOf = ({ kind }: SchemaNode): string => (kind === "leaf-list" ? "leaf" : kind);

/** The child of the same name. It may be another module's, where that module has taken it over. */
function counterpartOf(old: SchemaNode, parent: SchemaNode): SchemaNode | undefined {
  if (!(parent instanceof InteriorSchema)) return undefined;
  const same = parent.child(old.name, old.module.name);
  const found = same ?? parent.child(old.name);
  const isTaken = !same && found && old.parent?.child(old.name, found.module.name);
  const isKey = found instanceof LeafSchema && found.isKey;
  return found?.isConfig && !isTaken && !isKey && familyOf(found) === familyOf(old) ? found : undefined;
}

function valueFor(schema: SchemaNode, text: string): string | undefined {
  const value = schema instanceof LeafSchema && !isConcealed(text) ? parseValue(schema, text) : text;
  return typeof value === "string" ? value : undefined;
}

/** Keys go by their names, or by their order where they have been renamed. */
function keyFor(old: SchemaNode, schema: SchemaNode, key: string): string | undefined {
  if (!(old instanceof InteriorSchema)) return valueFor(schema, key);
  const [names, leaves, given] = [old.keys.map(({ name }) => name), keyLeavesOf(schema), splitKey(key)];
  if (leaves.length !== names.length) return undefined;
  const isByName = leaves.every(({ name }) => names.includes(name));
  const values = leaves.flatMap(
    (each, at) => valueFor(each, given[isByName ? names.indexOf(each.name) : at] ?? "") ?? [],
  );
  return values.length === leaves.length ? joinKey(values) : undefined;
}

/** `into` with those children of `old` that have a place in it. */
export function carryInto(old: DataNode, into: Branch): Branch {
  const children = new Map(into.children);
  for (const child of childrenOf(old).values()) {
    const schema = !isKeyLeaf(child) && counterpartOf(child.schema, into.schema);
    if (schema) setChild(children, schema.id, carryNode(child, schema));
  }
  return branch(into.schema, children);
}

/** A node as one of another model. What has no place there, or is no valid value there, is left out. */
export function carryNode(old: DataNode, schema: SchemaNode): DataNode | undefined {
  const entries = new Map<string, DataNode>();
  for (const [key, each] of instancesIn(old)) {
    if (schema instanceof InteriorSchema) {
      const own = schema.isMultiple ? keyFor(old.schema, schema, key) : "";
      if (own !== undefined) entries.set(own, carryInto(each, entryOf(schema, own)));
    } else {
      const value = each.kind === "leaf" ? valueFor(schema, each.value) : undefined;
      if (value !== undefined) entries.set(value, leaf(schema, value));
    }
  }
  const node = schema.isMultiple ? collection(schema, entries) : entries.size === 1 && [...entries.values()][0];
  return node ? unlessEmpty(node) : undefined;
}

export const carry = (tree: Branch, root: InteriorSchema): Branch => carryInto(tree, branch(root));

/** Where a node of the model `from` belongs in the model `to`. A leaf that has become a leaf-list needs its `value`. */
export function placeOf(
  { path, value }: { readonly path: Path; readonly value?: string | undefined },
  from: InteriorSchema,
  to: InteriorSchema,
  moves?: Moves,
): Path | undefined {
  let old: SchemaNode = from;
  let place: Path | undefined = [];
  for (let index = 0; index < path.length; index++) {
    old = schemaById(old, path[index] ?? "");
    const [isLeaf, end] = [!(old instanceof InteriorSchema), index + 1];
    const key = old.isMultiple ? path[++index] : isLeaf ? value : undefined;
    const moved = moves?.get(idOf(path.slice(0, isLeaf ? end : index + 1)));
    const schema: SchemaNode | undefined = moved
      ? schemaAt(to, moved)
      : place && counterpartOf(old, schemaAt(to, place));
    place = moved ?? (place && schema && [...place, schema.id]);
    if (!place || !schema || key === undefined || (moved && !isLeaf)) continue;
    const own = keyFor(old, schema, key);
    place = own === undefined ? undefined : schema.isMultiple ? [...place, own] : place;
  }
  return place;
}

export function carryEdit<T extends Edit>(edit: T, root: InteriorSchema): T {
  const marks = noMarks();
  for (const [path, { operation, insertion }] of listMarks(edit.marks)) {
    const place = placeOf({ path }, edit.config.schema, root);
    if (place) Object.assign(marksAt(marks, place), { operation, insertion });
  }
  return { ...edit, config: carry(edit.config, root), marks: edit.marks && marks };
}
