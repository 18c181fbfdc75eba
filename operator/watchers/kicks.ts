import type { ActionSpec } from "../../src/client/actions.ts";
import { rowsOf } from "../../src/code/changes.ts";
import type { Cursor } from "../../src/data/cursor.ts";
import type { LiveWorld } from "../../src/fastmap/live-world.ts";
import { deviceAbove } from "../../src/fastmap/owners.ts";
import { CheckedSelector } from "../../src/fastmap/selectors.ts";
import { ACTION_OPERATIONS } from "../../src/kube/action-operations.ts";
import type { ActionTarget } from "../../src/kube/kinds/action.ts";
import type { Kicker } from "../../src/kube/kinds/kicker.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { digestOf } from "../../src/text/digest.ts";
import { asBoolean } from "../../src/xpath/values.ts";
import { aimRun } from "../actions/aim-run.ts";
import { carriedOver, devicesIn, isOnAny, type Seen } from "./seen.ts";

/** A node's digest, or its trigger's truth, which is null until that has been known. Then whose node it is. */
export type Watched = readonly [value: string | boolean | null, owner: ActionTarget];

export function ownerOf(node: Cursor, world: LiveWorld): ActionTarget {
  const resource = world.resourceAt(node);
  if (resource) return { service: { kind: resource.instance.kind.name, name: resource.instance.name } };
  const device = deviceAbove(node);
  return device === undefined ? {} : { devices: [device] };
}

/** What a Kicker sees now, and the nodes whose change counts. At first, nothing has changed. */
export function observe(
  { monitor = "", trigger, triggerType }: Kicker["spec"],
  world: LiveWorld,
  stored: Seen<Watched> | undefined,
): { seen: Seen<Watched>; changed: [path: string, owner: ActionTarget][] } {
  const of = digestOf([monitor, trigger]);
  const earlier = stored?.of === of ? stored : undefined;
  const selector = new CheckedSelector(monitor, world.catalog);
  const test = trigger === undefined ? undefined : new CheckedSelector(trigger, world.catalog, selector);
  const selected = selector.nodes(world.cursor);
  const unknown = devicesIn(world.missing);
  const judge = (node: Cursor): Watched[0] => {
    const missed = world.missing.length;
    const value = test ? asBoolean(test.value(node)) : digestOf([...rowsOf([node])].sort());
    return world.missing.length > missed ? (earlier?.nodes.get(node.identity)?.[0] ?? null) : value;
  };
  const found = new Map(
    selected.map((node): [string, Watched] => [node.identity, [judge(node), ownerOf(node, world)]]),
  );
  const nodes = carriedOver(found, earlier?.nodes ?? new Map(), unknown);
  const counts = (path: string): boolean => {
    const [before = false, after = false] = [earlier?.nodes.get(path)?.[0], nodes.get(path)?.[0]];
    if (!earlier || isOnAny(earlier.unread ?? [], path) || before === null || after === null) return false;
    return before !== after && (after !== false || !test || triggerType !== "Enter");
  };
  return {
    seen: { of, nodes, unread: unknown.filter((device) => !earlier || earlier.unread?.includes(device)) },
    changed: [...new Map([...(earlier?.nodes ?? []), ...nodes])].flatMap(([path, [, owner]]) =>
      counts(path) ? [[path, owner]] : [],
    ),
  };
}

/** The Action for a change at `path`. */
export function actionFor(
  { metadata, spec: { action } }: Kicker,
  path: string,
  owner: ActionTarget,
  catalog: Catalog,
): ActionSpec {
  const { operation, input = {} } = action;
  const needsNone = ACTION_OPERATIONS.get(operation)?.targets.join() === "nothing";
  if (operation !== "run") return { operation, target: action.target ?? (needsNone ? {} : owner), input };
  const { target, name, parameters } = aimRun(String(input.name), action.target ?? owner, catalog);
  // NSO's grouping kicker:action-input-params.
  const cause = parameters.child("kicker-id") && parameters.child("path") && { "kicker-id": metadata.name, path };
  return { operation, target, input: { ...input, name, input: { ...cause, ...(input.input as object | undefined) } } };
}
