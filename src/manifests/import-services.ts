import { joinKey } from "../data/tree.ts";
import { qualifiersAt, schemaOfElement } from "../data/xml/read.ts";
import type { Placed } from "../fastmap/instance-tree.ts";
import { idOf } from "../fastmap/member.ts";
import { annotationFor } from "../kube/annotations.ts";
import { Multimap } from "../kube/multimap.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { listed } from "../text/listed.ts";
import { elementOf, elementsOf, textOf, type XmlElement } from "../text/xml.ts";
import { InteriorSchema, type LeafSchema } from "../yang/node.ts";
import { parseInstanceSteps } from "../yang/types/instance-identifier.ts";
import { parseValue, type Qualifiers } from "../yang/types/value.ts";
import { below, markOf } from "./nso-export.ts";

/** One path of a backpointer's `[ /a:b[c='d e'] /a:f ]`. */
const PATH = /(?:\/[^\s/[\]]+(?:\[(?:[^\]'"]|'[^']*'|"[^"]*")*\])*)+/g;

function canonical(key: LeafSchema, text: string, qualifiers?: Qualifiers): string {
  const value = parseValue(key, text, qualifiers);
  return typeof value === "string" ? value : text;
}

function idAt(kind: Kind, keys: readonly string[]): string {
  const { size } = kind.parentKeys;
  return idOf({ kind, parentKeys: keys.slice(0, size), key: joinKey(keys.slice(size)) });
}

/** What NSO has on record about the services of an export, besides their data. Each goes by its id in a stack. */
export class ServiceRecords {
  /** A service may be spread over several files. */
  readonly #elements = new Multimap<string, XmlElement>();
  /** By the service that created them. */
  readonly #created = new Multimap<string, string>();
  readonly #stacked = new Set<string>();
  readonly #catalog: Catalog;
  readonly #diagnostics: Diagnostics;

  constructor(elements: readonly XmlElement[], catalog: Catalog, diagnostics: Diagnostics) {
    this.#catalog = catalog;
    this.#diagnostics = diagnostics;
    const kinds = new Set<Kind>();
    this.#find(catalog.schema.root, elements, [], kinds);
    for (const id of this.#elements.keys()) this.#findCreators(id);
    for (const id of this.#elements.keys()) this.#warnOfUnmarked(id);
    if (this.#stacked.size > 0)
      diagnostics.warn(
        undefined,
        "stacked",
        `${listed([...this.#stacked])}: created by other services, and so no resources of their own`,
      );
    for (const { name } of [...kinds].filter((kind) => catalog.outlineOf(kind)))
      diagnostics.warn(
        undefined,
        "check-service",
        `no plan is imported, so each ${name} goes through its states again, and runs their post-actions`,
      );
  }

  isStacked(placed: Placed): boolean {
    return this.#stacked.has(idOf(placed));
  }

  /** The property lists of its whole stack, and whether it is inactive. */
  annotationsOf(placed: Placed): { annotations?: Record<string, string> } {
    const top = idOf(placed);
    const stack = new Set([top]);
    for (const id of stack) for (const created of this.#created.get(id)) stack.add(created);
    const properties = [...stack].flatMap((id) => {
      const pairs = below(this.#partsOf(id), "private", "property-list", "property").map((each) =>
        ["name", "value"].map((name) => textOf(elementOf(each, name))),
      );
      return pairs.length > 0 ? [[id === top ? "" : id, Object.fromEntries(pairs)]] : [];
    });
    const isInactive = this.#partsOf(top).some((part) => markOf(part, "inactive") !== undefined);
    const annotations = {
      ...(properties.length > 0 && {
        [annotationFor("initial-properties")]: JSON.stringify(Object.fromEntries(properties), undefined, 2),
      }),
      ...(isInactive && { [annotationFor("un-deploy")]: "true" }),
    };
    return Object.keys(annotations).length > 0 ? { annotations } : {};
  }

  #partsOf(id: string): XmlElement[] {
    return [...this.#elements.get(id)];
  }

  #find(parent: InteriorSchema, elements: readonly XmlElement[], above: readonly string[], kinds: Set<Kind>): void {
    for (const element of elements) {
      const schema = schemaOfElement(parent, element);
      if (!(schema instanceof InteriorSchema)) continue;
      const own = schema.keys.map((key) => {
        const given = elementOf(element, key.name);
        return canonical(key, textOf(given), given && qualifiersAt(given, key));
      });
      const [keys, kind] = [[...above, ...own], this.#catalog.kindAt(schema)];
      if (kind?.servicepoint && kind.schema === schema) {
        this.#elements.add(idAt(kind, keys), element);
        kinds.add(kind);
      }
      this.#find(schema, elementsOf(element), keys, kinds);
    }
  }

  /** The service of this export that a path names. NSO writes modules' own prefixes, or in JSON their names. */
  #serviceAt(path: string): string | undefined {
    const { root, modules } = this.#catalog.schema;
    const keys: string[] = [];
    let schema: InteriorSchema = root;
    for (const { prefix, name, predicates } of parseInstanceSteps(path) ?? []) {
      const child = schema.child(name, modules.find(prefix)?.name) ?? schema.child(name);
      if (!(child instanceof InteriorSchema)) return undefined;
      for (const key of child.keys)
        keys.push(canonical(key, predicates.find((each) => each.name === key.name)?.value ?? ""));
      schema = child;
    }
    const kind = this.#catalog.kindAt(schema);
    const id = kind && idAt(kind, keys);
    return id && this.#elements.get(id).size > 0 ? id : undefined;
  }

  /** NSO counts one reference for each service that wrote an entry, and one more if it was there before them. */
  #findCreators(id: string): void {
    const part = this.#partsOf(id).find((each) => markOf(each, "backpointer")?.match(PATH));
    if (!part) return;
    const writers = (markOf(part, "backpointer")?.match(PATH) ?? []).map((path) => this.#serviceAt(path));
    const creators = writers.filter((each): each is string => each !== undefined && each !== id);
    const doubt = writers.includes(undefined)
      ? "a service that is not in the export"
      : Number(markOf(part, "refcounter")) > creators.length && creators.length > 0
        ? `${listed(creators)}, and was there before`
        : undefined;
    if (doubt)
      this.#diagnostics.warn(
        part,
        "check-service",
        `${id} is written by ${doubt}; it is a resource, with those values in its spec`,
      );
    else if (creators.length > 0) {
      this.#stacked.add(id);
      for (const creator of creators) this.#created.add(creator, id);
    }
  }

  /** Without backpointers, an export says only that one service has written to another. */
  #warnOfUnmarked(id: string): void {
    const parts = this.#partsOf(id);
    const paths = [...below(parts, "private", "service-list"), ...below(parts, "directly-modified", "services")];
    for (const other of new Set(paths.map((path) => this.#serviceAt(textOf(path).trim()))))
      if (other && other !== id && this.#partsOf(other).every((part) => markOf(part, "backpointer") === undefined))
        this.#diagnostics.warn(
          this.#partsOf(other)[0],
          "check-service",
          `${id} has created or changed ${other}; to leave out those that it created, export with service meta-data`,
        );
  }
}
