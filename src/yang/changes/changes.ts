import type { Location } from "../../text/source.ts";
import { didYouMean } from "../../text/suggest.ts";
import type { Module } from "../modules/module-set.ts";
import { isBuiltIn } from "../modules/shelves.ts";
import { InteriorSchema, isInInput, type SchemaNode } from "../node.ts";
import { all } from "../parse/statement.ts";
import type { Schema } from "../schema.ts";
import { added, casesOf, featuresOf, isRequired, nodeChanges } from "./nodes.ts";

/** Something that RFC 7950, section 11, does not allow a new revision to do. */
export interface Incompatibility {
  /** Of a node, or `module:name` for a definition. */
  readonly path: string;
  readonly code: string;
  readonly message: string;
  /** In the new models, or in the old ones for what is gone. */
  readonly at: Location;
}

const DEFINITIONS = ["typedef", "grouping", "identity", "feature", "extension"] as const;

/** The data nodes and the choices among some members, by what makes one the same as another. */
const levelOf = (members: readonly SchemaNode[]): [string, SchemaNode][] =>
  members.flatMap((node): [string, SchemaNode][] => {
    if (!(node instanceof InteriorSchema && node.isChoiceOrCase)) return [[node.id, node]];
    return [
      ...(node.kind === "choice" ? [[`choice ${node.id}`, node] as [string, SchemaNode]] : []),
      ...levelOf(node.members),
    ];
  });

function successorOf(old: SchemaNode, fresh: readonly SchemaNode[]): string {
  const names = fresh.filter(({ kind }) => kind === old.kind).map(({ name }) => name);
  return names.length === 1 ? `, and ${names[0]} is new beside it` : didYouMean(old.name, names);
}

class Comparison {
  readonly found: Incompatibility[] = [];
  readonly #old: Schema;
  readonly #now: Schema;

  constructor(old: Schema, now: Schema) {
    this.#old = old;
    this.#now = now;
  }

  module(old: Module): void {
    const now = this.#now.modules.byName.get(old.name);
    const header = (now ?? old).files[0]?.header as Location;
    const isOurs = old.files.some(({ source }) => isBuiltIn(source));
    // A module that is built in is gone only in that nothing imports it.
    if (!now && !isOurs) this.#add(old.name, "module-removed", "the module is gone", header);
    if (!now) return;
    if (now.namespace !== old.namespace)
      this.#add(
        old.name,
        "namespace-changed",
        `its namespace was ${old.namespace}, and is now ${now.namespace}`,
        header,
      );
    if (!isOurs) this.#definitions(old, now);
    this.#level(this.#old.root.membersOf(old), this.#now.root.membersOf(now));
  }

  #add(path: string, code: string, message: string, at: Location): void {
    this.found.push({ path, code, message, at });
  }

  /** Other modules may import these. What has changed inside a type or grouping shows where it is used. */
  #definitions(old: Module, now: Module): void {
    for (const kind of DEFINITIONS)
      for (const statement of all({ children: this.#old.definitions.bodyOf(old) }, kind)) {
        const path = `${old.name}:${statement.argument}`;
        const found = this.#now.definitions.inModule(now, kind, statement.argument);
        if (!found) this.#add(path, "definition-removed", `the ${kind} is gone`, statement);
        else if (kind === "identity")
          for (const base of added(this.#now.identities.basesOf(found), this.#old.identities.basesOf(statement)))
            this.#add(path, "base-removed", `the identity no longer derives from ${base}`, found);
      }
  }

  #level(oldMembers: readonly SchemaNode[], members: readonly SchemaNode[]): void {
    const [olds, nows] = [new Map(levelOf(oldMembers)), new Map(levelOf(members))];
    const fresh = [...nows].flatMap(([id, node]) => (olds.has(id) ? [] : node));
    for (const [id, old] of olds) {
      const now = nows.get(id);
      if (now) this.#node(old, now);
      else if (old.kind !== "choice")
        this.#add(old.path, "node-removed", `the ${old.kind} is gone${successorOf(old, fresh)}`, old.statement);
    }
    // Nobody has chosen a case that is new, and state asks nothing of a client.
    const oldCases = new Set([...olds.values()].flatMap(casesOf));
    for (const node of fresh.filter((each) => (each.isConfig || isInInput(each)) && isRequired(each)))
      if (casesOf(node).every((each) => oldCases.has(each)) && !this.#hasNewFeature(node))
        this.#add(node.path, "mandatory-added", `the ${node.kind} is new, and mandatory`, node.statement);
  }

  #hasNewFeature(node: SchemaNode): boolean {
    const has = ({ modules, definitions }: Schema, name: string): boolean => {
      const module = modules.byName.get(node.module.name);
      return module !== undefined && definitions.inModule(module, "feature", name) !== undefined;
    };
    const names = featuresOf(node).map((each) => each.slice(each.indexOf(":") + 1));
    return names.some((name) => has(this.#now, name) && !has(this.#old, name));
  }

  #node(old: SchemaNode, now: SchemaNode): void {
    const isSameKind = old.kind === now.kind;
    const changes = isSameKind
      ? nodeChanges(old, now)
      : [{ code: "kind-changed", message: `it was a ${old.kind}, and is now a ${now.kind}` }];
    for (const { code, message } of changes) this.#add(now.path, code, message, now.statement);
    if (isSameKind && old instanceof InteriorSchema && now instanceof InteriorSchema && !old.isChoiceOrCase)
      this.#level(old.members, now.members);
  }
}

/** What has changed from one schema to another that could break a client, or stored data. */
export function incompatibilities(old: Schema, now: Schema): Incompatibility[] {
  const comparison = new Comparison(old, now);
  for (const module of old.modules.byName.values()) comparison.module(module);
  return comparison.found;
}
