import { formatOf } from "../../src/data/config-file.ts";
import { applyEdits } from "../../src/data/edit.ts";
import { type Branch, branch } from "../../src/data/tree.ts";
import { readXml } from "../../src/data/xml/read.ts";
import { readExport } from "../../src/manifests/import.ts";
import { unwrap } from "../../src/manifests/nso-export.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { Diagnostics, fail, InputError } from "../../src/text/diagnostic.ts";
import type { Source } from "../../src/text/source.ts";
import { isElement, parseXmlFragment, splitName } from "../../src/text/xml.ts";
import type { InteriorSchema, SchemaNode } from "../../src/yang/node.ts";
import { childCalled, pathOfTrail, readStatement, type Trail, without, withTrails, wordsIn } from "./statement.ts";

/** A line that calls an action. */
export interface Call {
  /** Down to the action itself. */
  readonly trail: Trail;
  readonly input: Branch;
}

function callOf(trail: Trail, words: readonly string[]): Call {
  const action = trail.at(-1)?.schema as InteriorSchema;
  const schema = action.members.find(({ kind }) => kind === "input") as InteriorSchema;
  const given = words.slice(words.findIndex((word) => splitName(word)[1] === action.name) + 1);
  const trails =
    readStatement(schema, [], given) ?? fail(undefined, "unread-input", `${action.name} takes no "${given.join(" ")}"`);
  return { trail, input: withTrails(branch(schema), trails) };
}

/** NSO's configuration in the making, in either style of its CLI. What no installed package models is passed over. */
export class Candidate {
  tree: Branch;
  readonly #catalog: Catalog;
  #mode: Trail = [];

  constructor(catalog: Catalog, tree: Branch) {
    this.#catalog = catalog;
    this.tree = tree;
  }

  load(source: Source): void {
    const format = formatOf(source);
    if (format === "cli") for (const line of [...source.text.split("\n"), "top"]) this.type(line.trim());
    else this.tree = applyEdits(this.tree, [{ config: format === "xml" ? this.#xml(source) : this.#json(source) }]);
  }

  type(line: string): Call | undefined {
    const [verb = "", ...rest] = wordsIn(line);
    if (verb === "exit") this.#mode = modesOf(this.#mode)[1] ?? [];
    if (verb === "exit" || !/^\w/.test(verb)) return undefined;
    const isRemoval = verb === "no" || verb === "delete";
    const words = isRemoval || verb === "set" || verb === "request" ? rest : [verb, ...rest];
    const { root } = this.#catalog.schema;
    const modes = modesOf(verb === "set" || verb === "delete" ? [] : this.#mode);
    const trails = modes.map((mode) => readStatement(root, mode, words)).find(Boolean);
    const last = trails?.at(-1);
    if (!trails || !last) {
      if (modes.some((mode) => this.#isForPackage(mode, words)))
        fail(undefined, "unread-input", `the models have no place for "${line}"`);
      // It is `top`, or it enters what no installed package models.
      this.#mode = [];
      return undefined;
    }
    if (last.at(-1)?.schema.kind === "action") return callOf(last, words);
    this.tree = isRemoval ? without(this.tree, [pathOfTrail(last)]) : withTrails(this.tree, trails);
    this.#mode = isRemoval ? [] : (modesOf(last)[0] ?? []);
    return undefined;
  }

  /** Whether a line starts, below any of NSO's containers, with a list or a leaf of a package. */
  #isForPackage(mode: Trail, words: readonly string[]): boolean {
    let node: SchemaNode | undefined = mode.at(-1)?.schema ?? this.#catalog.schema.root;
    for (const word of words) {
      node = childCalled(node, word);
      if (node?.kind !== "container") break;
    }
    return node !== undefined && this.#catalog.packageOf(node.module) !== undefined;
  }

  #xml(source: Source): Branch {
    const { root, modules } = this.#catalog.schema;
    const { tree, problems } = readXml(root, unwrap(parseXmlFragment(source).filter(isElement), root), {
      ignore: (parent, { namespace }) =>
        parent === root || !this.#catalog.packageOf(parent.module) || !modules.byNamespace.has(namespace),
    });
    if (problems.length > 0) throw new InputError(problems);
    return tree;
  }

  #json(source: Source): Branch {
    const diagnostics = new Diagnostics();
    const tree = readExport(source, this.#catalog, diagnostics, true);
    diagnostics.throwIfErrors();
    return tree;
  }
}

/** Each list entry along a trail, the innermost first, and then the top. */
const modesOf = (trail: Trail): Trail[] => [
  ...trail.flatMap(({ schema }, index) => (schema.kind === "list" ? [trail.slice(0, index + 1)] : [])).reverse(),
  [],
];
