import assert from "node:assert/strict";
import { Cache } from "../src/kube/cache.ts";
import { KubeClient } from "../src/kube/client.ts";
import { Connection } from "../src/kube/connection.ts";
import { serviceType } from "../src/kube/kinds/service.ts";
import { isOpen, TRANSACTIONS } from "../src/kube/kinds/transaction.ts";
import { isReady } from "../src/kube/resource.ts";
import { Lab } from "../src/lab/lab.ts";
import { megabytesOf } from "../test/support/gauges.ts";
import { TestLab } from "../test/support/lab.ts";
import { eventually, fileWith, fixture } from "../test/support/system.ts";
import { median, range, report, timed } from "./measure.ts";

const [ENTRIES, SERVICES, ROUNDS] = [100_000, 5000, 60];
const TUNNELS = serviceType("Tunnel", "tunnels");
const namespace = "default";

/** Five leaves each, two of them unlike any other entry's. */
export const largeConfig = () => ({
  "router:profile": [{ name: "gold" }],
  "router:tunnel": range(ENTRIES).map((index) => ({
    name: `hand${index}`,
    number: index % 4096,
    colour: `c${index % 7}`,
    note: `customer ${index}`,
    profile: "gold",
  })),
});

async function measure(lab, client, services, transactions) {
  const { pid } = new Lab(lab.folder).worker;
  const waiting = new Map();
  services.onChange((service) => isReady(service) && waiting.get(`${service.metadata.name}=${service.spec.note}`)?.());
  const set = (name, device, note) =>
    Promise.all([
      new Promise((resolve) => waiting.set(`${name}=${note}`, resolve)),
      client.apply(TUNNELS, { metadata: { name, namespace }, spec: { device: [device], note } }),
    ]);
  let serial = 0;

  /** The median time of a one-leaf change on each device. They take turns. */
  async function changes(...devices) {
    const times = devices.map(() => []);
    for (const _ of range(ROUNDS))
      for (const [index, device] of devices.entries()) {
        times[index].push(await timed(() => set(`on-${device}`, device, `note ${++serial}`)));
        await eventually(() => assert.ok(!transactions.values().some(isOpen)));
      }
    for (const device of devices)
      assert.equal(
        await lab.yangloom("service", "check-sync", `tunnel/on-${device}`),
        `tunnel/on-${device} on ${device}: in sync\n`,
      );
    return times.map(median);
  }

  async function add(name, ...flags) {
    await lab.apply((await lab.simulate([name, "-p", fixture("router"), ...flags])).manifests);
    await lab.ready(`device/${name}`);
  }

  async function compare(what, device, fill) {
    const before = megabytesOf(pid, "VmRSS");
    await fill();
    assert.equal(await lab.yangloom("device", "check-sync", device), `${device}: in sync\n`);
    const [empty, large] = await changes("empty", device);
    report(`a one-leaf change on a device with ${what}`, large, "ms");
    report("  beside an empty device of the same worker", large / empty, "times", 2);
    report("  beside that device when it was the only one", large / alone, "times", 2);
    report("  what it adds to the worker's resident memory", megabytesOf(pid, "VmRSS") - before, "MB", 100);
    report("  the same at the worker's peak", megabytesOf(pid, "VmHWM") - before, "MB");
  }

  await add("empty");
  // The first rounds are slow while the code warms up.
  await changes("empty");
  const [alone] = await changes("empty");
  await compare(`${ENTRIES * 5} leaves`, "leaves", () =>
    add("leaves", "--baseline", `leaves=${fileWith("large.json", JSON.stringify(largeConfig()))}`),
  );
  await compare(`${SERVICES} services`, "services", async () => {
    await add("services");
    for (const batch of range(SERVICES / 250))
      await Promise.all(range(250, batch * 250).map((index) => set(`s${index}`, "services", `customer ${index}`)));
  });
}

export async function benchLarge() {
  const lab = new TestLab();
  try {
    await lab.up();
    await lab.install(fixture("router"), fixture("services"));
    const client = new KubeClient(new Connection(lab.kubeconfig));
    const caches = [TUNNELS, TRANSACTIONS].map((type) => new Cache(client, type, { onError: console.error }));
    await measure(lab, client, ...caches).finally(() => {
      for (const cache of caches) cache.stop();
      client.connection.reset();
    });
  } finally {
    await lab.down();
  }
}
