import { changesBetween, rowsOf } from "../code/changes.ts";
import { requireNed } from "../code/contexts.ts";
import { query } from "../code/query.ts";
import { viewOf } from "../code/read-view.ts";
import { writerOf } from "../code/write-view.ts";
import { formatConfig } from "../data/config-file.ts";
import { Cursor } from "../data/cursor.ts";
import { diff, type Within } from "../data/diff.ts";
import { editOf, treeOf } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import { applyInTurn } from "../fastmap/compose.ts";
import { changesIn } from "../fastmap/format-change.ts";
import { loadEdit, storeEdit } from "../fastmap/intent.ts";
import { LiveWorld } from "../fastmap/live-world.ts";
import type { World } from "../fastmap/world.ts";
import { loadedFrom } from "../kube/action-inputs.ts";
import { snapshotOf } from "../kube/snapshot.ts";
import { readExport } from "../manifests/import.ts";
import { conflictAt, requireNoOverlap } from "../manifests/lost-updates.ts";
import { type PlacedWrite, refuseDeviceDeletion, resourceWrites } from "../manifests/resource-writes.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Commit, CommitOptions, Page, QueryOptions, Transaction } from "../sdk/client.d.ts";
import type { Change } from "../sdk/trees.ts";
import { Draft } from "../template/draft.ts";
import { Diagnostics, fail, InputError } from "../text/diagnostic.ts";
import type { Api } from "./api.ts";
import { commitOrReject } from "./commit.ts";
import { Holdings } from "./holdings.ts";
import type { DeviceEdits } from "./live-plan.ts";
import { planWrites } from "./live-plan.ts";
import { NotingWorld, ReadSet } from "./read-set.ts";

function applied(tree: Branch, draft: Draft | undefined): Branch {
  const edit = draft?.toEdit();
  return edit && (edit.marks || edit.config.children.size > 0) ? applyInTurn(tree, [edit]) : tree;
}

function mountOf({ cursor }: World, device: string): Cursor | undefined {
  const [entry] =
    cursor
      .named({ name: "devices", module: "tailf-ncs" })[0]
      ?.lookUp({ name: "device" }, new Map([["name", device]])) ?? [];
  return entry?.named({ name: "config" })[0];
}

const titleOf = ({ type, name }: PlacedWrite): string => `${type.kind.toLowerCase()}/${name}`;

export class ClientTransaction implements Transaction {
  readonly edit: object;
  readonly #api: Api;
  readonly #catalog: Catalog;
  readonly #holdings: Holdings;
  readonly #draft: Draft;
  readonly #deviceDrafts = new Map<string, Draft>();
  readonly #reads = new ReadSet();
  #isSpent = false;

  constructor(api: Api, catalog: Catalog, holdings: Holdings) {
    this.#api = api;
    this.#catalog = catalog;
    this.#holdings = holdings;
    this.#draft = Draft.of(catalog.schema.root);
    this.edit = writerOf(this.#draft);
  }

  get root(): object {
    const world = this.#world();
    world.onMissing = ({ at }) => fail(undefined, "not-fetched", `${at} must be fetched first, by device() or query()`);
    return viewOf(world.cursor) as object;
  }

  get warnings(): readonly string[] {
    return this.#holdings.warnings;
  }

  async device(name: string, ned: string): Promise<{ config: never; edit: never }> {
    requireNed(name, this.#holdings.nedOf(name), ned, this.#catalog);
    const [edit, read] = [writerOf(await this.#draftOf(name)), () => viewOf(mountOf(this.#world(), name) as Cursor)];
    return {
      edit: edit as never,
      get config() {
        return read() as never;
      },
    };
  }

  query(xpath: string, options: QueryOptions = {}): Promise<Page> {
    return query(
      xpath,
      options,
      () => this.#world(),
      (missing) => this.#holdings.fetch(missing),
    );
  }

  async load(text: string, { device, mode = "merge" }: Parameters<Transaction["load"]>[1] = {}): Promise<void> {
    if (device !== undefined) {
      const { schema } = this.#holdings.nedOf(device);
      const { edit } = loadEdit(schema, loadedFrom(schema, { config: text, mode }), { trusted: true });
      return (await this.#draftOf(device)).add(edit);
    }
    const faults = new Diagnostics();
    const config = readExport({ name: "config", text }, this.#catalog, faults);
    if (faults.all.length > 0) throw new InputError(faults.all);
    if (mode === "replace") this.#draft.replaceAll();
    this.#draft.add({ config });
  }

  async save({ device, format = "json" }: Parameters<Transaction["save"]>[0] = {}): Promise<string> {
    if (device !== undefined) await this.#holdings.fetchConfigs([device]);
    if (format === "cli" && (device === undefined || this.#holdings.nedOf(device).protocol !== "cli"))
      fail(undefined, "unknown-format", "only a CLI device has CLI text");
    // This notes it as read.
    const whole = (device === undefined ? this.#world().cursor : mountOf(this.#world(), device))?.whole();
    return formatConfig(device === undefined ? this.#tree : (whole as Branch), format);
  }

  diff(): Change[] {
    const world = this.#storedWorld(this.#holdings);
    const within = (change: Within | undefined, mount?: Cursor): Change[] => {
      const rows = (side: "before" | "after") =>
        rowsOf(
          change ? [mount?.parent?.at(treeOf(change, side), "", mount.schema) ?? Cursor.of(treeOf(change, side))] : [],
        );
      return changesBetween(rows("before"), rows("after"));
    };
    return [
      ...within(diff(this.#holdings.tree, this.#tree)),
      ...this.#deviceChanges.flatMap(([device, change]) => within(change, mountOf(world, device))),
    ];
  }

  async validate(): Promise<string[]> {
    const found = new Diagnostics();
    await planWrites(this.#api, this.#writes, this.#edits, found);
    return found.all.map(({ message }) => message);
  }

  async dryRun(): ReturnType<Transaction["dryRun"]> {
    return changesIn(await planWrites(this.#api, this.#writes, this.#edits, new Diagnostics()));
  }

  async commit({ lock, ...options }: CommitOptions = {}): Promise<Commit> {
    if (this.#isSpent) fail(undefined, "committed", "this transaction has been committed; begin another");
    const [planned, edits] = [this.#writes, this.#edits];
    const present = await Holdings.read(this.#api, this.#catalog);
    await present.fetchConfigs([...this.#holdings.configs.keys()]);
    const writes = planned.map((each) => {
      const current = present.storedAt(each.placed)?.resource;
      const [then, now] = [each.current?.metadata, current?.metadata];
      if (then?.uid !== now?.uid || then?.generation !== now?.generation) conflictAt(titleOf(each));
      return {
        ...each,
        current,
        wanted: each.wanted && { ...(current && snapshotOf(current)), spec: each.wanted.spec },
      };
    });
    this.#requireUnchanged(present, new Set(planned.map(titleOf)));
    const commit = await commitOrReject(this.#api, writes, { ...options, edits, ...(lock && { lock: lock.name }) });
    this.#isSpent = true;
    return commit;
  }

  /** A write that changed nothing when it was made, such as that of a value that was there, may change something now. */
  #requireUnchanged(present: Holdings, planned: ReadonlySet<string>): void {
    const unplanned = resourceWrites(applied(present.tree, this.#draft), present, this.#catalog).find(
      (each) => !planned.has(titleOf(each)),
    );
    if (unplanned) conflictAt(titleOf(unplanned));
    for (const [device, draft] of this.#deviceDrafts) {
      const [then, now] = [this.#holdings, present].map(({ configs }) => configs.get(device)) as [Branch, Branch];
      requireNoOverlap(device, draft.toEdit(), then, now);
    }
    const changed = this.#reads.firstChanged(this.#storedWorld(this.#holdings), this.#storedWorld(present));
    if (changed) conflictAt(changed);
  }

  get #tree(): Branch {
    return applied(this.#holdings.tree, this.#draft);
  }

  get #writes(): PlacedWrite[] {
    refuseDeviceDeletion(this.#draft.toEdit());
    return resourceWrites(this.#tree, this.#holdings, this.#catalog);
  }

  get #deviceChanges(): [string, Within][] {
    return [...this.#deviceDrafts].flatMap(([device, draft]) => {
      const config = this.#holdings.configs.get(device) as Branch;
      const change = diff(config, applied(config, draft));
      return change ? [[device, change]] : [];
    });
  }

  get #edits(): DeviceEdits {
    return this.#deviceChanges.map(([device, change]) => ({ device, ...storeEdit(editOf(change)) }));
  }

  async #draftOf(device: string): Promise<Draft> {
    await this.#holdings.fetchConfigs([device]);
    const draft = this.#deviceDrafts.get(device) ?? Draft.of(this.#holdings.nedOf(device).schema.root);
    this.#deviceDrafts.set(device, draft);
    return draft;
  }

  #world(): LiveWorld {
    const inventory = this.#holdings.inventoryWith(this.#tree, (device, config) =>
      applied(config, this.#deviceDrafts.get(device)),
    );
    return Object.assign(new NotingWorld(this.#catalog, inventory, this.#holdings.sources), { readSet: this.#reads });
  }

  #storedWorld(holdings: Holdings): LiveWorld {
    return new LiveWorld(this.#catalog, holdings.inventoryWith(), holdings.sources);
  }
}
