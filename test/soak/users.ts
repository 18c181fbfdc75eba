import assert from "node:assert/strict";
import { serviceType } from "../../src/kube/kinds/service.ts";
import { eventually } from "../support/system.ts";
import { ORIGINAL } from "./devices.ts";

export const CIRCUITS = serviceType("Circuit", "circuits");
const namespace = "default";
/** Services have the slots below the first, and people the ten from there. */
const [SLOTS, HAND_SLOTS] = [24, 10];
const PATIENCE_SECONDS = 180;

/** Changes services and edits devices at random, and works out with none of our code what each device should then hold. */
export class Users {
  counts = { changes: 0, "edits by hand": 0 };
  /** By slot. A slot is also its service's priority. */
  #services = new Map();
  #byHand;
  #steady = [];

  constructor(client, devices, random, handsRandom) {
    Object.assign(this, { client, devices, random, handsRandom });
    this.#byHand = Object.fromEntries(Object.keys(devices).map((name) => [name, new Map()]));
  }

  get services() {
    return [...this.#services.values()];
  }

  linesOf(device) {
    const here = this.services.filter(({ spec }) => spec.device.includes(device)).map(({ spec }) => spec);
    const greeting = here.sort((a, b) => a.slot - b.slot).findLast((each) => each.greeting)?.greeting ?? ORIGINAL;
    const slots = [...here.map(({ slot, number }) => [slot, number]), ...this.#byHand[device]];
    return this.devices[device].linesFor({ greeting, slots }).sort();
  }

  /**
   * Leaves some services alone until the next call, and tampers only with those. An edit that races with a change of its
   * service may rightly be taken for what was there before, and no oracle could tell.
   */
  chooseSteady() {
    this.#steady = [...this.#services.keys()].filter(() => this.random.below(5) === 0);
  }

  /** A service that comes back has a new name, so that whatever is kept by name shows as a leak. */
  async change() {
    const { below, pick } = this.random;
    const slot = below(SLOTS);
    if (this.#steady.includes(slot)) return;
    const name = this.#services.get(slot)?.name ?? `slot${slot}-${this.counts.changes}`;
    this.counts.changes++;
    if (below(5) === 0) return this.#delete(slot);
    const device = [...new Set([0, 1, 2].map(() => pick(Object.keys(this.devices))))];
    const spec = { slot, device, number: 1 + below(999), greeting: pick([undefined, undefined, `from ${name}`]) };
    this.#services.set(slot, { name, spec });
    const metadata = { name, namespace, annotations: { "yangloom.io/priority": String(slot) } };
    await eventually(() => this.client.apply(CIRCUITS, { metadata, spec }), PATIENCE_SECONDS);
  }

  async editByHand() {
    const { below, pick } = this.handsRandom;
    const owner = below(2) === 0 && this.#services.get(pick(this.#steady))?.spec;
    const [device, slot] = owner
      ? [pick(owner.device), owner.slot]
      : [pick(Object.keys(this.devices)), SLOTS + below(HAND_SLOTS)];
    const number = below(3) === 0 ? undefined : 1000 + below(999);
    if (!owner && number) this.#byHand[device].set(slot, number);
    else if (!owner) this.#byHand[device].delete(slot);
    this.counts["edits by hand"]++;
    await eventually(() => this.devices[device].setByHand(slot, number), PATIENCE_SECONDS);
  }

  async deleteAll() {
    for (const slot of [...this.#services.keys()]) await this.#delete(slot);
  }

  async #delete(slot) {
    const { name } = this.#services.get(slot) ?? {};
    this.#services.delete(slot);
    if (name) await eventually(() => this.client.delete(CIRCUITS, { name, namespace }), PATIENCE_SECONDS);
  }

  async checkDevices() {
    for (const [name, device] of Object.entries(this.devices))
      assert.deepEqual({ [name]: (await device.read()).sort() }, { [name]: this.linesOf(name) });
  }
}
