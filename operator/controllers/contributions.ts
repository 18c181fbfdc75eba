import { ContributionLedgers } from "../../src/fastmap/contribution-ledger.ts";
import { type ContributedEntry, type Contribution, together } from "../../src/fastmap/contributions.ts";
import type { Inventory } from "../../src/fastmap/inventory.ts";
import type { Memory } from "../../src/fastmap/member.ts";
import { holderOf } from "../../src/fastmap/pool.ts";
import type { Cache } from "../../src/kube/cache.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { keyIn, keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { Turns } from "./turns.ts";

/** A service, by its kind and its key. */
export interface Contributor {
  readonly kind: string;
  readonly key: string;
}

const namespaceOf = ({ key }: Contributor): string => splitKeyOf(key).namespace;
const ownerOf = ({ kind, key }: Contributor): string => holderOf(kind, splitKeyOf(key).name);
const idOf = (who: Contributor): string => keyIn(namespaceOf(who), ownerOf(who));

const storedOn = (service: Service | undefined): Contribution | undefined =>
  (service?.status?.memory as Memory | undefined)?.contribution;

/** What has happened to the data that a render under way has read. */
interface Race {
  /** A kind in which another service has written. */
  lostIn?: string;
  /** The kinds of which a resource has changed. */
  readonly outdated: Set<string>;
}

interface ContributionsDeps {
  /** Hears of each entry that has come, gone or changed. */
  readonly onChange: (namespace: string, entry: ContributedEntry, owner: Contributor) => void;
  /** Settles when the caches of all kinds hold what was written before the call. */
  readonly relist: () => Promise<unknown>;
}

/** The data that services have written. A claim counts at once, and is stored before a device can hear of it. */
export class Contributions {
  readonly #deps: ContributionsDeps;
  readonly #ledgers = new ContributionLedgers();
  /** Of these, this process knows more than their status says. */
  readonly #claimants = new Set<string>();
  readonly #renders = new Map<string, Race>();
  readonly #turns = new Turns();
  #catchingUp: Promise<unknown> | undefined;
  /** The last leader's final claims may not have reached our caches. */
  isCaughtUp = false;

  constructor(deps: ContributionsDeps) {
    this.#deps = deps;
  }

  follow(cache: Cache<Service>): void {
    cache.onChange((service, before, after) => {
      if (!storedOn(before) && !storedOn(after)) return;
      const who = { kind: cache.type.kind, key: keyOf(service) };
      if (!this.#claimants.has(idOf(who))) this.#set(who, storedOn(after));
    });
  }

  in(namespace: string): NonNullable<Inventory["contributed"]> {
    return this.#ledgers.in(namespace).contributed;
  }

  heldBy(who: Contributor): Contribution | undefined {
    return this.#ledgers.in(namespaceOf(who)).of(ownerOf(who));
  }

  async catchUp(): Promise<void> {
    this.#catchingUp ??= this.#deps.relist();
    await this.#catchingUp;
    this.isCaughtUp = true;
  }

  /** Something that a service has read, in data of this kind, is no longer so. */
  overtake(who: Contributor, kind: string): void {
    const race = this.#renders.get(idOf(who));
    if (race) race.lostIn = kind;
  }

  /** The same for a resource. That counts only if the service writes in its kind, or a busy kind would starve its readers. */
  outdate(who: Contributor, kind: string): void {
    this.#renders.get(idOf(who))?.outdated.add(kind);
  }

  /**
   * Renders until a render has not been overtaken, and hands that to `use` in the same tick, in which it must make its
   * claim. Those that were overtaken take turns, or of many that come together each would be rendered many times.
   */
  async withFresh<R, T>(
    who: Contributor,
    render: () => Promise<R>,
    wantedBy: (rendered: R) => Contribution | undefined,
    use: (rendered: R) => Promise<T>,
  ): Promise<T> {
    const id = idOf(who);
    const attempt = async (): Promise<{ lostIn: string } | { used: Promise<T> }> => {
      const race: Race = { outdated: new Set() };
      this.#renders.set(id, race);
      try {
        const rendered = await render();
        const lostIn = race.lostIn ?? wantedBy(rendered)?.entries.find(({ kind }) => race.outdated.has(kind))?.kind;
        return lostIn === undefined ? { used: use(rendered) } : { lostIn };
      } finally {
        this.#renders.delete(id);
      }
    };
    let result = await attempt();
    while ("lostIn" in result) result = await this.#turns.take(keyIn(namespaceOf(who), result.lostIn), attempt);
    return result.used;
  }

  /** Says why it cannot have what it wants. */
  judge(who: Contributor, wanted: Contribution | undefined, catalog: Catalog): string | undefined {
    return this.#ledgers.in(namespaceOf(who)).judge(ownerOf(who), wanted, catalog);
  }

  /** What it had stays too, since its devices may still hold what it made of that. */
  claim(who: Contributor, wanted: Contribution | undefined, catalog: Catalog): void {
    if (wanted) this.keepOnly(who, together(this.heldBy(who), wanted, catalog));
  }

  keepOnly(who: Contributor, kept: Contribution | undefined): void {
    if (kept || this.heldBy(who)) this.#claimants.add(idOf(who));
    this.#set(who, kept);
  }

  /** For a service that has gone. */
  forget(who: Contributor, catalog: Catalog): void {
    this.judge(who, undefined, catalog);
    this.#set(who, undefined);
    this.#claimants.delete(idOf(who));
  }

  #set(who: Contributor, contribution: Contribution | undefined): void {
    const namespace = namespaceOf(who);
    for (const entry of this.#ledgers.in(namespace).set(ownerOf(who), contribution))
      this.#deps.onChange(namespace, entry, who);
  }
}
