import { diffNodes } from "../data/diff.ts";
import { formatKey } from "../data/path.ts";
import { type Branch, childrenOf, type DataNode, inSchemaOrder, isKeyLeaf, isStructural } from "../data/tree.ts";
import { shown } from "../text/concealed.ts";
import type { Claims, Ownership } from "./ownership.ts";

/** Those whose intents set a node, as `nameOf` calls them. */
export function ownersOf(node: DataNode, claims: Claims | undefined, nameOf: (owner: string) => string): string[] {
  const setting = [...(claims?.byIntent ?? [])].filter(
    ([, claim]) => claim.node && (node.kind === "leaf" || claim.marks?.operation !== "nocreate"),
  );
  return setting.map(
    ([{ owner }, claim]) =>
      nameOf(owner) + (claim.node?.kind === "leaf" && diffNodes(claim.node, node) ? " (overridden)" : ""),
  );
}

/** A line for each leaf and entry: its owners, and then its path and value. */
export function formatBlame(
  expected: Branch,
  baseline: Branch,
  ownership: Ownership,
  nameOf: (owner: string) => string,
): string {
  const lines: [owners: string, node: string][] = [];
  const visit = (node: DataNode, original: DataNode | undefined, claims: Claims | undefined, path: string): void => {
    if (!isStructural(node)) {
      const owners = ownersOf(node, claims, nameOf);
      const isOriginal = original && (node.kind !== "leaf" || !diffNodes(original, node));
      const value = node.kind === "leaf" && !node.schema.isMultiple ? ` ${JSON.stringify(shown(node.value))}` : "";
      lines.push([
        [...owners.sort(), ...(isOriginal || owners.length === 0 ? ["(device)"] : [])].join(", "),
        path + value,
      ]);
    }
    const children = [...childrenOf(node)]
      .map(([key, child]) => ({ key, child, schema: child.schema }))
      .filter(({ child }) => !isKeyLeaf(child));
    for (const { key, child, schema } of node.kind === "branch" ? inSchemaOrder(node.schema, children) : children)
      visit(
        child,
        childrenOf(original).get(key),
        claims?.below(key),
        path + (node.kind === "branch" ? `/${schema.memberName}` : formatKey(schema, key)),
      );
  };
  visit(expected, baseline, ownership.root, "");
  const width = Math.min(
    40,
    lines.reduce((most, [owners]) => Math.max(most, owners.length), 0),
  );
  return lines.map(([owners, node]) => `${owners.padEnd(width)}  ${node}\n`).join("");
}
