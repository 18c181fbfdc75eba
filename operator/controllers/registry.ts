import { byAge } from "../../src/kube/resource.ts";
import { Catalog } from "../../src/package/catalog.ts";
import type { Package } from "../../src/package/package.ts";
import { Diagnostics } from "../../src/text/diagnostic.ts";
import type { Cluster } from "../cluster.ts";
import type { Findings } from "./findings.ts";
import { checkTogether } from "./package-checks.ts";

const areSame = (some: readonly Package[], others: readonly Package[]): boolean =>
  some.length === others.length && some.every((each) => others.includes(each));

/** The versions that serve, as one catalog. Each Package's status says which that is. */
export class Registry {
  catalog = new Catalog([]);
  readonly #cluster: Cluster;
  readonly #findings = new WeakMap<Package, Findings>();
  readonly #listeners: (() => void)[] = [];
  #considered: readonly Package[] = [];

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    for (const cache of [cluster.packages, cluster.chunks]) cache.onChange(() => this.#refresh());
  }

  /** Hears when the catalog, or what is known of any package, has changed. */
  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  /** For a service package. One that was sound is left out when another that it needs has gone. */
  findingsFor(content: Package): Findings | undefined {
    return this.#findings.get(content);
  }

  #refresh(): void {
    const unreadable = new Diagnostics();
    const contents = this.#cluster.packages
      .values()
      .sort(byAge)
      .flatMap((resource) => unreadable.attempt(() => this.#cluster.contentOf(resource)) ?? []);
    if (areSame(contents, this.#considered)) return;
    this.#considered = contents;
    const serving = this.#soundAmong(contents);
    if (!areSame(serving, this.catalog.packages)) this.catalog = new Catalog(serving);
    for (const listener of this.#listeners) listener();
  }

  /** All, if they are sound together. Otherwise one at a time, while more can be added, to find the culprit. */
  #soundAmong(contents: readonly Package[]): Package[] {
    const [sound, services] = [contents.filter(({ ned }) => ned), contents.filter(({ ned }) => !ned)];
    const admit = (...some: Package[]): boolean => {
      const findingsFor = checkTogether([...sound, ...some]);
      for (const content of some) this.#findings.set(content, findingsFor(content));
      return some.every((content) => findingsFor(content).errors.length === 0) && sound.push(...some) > 0;
    };
    if (services.length > 0 && !admit(...services))
      while (services.filter((each) => !sound.includes(each) && admit(each)).length > 0);
    return sound;
  }
}
