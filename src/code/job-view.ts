import { diff } from "../data/diff.ts";
import type { Branch } from "../data/tree.ts";
import { addressOf, type Instance } from "../fastmap/instance.ts";
import type { Placed } from "../fastmap/instance-tree.ts";
import { type Inventory, seenIn } from "../fastmap/inventory.ts";
import { idOf } from "../fastmap/member.ts";
import { readOfInstance } from "../fastmap/reads.ts";
import { withMembers } from "../fastmap/stack.ts";
import { nedOfDevice, World } from "../fastmap/world.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import type { Ned } from "../package/ned.ts";

/** Devices are read anew each time, and with every service's part. */
class WholeWorld extends World {
  override configOf(device: string, ned: Ned): Branch {
    return this.inventory.configOf(device, ned, undefined);
  }
}

/** Each thing as it was when it was first read. */
class Sightings {
  /** Undefined for one that was absent. */
  readonly resources = new Map<string, Branch | undefined>();
  /** Of these, all that are not in `resources` were absent. */
  readonly listed = new Set<Kind>();
  readonly configs = new Map<string, Branch>();

  has(kind: Kind, address: string): boolean {
    return this.listed.has(kind) || this.resources.has(readOfInstance(kind.name, address));
  }

  note(kind: Kind, address: string, data: Branch | undefined): void {
    if (!this.has(kind, address)) this.resources.set(readOfInstance(kind.name, address), data);
  }
}

/** The data as code that may commit sees it: always as it is now. It remembers what it has shown, so that a commit can tell what has changed since. */
export class JobView {
  readonly catalog: Catalog;
  readonly #inventoryNow: () => Inventory;
  /** The latest first. */
  #rounds: [Sightings, ...Sightings[]] = [new Sightings()];
  #members: ReadonlyMap<string, Instance> = new Map();

  constructor(catalog: Catalog, inventoryNow: () => Inventory) {
    this.catalog = catalog;
    this.#inventoryNow = inventoryNow;
  }

  /** To look at without that counting as the job's reading. */
  get present(): World {
    return new WholeWorld(this.catalog, this.#inventoryNow(), undefined);
  }

  /** Begins a job, and gives what answers its questions. It sees `members` of a stack beside the resources. */
  begin(self?: Instance, members: ReadonlyMap<string, Instance> = new Map()): World {
    this.#rounds = [new Sightings()];
    this.#members = members;
    // Data may come with only some of what services have written in it.
    if (self && !members.has(idOf(self)))
      this.#rounds[0].note(self.kind, addressOf(self), self.kind.servicepoint ? self.data : this.#dataNow(self));
    return new WholeWorld(this.catalog, withMembers(this.#noting(), members), self);
  }

  /** For when the code knows that things have changed: what it reads again replaces what it has seen. */
  allowRereading(): void {
    this.#rounds.unshift(new Sightings());
  }

  /** What the job has written itself is no news to it. */
  noteOwn(resources: readonly Placed[], devices: readonly string[]): void {
    const [[round], { present }] = [this.#rounds, this];
    for (const each of resources)
      round.resources.set(readOfInstance(each.kind.name, addressOf(each)), this.#dataNow(each));
    for (const device of devices) round.configs.set(device, present.configOf(device, nedOfDevice(present, device)));
  }

  /** Never, for one that the job has not read. */
  hasChanged(resource: Placed): boolean {
    const [{ kind }, address] = [resource, addressOf(resource)];
    const round = this.#rounds.find((each) => each.has(kind, address));
    if (!round) return false;
    const [then, now] = [round.resources.get(readOfInstance(kind.name, address)), this.#dataNow(resource)];
    return then && now ? diff(then, now) !== undefined : then !== now;
  }

  /** Whether the job sees it only because a service has created it. */
  isStacked(placed: Placed): boolean {
    return this.#members.has(idOf(placed)) && !this.#dataNow(placed);
  }

  configAsRead(device: string): Branch | undefined {
    return this.#rounds.find(({ configs }) => configs.has(device))?.configs.get(device);
  }

  /** With what services have written in it, or code could take a number that one of them has just taken. */
  #dataNow(resource: Placed): Branch | undefined {
    return seenIn(this.#inventoryNow(), resource.kind, addressOf(resource), undefined)[0]?.data;
  }

  #noting(): Inventory {
    const now = this.#inventoryNow;
    return {
      device: (name) => now().device(name),
      devices: () => now().devices(),
      groups: () => now().groups(),
      stateOf: (device, top) => now().stateOf(device, top),
      contributed: (kind, address, reader) => now().contributed?.(kind, address, reader) ?? [],
      operationalAt: (kind, address, part) => now().operationalAt?.(kind, address, part),
      allocate: (request, holder) => now().allocate(request, holder),
      instance: (kind, address) => {
        this.#rounds[0].note(kind, address, seenIn(now(), kind, address, undefined)[0]?.data);
        return now().instance(kind, address);
      },
      instances: (kind) => {
        const [[round], all] = [this.#rounds, [...now().instances(kind)]];
        for (const each of seenIn(now(), kind, undefined, undefined)) round.note(kind, addressOf(each), each.data);
        round.listed.add(kind);
        return all;
      },
      configOf: (device, ned) => {
        const [[{ configs }], config] = [this.#rounds, now().configOf(device, ned, undefined)];
        if (!configs.has(device)) configs.set(device, config);
        return config;
      },
    };
  }
}
