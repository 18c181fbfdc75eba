import type { CodeCommit } from "../code/effects.ts";
import type { JobView } from "../code/job-view.ts";
import { diff } from "../data/diff.ts";
import { type Edit, listMarks } from "../data/edit.ts";
import { formatPath, nodeAt } from "../data/path.ts";
import { editOf } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import { applyInTurn } from "../fastmap/compose.ts";
import { addressOf, type Instance } from "../fastmap/instance.ts";
import { type Placed, resourcesIn, treeOfInstances } from "../fastmap/instance-tree.ts";
import { loadEdit, type StoredEdit, storeEdit } from "../fastmap/intent.ts";
import { idOf } from "../fastmap/member.ts";
import { readOfConfig, readOfInstance } from "../fastmap/reads.ts";
import { nedOfDevice, type World } from "../fastmap/world.ts";
import type { Service } from "../kube/kinds/service.ts";
import { ancestorsOf, type Kind } from "../package/kinds.ts";
import { fail } from "../text/diagnostic.ts";
import { nameOfPlaced } from "./import.ts";
import { conflictAt, requireNoOverlap } from "./lost-updates.ts";
import { type PlacedWrite, refuseDeviceDeletion, resourceWrites, type Stock } from "./resource-writes.ts";

/** What a transaction of a package's code comes to. */
export interface CommitPlan {
  readonly writes: readonly PlacedWrite[];
  readonly edits: (StoredEdit & { device: string })[];
}

interface Committer {
  resourceOf(instance: Instance): Service | undefined;
  /** Ends when the view shows the change. */
  apply(plan: CommitPlan): Promise<unknown>;
}

/** A transaction against the data as it is at one moment. */
interface Draft extends CommitPlan {
  /** Also those that are given the values which they have: two jobs that both count from 0 to 1 have lost an update. */
  readonly touched: readonly Placed[];
  readonly deviceEdits: ReadonlyMap<string, Edit>;
}

/** Only these need to be put in the tree. */
function isReachedBy({ config, marks }: Edit, { schema, settings }: Kind): boolean {
  const tops = schema.parent ? [ancestorsOf(schema)[0] ?? schema] : (settings ?? []);
  return marks?.operation !== undefined || tops.some(({ id }) => config.children.has(id) || marks?.children.has(id));
}

/** Such a delete would find nothing in the tree of resources, and so pass in silence. */
function refuseServicesData(edit: Edit, kinds: readonly Kind[], stored: Branch, { catalog, inventory }: World): void {
  const deleted = [...listMarks(edit.marks)].filter(
    ([path, { operation }]) => operation === "delete" && !nodeAt(stored, path),
  );
  const layers = deleted[0] ? kinds.flatMap((kind) => inventory.contributed?.(kind, undefined, undefined) ?? []) : [];
  const written = treeOfInstances(layers, catalog);
  for (const [path] of deleted)
    if (nodeAt(written, path))
      fail(
        undefined,
        "commit-failed",
        `${formatPath(catalog.schema.root, path)} belongs to a service; change it there`,
      );
}

function draftOf(request: CodeCommit, { catalog, present }: JobView, resourceOf: Committer["resourceOf"]): Draft {
  const [{ edit }, { inventory }] = [loadEdit(catalog.schema, request.resources, { trusted: true }), present];
  refuseDeviceDeletion(edit);
  const kinds = catalog.kinds.filter((kind) => isReachedBy(edit, kind));
  const stock: Stock = {
    tree: treeOfInstances(
      kinds.flatMap((kind) => [...inventory.instances(kind)]),
      catalog,
    ),
    storedAt(placed) {
      const instance = inventory.instance(placed.kind, addressOf(placed));
      const resource = instance && resourceOf(instance);
      return resource && { instance, resource };
    },
  };
  refuseServicesData(edit, kinds, stock.tree, present);
  const writes = resourceWrites(applyInTurn(stock.tree, [edit]), stock, catalog);
  const named = kinds.flatMap((kind) => resourcesIn(edit.config, kind, catalog));
  const deviceEdits = new Map<string, Edit>();
  const edits = request.devices.flatMap(([device, stored]) => {
    const ned = nedOfDevice(present, device);
    const [config, own] = [present.configOf(device, ned), loadEdit(ned.schema, stored, { trusted: true }).edit];
    deviceEdits.set(device, own);
    const change = diff(config, applyInTurn(config, [own]));
    return change ? { device, ...storeEdit(editOf(change)) } : [];
  });
  return { writes, edits, deviceEdits, touched: [...writes.map(({ placed }) => placed), ...named] };
}

function requireUnchanged({ touched, deviceEdits }: Draft, view: JobView): void {
  const { present } = view;
  const stacked = touched.find((each) => view.isStacked(each));
  if (stacked) fail(undefined, "commit-failed", `${idOf(stacked)} belongs to a service; change it there`);
  const stale = touched.find((each) => view.hasChanged(each));
  if (stale) {
    const name = present.inventory.instance(stale.kind, addressOf(stale))?.name ?? nameOfPlaced(stale);
    conflictAt(`${stale.kind.name.toLowerCase()}/${name}`);
  }
  for (const [device, edit] of deviceEdits) {
    const then = view.configAsRead(device);
    if (then) requireNoOverlap(device, edit, then, present.configOf(device, nedOfDevice(present, device)));
  }
}

/** What a dry run would commit. */
export const planOf = (request: CodeCommit, view: JobView, resourceOf: Committer["resourceOf"]): CommitPlan =>
  draftOf(request, view, resourceOf);

/** The commits of code in one namespace. Those with a resource or a device in common take turns, so each is judged by what the last has left. */
export class CodeCommits {
  readonly #busy = new Map<string, Promise<unknown>>();

  async commit(request: CodeCommit, view: JobView, committer: Committer): Promise<void> {
    const draft = draftOf(request, view, committer.resourceOf);
    const claims = [
      ...draft.touched.map((each) => readOfInstance(each.kind.name, addressOf(each))),
      ...[...draft.deviceEdits.keys()].map(readOfConfig),
    ];
    const rivals = claims.flatMap((claim) => this.#busy.get(claim) ?? []);
    if (rivals.length > 0) return Promise.allSettled(rivals).then(() => this.commit(request, view, committer));
    const turn = this.#apply(draft, view, committer).finally(() => {
      for (const claim of claims) this.#busy.delete(claim);
    });
    for (const claim of claims) this.#busy.set(claim, turn);
    return turn;
  }

  async #apply(draft: Draft, view: JobView, committer: Committer): Promise<void> {
    try {
      requireUnchanged(draft, view);
      if (draft.writes.length + draft.edits.length > 0) await committer.apply(draft);
    } catch (error) {
      view.allowRereading();
      throw error;
    }
    view.noteOwn(draft.touched, [...draft.deviceEdits.keys()]);
  }
}
