import { InteriorSchema, type SchemaNode } from "../../yang/node.ts";
import type { Edit, Marks } from "../edit.ts";
import { merge } from "../edit.ts";
import { readJson } from "../json/read.ts";
import { writeJson } from "../json/write.ts";
import { asTree, branch, collection, type DataNode, setChild, withChildren } from "../tree.ts";
import type { Mention } from "./said.ts";
import { syntaxOf } from "./syntax.ts";

// Cisco's NEDs give some entries of a list a second list of the same name, in a container that has no keyword. The
// lines of both look alike, so only an entry's key can say which it belongs to.

const isForSubinterfaces = ({ name }: SchemaNode): boolean => name.endsWith("-subinterface");

/** Whether a reading has a subinterface where the model keeps those, and nothing else there. */
export const placesSubinterface = (mentions: readonly Mention[]): boolean =>
  mentions.some(({ schema }) => isForSubinterfaces(schema)) ===
  mentions.some(({ values }) => values.some((value) => /\d\.\d+$/.test(value)));

const twins = new WeakMap<SchemaNode, readonly InteriorSchema[]>();

function twinsOf(list: SchemaNode): readonly InteriorSchema[] {
  const found =
    twins.get(list) ??
    (list.parent?.parent ? list.parent.nodes : []).flatMap((holder) => {
      const twin =
        holder.kind === "container" && holder.isStructural && !syntaxOf(holder).keyword && holder.child(list.name);
      return twin instanceof InteriorSchema && twin.keys.length === 1 ? twin : [];
    });
  twins.set(list, found);
  return found;
}

const claims = ({ parent, keys: [leaf] }: InteriorSchema, key: string): boolean =>
  leaf?.type.kind === "enumeration"
    ? leaf.type.members.has(key)
    : isForSubinterfaces(parent as SchemaNode) && /\d\.\d+$/.test(key);

function rehomed(node: DataNode, marks: Marks | undefined): DataNode | undefined {
  if (node.kind === "leaf") return node;
  const [children, moved] = [new Map<string, DataNode>(), [] as DataNode[]];
  for (const [id, child] of node.children) {
    const own = marks?.children.get(id);
    const stays = new Map(child.kind === "collection" && twinsOf(child.schema).length > 0 ? child.children : []);
    const before = stays.size;
    for (const [key, entry] of stays) {
      const twin = twinsOf(child.schema).find((each) => claims(each, key));
      // One that has operations, or does not fit there, stays, and is refused when its lines are checked.
      const read = twin && entry.kind === "branch" && !own?.children.has(key) && readJson(twin, writeJson(entry));
      if (!twin || !read || read.problems.length > 0) continue;
      stays.delete(key);
      moved.push(
        branch(twin.parent as InteriorSchema, new Map([[twin.id, collection(twin, new Map([[key, read.tree]]))]])),
      );
    }
    setChild(children, id, rehomed(stays.size < before ? collection(child.schema, stays) : child, own));
  }
  for (const holder of moved) setChild(children, holder.schema.id, merge(children.get(holder.schema.id), holder));
  return withChildren(node, children);
}

/** Puts each entry in the list from which the device's configuration will give it back. NSO sends it from either. */
export const inOwnLists = ({ config, marks }: Edit): Edit => ({
  config: asTree(config, rehomed(config, marks)),
  marks,
});
