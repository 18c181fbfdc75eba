import { Catalog } from "../package/catalog.ts";
import { checkPackages } from "../package/check.ts";
import { modelsOf, type Package } from "../package/package.ts";
import { fail, isError } from "../text/diagnostic.ts";
import { formatLocation, positionOf } from "../text/source.ts";
import { type Incompatibility, incompatibilities } from "../yang/changes/changes.ts";
import { type PackageOptions, prepareForLarge, readPackages } from "./inputs.ts";
import { conclude, print, printable } from "./output.ts";

/** A kind's name follows from the names around it, so it can change where its node has not. */
function renamedKinds(old: Catalog, now: Catalog): Incompatibility[] {
  return old.kinds.flatMap((kind) => {
    const found = now.kinds.find((each) => each.schema.path === kind.schema.path && !each.settings === !kind.settings);
    if (!found || now.kind(kind.name)) return [];
    const message = `its kind was ${kind.name}, and is now ${found.name}`;
    return {
      path: kind.schema.path || "/",
      code: "kind-renamed",
      message,
      at: (found.settings?.[0] ?? found.schema).statement,
    };
  });
}

/** The id follows the package's name and version, unless it is stated. */
function changedId(old: Package, now: Package): Incompatibility[] {
  const [source] = [...modelsOf(now), ...modelsOf(old)];
  if (!old.ned || !now.ned || old.ned.id === now.ned.id || old.name !== now.name || !source) return [];
  const message = `its ned-id was ${old.ned.id}, and is now ${now.ned.id}`;
  return [{ path: now.name, code: "ned-id-changed", message, at: { source, offset: 0 } }];
}

function changesBetween(old: Package, now: Package, others: readonly Package[]): Incompatibility[] {
  if (!old.ned !== !now.ned) fail(undefined, "not-comparable", "one is a NED and the other a service package");
  prepareForLarge([old, now]);
  const [before, after] = [old, now].map((content) => {
    conclude(checkPackages([content, ...others]).filter(isError));
    return new Catalog([content, ...others]);
  }) as [Catalog, Catalog];
  const [oldSchema, schema] = [before, after].map((each) => (old.ned && each.neds[0] ? each.neds[0] : each).schema);
  return oldSchema && schema ? [...incompatibilities(oldSchema, schema), ...renamedKinds(before, after)] : [];
}

export function run(oldFolder: string, newFolder: string, options: PackageOptions & { output: "text" | "json" }): void {
  const read = (folders: readonly string[]): Package[] => readPackages(folders, options, { withCode: false });
  const [old, now] = [oldFolder, newFolder].flatMap((folder) => read([folder])) as [Package, Package];
  const others = read(options.package ?? []).filter(({ name }) => name !== old.name && name !== now.name);
  const changes = [...changedId(old, now), ...changesBetween(old, now, others)];
  if (options.output === "json") {
    const listed = changes.map(({ at, ...change }) => ({ ...change, file: at.source.name, ...positionOf(at) }));
    print(`${JSON.stringify({ incompatible: listed }, undefined, 2)}\n`);
  } else {
    for (const { at, path, message, code } of changes)
      print(`${formatLocation(at)}: ${path}: ${printable(message)} [${code}]\n`);
    print(`${changes.length || "no"} incompatible change${changes.length === 1 ? "" : "s"}\n`);
  }
  if (changes.length > 0) process.exitCode = 1;
}
