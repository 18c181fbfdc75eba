import { MARK } from "../../text/concealed.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { didYouMean } from "../../text/suggest.ts";
import { elementsOf, textOf, type XmlElement } from "../../text/xml.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { describeInvalid, parseValue, type Qualifiers } from "../../yang/types/value.ts";
import { compactBranch, compactValue } from "../compact.ts";
import { formatKey, type Path } from "../path.ts";
import {
  type Branch,
  branch,
  collection,
  type DataNode,
  holdsData,
  joinKey,
  leaf,
  setChild,
  unlessEmpty,
} from "../tree.ts";
import { anydataFromXml } from "./anydata.ts";

interface XmlOptions {
  /** For what a device has told us: values against its model are kept, and unknown elements are skipped. */
  readonly trusted?: boolean;
  /** Also takes `config false` nodes. */
  readonly withState?: boolean;
  /** Sees each element before its content is read, and returns false to leave it out. */
  readonly visit?: (element: XmlElement, schema: SchemaNode, path: Path) => boolean;
  /** Says which elements to pass over, of those that are unknown or are unwanted state. */
  readonly ignore?: (parent: InteriorSchema, element: XmlElement) => boolean;
  /** Filled with where each node came from. */
  readonly origins?: Map<DataNode, XmlElement>;
}

/** Prefixes in a value, by the declarations in force. NSO leaves out those that are a module's own. */
export function qualifiersAt({ namespaces }: Pick<XmlElement, "namespaces">, { schema }: SchemaNode): Qualifiers {
  return (prefix) => {
    const namespace = namespaces[prefix];
    return (namespace === undefined ? schema.modules.find(prefix) : schema.modules.byNamespace.get(namespace))?.name;
  };
}

/** The data node that an element stands for. */
export function schemaOfElement(
  parent: InteriorSchema,
  { namespace, name }: Pick<XmlElement, "namespace" | "name">,
): SchemaNode | undefined {
  const module = parent.schema.modules.byNamespace.get(namespace);
  const child = module || !namespace ? parent.child(name, module?.name) : undefined;
  return child && holdsData(child) ? child : undefined;
}

export function describeUnknown(
  parent: InteriorSchema,
  { namespace, name }: Pick<XmlElement, "namespace" | "name">,
): string {
  const module = parent.schema.modules.byNamespace.get(namespace);
  if (!module && namespace) return `no module has the namespace "${namespace}" of <${name}>`;
  const nodes = module && parent.kind === "root" ? parent.schema.root.nodesOf(module) : parent.nodes;
  const namesake = nodes.find((node) => node.name === name && node.module !== module);
  const hint = namesake
    ? `; it is in the namespace "${namesake.module.namespace}"`
    : didYouMean(
        name,
        nodes.map((node) => node.name),
      );
  return `${parent.path || (module?.name ?? "/")} has no element <${name}>${hint}`;
}

class XmlReader {
  readonly problems: Diagnostic[] = [];
  readonly #options: XmlOptions;
  readonly #path: string[] = [];

  constructor(options: XmlOptions) {
    this.#options = options;
  }

  branch(schema: InteriorSchema, elements: readonly XmlElement[]): Branch {
    const groups = new Map<SchemaNode, XmlElement[]>();
    for (const element of elements) {
      const child = schemaOfElement(schema, element);
      const isUnwanted = child && child.isConfig !== schema.isConfig && !this.#options.withState;
      if ((!child || isUnwanted) && this.#options.ignore?.(schema, element)) continue;
      if (!child) this.#problem(element, "unknown-element", () => describeUnknown(schema, element));
      else if (isUnwanted) this.#problem(element, "unknown-element", () => `${child.name} is state, not configuration`);
      else if (!groups.get(child)?.push(element)) groups.set(child, [element]);
    }
    const children = new Map<string, DataNode>();
    for (const [child, group] of groups) {
      this.#path.push(child.id);
      const node = child.isMultiple ? this.#entries(child, group) : this.#instance(child, group);
      this.#path.pop();
      const rival =
        node && child.cases.length > 0 && [...children.values()].find((each) => child.excludes(each.schema));
      if (rival)
        this.#problem(
          group[0],
          "two-cases",
          () => `${child.name} and ${rival.schema.name} are different cases of one choice`,
        );
      setChild(children, child.id, node);
    }
    // Origins go by the identity of nodes.
    return (this.#options.origins ? branch : compactBranch)(schema, children);
  }

  #problem(at: XmlElement | undefined, code: string, describe: () => string): undefined {
    if (!this.#options.trusted) this.problems.push({ severity: "error", code, message: describe(), at });
  }

  #value(schema: LeafSchema, element: XmlElement): string {
    const text = textOf(element);
    if (elementsOf(element).length > 0)
      this.#problem(element, "invalid-value", () => `${schema.name} is a leaf, and cannot hold elements`);
    const value = parseValue(schema, text, qualifiersAt(element, schema));
    if (typeof value === "string") return compactValue(value);
    this.#problem(element, "invalid-value", () => describeInvalid(schema, text, value));
    // No device may name a Secret for us to send it.
    return compactValue(text.replaceAll(MARK, "\ufffd"));
  }

  /** One node may be spread over several elements, as NSO and some devices write containers. */
  #instance(schema: SchemaNode, group: readonly XmlElement[]): DataNode | undefined {
    const elements = group.filter((element) => this.#options.visit?.(element, schema, [...this.#path]) ?? true);
    const last = elements.at(-1);
    if (!last) return undefined;
    let node: DataNode | undefined;
    if (schema instanceof InteriorSchema) {
      if (textOf(last).trim())
        this.#problem(last, "invalid-value", () => `${schema.name} is a ${schema.kind}, and cannot hold text`);
      node = unlessEmpty(
        this.branch(
          schema,
          elements.flatMap((element) => elementsOf(element)),
        ),
      );
    } else if (schema instanceof LeafSchema) {
      const values = new Set(elements.map((element) => this.#value(schema, element)));
      if (values.size > 1) this.#problem(last, "duplicate-field", () => `${schema.name} is given twice`);
      node = leaf(schema, [...values].at(-1) ?? "");
    } else node = leaf(schema, JSON.stringify(anydataFromXml(last, schema.schema.modules)));
    if (node) this.#options.origins?.set(node, last);
    return node;
  }

  #keyOf(schema: SchemaNode, element: XmlElement, index: number): string | undefined {
    if (!(schema instanceof InteriorSchema))
      return schema instanceof LeafSchema ? this.#value(schema, element) : undefined;
    const values: string[] = [];
    for (const key of schema.keys) {
      const given = elementsOf(element, key.name).find((child) => schemaOfElement(schema, child) === key);
      if (!given) return this.#problem(element, "missing-key", () => `this ${schema.name} needs its key, ${key.name}`);
      values.push(this.#value(key, given));
    }
    return schema.keys.length > 0 ? joinKey(values) : String(index);
  }

  #entries(schema: SchemaNode, elements: readonly XmlElement[]): DataNode | undefined {
    const groups = new Map<string, XmlElement[]>();
    elements.forEach((element, index) => {
      const key = this.#keyOf(schema, element, index);
      if (key === undefined) return;
      if (!groups.get(key)?.push(element)) groups.set(key, [element]);
      // An edit may well delete an entry and then give it anew.
      else if (!this.#options.visit)
        this.#problem(element, "duplicate-entry", () => `${schema.name}${formatKey(schema, key)} is given twice`);
    });
    const entries = new Map<string, DataNode>();
    for (const [key, group] of groups) {
      this.#path.push(key);
      setChild(entries, key, this.#instance(schema, group));
      this.#path.pop();
    }
    return unlessEmpty(collection(schema, entries));
  }
}

/** Reads elements as the children of `schema`. */
export function readXml(
  schema: InteriorSchema,
  elements: readonly XmlElement[],
  options: XmlOptions = {},
): { tree: Branch; problems: Diagnostic[] } {
  const reader = new XmlReader(options);
  return { tree: reader.branch(schema, elements), problems: reader.problems };
}
