import { holdsData } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../yang/node.ts";
import { argumentOf, oneLine } from "../yang/parse/statement.ts";
import type { OpenApi } from "./definition.ts";
import { ANY, leafFacts, leafSchema } from "./leaf-schema.ts";

/** A node's field: its plain name, unless a node of the parent's own module or of a third has that too. */
export const fieldName = (node: SchemaNode): string =>
  node.parent?.kind === "root" || node.parent?.child(node.name) === node ? node.name : node.id;

/** The children of a node that belong in this kind's resources. */
export function fieldsOf(node: InteriorSchema, kind: Kind, catalog: Catalog): readonly SchemaNode[] {
  if (node === kind.schema && kind.settings) return kind.settings;
  return node.nodes.filter((child) => child.isConfig && holdsData(child) && !catalog.kindAt(child));
}

export function describe(node: SchemaNode): string {
  const option = node.cases.at(-1);
  return [
    node.description?.replace(/(?<![.!?])$/, "."),
    ...(node instanceof LeafSchema ? leafFacts(node) : []),
    option && `In the case ${option.name} of the choice ${option.holder?.name}.`,
    ...node.conditions.map(({ statement }) => `Only when ${oneLine(statement)}.`),
    ...node.musts.map((must) => `Rule: ${(argumentOf(must, "error-message") ?? oneLine(must)).replace(/\.?$/, ".")}`),
  ]
    .filter(Boolean)
    .join(" ");
}

class SpecSchema {
  readonly #kind: Kind;
  readonly #catalog: Catalog;

  constructor(kind: Kind, catalog: Catalog) {
    this.#kind = kind;
    this.#catalog = catalog;
  }

  object(node: InteriorSchema, depth: number): OpenApi {
    const fields = fieldsOf(node, this.#kind, this.#catalog);
    const isTop = node === this.#kind.schema;
    const properties: Record<string, OpenApi> = {};
    const required = [...(isTop ? this.#kind.parentKeys.keys() : [])];
    for (const [name, key] of isTop ? this.#kind.parentKeys : []) {
      properties[name] = {
        ...leafSchema(key),
        description: `The ${key.name} of the ${key.parent?.name} that this belongs to.`,
      };
    }
    if (isTop && this.#kind.positionField) {
      properties[this.#kind.positionField] = {
        type: "integer",
        description: "Its place in the list: lower comes first, and none comes last.",
      };
    }
    for (const field of fields) {
      const name = fieldName(field);
      const isDefaultedKey = isTop && node.keys.length === 1 && node.keys[0] === field;
      properties[name] = {
        ...this.#field(field, depth - 1),
        description: describe(field) + (isDefaultedKey ? " Default: metadata.name." : ""),
      };
      if (field.memberName !== name) properties[field.memberName] = { ...ANY, description: `The same as ${name}.` };
      if (!isDefaultedKey && this.#isRequired(field)) required.push(name);
    }
    return { type: "object", properties, ...(required.length > 0 && { required }) };
  }

  /** Only what is required whatever else is given; the rest is for the webhook. */
  #isRequired(node: SchemaNode): boolean {
    if (node instanceof LeafSchema && node.isKey) return true;
    if (node.cases.length > 0 || node.conditions.length > 0 || node.memberName !== fieldName(node)) return false;
    if (node instanceof InteriorSchema && node.isStructural)
      return fieldsOf(node, this.#kind, this.#catalog).some((child) => this.#isRequired(child));
    return node.isMandatory || node.minElements > 0;
  }

  #field(node: SchemaNode, depth: number): OpenApi {
    if (node instanceof InteriorSchema && depth <= 0) return ANY;
    const item =
      node instanceof InteriorSchema ? this.object(node, depth) : node instanceof LeafSchema ? leafSchema(node) : ANY;
    if (!node.isMultiple) return item;
    const keys = node instanceof InteriorSchema ? node.keys : [];
    const hasScalarKeys = keys.length > 0 && keys.every((key) => leafSchema(key) !== ANY);
    return {
      type: "array",
      items: item,
      ...(node.minElements > 0 && { minItems: node.minElements }),
      ...(Number.isFinite(node.maxElements) && { maxItems: node.maxElements }),
      ...(hasScalarKeys && {
        "x-kubernetes-list-type": "map",
        "x-kubernetes-list-map-keys": keys.map(({ name }) => name),
      }),
      ...(node instanceof LeafSchema && item !== ANY && { "x-kubernetes-list-type": "set" }),
    };
  }
}

/** The schema of a kind's `spec`. Below `depth` levels it takes anything. */
export const specSchema = (kind: Kind, catalog: Catalog, depth = Number.POSITIVE_INFINITY): OpenApi =>
  new SpecSchema(kind, catalog).object(kind.schema, depth);
