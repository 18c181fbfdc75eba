import { shown } from "../../text/concealed.ts";
import { escapeAttribute, escapeText, splitName } from "../../text/xml.ts";
import { LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { formatInstanceSteps, parseInstanceSteps } from "../../yang/types/instance-identifier.ts";
import { alternativesOf } from "../../yang/types/type.ts";
import { typeOfValue } from "../../yang/types/value.ts";
import { type Branch, type DataNode, inSchemaOrder } from "../tree.ts";
import { anydataToXml } from "./anydata.ts";

const hasPrefixes = (leaf: LeafSchema): boolean =>
  alternativesOf(leaf.type).some(({ kind }) => kind === "identityref" || kind === "instance-identifier");

/** The prefixes that one element declares for the sake of its value or attributes. */
export class Declarations {
  readonly #byPrefix = new Map<string, string>();

  prefixFor({ schema }: SchemaNode, moduleName: string): string {
    const module = schema.modules.byName.get(moduleName);
    if (!module) return moduleName;
    let prefix = /^(?:xml.*|nc|yang)$/i.test(module.prefix) ? `m-${module.prefix}` : module.prefix;
    while ((this.#byPrefix.get(prefix) ?? module.namespace) !== module.namespace) prefix += "_";
    this.#byPrefix.set(prefix, module.namespace);
    return prefix;
  }

  /** A canonical value as XML has it. */
  textOf(leaf: LeafSchema, value: string): string {
    const kind = hasPrefixes(leaf) && typeOfValue(leaf, value)?.kind;
    const [module, name] = splitName(value);
    if (kind === "identityref" && module) return `${this.prefixFor(leaf, module)}:${name}`;
    const steps = kind === "instance-identifier" && parseInstanceSteps(value);
    return steps ? formatInstanceSteps(steps, (each) => this.prefixFor(leaf, each)) : shown(value);
  }

  toString(): string {
    return Array.from(this.#byPrefix, ([prefix, namespace]) => ` xmlns:${prefix}="${escapeAttribute(namespace)}"`).join(
      "",
    );
  }
}

/** Writes elements by their schema, one to a line. */
export class XmlWriter {
  readonly #lines: string[] = [];
  #indent: string;

  constructor(indent = "") {
    this.#indent = indent;
  }

  /** An element around what `content` writes. */
  element(schema: SchemaNode, attributes: string, content?: () => void): void {
    const opening = this.#opening(schema, attributes);
    const index = this.#lines.push(`${opening}>`) - 1;
    this.#indent += "  ";
    content?.();
    this.#indent = this.#indent.slice(2);
    if (index === this.#lines.length - 1) this.#lines[index] = `${opening}/>`;
    else this.#lines.push(`${this.#indent}</${schema.name}>`);
  }

  node(node: DataNode, attributes = "", declarations?: Declarations): void {
    if (node.kind === "collection") {
      for (const entry of node.children.values()) this.node(entry);
    } else if (node.kind === "branch") {
      this.element(node.schema, `${attributes}${declarations ?? ""}`, () => this.children(node));
    } else {
      const { schema, value } = node;
      const declared =
        declarations ?? (schema instanceof LeafSchema && hasPrefixes(schema) ? new Declarations() : undefined);
      const content =
        schema instanceof LeafSchema
          ? escapeText(declared?.textOf(schema, value) ?? value)
          : anydataToXml(JSON.parse(value), schema.schema.modules);
      const opening = this.#opening(schema, `${attributes}${declared ?? ""}`);
      this.#lines.push(content ? `${opening}>${content}</${schema.name}>` : `${opening}/>`);
    }
  }

  children(parent: Branch): void {
    for (const child of inSchemaOrder(parent.schema, parent.children.values())) this.node(child);
  }

  toString(): string {
    return this.#lines.length > 0 ? `${this.#lines.join("\n")}\n` : "";
  }

  #opening({ name, module, parent }: SchemaNode, attributes: string): string {
    const namespace =
      parent?.module.namespace === module.namespace ? "" : ` xmlns="${escapeAttribute(module.namespace)}"`;
    return `${this.#indent}<${name}${namespace}${attributes}`;
  }
}

/** The children of a tree, with no element around them. */
export function writeXml(tree: Branch): string {
  const writer = new XmlWriter();
  writer.children(tree);
  return writer.toString();
}
