import { describeProblem, type JsonPath } from "../../../src/data/json/read.ts";
import type { Selection } from "../../../src/data/selection.ts";
import { splitKey } from "../../../src/data/tree.ts";
import { type Instance, readInstance } from "../../../src/fastmap/instance.ts";
import type { Service } from "../../../src/kube/kinds/service.ts";
import { Catalog } from "../../../src/package/catalog.ts";
import { ancestorsOf, type Kind } from "../../../src/package/kinds.ts";
import type { Ned } from "../../../src/package/ned.ts";
import { IMPORTS } from "../../../src/package/package.ts";
import type { InteriorSchema } from "../../../src/yang/node.ts";

const catalogs = new WeakMap<Ned, Catalog>();

/** A NED's models as the service package that they are in the lower cluster, which gives the same kinds. */
export function lowerCatalogOf(ned: Ned): Catalog {
  const isOwn = (path: string): boolean => path.endsWith(".yang") && !`/${path}`.includes(`/${IMPORTS}`);
  const files = new Map([...ned.package.files].filter(([path]) => isOwn(path)));
  const catalog = catalogs.get(ned) ?? new Catalog([{ name: ned.package.name, files }], ned.schema);
  catalogs.set(ned, catalog);
  return catalog;
}

/** A resource of the lower cluster as the NED sees it. */
export interface Reading {
  readonly instance: Instance | undefined;
  /** What it has that the NED has no place for, as where the lower package is newer. */
  readonly misfit?: string | undefined;
}

function removeAt(value: unknown, [step, ...rest]: JsonPath): void {
  const parent = value as Record<string, unknown> | undefined;
  if (step === undefined || !parent) return;
  if (rest.length > 0) removeAt(parent[step], rest);
  else if (typeof step === "string") delete parent[step];
}

export function readLower(kind: Kind, catalog: Catalog, { metadata, spec }: Service): Reading {
  const whole = readInstance(kind, catalog, metadata.name, spec);
  if (!Array.isArray(whole)) return { instance: whole };
  const known = structuredClone(spec);
  for (const { path } of whole) removeAt(known, path);
  const part = readInstance(kind, catalog, metadata.name, known);
  return {
    instance: Array.isArray(part) ? undefined : part,
    misfit: whole.map(describeProblem)[0],
  };
}

/** For each part of a selection, the first keys that the resources of one kind which it touches have. */
export function keysIn(selection: Selection | undefined, { schema }: Kind): string[][] {
  const walk = (part: Selection | undefined, [step, ...rest]: readonly InteriorSchema[]): string[][] => {
    if (!step || !part?.children) return [[]];
    const next = part.children.get(step.id);
    if (!next) return [];
    if (!step.isMultiple) return walk(next, rest);
    // The others of a list in the user's order say where one goes.
    if (!next.children || step.isUserOrdered) return [[]];
    return [...next.children].flatMap(([key, entry]) => walk(entry, rest).map((keys) => [...splitKey(key), ...keys]));
  };
  return walk(selection, schema.parent ? [...ancestorsOf(schema), schema] : []);
}
