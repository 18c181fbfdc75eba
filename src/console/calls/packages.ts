import { PACKAGES } from "../../kube/kinds/package.ts";
import { fail } from "../../text/diagnostic.ts";
import { isBuiltIn } from "../../yang/modules/shelves.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { argumentOf } from "../../yang/parse/statement.ts";
import type { View } from "../view.ts";
import { byName, call, named, stateOf } from "./call.ts";
import { type Outline, treeRange, treeRowsOf } from "./tree.ts";

async function outlineOf(view: View, name: string): Promise<Outline<SchemaNode>> {
  const catalog = await view.catalog();
  const content =
    catalog.packages.find((each) => each.name === name) ??
    fail(undefined, "not-found", `no Package "${name}" is serving`);
  const { root } = (content.ned ? catalog.ned(name) : undefined)?.schema ?? catalog.schema;
  const isOwn = ({ module }: SchemaNode): boolean =>
    content.ned ? !module.files.every(({ source }) => isBuiltIn(source)) : catalog.packageOf(module) === content;
  // Of other modules, only the way down to what this package has added.
  const childrenOf = (node: SchemaNode): SchemaNode[] =>
    node instanceof InteriorSchema ? node.members.filter((child) => isOwn(child) || childrenOf(child).length > 0) : [];
  return {
    root,
    childrenOf,
    labelOf: (node) =>
      node.holder?.module === node.module && node.holder !== root ? node.name : `${node.module.name}:${node.name}`,
    valueOf: (node) => node.description?.replace(/\s+/g, " "),
    describe(node) {
      const keys =
        node instanceof InteriorSchema && node.kind === "list"
          ? ` [${node.keys.map((key) => key.name).join(" ")}]`
          : "";
      const type = node instanceof LeafSchema ? ` ${argumentOf(node, "type")}` : "";
      const kind = catalog.kindAt(node);
      const marks = [
        node.isMandatory && "mandatory",
        !node.isConfig && node.parent?.isConfig && "no configuration",
        kind && `kind ${kind.name}`,
      ];
      return {
        notes: [node.kind + keys + type, ...marks.flatMap((mark) => mark || [])],
        hasChildren: childrenOf(node).length > 0,
      };
    },
  };
}

export const PACKAGE_CALLS = {
  packages: call({}, async (_, view) =>
    (await view.all(PACKAGES)).sort(byName).map((resource) => {
      const { version, description, ned } = resource.spec;
      const { kinds = [], warnings = [] } = resource.status ?? {};
      return {
        name: resource.metadata.name,
        version,
        description,
        protocol: ned?.protocol,
        kinds,
        warnings,
        verdict: stateOf(resource),
      };
    }),
  ),

  model: call({ ...named, ...treeRange }, async (input, view) => treeRowsOf(await outlineOf(view, input.name), input)),
};
