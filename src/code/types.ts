import { jsonTypeOf } from "../data/json/scalar.ts";
import { actionsOf, parametersOf } from "../fastmap/actions.ts";
import { providersIn } from "../fastmap/providers.ts";
import { validationPointOf } from "../fastmap/rules.ts";
import type { Catalog } from "../package/catalog.ts";
import { ancestorsOf, pascalCase } from "../package/kinds.ts";
import type { Package } from "../package/package.ts";
import { templatesOf } from "../package/package.ts";
import { isMountPoint } from "../yang/compile/references.ts";
import { isBuiltIn } from "../yang/modules/shelves.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../yang/node.ts";
import type { Schema } from "../yang/schema.ts";
import type { PlainType } from "../yang/types/type.ts";
import { alternativesOf } from "../yang/types/type.ts";
import { alarmTypesOf } from "./events.ts";
import { dataNodesOf, propertyOf } from "./nodes.ts";

const text = JSON.stringify;

/** Identities of a wide base, such as all types of interface, are left as `string`. */
const MOST_LITERALS = 300;

function typeOfPlain(type: PlainType, { schema }: LeafSchema): string[] {
  if (type.kind === "enumeration") return [...type.members.keys()].map((name) => text(name));
  if (type.kind === "identityref") {
    const names = schema.identities.derivedFrom(type.bases);
    return names.length === 0 || names.length > MOST_LITERALS ? ["string"] : names.map((name) => text(name));
  }
  return [type.kind === "empty" ? "boolean" : jsonTypeOf(type)];
}

const typeOfLeaf = (leaf: LeafSchema): string =>
  [...new Set(alternativesOf(leaf.type).flatMap((type) => typeOfPlain(type, leaf)))].join(" | ") || "never";

function isAlwaysThere(node: SchemaNode): boolean {
  if (node.isMultiple || (node instanceof InteriorSchema && node.isStructural)) return true;
  if (!(node instanceof LeafSchema)) return false;
  return (
    node.isKey || (node.cases.length + node.conditions.length === 0 && (node.isMandatory || node.defaults.length > 0))
  );
}

/** Yangloom fills that of `ncs:nano-plan-data`. */
const isOwnPlan = ({ statement }: SchemaNode): boolean => isBuiltIn(statement.source);

const commentOn = ({ description }: SchemaNode, indent: string): string =>
  description ? `${indent}/** ${description.slice(0, 300).replaceAll("*/", "* /")} */\n` : "";

/** Declares an interface for each container and list. Those of one shape share it, as the uses of a grouping do. */
class Interfaces {
  readonly declarations: string[] = [];
  readonly #byBody = new Map<string, string>();
  readonly #byNode = new Map<InteriorSchema, string>();
  readonly #names = new Set(["Model", "List", "TARGETS"]);
  readonly #services: Schema;

  constructor(services: Schema) {
    this.#services = services;
  }

  /** Of its configuration, or of an operation's parameters. */
  of(node: InteriorSchema, title = node.name): string {
    const known = this.#byNode.get(node);
    if (known) return known;
    // Leafrefs may lead back here, so a node of the services has its name before its body.
    const name = node.schema === this.#services ? this.#claim(title) : undefined;
    if (name) this.#byNode.set(node, name);
    const nodes = dataNodesOf(node).filter((child) => child.isConfig === node.isConfig);
    const body =
      nodes.map((child) => this.#property(child, (inner) => this.of(inner))).join("") +
      (name ? this.#targets(nodes) : "");
    return this.#declare(body, name ? () => name : () => this.#claim(title), !name);
  }

  /** Of its `config false` nodes, and what leads to them. */
  stateOf(node: InteriorSchema): string {
    const holdsState = (each: SchemaNode): boolean =>
      !each.isConfig || (each instanceof InteriorSchema && dataNodesOf(each).some(holdsState));
    const nodes = dataNodesOf(node).filter(
      (child) => (holdsState(child) && !isOwnPlan(child)) || (child instanceof LeafSchema && child.isKey),
    );
    const body = nodes.map((child) => this.#property(child, (inner) => this.stateOf(inner))).join("");
    return this.#declare(body, () => this.#claim(`${node.name}-state`), true);
  }

  #declare(body: string, nameOf: () => string, isShared: boolean): string {
    const known = isShared ? this.#byBody.get(body) : undefined;
    if (known) return known;
    const name = nameOf();
    if (isShared) this.#byBody.set(body, name);
    this.declarations.push(
      body ? `export interface ${name} {\n${body}}\n` : `export type ${name} = Record<never, never>;\n`,
    );
    return name;
  }

  #claim(title: string): string {
    const stem = pascalCase(title);
    let name = stem;
    for (let count = 2; this.#names.has(name); count++) name = `${stem}${count}`;
    this.#names.add(name);
    return name;
  }

  typeOf(node: SchemaNode, nameOf = (inner: InteriorSchema): string => this.of(inner)): string {
    if (node instanceof LeafSchema) return node.isMultiple ? `readonly (${typeOfLeaf(node)})[]` : typeOfLeaf(node);
    if (!(node instanceof InteriorSchema) || isMountPoint(node)) return "unknown";
    const keys = node.keys.map((key) => `key${pascalCase(key.name)}: ${typeOfLeaf(key)}`);
    return node.isMultiple ? `List<${nameOf(node)}, [${keys.join(", ")}]>` : nameOf(node);
  }

  #property(node: SchemaNode, nameOf: (inner: InteriorSchema) => string): string {
    return `${commentOn(node, "  ")}  readonly ${text(propertyOf(node))}${isAlwaysThere(node) ? "" : "?"}: ${this.typeOf(node, nameOf)};\n`;
  }

  #targets(nodes: readonly SchemaNode[]): string {
    const targets = nodes.flatMap((node) => {
      const holder = node.kind === "leaf" && node.type.kind === "leafref" ? node.type.target?.leaf.parent : undefined;
      return holder?.schema === this.#services ? `${text(propertyOf(node))}: ${this.of(holder)}` : [];
    });
    return targets.length > 0 ? `  readonly [TARGETS]?: { ${targets.join("; ")} };\n` : "";
  }
}

function validationsIn(node: SchemaNode, isOwn: (node: SchemaNode) => boolean): SchemaNode[] {
  const below = node instanceof InteriorSchema ? dataNodesOf(node).filter(({ isConfig }) => isConfig) : [];
  return [
    ...(validationPointOf(node) && isOwn(node) ? [node] : []),
    ...below.flatMap((child) => validationsIn(child, isOwn)),
  ];
}

/** The TypeScript that `yangloom package types` writes for a package, among the others of a catalog. */
export function typesOf(content: Package, catalog: Catalog): string {
  const interfaces = new Interfaces(catalog.schema);
  const root = interfaces.of(catalog.schema.root, "root");
  const services = catalog.kinds
    .filter((kind) => kind.package === content)
    .flatMap((kind) => {
      const { servicepoint, schema } = kind;
      const stages = [...(catalog.outlineOf(kind)?.types ?? [])].map(
        ([type, states]) =>
          `${text(type)}: ${states.flatMap(({ name, hasCallback }) => (hasCallback ? text(name) : [])).join(" | ") || "never"}`,
      );
      const type = `{ config: ${interfaces.of(schema)}; state: ${interfaces.stateOf(schema)}; stages: { ${stages.join("; ")} } }`;
      return servicepoint ? [[servicepoint.argument, type] as const] : [];
    });
  const actions = [undefined, ...catalog.kinds].flatMap((kind) =>
    actionsOf(catalog, kind)
      .filter((action) => action.package === content)
      .map((action) => {
        const [input, output] = (["input", "output"] as const).map((side) =>
          interfaces.of(parametersOf(action, side), `${action.schema.name}-${side}`),
        );
        const { parent: holder } = action.schema;
        return [
          action.point,
          `{ target: ${holder && action.schema.kind === "action" ? interfaces.of(holder) : "undefined"}; input: ${input}; output: ${output} }`,
        ] as const;
      }),
  );
  const validations = validationsIn(catalog.schema.root, (node) => catalog.packageOf(node.module) === content).map(
    (node) =>
      [
        validationPointOf(node) ?? "",
        node instanceof LeafSchema
          ? typeOfLeaf(node)
          : node instanceof InteriorSchema
            ? interfaces.of(node)
            : "unknown",
      ] as const,
  );
  const providers = providersIn(catalog.schema.root, catalog)
    .filter((each) => each.package === content)
    .map(({ point, schema }) => {
      const parent = ancestorsOf(schema).findLast(({ isConfig }) => isConfig) ?? catalog.schema.root;
      return [point, `{ parent: ${interfaces.of(parent)}; data: ${interfaces.typeOf(schema)} }`] as const;
    });
  const neds = catalog.neds.map(({ package: { name }, schema }) => [name, interfaces.of(schema.root, name)] as const);
  // One point may stand at several nodes.
  const table = (rows: readonly (readonly [string, string])[]): string => {
    const typesAt = (name: string): string =>
      [...new Set(rows.filter((row) => row[0] === name).map((row) => row[1]))].join(" | ");
    const lines = [...new Set(rows.map(([name]) => name))].map((name) => `    ${text(name)}: ${typesAt(name)};\n`);
    return lines.length > 0 ? `{\n${lines.join("")}  }` : "Record<never, never>";
  };
  const templates = [...templatesOf(content).keys()].map((name) => text(name)).join(" | ") || "never";
  const alarmTypes =
    alarmTypesOf(catalog)
      .flatMap((type) => [text(type), text(type.replace(/.*:/, ""))])
      .join(" | ") || "never";
  const declarations = interfaces.declarations.join("\n");
  return `// Written by \`yangloom package types\`. Run that again when a model changes.
import type { List${declarations.includes("[TARGETS]") ? ", TARGETS" : ""} } from "yangloom/sdk";

export type Model = {
  root: ${root};
  neds: ${table(neds)};
  services: ${table(services)};
  actions: ${table(actions)};
  validations: ${table(validations)};
  providers: ${table(providers)};
  templates: ${templates};
  alarmTypes: ${alarmTypes};
};

${declarations}`;
}
