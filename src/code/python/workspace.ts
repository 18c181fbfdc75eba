import { Cursor } from "../../data/cursor.ts";
import type { Edit, Insertion } from "../../data/edit.ts";
import { type Path, schemaById } from "../../data/path.ts";
import { branch, childrenOf, type DataNode, instancesIn } from "../../data/tree.ts";
import type { Claim } from "../../fastmap/ownership.ts";
import { nedOfDevice, type World } from "../../fastmap/world.ts";
import { isWritable } from "../../template/apply.ts";
import { Draft } from "../../template/draft.ts";
import { Output } from "../../template/output.ts";
import { fail } from "../../text/diagnostic.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { Overlay } from "./overlay.ts";

/**
 * - `create`: a service's intent;
 * - `modify`: a pre- or post-modification;
 * - `write`: a transaction of its own;
 * - `memory`: a tree with no data beneath it, such as an action's output.
 */
export type Mode = "read" | "create" | "modify" | "write" | "memory";

/** Where writes go, each a draft of the whole tree. */
export interface Drafts {
  readonly output: Output;
  /** The `config false` nodes. */
  readonly state: Draft;
  /** What a service writes to its own configuration. Only that render sees it. */
  readonly own: Draft;
}

export const draftsOf = (root: InteriorSchema): Drafts => ({
  output: new Output(root),
  state: Draft.of(root),
  own: Draft.of(root),
});

export interface Step {
  readonly schema: SchemaNode;
  readonly key: string | undefined;
}

const MOUNT_DEPTH = 4;
const isOfDevice = (path: Path): boolean => path[0] === "tailf-ncs:devices" && path[1] === "tailf-ncs:device";
const isInConfig = (path: Path): boolean => isOfDevice(path) && path[3] === "tailf-ncs:config";
const isInMount = (path: Path): boolean =>
  isInConfig(path) || (isOfDevice(path) && path[3] === "tailf-ncs:live-status");

/** One tree that is both read and written, by paths that go on through a device's `config`. */
export class Workspace {
  readonly mode: Mode;
  drafts: Drafts;
  readonly #world: () => World;

  constructor(mode: Mode, world: () => World, drafts?: Drafts) {
    this.mode = mode;
    this.#world = world;
    this.drafts = drafts ?? draftsOf(this.#root);
  }

  get #root(): InteriorSchema {
    return this.#world().catalog.schema.root;
  }

  revert(): void {
    this.drafts = draftsOf(this.#root);
  }

  /** The schema whose children lie below a path. */
  schemaBelow(path: Path): InteriorSchema {
    const isMount = path.length === MOUNT_DEPTH && isInMount(path);
    return isMount ? this.#nedRootOf(path) : ((this.stepsOf(path).at(-1)?.schema ?? this.#root) as InteriorSchema);
  }

  stepsOf(path: Path): Step[] {
    const steps: Step[] = [];
    for (let index = 0; index < path.length; index++) {
      const parent = index === MOUNT_DEPTH && isInMount(path) ? this.#nedRootOf(path) : steps.at(-1)?.schema;
      const schema = schemaById(parent ?? this.#root, path[index] ?? "");
      steps.push({ schema, key: schema.isMultiple ? path[++index] : undefined });
    }
    return steps;
  }

  /** The nodes at a path, defaults included: one, none, or a list's entries. */
  nodesAt(path: Path): Cursor[] {
    let nodes = [Cursor.of(branch(this.#root), this.#overlay())];
    for (const { schema, key } of this.stepsOf(path)) nodes = nodes[0]?.instances(schema, key) ?? [];
    return nodes;
  }

  /** What has been written at a path. To ask this first keeps a service from depending on all of a device. */
  writtenAt(path: Path): DataNode | undefined {
    const { node, marks } = this.#layersAt(path).at(-1) ?? {};
    return marks?.operation === "nocreate" ? undefined : node;
  }

  /** Whether it is there by more than a default. */
  isSet(path: Path): boolean {
    const { schema, key } = this.stepsOf(path).at(-1) as Step;
    const [parent] = this.nodesAt(path.slice(0, key === undefined ? -1 : -2));
    if (!parent) return false;
    const found =
      this.#overlay().instances(parent, schema, key) ?? instancesIn(childrenOf(parent.data).get(schema.id), key);
    return [...found].length > 0;
  }

  create(path: Path): void {
    if (isOfDevice(path) && path.length === 3 && this.nodesAt(path)[0]) return;
    const [draft, { schema, key }] = this.#above(path);
    const isAgain = key !== undefined && schema.isUserOrdered && draft.isDeleted(schema, key);
    draft.requireNoLonger(schema, key);
    if (schema instanceof InteriorSchema) draft.enter(schema, key);
    else draft.set(schema, key ?? "");
    // An entry that is merely replaced would keep its place.
    if (isAgain) draft.insert(schema, key, { position: "last" });
  }

  set(path: Path, text: string): void {
    const [draft, { schema }] = this.#above(path);
    if (!(schema instanceof LeafSchema && schema.isKey)) draft.set(schema as LeafSchema, text);
    else if (this.nodesAt(path)[0]?.value !== text)
      fail(undefined, "not-writable", `${schema.path} is a key, and cannot be changed`);
  }

  delete(path: Path): void {
    const [draft, { schema, key }] = this.#above(path, true);
    if (schema instanceof LeafSchema && schema.isKey)
      fail(undefined, "not-writable", `${schema.path} is a key, and goes with its entry`);
    if (!draft) return;
    if (key !== undefined) this.#release(path, draft);
    draft.discard(schema, key);
    const isContainer = schema instanceof InteriorSchema && schema.isStructural;
    // On a device it is deleted unseen, since to look would be to depend on it.
    if (this.mode !== "memory" && (isInConfig(path) || isContainer || this.isSet(path))) draft.delete(schema, key);
  }

  /** Makes all that is on the way to a container or entry of a memory tree. */
  reach(path: Path): void {
    if (isInConfig(path)) this.#draftAt(path.slice(0, MOUNT_DEPTH - 1));
    this.#draftAt(path);
  }

  move(path: Path, insertion: Insertion): void {
    const [draft, { schema, key = "" }] = this.#above(path);
    if (!schema.isUserOrdered) fail(undefined, "not-user-ordered", `${schema.path} is not ordered-by user`);
    if (schema instanceof InteriorSchema) this.#draftAt(path);
    else draft.set(schema, key);
    if (insertion.anchor === key) return;
    this.#release(path, draft);
    draft.insert(schema, key, insertion);
  }

  /** Writes the children of a container or entry. */
  add(path: Path, edit: Pick<Edit, "marks"> & { readonly config: DataNode | undefined }): void {
    this.#draftAt(path).add(edit);
  }

  /** For a template, which writes to the output by itself. */
  requireWritable(): void {
    if (this.mode === "read") fail(undefined, "not-writable", "this transaction can only read");
  }

  /** An edit keeps only each entry's last place. So before an entry moves or goes, those placed by it get their places anew. */
  #release(path: Path, draft: Draft): void {
    const { schema, key } = this.stepsOf(path).at(-1) as Step;
    const marks = [...(draft.peekMarks([schema.id])?.children.values() ?? [])];
    if (!schema.isUserOrdered || !marks.some(({ insertion }) => insertion?.anchor === key)) return;
    const others = this.nodesAt(path.slice(0, -1)).filter((each) => each.key !== key);
    for (const [index, { key: own }] of others.entries()) {
      const anchor = others[index - 1]?.key;
      if (draft.has(schema, own))
        draft.insert(schema, own, anchor === undefined ? { position: "first" } : { position: "after", anchor });
    }
  }

  #nedRootOf(path: Path): InteriorSchema {
    return nedOfDevice(this.#world(), path[2] ?? "").schema.root;
  }

  #overlay(): Overlay {
    return new Overlay(this.mode === "memory" ? undefined : this.#world(), (path) => this.#layersAt(path));
  }

  #layersAt(path: Path): Claim[] {
    const { output, state, own } = this.drafts;
    const [drafts, within] = isInConfig(path)
      ? [[output.writtenTo(path[2] ?? "")], path.slice(MOUNT_DEPTH)]
      : [[output.services, state, own], path];
    return drafts
      .map((draft) => ({ node: draft?.peek(within), marks: draft?.peekMarks(within) }))
      .filter(({ node, marks }) => node ?? marks);
  }

  #isOwn(path: Path, steps: readonly Step[]): boolean {
    const { catalog, self, cursor } = this.#world();
    const nearest = steps.map(({ schema }) => catalog.kindAt(schema)).findLast(Boolean);
    return nearest === self?.kind && cursor.path.every((step, index) => path[index] === step);
  }

  #above(path: Path): [Draft, Step];
  #above(path: Path, isDeleting: true): [Draft | undefined, Step];
  #above(path: Path, isDeleting = false): [Draft | undefined, Step] {
    const last = this.stepsOf(path).at(-1) as Step;
    if (isInConfig(path) && path.length === MOUNT_DEPTH)
      fail(undefined, "unsupported", "code cannot delete the whole configuration of a device");
    return [this.#enter(path.slice(0, last.key === undefined ? -1 : -2), path, isDeleting), last];
  }

  #draftAt(path: Path): Draft {
    return this.#enter(path, path, false) as Draft;
  }

  /** Enters a container or entry, in order to write `target` there. To delete makes nothing, so it may find no way. */
  #enter(path: Path, target: Path, isDeleting: boolean): Draft | undefined {
    this.requireWritable();
    const [steps, isOnDevice] = [this.stepsOf(target), isInConfig(target)];
    let [draft, depth] = [this.#topFor(target, steps), isOnDevice ? MOUNT_DEPTH : 0];
    for (const { schema, key } of steps.slice(isOnDevice ? MOUNT_DEPTH - 1 : 0)) {
      depth += key === undefined ? 1 : 2;
      if (depth > path.length) break;
      const [isNew, isThere] = [!draft.has(schema, key), () => this.nodesAt(path.slice(0, depth)).length > 0];
      if (key !== undefined && isNew && this.mode !== "memory") {
        if (!isThere()) fail(undefined, "not-found", `${schema.path} has no entry ${key.replaceAll("\0", " ")}`);
        // A service that writes in an entry which it has only looked up does not become its owner.
        if (isOnDevice && this.mode === "create") draft.marksOf(schema, key).operation = "nocreate";
      } else if (schema.kind === "container" && !schema.isStructural) {
        if (!isDeleting) draft.requireNoLonger(schema);
        else if (isNew && (isOnDevice ? draft.isDeleted(schema) : !isThere())) return undefined;
        else if (isNew && isOnDevice) draft.marksOf(schema).operation = "nocreate";
      }
      draft = draft.enter(schema as InteriorSchema, key);
    }
    return draft;
  }

  #topFor(target: Path, steps: readonly Step[]): Draft {
    const [{ output, state, own }, { mode }, schema = this.#root] = [this.drafts, this, steps.at(-1)?.schema];
    const refuse = (why: string): never =>
      fail(undefined, "unsupported", `code cannot write ${schema.path} here; ${why}`);
    if (isInConfig(target))
      return schema.isConfig
        ? output.device(target[2] ?? "", this.#nedRootOf(target).schema)
        : refuse("it is the device's state");
    if (mode === "memory") return output.services;
    const isOwn = mode !== "write" && this.#isOwn(target, steps);
    if (isOwn && mode === "modify") refuse("a resource is its user's, so keep the value in the property list");
    if (isOwn) return schema.isConfig ? own : state;
    const isDevice = isOfDevice(target) && (mode !== "write" || isInMount(target) || target.length <= 3);
    if (isDevice || !isWritable(schema)) refuse("a Device is a resource, and code writes only its config");
    if (schema.isConfig) return output.services;
    return mode === "write" ? state : refuse("a service writes only its own state");
  }
}
