import type { Cursor } from "../data/cursor.ts";
import { clears, type Edit, type Insertion, type Marks, marksAt, noMarks, removeOtherCases } from "../data/edit.ts";
import type { Path } from "../data/path.ts";
import { nodeAt, schemaById } from "../data/path.ts";
import {
  asTree,
  type Branch,
  branch,
  childrenOf,
  collection,
  type DataNode,
  entryOf,
  leaf,
  setChild,
  withChildren,
} from "../data/tree.ts";
import { InteriorSchema, type SchemaNode } from "../yang/node.ts";

function pruned(node: DataNode): DataNode | undefined {
  if (node.kind === "leaf") return node;
  const children = new Map<string, DataNode>();
  for (const [key, child] of node.children) setChild(children, key, pruned(child));
  return withChildren(node, children);
}

/** A container or list entry of an edit that is being written. `key` picks an entry of a list or leaf-list. */
export class Draft {
  readonly schema: InteriorSchema;
  readonly path: Path;
  readonly #children: Map<string, DataNode>;
  readonly #marks: Marks;
  readonly #node: Branch;
  readonly #parent: Draft | undefined;

  static of(root: InteriorSchema): Draft {
    return new Draft(branch(root, new Map()), [], noMarks());
  }

  private constructor(node: Branch, path: Path, marks: Marks, parent?: Draft) {
    this.#node = node;
    this.#parent = parent;
    this.schema = node.schema;
    this.path = path;
    this.#children = node.children as Map<string, DataNode>;
    this.#marks = marks;
  }

  pathTo({ id }: SchemaNode, key?: string): Path {
    return key === undefined ? [...this.path, id] : [...this.path, id, key];
  }

  enter(schema: InteriorSchema, key?: string): Draft {
    let node = this.#siblings(schema, key).get(key ?? schema.id);
    if (node?.kind !== "branch") {
      node = key === undefined ? branch(schema, new Map()) : entryOf(schema, key);
      this.#put(node, key);
    }
    return new Draft(node, this.pathTo(schema, key), this.#marks, this);
  }

  /** Enters each node on the way from the top of its tree to a cursor. */
  enterAt({ parent, schema, key }: Cursor): Draft {
    return parent ? this.enterAt(parent).enter(schema as InteriorSchema, schema.isMultiple ? key : undefined) : this;
  }

  set(schema: Exclude<SchemaNode, InteriorSchema>, value: string): void {
    this.#put(leaf(schema, value), schema.isMultiple ? value : undefined);
  }

  /** Takes back what has been written there. */
  discard(schema: SchemaNode, key?: string): void {
    if (key === undefined || this.#children.has(schema.id)) this.#siblings(schema, key).delete(key ?? schema.id);
  }

  delete(schema: SchemaNode, key?: string): void {
    this.discard(schema, key);
    const marks = this.marksOf(schema, key);
    marks.operation = "delete";
    marks.children.clear();
  }

  /** From the root's draft: all that the device holds gives way to what follows. */
  replaceAll(): void {
    this.#children.clear();
    this.#marks.children.clear();
    this.#marks.operation = "replace";
  }

  /** Writes another edit on top. Of its operations, only those that clear a node count. */
  add({ config, marks }: { readonly config: DataNode | undefined; readonly marks?: Marks | undefined }): void {
    if (this.path.length === 0 && clears(marks)) this.replaceAll();
    for (const id of new Set([...(marks?.children.keys() ?? []), ...childrenOf(config).keys()])) {
      const [schema, node, own] = [schemaById(this.schema, id), childrenOf(config).get(id), marks?.children.get(id)];
      if (clears(own)) this.delete(schema);
      const keys = schema.isMultiple
        ? new Set([...(own?.children.keys() ?? []), ...childrenOf(node).keys()])
        : [undefined];
      for (const key of keys) {
        const [part, below] = key === undefined ? [node, own] : [childrenOf(node).get(key), own?.children.get(key)];
        if (key !== undefined && clears(below)) this.delete(schema, key);
        if (part?.kind === "leaf") this.set(part.schema, part.value);
        else if (schema instanceof InteriorSchema && (part || !clears(below)))
          this.enter(schema, key).add({ config: part, marks: below });
      }
    }
  }

  isDeleted(schema: SchemaNode, key?: string): boolean {
    return !this.has(schema, key) && this.#findMarks(schema, key)?.operation === "delete";
  }

  /** Entries are placed in the order in which they stand, so one that is placed anew goes to the end. */
  insert(schema: SchemaNode, key: string, insertion: Insertion): void {
    const entries = this.#siblings(schema, key);
    const entry = entries.get(key);
    entries.delete(key);
    setChild(entries, key, entry);
    this.marksOf(schema, key).insertion = insertion;
  }

  has(schema: SchemaNode, key?: string): boolean {
    const node = this.#children.get(schema.id);
    return key === undefined ? node !== undefined : node?.kind === "collection" && node.children.has(key);
  }

  marksOf(schema: SchemaNode, key?: string): Marks {
    return marksAt(this.#marks, this.pathTo(schema, key));
  }

  /** Lifts a `nocreate` that an earlier part of the template put on a node which this part creates. */
  requireNoLonger(schema: SchemaNode, key?: string): void {
    const marks = this.#findMarks(schema, key);
    if (marks?.operation === "nocreate") marks.operation = undefined;
  }

  /** What has been written at a path from here. */
  peek(path: Path): DataNode | undefined {
    return nodeAt(branch(this.schema, this.#children), path);
  }

  peekMarks(path: Path): Marks | undefined {
    return [...this.path, ...path].reduce<Marks | undefined>((above, step) => above?.children.get(step), this.#marks);
  }

  /** The edit so far, from the root's draft. */
  toEdit(): Edit {
    const tree = branch(this.schema, this.#children);
    return {
      config: asTree(tree, pruned(tree)),
      marks: this.#marks.children.size > 0 || this.#marks.operation ? this.#marks : undefined,
    };
  }

  #findMarks(schema: SchemaNode, key: string | undefined): Marks | undefined {
    if (this.#marks.children.size === 0) return undefined;
    return this.peekMarks(key === undefined ? [schema.id] : [schema.id, key]);
  }

  #siblings(schema: SchemaNode, key: string | undefined): Map<string, DataNode> {
    if (key === undefined) return this.#children;
    let entries = this.#children.get(schema.id);
    if (entries?.kind !== "collection") {
      entries = collection(schema, new Map());
      this.#children.set(schema.id, entries);
    }
    return entries.children as Map<string, DataNode>;
  }

  /** With its first content a container without presence chooses its own case too. */
  #choose(node: DataNode): void {
    removeOtherCases(this.#children, node);
    if (this.#parent && this.schema.isStructural) this.#parent.#choose(this.#node);
  }

  #put(node: DataNode, key: string | undefined): void {
    // An empty container chooses no case.
    if (!(node.schema instanceof InteriorSchema && node.schema.isStructural)) this.#choose(node);
    this.#siblings(node.schema, key).set(key ?? node.schema.id, node);
  }
}
