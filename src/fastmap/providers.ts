import type { Cursor } from "../data/cursor.ts";
import { formatJsonPath, readJson } from "../data/json/read.ts";
import type { Path } from "../data/path.ts";
import { formatPath, schemaAt, schemaById } from "../data/path.ts";
import type { DataNode } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { ancestorsOf } from "../package/kinds.ts";
import type { Package } from "../package/package.ts";
import { fail } from "../text/diagnostic.ts";
import { InteriorSchema, type SchemaNode } from "../yang/node.ts";

/** A `config false` node whose data a package's code gives when it is read. */
interface Provider {
  readonly schema: SchemaNode;
  readonly package: Package;
  readonly point: string;
}

export function providerOf(schema: SchemaNode, catalog: Catalog): Provider | undefined {
  const point = schema.isConfig ? undefined : schema.extension("tailf-common:callpoint")?.argument;
  const content = point === undefined ? undefined : catalog.packageOf(schema.module);
  return point !== undefined && content ? { schema, point, package: content } : undefined;
}

export const providerAt = (path: Path, catalog: Catalog): Provider =>
  providerOf(schemaAt(catalog.schema.root, path), catalog) ??
  fail(undefined, "no-callback", `no code provides ${formatPath(catalog.schema.root, path)}`);

export const providersIn = (node: SchemaNode, catalog: Catalog): Provider[] => [
  ...[providerOf(node, catalog) ?? []].flat(),
  ...(node instanceof InteriorSchema ? node.nodes.flatMap((child) => providersIn(child, catalog)) : []),
];

/** The kinds of the resources that a node lies in. */
export const kindsAbove = (schema: SchemaNode, catalog: Catalog): Kind[] =>
  ancestorsOf(schema).flatMap((each) => catalog.kindAt(each) ?? []);

/** The nearest configuration above a provided node. Undefined where that is not there. */
export function holderOfProvided(root: Cursor, path: Path): Cursor | undefined {
  const [id, key] = path;
  const schema = id === undefined ? undefined : schemaById(root.schema, id);
  if (!schema?.isConfig) return root;
  const [child] = root.instances(schema, schema.isMultiple ? key : undefined);
  return child && holderOfProvided(child, path.slice(schema.isMultiple ? 2 : 1));
}

/** Throws an InputError where the model does not allow what a provider has given. */
export function readProvided({ schema, point }: Provider, json: unknown): DataNode | undefined {
  if (json === undefined || json === null) return undefined;
  const { tree, problems } = readJson(schema.parent as InteriorSchema, { [schema.id]: json }, { withState: true });
  const [problem] = problems;
  return problem
    ? fail(undefined, problem.code, `the provider ${point} gave ${formatJsonPath(problem.path)}: ${problem.message}`)
    : tree.children.get(schema.id);
}
