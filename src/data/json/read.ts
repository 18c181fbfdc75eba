import { fail } from "../../text/diagnostic.ts";
import { didYouMean } from "../../text/suggest.ts";
import { splitName } from "../../text/xml.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { isEncrypted } from "../../yang/types/secret.ts";
import { compactBranch, compactValue } from "../compact.ts";
import { formatKey } from "../path.ts";
import {
  type Branch,
  branch,
  collection,
  type DataNode,
  holdsData,
  joinKey,
  leaf,
  leafValue,
  setChild,
  unlessEmpty,
} from "../tree.ts";
import { type Fault, isObject, kindOfJson, readScalar } from "./scalar.ts";
import { REFERENCE_FORM } from "./secrets.ts";

export type JsonPath = readonly (string | number)[];

export interface JsonProblem extends Fault {
  readonly path: JsonPath;
}

export interface JsonOptions {
  /** For what a device has told us: values against its model are kept, and unknown nodes are skipped. */
  readonly trusted?: boolean;
  /** Takes an encrypted string only as a reference to a Secret. */
  readonly wantsReferences?: boolean;
  /** Also takes `config false` nodes. */
  readonly withState?: boolean;
  /** Refuses a node that would be valid YANG but has no place here, with the reason. */
  readonly refuse?: (schema: SchemaNode, member: string) => string | undefined;
  /** Says which members to pass over, of those that are unknown or are unwanted state. */
  readonly ignore?: (parent: InteriorSchema, name: string, path: JsonPath) => boolean;
  /** Filled with where each node came from. */
  readonly origins?: Map<DataNode, JsonPath>;
}

/** Reads RFC 7951, and the kinder forms that docs/services.md lists. */
class JsonReader {
  readonly problems: JsonProblem[] = [];
  readonly #path: (string | number)[] = [];
  readonly #options: JsonOptions;

  constructor(options: JsonOptions) {
    this.#options = options;
  }

  branch(schema: InteriorSchema, json: unknown): Branch | undefined {
    if (!isObject(json))
      return this.#problem(
        "wrong-type",
        `${schema.name || "the configuration"} must be an object, not ${kindOfJson(json)}`,
      );
    const children = new Map<string, DataNode>();
    for (const member in json) {
      if (member.startsWith("@")) continue;
      this.#path.push(member);
      const child = this.#schemaOf(schema, member);
      const node = child && this.#member(child, json[member]);
      if (node && this.#fits(node, children)) setChild(children, node.schema.id, this.#placed(node));
      this.#path.pop();
    }
    // Origins go by the identity of nodes.
    return this.#options.origins ? this.#placed(branch(schema, children)) : compactBranch(schema, children);
  }

  #problem(code: string, message: string): undefined {
    this.problems.push({ path: [...this.#path], code, message });
  }

  #placed<T extends DataNode>(node: T): T {
    this.#options.origins?.set(node, this.#path.slice());
    return node;
  }

  #schemaOf(parent: InteriorSchema, member: string): SchemaNode | undefined {
    const [module, name] = splitName(member);
    const child = parent.child(name, module || undefined);
    if (child && holdsData(child)) {
      const isUnwanted = child.isConfig !== parent.isConfig && !this.#options.withState;
      if (isUnwanted && this.#options.ignore?.(parent, name, this.#path)) return undefined;
      const refusal = isUnwanted ? `${name} is state, not configuration` : this.#options.refuse?.(child, member);
      if (!refusal) return child;
      return this.#options.trusted ? undefined : this.#problem("unknown-field", refusal);
    }
    if (this.#options.trusted || this.#options.ignore?.(parent, name, this.#path)) return undefined;
    const namesakes = parent.nodes.filter((node) => node.name === name).map(({ id }) => id);
    if (!module && namesakes.length > 1)
      return this.#problem("ambiguous-field", `"${name}" is ambiguous; write ${namesakes.join(" or ")}`);
    const hint = didYouMean(
      member,
      parent.nodes.map((node) => (module ? node.id : node.name)),
    );
    return this.#problem("unknown-field", `${parent.name || "the model"} has no field "${member}"${hint}`);
  }

  #fits({ schema }: DataNode, siblings: Map<string, DataNode>): boolean {
    if (siblings.has(schema.id)) return this.#problem("duplicate-field", `${schema.name} is given twice`) ?? false;
    const rival =
      schema.cases.length > 0 &&
      !this.#options.trusted &&
      [...siblings.values()].find((each) => schema.excludes(each.schema));
    if (rival)
      this.#problem(
        "two-cases",
        `${schema.name} and ${rival.schema.name} are different cases of one choice; give only one`,
      );
    return !rival;
  }

  #member(schema: SchemaNode, json: unknown): DataNode | undefined {
    if (json === null) {
      const example =
        schema instanceof LeafSchema
          ? schema.type.kind === "empty"
            ? "true"
            : "a value"
          : schema.isMultiple
            ? "[]"
            : "{}";
      return this.#problem("null-value", `${schema.name} has no value; give it ${example}, or remove it`);
    }
    if (schema.isMultiple) return this.#entries(schema, json);
    const node = this.#instance(schema, json);
    return node && unlessEmpty(node);
  }

  #instance(schema: SchemaNode, json: unknown): DataNode | undefined {
    if (schema instanceof InteriorSchema) return this.branch(schema, json);
    if (!(schema instanceof LeafSchema)) return leaf(schema, JSON.stringify(json));
    if (this.#options.wantsReferences && isEncrypted(schema) && !(isObject(json) && "secretKeyRef" in json))
      return this.#problem(
        "secret-in-clear",
        `${schema.name} is a secret; put it in a Secret, and write ${REFERENCE_FORM}`,
      );
    const value = readScalar(schema, json);
    if (value === undefined) return undefined;
    if (typeof value === "string") return leaf(schema, this.#options.origins ? value : compactValue(value));
    return this.#options.trusted && typeof json !== "object"
      ? leaf(schema, String(json))
      : this.#problem(value.code, value.message);
  }

  #entries(schema: SchemaNode, json: unknown): DataNode | undefined {
    if (!Array.isArray(json))
      return this.#problem("wrong-type", `${schema.name} must be a list, not ${kindOfJson(json)}`);
    const entries = new Map<string, DataNode>();
    json.forEach((item, index) => {
      this.#path.push(index);
      const known = this.problems.length;
      const entry = this.#instance(schema, item);
      const key = entry && this.#keyOf(entry, index, known);
      if (key !== undefined && entries.has(key))
        this.#problem("duplicate-entry", `${schema.name}${formatKey(schema, key)} is given twice`);
      else if (key !== undefined && entry) entries.set(key, this.#placed(entry));
      this.#path.pop();
    });
    return unlessEmpty(collection(schema, entries));
  }

  #keyOf(entry: DataNode, index: number, problemsBefore: number): string | undefined {
    if (entry.kind !== "branch") return entry.kind === "leaf" ? entry.value : undefined;
    const { keys, name } = entry.schema;
    const missing = keys.find((key) => !entry.children.has(key.id));
    if (!missing) return keys.length > 0 ? joinKey(keys.map((key) => leafValue(entry, key) ?? "")) : String(index);
    return this.problems.length > problemsBefore
      ? undefined
      : this.#problem("missing-key", `this ${name} needs its key, ${missing.name}`);
  }
}

export function readJson(
  schema: InteriorSchema,
  json: unknown,
  options: JsonOptions = {},
): { tree: Branch; problems: JsonProblem[] } {
  const reader = new JsonReader(options);
  return { tree: reader.branch(schema, json) ?? branch(schema), problems: reader.problems };
}

export const formatJsonPath = (path: JsonPath): string =>
  path.map((part, index) => (typeof part === "number" ? `[${part}]` : index > 0 ? `.${part}` : part)).join("");

export const formatProblem = ({ path, message }: JsonProblem): string => `${formatJsonPath(path)}: ${message}`;

/** For one in a resource's spec. */
export const describeProblem = (problem: JsonProblem): string =>
  formatProblem({ ...problem, path: ["spec", ...problem.path] });

/** Configuration and state together. Throws an InputError. */
export function readState(root: InteriorSchema, json: unknown): Branch {
  const { tree, problems } = readJson(root, json, { withState: true });
  return problems[0] ? fail(undefined, problems[0].code, formatProblem(problems[0])) : tree;
}
