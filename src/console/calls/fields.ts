import { leafFacts } from "../../crd/leaf-schema.ts";
import { fieldName, fieldsOf } from "../../crd/spec-schema.ts";
import { jsonTypeOf } from "../../data/json/scalar.ts";
import { type ModelAction, parametersOf } from "../../fastmap/actions.ts";
import type { Catalog } from "../../package/catalog.ts";
import type { Kind } from "../../package/kinds.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { oneLine } from "../../yang/parse/statement.ts";
import { isEncrypted, isSecret } from "../../yang/types/secret.ts";
import { alternativesOf } from "../../yang/types/type.ts";

/** A node of the model, with all that a form needs of it. */
export interface Field {
  readonly name: string;
  readonly help: string;
  readonly isRequired: boolean;
  readonly isMultiple: boolean;
  /** The choices that it is in, each with its case. */
  readonly cases: readonly (readonly [choice: string, option: string])[];
  /** Of a container or list. */
  readonly fields?: readonly Field[];
  readonly hasPresence?: boolean;
  /** Of a leaf, the JSON types that it takes. Anydata has neither this nor fields. */
  readonly forms?: readonly ReturnType<typeof jsonTypeOf>[];
  /** All its values, where they are few. */
  readonly options?: readonly string[] | undefined;
  readonly placeholder?: string | undefined;
  /** The path of the leaf that it refers to. */
  readonly target?: string | undefined;
  readonly secrecy?: "reference" | "masked" | undefined;
}

function optionsOf(leaf: LeafSchema): string[] | undefined {
  const lists = alternativesOf(leaf.type).map((type) => {
    if (type.kind === "enumeration") return [...type.members.keys()];
    if (type.kind === "identityref") return leaf.schema.identities.derivedFrom(type.bases);
    return type.kind === "boolean" ? ["true", "false"] : undefined;
  });
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}

/** A container without presence is always shown, so its `when` is also that of all in it. */
const isConditional = ({ conditions, parent }: SchemaNode): boolean =>
  conditions.length > 0 || (parent?.kind === "container" && parent.isStructural && isConditional(parent));

function fieldOf(node: SchemaNode, childrenOf: (node: InteriorSchema) => readonly SchemaNode[]): Field {
  const isLeaf = node instanceof LeafSchema;
  const conditions = node.conditions.map(({ statement }) => `Only when ${oneLine(statement)}.`);
  const facts = isLeaf
    ? leafFacts(node).filter((fact) => !/^(?:Type: (?:string|boolean|enumeration|empty|one of)|Default)/.test(fact))
    : [];
  const common = {
    name: fieldName(node),
    help: [node.description, ...facts, ...conditions].filter(Boolean).join(" ").replace(/\s+/g, " "),
    isRequired: !isConditional(node) && (node.isMandatory || node.minElements > 0 || (isLeaf && node.isKey)),
    isMultiple: node.isMultiple,
    cases: node.cases.map(({ holder, name }) => [holder?.name ?? "", name] as const),
  };
  if (node instanceof InteriorSchema)
    return {
      ...common,
      hasPresence: !node.isStructural,
      fields: childrenOf(node).map((child) => fieldOf(child, childrenOf)),
    };
  if (!isLeaf) return common;
  return {
    ...common,
    forms: alternativesOf(node.type).map(jsonTypeOf),
    options: optionsOf(node),
    placeholder: node.defaults.join(", "),
    target: node.type.kind === "leafref" ? node.type.target?.leaf.path : undefined,
    secrecy: isEncrypted(node) ? "reference" : isSecret(node) ? "masked" : undefined,
  };
}

export function fieldsOfKind(kind: Kind, catalog: Catalog): Field[] {
  const childrenOf = (node: InteriorSchema): readonly SchemaNode[] => fieldsOf(node, kind, catalog);
  const [onlyKey, another] = kind.schema.keys;
  const parents = [...kind.parentKeys].map(([name, key]) => ({
    ...fieldOf(key, childrenOf),
    name,
    help: `The ${key.parent?.name} that this belongs to.`,
    target: key.path,
  }));
  const position: Field[] = kind.positionField
    ? [
        {
          name: kind.positionField,
          help: "Its place in the list: lower comes first.",
          isRequired: false,
          isMultiple: false,
          cases: [],
          forms: ["number"],
        },
      ]
    : [];
  const own = childrenOf(kind.schema).map((node) => {
    const field = fieldOf(node, childrenOf);
    return node === onlyKey && !another
      ? { ...field, isRequired: false, placeholder: "as the resource's name" }
      : field;
  });
  return [...parents, ...own, ...position];
}

export const fieldsOfAction = (action: ModelAction): readonly Field[] =>
  fieldOf(parametersOf(action, "input"), (node) => node.nodes).fields ?? [];
