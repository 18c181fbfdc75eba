import { parseTemplates } from "../template/parse.ts";
import type { Callback, Template } from "../template/syntax.ts";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import type { Source } from "../text/source.ts";
import { didYouMean } from "../text/suggest.ts";
import type { Module } from "../yang/modules/module-set.ts";
import { builtInShelf, type Shelf, shelfOfSources } from "../yang/modules/shelves.ts";
import type { SchemaNode } from "../yang/node.ts";
import { Schema } from "../yang/schema.ts";
import { findKinds, type Kind } from "./kinds.ts";
import { findNed, Ned } from "./ned.ts";
import type { Outline } from "./outlines.ts";
import { bareName, findOutlines } from "./outlines.ts";
import { importsOf, modelsOf, type Package, templatesOf } from "./package.ts";

/** Put off until an import needs it: indexing a large NED takes a while. */
function lazyShelf(sources: () => Source[]): Shelf {
  let shelf: Shelf | undefined;
  return (name) => {
    if (/^(?:tailf-(?:ncs|common)|ietf-(?:inet|yang)-types)$/.test(name)) return [];
    shelf ??= shelfOfSources(sources());
    return shelf(name);
  };
}

/** The service packages share one schema, since they refer to and augment each other. */
export function compileServices(packages: readonly Package[], strict = false): Schema {
  const services = packages.filter(({ ned }) => !ned);
  const neds = packages.filter(({ ned }) => ned);
  const shelves = [
    shelfOfSources(services.flatMap(importsOf)),
    lazyShelf(() => neds.flatMap((ned) => [...modelsOf(ned), ...importsOf(ned)])),
  ];
  const models = services.flatMap(modelsOf);
  // Templates and code need these even where no model imports them.
  const writesKickers = services.some(({ files }) =>
    [...files.values()].some(({ text }) => /data[-_]kicker/.test(text)),
  );
  const builtIn = ["tailf-ncs", ...(writesKickers ? ["tailf-kicker"] : [])]
    .filter((name) => shelfOfSources(models)(name).length === 0)
    .flatMap((name) => builtInShelf(name).map(({ source }) => source));
  return new Schema([...models, ...builtIn], { shelves, strict });
}

/** A set of packages, ready for use. `checkPackages` finds their faults. */
export class Catalog {
  readonly packages: readonly Package[];
  readonly neds: readonly Ned[];
  readonly schema: Schema;
  readonly kinds: readonly Kind[];
  readonly templates: readonly Template[];
  /** Those of the templates and the plan outlines. */
  readonly diagnostics = new Diagnostics();
  readonly #owners = new Map<Source, Package>();
  readonly #templates = new Map<Package, readonly Template[]>();
  readonly #outlines: ReadonlyMap<string, Outline>;
  readonly #boundaries = new Map<SchemaNode, Kind>();

  /** A lower cluster's models have a schema already, which is their NED's. */
  constructor(packages: readonly Package[], schema = compileServices(packages)) {
    this.packages = packages;
    this.neds = packages.flatMap((content) => Ned.of(content) ?? []);
    this.schema = schema;
    const services = packages.filter(({ ned }) => !ned);
    for (const content of services) for (const source of modelsOf(content)) this.#owners.set(source, content);
    this.kinds = findKinds(this.schema, (module) => this.packageOf(module));
    for (const kind of this.kinds) for (const node of kind.settings ?? [kind.schema]) this.#boundaries.set(node, kind);
    const findModule = this.#findModule.bind(this);
    for (const content of services)
      this.#templates.set(content, parseTemplates(templatesOf(content), findModule, this.diagnostics));
    this.templates = [...this.#templates.values()].flat();
    const modules = [...this.schema.modules.byName.values()].filter((module) => this.packageOf(module));
    this.#outlines = findOutlines(this.schema, modules, this.diagnostics);
  }

  /** Undefined unless it is a staged service. */
  outlineOf({ servicepoint }: Kind): Outline | undefined {
    return servicepoint && this.#outlines.get(servicepoint.argument);
  }

  templateOfStage({ servicepoint }: Kind, type: string, state: string): Template | undefined {
    return this.templates.find(
      ({ stage }) =>
        stage &&
        stage.servicepoint === servicepoint?.argument &&
        bareName(stage.type ?? type) === type &&
        bareName(stage.state) === state,
    );
  }

  /** The service package that has a module. */
  packageOf({ files: [file] }: Module): Package | undefined {
    return file && this.#owners.get(file.source);
  }

  /** A package's own, or else any that has the name, as in NSO. */
  templateNamed(content: Package, name: string): Template {
    const all = [...(this.#templates.get(content) ?? []), ...this.templates];
    return (
      all.find((each) => each.name === name) ??
      fail(
        undefined,
        "no-template",
        `there is no template "${name}"${didYouMean(
          name,
          all.map((each) => each.name),
        )}`,
      )
    );
  }

  ned(name: string): Ned | undefined {
    return findNed(this.neds, name);
  }

  /** The name of the module that a prefix means in an expression over services and devices alike. */
  moduleNameOf(prefix: string): string | undefined {
    return (
      this.schema.modules.find(prefix)?.name ??
      this.neds.map(({ schema }) => schema.modules.find(prefix)?.name).find(Boolean)
    );
  }

  kind(name: string): Kind | undefined {
    return this.kinds.find((kind) => kind.name === name);
  }

  /** The kind whose resources hold this node, if the node is where one begins. */
  kindAt(node: SchemaNode): Kind | undefined {
    return this.#boundaries.get(node);
  }

  /** For a `config false` node that lies in no other kind. */
  stateKindOf({ module }: SchemaNode): Kind | undefined {
    return this.kinds.find(({ stateOf }) => stateOf === module);
  }

  templateOf({ servicepoint }: Kind, callback: Callback): Template | undefined {
    return (
      servicepoint &&
      this.templates.find((each) => each.servicepoint === servicepoint.argument && each.callback === callback)
    );
  }

  #findModule(prefix: string, namespace: string | undefined): string | undefined {
    for (const owner of [this, ...this.neds]) {
      const { modules } = owner.schema;
      const module = namespace === undefined ? modules.find(prefix) : modules.byNamespace.get(namespace);
      if (module) return module.name;
    }
    // It may be that of a NED which is not installed, in a branch that no device takes.
    return prefix;
  }
}
