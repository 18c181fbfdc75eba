import type { Cursor } from "../../src/data/cursor.ts";
import type { Path } from "../../src/data/path.ts";
import type { LiveWorld } from "../../src/fastmap/live-world.ts";
import { CheckedSelector } from "../../src/fastmap/selectors.ts";
import { World } from "../../src/fastmap/world.ts";
import type { ActionTarget } from "../../src/kube/kinds/action.ts";
import { DEVICE_CONFIGS } from "../../src/kube/kinds/device-config.ts";
import type { Targets } from "../../src/kube/kinds/timed.ts";
import { keyIn, type Managed } from "../../src/kube/resource.ts";
import { selects } from "../../src/kube/selector.ts";
import { type Entry, type Roster, withinLimits } from "../../src/kube/timed/roster.ts";
import { fail, InputError } from "../../src/text/diagnostic.ts";
import { compareNaturally } from "../../src/text/names.ts";
import { splitName } from "../../src/text/xml.ts";
import { quoteLiteral } from "../../src/yang/types/instance-identifier.ts";
import type { ActionDeps } from "../actions/context.ts";
import type { Delegate } from "../actions/on-behalf.ts";
import { devicesIn, findSubject } from "../actions/targets.ts";
import { readResource } from "../controllers/instances.ts";
import { ownerOf } from "../watchers/kicks.ts";
import { Reading } from "./reading.ts";

function entryFor(target: ActionTarget): Entry {
  const { service, deviceConfig, devices: [device = ""] = [] } = target;
  const [kind, name] = service
    ? [service.kind, service.name]
    : deviceConfig
      ? [DEVICE_CONFIGS.kind, deviceConfig]
      : ["Device", device];
  return { name: `${kind.toLowerCase()}/${/[\s'"]/.test(name) ? quoteLiteral(name) : name}`, target, state: "Pending" };
}

function entryAt(node: Cursor, world: LiveWorld): Entry {
  const isGroup = node.schema.path === "/tailf-ncs:devices/device-group";
  const target = isGroup ? { groups: node.keys } : ownerOf(node, world);
  const isWhole =
    node.schema.path === "/tailf-ncs:devices/device" || (target.service && world.resourceAt(node)?.top === node);
  return isWhole ? entryFor(target) : { name: node.identity || "/", target, node: node.path, state: "Pending" };
}

function servicesIn(
  { kind, name, selector }: NonNullable<Targets["services"]>[number],
  namespace: string,
  { cluster, kinds }: ActionDeps,
): ActionTarget[] {
  const isConfig = kind === DEVICE_CONFIGS.kind;
  if (!isConfig && !kinds.isSynced(kind))
    fail(undefined, "not-ready", `no Package that is Ready provides the kind ${kind}`);
  const all: Managed[] = isConfig
    ? cluster.configs.values().filter(({ spec }) => !spec.service)
    : (kinds.cacheOf(kind)?.values() ?? []);
  const names =
    name && !selector
      ? [name]
      : all
          .filter(({ metadata }) => metadata.namespace === namespace && selects(selector ?? {}, metadata.labels))
          .map(({ metadata }) => metadata.name)
          .filter((each) => each === (name ?? each));
  return names
    .sort(compareNaturally)
    .map((each) => (isConfig ? { deviceConfig: each } : { service: { kind, name: each } }));
}

/** The targets as they are now, each once. Those that are named keep their order. Throws an InputError. */
export async function selectTargets(owner: Delegate, targets: Targets, deps: ActionDeps): Promise<Roster> {
  const { devices = [], groups, selector, services = [], xpath } = targets;
  const namespace = owner.metadata.namespace ?? "";
  const members = [...devices, ...devicesIn({ groups, selector }, namespace, deps.cluster).sort(compareNaturally)];
  const named = [
    ...members.map((device) => ({ devices: [device] })),
    ...services.flatMap((each) => servicesIn(each, namespace, deps)),
  ];
  const [found = []] = await new Reading(owner, deps).each(xpath ? [xpath] : [], (text, world) =>
    new CheckedSelector(text, world.catalog).nodes(world.cursor).map((node) => entryAt(node, world)),
  );
  if (found instanceof InputError) throw found;
  return withinLimits([...new Map([...named.map(entryFor), ...found].map((each) => [each.name, each])).values()]);
}

export const exists = ({ target }: Entry, namespace: string, deps: ActionDeps): boolean =>
  target.service || target.deviceConfig
    ? findSubject(target, namespace, deps) !== undefined
    : (target.devices ?? []).every((device) => deps.cluster.device(keyIn(namespace, device)));

function pathOf(
  { node, target }: Entry,
  namespace: string,
  deps: ActionDeps,
  { catalog, inventory }: World,
): Path | undefined {
  if (node) return node;
  const subject = target.devices ? undefined : findSubject(target, namespace, deps);
  if (!target.service) {
    const device = target.devices?.[0] ?? subject?.configs[0]?.spec.device;
    return device === undefined ? undefined : ["tailf-ncs:devices", "tailf-ncs:device", device];
  }
  const reading = subject && readResource(target.service.kind, catalog, target.service.name, subject.resource.spec);
  return reading && "instance" in reading ? new World(catalog, inventory, reading.instance).cursor.path : undefined;
}

function walk(from: Cursor | undefined, [id, ...rest]: Path): Cursor | undefined {
  if (!from || id === undefined) return from;
  const [module, name] = splitName(id);
  const schema = from.data.kind === "branch" ? from.data.schema.child(name, module) : undefined;
  return schema && walk(from.instances(schema, schema.isMultiple ? rest.shift() : undefined)[0], rest);
}

/** Where a target's XPath starts. That of a DeviceConfig starts at its device. Throws an InputError. */
export function nodeOf(entry: Entry, namespace: string, deps: ActionDeps, world: LiveWorld): Cursor {
  const path = pathOf(entry, namespace, deps, world);
  return (path && walk(world.cursor, path)) ?? fail(undefined, "not-found", `${entry.name} is not there`);
}
