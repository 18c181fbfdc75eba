import { formatJsonPath, type JsonPath } from "../../../src/data/json/read.ts";
import type { Selection } from "../../../src/data/selection.ts";
import { joinKey, splitKey } from "../../../src/data/tree.ts";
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
    misfit: whole.map(({ path, message }) => `${formatJsonPath(["spec", ...path])}: ${message}`)[0],
  };
}

/** Of the resources of one kind that a selection touches. Undefined where that may be any. */
export function addressesIn(selection: Selection | undefined, { schema }: Kind): string[] | undefined {
  const steps: InteriorSchema[] = schema.parent ? [...ancestorsOf(schema), schema] : [];
  let found = [{ below: selection, keys: [] as string[] }];
  for (const step of steps) {
    if (found.some(({ below }) => !below?.children)) return undefined;
    found = found.flatMap(({ below, keys }) => {
      const next = below?.children?.get(step.id);
      return next ? [{ below: next, keys }] : [];
    });
    if (!step.isMultiple) continue;
    // The others of a list in the user's order say where one goes.
    if (found.some(({ below }) => !below?.children || step.isUserOrdered)) return undefined;
    found = found.flatMap(({ below, keys }) =>
      [...(below?.children ?? [])].map(([key, entry]) => ({ below: entry, keys: [...keys, ...splitKey(key)] })),
    );
  }
  return found.map(({ keys }) => joinKey(keys));
}
