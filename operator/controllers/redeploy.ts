import type { ServiceStatus } from "../../src/crd/service-crd.ts";
import { priorityOf } from "../../src/kube/annotations.ts";
import type { DeviceConfig } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import type { Kind } from "../../src/package/kinds.ts";
import type { Package } from "../../src/package/package.ts";
import { digestOf } from "../../src/text/digest.ts";
import type { Module } from "../../src/yang/modules/module-set.ts";
import type { SchemaNode } from "../../src/yang/node.ts";
import { changesAny, type Rendered, unchanged } from "./change-set.ts";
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

/** Those of which another version serves than the one that a service's DeviceConfigs were made from. */
export const changedSince = ({ status }: Service, { packages }: Catalog): Package[] =>
  packages.filter((content) =>
    status?.rendered?.packages.some(({ name, digest }) => name === content.name && digest !== digestOfFiles(content)),
  );

/** The packages for whose re-deploy a render must wait. None, where it changes nothing or a user has changed the service. */
export function awaitingRedeploy(
  service: Service,
  rendered: Rendered,
  configs: readonly DeviceConfig[],
  catalog: Catalog,
): string[] {
  const { metadata, status } = service;
  const awaiting = changedSince(service, catalog).filter(({ redeploy }) => redeploy?.policy !== "Immediate");
  const isAsked =
    status?.rendered?.generation !== metadata.generation ||
    configs.some(({ spec }) => (spec.config || spec.operations) && (spec.priority ?? 0) !== priorityOf(metadata));
  return awaiting.length === 0 || isAsked || !changesAny(rendered, configs) ? [] : awaiting.map(({ name }) => name);
}

/**
 * What a service that awaits a re-deploy wants meanwhile. A device that changes its NED cannot wait. One that did so
 * `earlier` goes on with what is in effect, which is the old intent where its migration was called off.
 */
export function heldBut(
  migrating: readonly string[],
  earlier: readonly string[],
  rendered: Rendered,
  configs: readonly DeviceConfig[],
): Rendered {
  const held = unchanged(configs);
  const intents = new Map(held.intents);
  for (const { spec, status } of configs.filter((each) => [...migrating, ...earlier].includes(each.spec.device))) {
    const { digest, sequence, transaction, time, ...inEffect } = status?.committed ?? {};
    const intent = migrating.includes(spec.device) ? rendered.intents.get(spec.device) : digest && inEffect;
    if (intent) intents.set(spec.device, intent);
    else if (digest) intents.delete(spec.device);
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

  clear(): void {
    this.#asked.clear();
  }
}
