import { bindLeafrefs } from "./compile/references.ts";
import type { Module } from "./modules/module-set.ts";
import { all, argumentOf, first, type Statement, wordsOf } from "./parse/statement.ts";
import type { Schema } from "./schema.ts";
import { defaultsOf } from "./types/defaults.ts";
import type { YangType } from "./types/type.ts";

export type SchemaNode = InteriorSchema | LeafSchema | AnySchema;

export type InteriorKind =
  "root" | "container" | "list" | "choice" | "case" | "rpc" | "action" | "notification" | "input" | "output";

/** A `when`. That of a uses, augment, choice or case is evaluated on the parent (RFC 7950, 7.21.5). */
export interface Condition {
  readonly statement: Statement;
  readonly module: Module;
  readonly onParent: boolean;
}

interface Origin {
  readonly schema: Schema;
  readonly name: string;
  readonly module: Module;
  readonly parent: InteriorSchema | undefined;
  readonly statement: Statement;
  /** Its substatements, after refines and deviations. */
  readonly properties: readonly Statement[];
  readonly conditions: readonly Condition[];
}

const NO_CASES: readonly InteriorSchema[] = [];

abstract class BaseSchema {
  abstract readonly kind: string;
  readonly schema: Schema;
  readonly name: string;
  readonly module: Module;
  /** The nearest ancestor that exists in data, so neither a choice nor a case. */
  readonly parent: InteriorSchema | undefined;
  /** The cases between the parent and this node, outermost first. */
  readonly cases: readonly InteriorSchema[];
  /** The choice of a case, or else the same as the parent. */
  readonly holder: InteriorSchema | undefined;
  readonly statement: Statement;
  readonly children: readonly Statement[];
  readonly isConfig: boolean;
  readonly depth: number;
  /** Its place among its siblings. */
  rank = 0;
  readonly #conditions: readonly Condition[];
  #id: string | undefined;

  constructor(kind: string, { schema, name, module, parent, statement, properties, conditions }: Origin) {
    this.schema = schema;
    this.name = name;
    this.module = module;
    this.holder = parent;
    this.parent = parent?.isChoiceOrCase ? parent.parent : parent;
    this.cases =
      parent?.kind === "case" ? [...parent.cases, parent] : parent?.kind === "choice" ? parent.cases : NO_CASES;
    this.depth = this.parent ? this.parent.depth + 1 : 0;
    this.statement = statement;
    this.children = properties;
    this.#conditions = conditions;
    const isOperation = kind === "rpc" || kind === "action" || kind === "notification";
    this.isConfig = (parent?.isConfig ?? true) && !isOperation && argumentOf(this, "config") !== "false";
  }

  /** `module:name`, by which data trees index their children. */
  get id(): string {
    this.#id ??= `${this.module.name}:${this.name}`;
    return this.#id;
  }

  /** The name in JSON and in paths, which has the module only where that changes (RFC 7951, 4). */
  get memberName(): string {
    return this.parent?.module.name === this.module.name ? this.name : this.id;
  }

  get path(): string {
    return this.parent ? `${this.parent.path}/${this.memberName}` : "";
  }

  get isChoiceOrCase(): boolean {
    return this.kind === "choice" || this.kind === "case";
  }

  get isMultiple(): boolean {
    return this.kind === "list" || this.kind === "leaf-list";
  }

  get isUserOrdered(): boolean {
    return argumentOf(this, "ordered-by") === "user";
  }

  get isMandatory(): boolean {
    return argumentOf(this, "mandatory") === "true";
  }

  get minElements(): number {
    return Number(argumentOf(this, "min-elements") ?? 0);
  }

  get maxElements(): number {
    return Number(argumentOf(this, "max-elements")) || Number.POSITIVE_INFINITY;
  }

  get description(): string | undefined {
    return (first(this, "description") ?? this.extension("tailf-common:info"))?.argument
      .trim()
      .replace(/\s*\n\s*/g, " ");
  }

  get musts(): readonly Statement[] {
    return all(this, "must");
  }

  /** Every `when` that this node depends on, those of its cases and choices included. */
  get conditions(): readonly Condition[] {
    const when = first(this, "when");
    const inherited = this.holder?.isChoiceOrCase ? [...this.holder.conditions, ...this.#conditions] : this.#conditions;
    return when ? [...inherited, { statement: when, module: this.module, onParent: this.isChoiceOrCase }] : inherited;
  }

  /** The use of an extension, given as `module:keyword`. */
  extension(name: string): Statement | undefined {
    return this.children.find((child) => this.schema.definitions.keywordOf(child) === name);
  }

  /** Whether the two are in different cases of one choice. */
  excludes(other: BaseSchema): boolean {
    return this.cases.some((own, index) => own !== other.cases[index] && own.holder === other.cases[index]?.holder);
  }
}

export class LeafSchema extends BaseSchema {
  readonly kind: "leaf" | "leaf-list";
  #type: YangType | "binding" | undefined;
  #defaults: readonly string[] | undefined;

  constructor(kind: "leaf" | "leaf-list", origin: Origin) {
    super(kind, origin);
    this.kind = kind;
  }

  get type(): YangType {
    if (this.#type === "binding") {
      this.schema.flaw(this.statement, "cycle", `the leafref ${this.name} leads back to itself`);
      return this.schema.types.compile(undefined);
    }
    if (!this.#type) {
      this.#type = "binding";
      const { schema } = this;
      this.#type =
        schema.follow(this.statement, () => bindLeafrefs(schema.types.compile(first(this, "type")), this)) ??
        schema.types.compile(undefined);
    }
    return this.#type;
  }

  /** Canonical values; a leaf has one at most. */
  get defaults(): readonly string[] {
    this.#defaults ??= defaultsOf(this);
    return this.#defaults;
  }

  get isKey(): boolean {
    return this.parent?.keys.includes(this) ?? false;
  }
}

export class AnySchema extends BaseSchema {
  readonly kind = "anydata";

  constructor(origin: Origin) {
    super("anydata", origin);
  }
}

const NO_KEYS: readonly LeafSchema[] = [];

export class InteriorSchema extends BaseSchema {
  readonly kind: InteriorKind;
  /** Whether it exists only to hold its children: the root, and a container without presence. */
  readonly isStructural: boolean;
  readonly #expand: (node: InteriorSchema) => SchemaNode[];
  #members: readonly SchemaNode[] | undefined;
  #index: NodeIndex | undefined;
  #keys: readonly LeafSchema[] | undefined;

  constructor(kind: InteriorKind, origin: Origin, expand: (node: InteriorSchema) => SchemaNode[]) {
    super(kind, origin);
    this.kind = kind;
    this.isStructural = kind === "root" || (kind === "container" && !first(this, "presence"));
    this.#expand = expand;
  }

  /** The schema nodes directly below, choices and cases included. */
  get members(): readonly SchemaNode[] {
    this.#members ??= this.#expand(this);
    return this.#members;
  }

  /** The nodes that can be children in data, found through choices, in schema order. */
  get nodes(): readonly SchemaNode[] {
    return this.#indexed().nodes;
  }

  /** With no module given, the node of this name in our own module, or else the only one in any. */
  child(name: string, module?: string): SchemaNode | undefined {
    return this.#indexed().find(name, module, this.module.name);
  }

  get keys(): readonly LeafSchema[] {
    if (this.kind !== "list") return NO_KEYS;
    this.#keys ??= wordsOf(argumentOf(this, "key")).flatMap((word) => {
      const key = this.child(word.slice(word.indexOf(":") + 1), this.module.name);
      return key instanceof LeafSchema && key.kind === "leaf" ? [key] : [];
    });
    return this.#keys;
  }

  #indexed(): NodeIndex {
    this.#index ??= this.isChoiceOrCase ? new NodeIndex(this.members) : NodeIndex.ranked(this.members);
    return this.#index;
  }
}

const flatten = (members: readonly SchemaNode[]): readonly SchemaNode[] =>
  members.some((member) => member.isChoiceOrCase)
    ? members.flatMap((member) =>
        member instanceof InteriorSchema && member.isChoiceOrCase ? flatten(member.members) : member,
      )
    : members;

/** The data nodes of one level, by name. */
export class NodeIndex {
  readonly nodes: readonly SchemaNode[];
  readonly #byName = new Map<string, SchemaNode[]>();

  /** For a whole level, as opposed to one choice of it: also gives each node its place. */
  static ranked(members: readonly SchemaNode[]): NodeIndex {
    const index = new NodeIndex(members);
    let rank = 0;
    for (const node of index.nodes) node.rank = rank++;
    return index;
  }

  constructor(members: readonly SchemaNode[]) {
    this.nodes = flatten(members);
    for (const node of this.nodes) {
      const namesakes = this.#byName.get(node.name);
      if (namesakes?.some(({ module }) => module === node.module)) {
        node.schema.diagnostics.error(
          node.statement,
          "duplicate-name",
          `${node.parent?.path || "/"} has two nodes named "${node.name}"`,
        );
      }
      this.#byName.set(node.name, namesakes ? [...namesakes, node] : [node]);
    }
  }

  find(name: string, module: string | undefined, home: string): SchemaNode | undefined {
    const namesakes = this.#byName.get(name);
    const exact = namesakes?.find((node) => node.module.name === (module ?? home));
    return exact ?? (module === undefined && namesakes?.length === 1 ? namesakes[0] : undefined);
  }
}

export const isInInput = (node: SchemaNode | undefined): boolean =>
  node !== undefined && (node.kind === "input" || isInInput(node.parent));
