import type { ServiceStatus } from "../../src/crd/service-crd.ts";
import { isOn, priorityOf } from "../../src/kube/annotations.ts";
import type { DeviceConfig } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import type { Kind } from "../../src/package/kinds.ts";
import type { Package } from "../../src/package/package.ts";
import { digestOf } from "../../src/text/digest.ts";
import type { Module } from "../../src/yang/modules/module-set.ts";
import type { SchemaNode } from "../../src/yang/node.ts";
import { changesAny, type Rendered, unchanged } from "./change-set.ts";
import { committedIn } from "./memory.ts";
import type { ServiceOutcome } from "./summary.ts";

export type RenderRecord = NonNullable<ServiceStatus["rendered"]>;

const digests = new WeakMap<Package, string>();

function digestOfFiles(content: Package): string {
  const digest = digests.get(content) ?? digestOf([...content.files].map(([path, { text }]) => [path, text]));
  digests.set(content, digest);
  return digest;
}

const modules = new WeakMap<Kind, ReadonlySet<Module>>();

/** Those that define a kind's nodes, and those that they import. */
function modulesBehind(kind: Kind): ReadonlySet<Module> {
  const below = (node: SchemaNode): Module[] => [node.module, ...("members" in node ? node.nodes.flatMap(below) : [])];
  const known = modules.get(kind);
  if (known) return known;
  const found = new Set((kind.settings ?? [kind.schema]).flatMap(below));
  for (const { imports } of found) for (const each of imports) found.add(each);
  modules.set(kind, found);
  return found;
}

/** The packages behind the kinds that a render has touched, and those that only lend templates to others. */
export function recordOf({ metadata }: Service, kinds: readonly string[], catalog: Catalog): RenderRecord {
  const touched = catalog.kinds.filter(({ name }) => kinds.includes(name));
  const owners = new Set(touched.flatMap((kind) => [...modulesBehind(kind)].map((each) => catalog.packageOf(each))));
  const hasSay = (content: Package): boolean =>
    owners.has(content) || !catalog.kinds.some((kind) => kind.package === content);
  return {
    generation: metadata.generation ?? 0,
    packages: catalog.packages
      .filter((content) => !content.ned && hasSay(content))
      .map((content) => ({ name: content.name, digest: digestOfFiles(content) }))
      .sort((a, b) => (a.name < b.name ? -1 : 1)),
  };
}

const otherThan = (versions: RenderRecord["packages"], { packages }: Catalog): Package[] =>
  packages.filter((content) =>
    versions.some(({ name, digest }) => name === content.name && digest !== digestOfFiles(content)),
  );

/** Those of which another version serves than the one that a service's DeviceConfigs were made from. */
export const changedSince = ({ status }: Service, catalog: Catalog): Package[] =>
  otherThan(status?.rendered?.packages ?? [], catalog);

const digestOfWish = ({ spec, metadata }: Service): string => digestOf([spec ?? {}, priorityOf(metadata)]);

/** How a service stood when it was last due, unless a device has taken a change of it since. */
function lastDueOf({ status }: Service, configs: readonly DeviceConfig[]): RenderRecord["lastDue"] {
  const lastDue = status?.rendered?.lastDue;
  return lastDue && lastDue.committed === committedIn(configs) ? lastDue : undefined;
}

/** For a service that is not held. One that is as it was then is simply due no more. */
export function lastDueToKeep(service: Service, configs: readonly DeviceConfig[]): RenderRecord["lastDue"] {
  const lastDue = lastDueOf(service, configs);
  return lastDue?.spec !== digestOfWish(service) || isOn(service.metadata, "un-deploy") ? lastDue : undefined;
}

function inEffect(configs: readonly DeviceConfig[]): Rendered {
  const intents = configs.flatMap(({ spec, status }) => {
    const { digest, sequence, transaction, time, ...intent } = status?.committed ?? {};
    return digest ? [[spec.device, intent] as const] : [];
  });
  return { intents: new Map(intents) };
}

export interface Hold {
  /** The packages for whose re-deploy the render must wait. */
  readonly awaiting: readonly string[];
  /** What the service wants meanwhile. */
  readonly held: Rendered;
  readonly record: RenderRecord;
}

/**
 * None, where a render changes nothing or a user has changed the service. A change that is taken back before any device
 * has it, as after a failed atomic commit, has asked for nothing.
 */
export function holdOn(
  service: Service,
  rendered: Rendered,
  configs: readonly DeviceConfig[],
  catalog: Catalog,
): Hold | undefined {
  const { metadata, status } = service;
  const [last, lastDue] = [status?.rendered, lastDueOf(service, configs)];
  const isAsBefore = lastDue !== undefined && lastDue.spec === digestOfWish(service);
  const packages = (isAsBefore ? lastDue : last)?.packages ?? [];
  const awaiting = otherThan(packages, catalog).filter(({ redeploy }) => redeploy?.policy !== "Immediate");
  const isTakenBack = isAsBefore && !last?.isDue;
  const isAsked =
    last?.generation !== metadata.generation ||
    configs.some(({ spec }) => (spec.config || spec.operations) && (spec.priority ?? 0) !== priorityOf(metadata));
  if (awaiting.length === 0 || (isAsked && !isAsBefore) || !(isTakenBack || changesAny(rendered, configs)))
    return undefined;
  return {
    awaiting: awaiting.map(({ name }) => name),
    held: isTakenBack ? inEffect(configs) : unchanged(configs),
    record: {
      generation: metadata.generation ?? 0,
      packages,
      isDue: true,
      lastDue: { spec: digestOfWish(service), committed: committedIn(configs), packages },
    },
  };
}

/**
 * What a service that awaits a re-deploy wants meanwhile. A device that changes its NED cannot wait. One that did so
 * `earlier` goes on with what is in effect, which is the old intent where its migration was called off.
 */
export function heldBut(
  held: Rendered,
  migrating: readonly string[],
  earlier: readonly string[],
  rendered: Rendered,
  configs: readonly DeviceConfig[],
): Rendered {
  const [intents, committed] = [new Map(held.intents), inEffect(configs).intents];
  for (const { spec, status } of configs.filter((each) => [...migrating, ...earlier].includes(each.spec.device))) {
    const intent = (migrating.includes(spec.device) ? rendered.intents : committed).get(spec.device);
    if (intent) intents.set(spec.device, intent);
    else if (status?.committed) intents.delete(spec.device);
  }
  return { ...held, intents };
}

/** It stays Ready, since its devices hold what was last asked for. */
export function asDue(outcome: ServiceOutcome, packages: readonly string[]): ServiceOutcome {
  const message = `${outcome.message}; a re-deploy is due, for the new version of ${packages.join(", ")}`;
  return { ...outcome, message, ...(outcome.state === "ready" && { reason: "RedeployDue" }) };
}

/** The services of one kind that have been asked to re-deploy. That holds for the versions which served at the time. */
export class Redeploys {
  readonly #asked = new Map<string, Catalog>();

  /** Says whether that is new. */
  ask(key: string, catalog: Catalog): boolean {
    const isNew = !this.isAsked(key, catalog);
    this.#asked.set(key, catalog);
    return isNew;
  }

  isAsked(key: string, catalog: Catalog): boolean {
    return this.#asked.get(key) === catalog;
  }

  forget(key: string): void {
    this.#asked.delete(key);
  }

  clear(): void {
    this.#asked.clear();
  }
}
