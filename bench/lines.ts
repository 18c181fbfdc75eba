import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Cache } from "../src/kube/cache.ts";
import { KubeClient } from "../src/kube/client.ts";
import { Connection } from "../src/kube/connection.ts";
import { DEVICES } from "../src/kube/kinds/device.ts";
import { serviceType } from "../src/kube/kinds/service.ts";
import { isReady } from "../src/kube/resource.ts";
import { eventually, example } from "../test/support/system.ts";
import { range } from "./measure.ts";

export const VPWS = serviceType("Vpws", "vpwses");
const NEDS = ["edge-os", "core-os"].map((name) => example(`vpws/packages/${name}`));

/** Each joins a router of the one kind to one of the other, and no two neighbours join the same pair. */
export function line(index, routers) {
  const half = routers / 2;
  const devices = [`edge${index % half}`, `core${(index + Math.floor(index / half)) % half}`];
  const end = devices.map((device, side) => ({ device, "circuit-id": side, port: "0/1", vlan: index + 1 }));
  return { metadata: { name: `line${index}`, namespace: "default" }, spec: { evi: index + 1, end } };
}

/** Brings the lab from one number of simulated routers to another. */
export async function addRouters(lab, client, from, to) {
  const network = await lab.simulate([
    ...range((to - from) / 2, from / 2).flatMap((index) => [`edge${index}=edge-os`, `core${index}=core-os`]),
    ...NEDS.flatMap((ned) => ["-p", ned]),
  ]);
  await lab.apply(network.manifests);
  // kubectl would wait a tenth of a second for each.
  await eventually(async () => {
    await sleep(500);
    assert.equal((await client.list(DEVICES)).items.filter(isReady).length, to);
  }, 300);
  return network;
}

/** Runs a lab with the VPWS example's packages for as long as the work takes. */
export async function withLines(lab, work) {
  try {
    await lab.up();
    await lab.install(example("vpws/packages/vpws"), ...NEDS);
    const client = new KubeClient(new Connection(lab.kubeconfig));
    const services = new Cache(client, VPWS, { onError: console.error });
    await work(lab, client, services).finally(() => {
      services.stop();
      client.connection.reset();
    });
  } finally {
    await lab.down();
  }
}
