import { selectionAt } from "../data/at-path.ts";
import { applyDiff, diff, reverse, type Within } from "../data/diff.ts";
import { applyEdits } from "../data/edit.ts";
import { type JsonObject, writeJson } from "../data/json/write.ts";
import { parsePath } from "../data/path.ts";
import { select } from "../data/selection.ts";
import { editOf, loadChange, treeOf } from "../data/stored-change.ts";
import { type Branch, branch } from "../data/tree.ts";
import { readInstance } from "../fastmap/instance.ts";
import { storeEdit } from "../fastmap/intent.ts";
import type { InputOf } from "../kube/action-operations.ts";
import { OPTION_ANNOTATIONS } from "../kube/annotations.ts";
import { isOnTrial, isOpen, phaseOf, type Transaction } from "../kube/kinds/transaction.ts";
import { Multimap } from "../kube/multimap.ts";
import { digestOfSnapshot, type Snapshot, snapshotOf } from "../kube/snapshot.ts";
import type { ResourceChange } from "../kube/transaction-record.ts";
import type { Catalog } from "../package/catalog.ts";
import { fail } from "../text/diagnostic.ts";
import { digestOf } from "../text/digest.ts";
import { listed } from "../text/listed.ts";
import type { InteriorSchema } from "../yang/node.ts";
import { type Api, inParallel } from "./api.ts";
import { catalogOf, intentTypes } from "./discovery.ts";
import { type Details, detailsOf, findTransaction, listTransactions, schemaOfNed } from "./history.ts";
import type { Write } from "./writes.ts";

/** A part of what Transactions have changed: one resource or device, and perhaps a node in that. */
interface Scope {
  readonly kind: string;
  readonly name: string;
  readonly path: string;
}

interface Rollback {
  readonly writes: readonly Write[];
  /** The reverse of direct edits. */
  readonly edits: NonNullable<InputOf<"commit">["edits"]>;
  readonly warnings: readonly string[];
}

export function parseScope(text: string): Scope {
  const [, kind, name = "", path = "/"] = /^([^/]+)\/([^/]+)(\/.*)?$/s.exec(text) ?? [];
  return kind
    ? { kind: kind.toLowerCase(), name, path }
    : fail(undefined, "bad-path", `write the path as KIND/NAME[/field] or device/NAME[/module:node], not "${text}"`);
}

const GITOPS_MARKS = [
  ["Flux", /^(?:kustomize|helm)\.toolkit\.fluxcd\.io\/name$/],
  ["Argo CD", /^argocd\.argoproj\.io\/(?:instance|tracking-id)$/],
  ["Helm", /^meta\.helm\.sh\/release-name$/],
] as const;

export function gitOpsWarning({ type, name, current, wanted }: Write): string[] {
  const marks = Object.keys({
    ...current?.metadata.labels,
    ...current?.metadata.annotations,
    ...wanted?.labels,
    ...wanted?.annotations,
  });
  const [tool] = GITOPS_MARKS.find(([, pattern]) => marks.some((mark) => pattern.test(mark))) ?? [];
  return tool
    ? [
        `${tool} manages ${type.kind.toLowerCase()}/${name}, and will apply the change again; revert it at its source too`,
      ]
    : [];
}

/** The part of a change that lies at a path. */
function narrowed(change: Within | undefined, path: string): Within | undefined {
  if (!change || path === "/") return change;
  const root = change.after.schema as InteriorSchema;
  const selection = selectionAt(root, parsePath(root, path));
  return diff(select(treeOf(change, "before"), selection), select(treeOf(change, "after"), selection));
}

/** `spec` with one change undone, by the model, so that what came later stays. */
function undoneSpec(
  spec: unknown,
  { kind: kindName, name, before, after }: ResourceChange,
  path: string,
  catalog: Catalog,
): unknown {
  const kind =
    catalog.kind(kindName) ??
    fail(
      undefined,
      "cannot-undo",
      `only all of ${kindName.toLowerCase()}/${name} can be rolled back, and only from its latest change`,
    );
  const dataOf = (json: unknown): Branch => {
    const instance = readInstance(kind, catalog, name, json);
    return Array.isArray(instance)
      ? fail(
          undefined,
          "cannot-undo",
          `${kindName.toLowerCase()}/${name} no longer fits its model: ${instance[0]?.message}`,
        )
      : instance.data;
  };
  const [present, given] = [dataOf(spec), spec as JsonObject];
  const undone = writeJson(
    applyDiff(present, narrowed(diff(dataOf(after?.spec), dataOf(before?.spec)), path)),
    "manifest",
  );
  const others = Object.entries(given).filter(([field]) => kind.parentKeys.has(field) || field === kind.positionField);
  const isImplied = (field: string): boolean =>
    !Object.hasOwn(given, field) && kind.schema.keys.some((key) => key.name === field);
  return Object.fromEntries([...others, ...Object.entries(undone).filter(([field]) => !isImplied(field))]);
}

function undone(
  present: Snapshot | undefined,
  change: ResourceChange,
  path: string,
  isExact: boolean,
  catalog: Catalog,
): Snapshot | undefined {
  const { kind, name, before, after } = change;
  if (path !== "/" && !(present && before && after))
    fail(
      undefined,
      "cannot-undo",
      `${kind.toLowerCase()}/${name} was created or deleted, so only all of it can be rolled back`,
    );
  // What has been deleted, or made anew, since then stays so unless that is rolled back too.
  if (!present || !before || !after) return isExact || !before || (!after && !present) ? before : present;
  const isWhole = path === "/" && (isExact || digestOf(present.spec) === digestOf(after.spec));
  const options = OPTION_ANNOTATIONS.filter(
    (option) => path === "/" && (isExact || before.annotations?.[option] !== after.annotations?.[option]),
  );
  const annotations = Object.fromEntries([
    ...Object.entries(present.annotations ?? {}).filter(([option]) => !options.includes(option)),
    ...Object.entries(before.annotations ?? {}).filter(([option]) => options.includes(option)),
  ]);
  return { ...present, annotations, spec: isWhole ? before.spec : undoneSpec(present.spec, change, path, catalog) };
}

async function writesFor(
  api: Api,
  history: readonly Details[],
  scope: Scope | undefined,
  isExact: boolean,
  catalog: Catalog,
): Promise<Write[]> {
  const types = await intentTypes(api);
  const byResource = new Multimap<string, ResourceChange>();
  for (const change of history.flatMap(({ record }) => record.resources))
    byResource.add(`${change.kind}/${change.name}`, change);
  const writes = await inParallel([...byResource.keys()], async (key): Promise<Write[]> => {
    const [kind, name = ""] = key.split("/");
    const type =
      types.find((each) => each.kind === kind) ??
      fail(undefined, "unknown-kind", `the cluster no longer has the kind ${kind}`);
    if (scope && !(scope.name === name && [type.plural, type.kind.toLowerCase()].includes(scope.kind))) return [];
    const current = await api.client.get(type, { namespace: api.namespace, name });
    const present = current && snapshotOf(current);
    const wanted = [...byResource.get(key)].reduce(
      (now, change) => undone(now, change, scope?.path ?? "/", isExact, catalog),
      present,
    );
    return digestOfSnapshot(wanted) === digestOfSnapshot(present) ? [] : [{ type, name, current, wanted }];
  });
  return writes.flat();
}

function editsFor(history: readonly Details[], scope: Scope | undefined, catalog: Catalog): Rollback["edits"] {
  const byDevice = new Multimap<string, Within>();
  for (const { transaction, changes } of history)
    for (const [device, { ned, direct }] of phaseOf(transaction) === "Committed" ? changes : []) {
      const isChosen = !scope || (/^devices?$/.test(scope.kind) && scope.name === device);
      const change =
        isChosen && direct && narrowed(loadChange(schemaOfNed(catalog, ned).root, direct), scope?.path ?? "/");
      if (change) byDevice.add(device, change);
    }
  return [...byDevice.keys()].flatMap((device) => {
    const newestFirst = [...byDevice.get(device)];
    const empty = branch(newestFirst[0]?.after.schema as InteriorSchema);
    // All that the changes have left, and then what was there before them.
    const latest = newestFirst.reduceRight(
      (tree, change) => applyDiff(applyEdits(tree, [{ config: treeOf(change, "before") }]), change),
      empty,
    );
    const change = diff(
      latest,
      newestFirst.reduce((tree, each) => applyDiff(tree, reverse(each)), latest),
    );
    return change ? { device, ...storeEdit(editOf(change)) } : [];
  });
}

/** What undoes one Transaction, or it and all later ones. A failed one has changed no device, but its resources may still be applied. */
export async function planRollback(
  api: Api,
  name: string,
  isSelective: boolean,
  scope: Scope | undefined,
): Promise<Rollback & { readonly target: Transaction }> {
  const all = await listTransactions(api);
  const target = findTransaction(all, name);
  if (isOpen(target))
    fail(
      undefined,
      "not-finished",
      `${target.metadata.name} is ${phaseOf(target)}${isOnTrial(target) ? "; cancel takes it back" : ""}`,
    );
  const isExact = !isSelective && phaseOf(target) === "Committed";
  const later = all.filter(
    (each) => isExact && each.spec.sequence > target.spec.sequence && phaseOf(each) === "Committed",
  );
  const history = await inParallel([target, ...later].reverse(), (each) => detailsOf(api, each));
  const neds = new Set(
    history.flatMap(({ changes }) => [...changes.values()].flatMap(({ ned, direct }) => (direct ? ned : []))),
  );
  const catalog = await catalogOf(
    api,
    [],
    ({ metadata, spec }) => !spec.ned || !isExact || scope !== undefined || neds.has(metadata.name),
  );
  const writes = await writesFor(api, history, scope, isExact, catalog);
  const isOpaque = ({ record, changes }: Details): boolean =>
    record.resources.length === 0 && [...changes.values()].some(({ device, direct }) => device && !direct);
  const opaque = history
    .filter((each) => !scope && isOpaque(each) && each.transaction.spec.members.length > 0)
    .map(({ transaction }) => transaction.metadata.name);
  const warnings = [
    ...writes.flatMap(gitOpsWarning),
    ...(opaque.length > 0
      ? [`${listed(opaque)} came of a changed package or device, not of a resource, and stays`]
      : []),
  ];
  const reconciles = history.filter(({ record }) => Object.values(record.operations).some((each) => each?.reconcile));
  for (const { transaction } of reconciles)
    warnings.push(
      `${transaction.metadata.name} is a reconcile, which stays: what it made a service's own goes with that service`,
    );
  return { target, writes, edits: editsFor(history, scope, catalog), warnings };
}

export const describeUndoing = ({ type, name, current, wanted }: Write): string =>
  `${type.kind.toLowerCase()}/${name} is to be ${wanted ? (current ? "restored" : "created again") : "deleted"}`;
