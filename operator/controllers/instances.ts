import { describeProblem } from "../../src/data/json/read.ts";
import { addressOf, type Instance, readInstance } from "../../src/fastmap/instance.ts";
import type { Cache } from "../../src/kube/cache.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { Multimap } from "../../src/kube/multimap.ts";
import { byAge, keyIn, keyOf } from "../../src/kube/resource.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { fail } from "../../src/text/diagnostic.ts";

/** A resource as data, or why it is none. */
type Reading = { readonly instance: Instance } | { readonly problems: readonly string[] };

export function readResource(kindName: string, catalog: Catalog, name: string, spec: unknown): Reading {
  const kind = catalog.kind(kindName);
  const read = kind ? readInstance(kind, catalog, name, spec) : [];
  return Array.isArray(read) ? { problems: read.map(describeProblem) } : { instance: read };
}

/** The resources of one kind as data, by their place in the model. */
export class Instances {
  readonly #cache: Cache<Service>;
  readonly #readings = new Map<string, Reading>();
  /** Resource keys by namespace and address; those that cannot be read have no address. */
  readonly #byAddress = new Multimap<string, string>();
  readonly #byNamespace = new Multimap<string, string>();
  readonly #unreadable = new Multimap<string, string>();
  #catalog: Catalog;

  /** `onChange` gets the address of what changed; none where that is unknown, and so could be any. */
  constructor(
    cache: Cache<Service>,
    catalog: Catalog,
    onChange: (
      namespace: string,
      address: string | undefined,
      before: Service | undefined,
      after: Service | undefined,
    ) => void,
  ) {
    this.#cache = cache;
    this.#catalog = catalog;
    cache.onChange((resource, before, after) => {
      if (before?.metadata.generation === after?.metadata.generation && before?.metadata.uid === after?.metadata.uid)
        return;
      const changed = [this.#readings.get(keyOf(resource)), this.#index(resource, after)];
      for (const reading of changed)
        if (reading)
          onChange(
            resource.metadata.namespace ?? "",
            "instance" in reading ? addressOf(reading.instance) : undefined,
            before,
            after,
          );
    });
  }

  use(catalog: Catalog): void {
    this.#catalog = catalog;
    for (const resource of this.#cache.values()) this.#index(resource, resource);
  }

  readingOf(resource: Service): Reading {
    return this.#readings.get(keyOf(resource)) ?? this.#read(resource);
  }

  /** Of several resources with one address, the oldest counts. */
  at(namespace: string, address: string): Instance | undefined {
    const [oldest] = [...this.#byAddress.get(keyIn(namespace, address))]
      .flatMap((key) => this.#cache.get(key) ?? [])
      .sort(byAge);
    const reading = oldest && this.#readings.get(keyOf(oldest));
    return reading && "instance" in reading ? reading.instance : undefined;
  }

  all(namespace: string): Instance[] {
    const readings = [...this.#byNamespace.get(namespace)].map((key) => this.#readings.get(key));
    return readings.flatMap((each) =>
      each && "instance" in each && this.at(namespace, addressOf(each.instance)) === each.instance
        ? [each.instance]
        : [],
    );
  }

  /** To render as if an unreadable resource were absent would take configuration off devices. */
  requireAllReadable(namespace: string): void {
    const [key] = this.#unreadable.get(namespace);
    if (key)
      fail(undefined, "invalid-dependency", `it reads ${this.#cache.type.kind} resources, and ${key} is not valid`);
  }

  #read({ metadata, spec }: Service): Reading {
    return readResource(this.#cache.type.kind, this.#catalog, metadata.name, spec);
  }

  #index(resource: Service, now: Service | undefined): Reading | undefined {
    const [key, namespace] = [keyOf(resource), resource.metadata.namespace ?? ""];
    const file = (reading: Reading | undefined, action: "add" | "delete"): void => {
      if (!reading) return;
      this.#byNamespace[action](namespace, key);
      if ("instance" in reading) this.#byAddress[action](keyIn(namespace, addressOf(reading.instance)), key);
      else this.#unreadable[action](namespace, key);
    };
    const reading = now && this.#read(now);
    file(this.#readings.get(key), "delete");
    file(reading, "add");
    if (reading) this.#readings.set(key, reading);
    else this.#readings.delete(key);
    return reading;
  }
}
