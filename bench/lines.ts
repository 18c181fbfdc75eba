import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Cache } from "../src/kube/cache.ts";
import { KubeClient } from "../src/kube/client.ts";
import { Connection } from "../src/kube/connection.ts";
import { DEVICES } from "../src/kube/kinds/device.ts";
import { serviceType } from "../src/kube/kinds/service.ts";
import { isReady } from "../src/kube/resource.ts";
import { cpuOf } from "../test/support/gauges.ts";
import { handsOn } from "../test/support/hands.ts";
import { eventually, example } from "../test/support/system.ts";
import { inParallel, range } from "./measure.ts";

export const VPWS = serviceType("Vpws", "vpwses");
/** A prime, so that no router gets one twice. */
const VLANS = 4093;
const NEDS = ["edge-os", "core-os"].map((name) => example(`vpws/packages/${name}`));

/** Each joins a router of the one kind to one of the other, and no two neighbours join the same pair. */
export function line(index, routers) {
  const half = routers / 2;
  const devices = [`edge${index % half}`, `core${(index + Math.floor(index / half)) % half}`];
  const end = devices.map((device, side) => ({ device, "circuit-id": side, port: "0/1", vlan: (index % VLANS) + 1 }));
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

/** Runs a lab with some packages, and a watch on one of their kinds, for as long as the work takes. */
export async function withLab(lab, packages, type, work) {
  try {
    await lab.up();
    await lab.install(...packages);
    const client = new KubeClient(new Connection(lab.kubeconfig));
    const services = new Cache(client, type, { onError: console.error });
    return await work(lab, client, services).finally(() => {
      services.stop();
      client.connection.reset();
    });
  } finally {
    await lab.down();
  }
}

export const withLines = (lab, work) => withLab(lab, [example("vpws/packages/vpws"), ...NEDS], VPWS, work);

/** Gives a way to write a service, and wait until a watch shows that it is Ready as written. */
export function deployer(client, services) {
  const waiting = new Map();
  services.onChange((each) => isReady(each) && waiting.get(each.metadata.name)?.(each));
  const readiness = ({ metadata: { name } }, isAsWritten = () => true) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`${name} did not become Ready`)), 3_600_000).unref();
      waiting.set(name, (each) => isAsWritten(each) && waiting.delete(name) && resolve(clearTimeout(timer)));
    });
  let changes = 0;
  return {
    create: (manifests) =>
      Promise.all([
        ...manifests.map((each) => readiness(each)),
        inParallel(manifests, (each) => client.create(services.type, each)),
      ]),
    change(manifest) {
      const value = `change ${++changes}`;
      const patch = client.patch(services.type, manifest.metadata, { spec: { customer: value } });
      return Promise.all([readiness(manifest, ({ spec }) => spec.customer === value), patch]);
    },
  };
}

/** Reads each router over NETCONF. It must have its lines and no others, each on its VLAN. */
export function checkRouters(network, lines) {
  const wanted = new Map(Object.keys(network).flatMap((name) => (/^(?:edge|core)\d/.test(name) ? [[name, []]] : [])));
  for (const { metadata, spec } of lines)
    for (const { device, vlan } of spec.end) wanted.get(device).push(`${metadata.name} ${vlan}`);
  return inParallel([...wanted], async ([name, expected]) => {
    const held = (await handsOn(network[name]).read()).flatMap(
      (each) => /\[(line\d+)\]\/(?:service-instance=|interface=.*\.)(\d+)$/.exec(each)?.slice(1).join(" ") ?? [],
    );
    assert.deepEqual(held.sort(), expected.sort(), name);
  });
}

/** Until operator and worker take less than a twentieth of a core. */
export const settled = (lab) =>
  eventually(async () => {
    const spent = () => cpuOf(lab).operator + cpuOf(lab).worker;
    const before = spent();
    await sleep(2000);
    assert.ok(spent() - before < 100, "it does not come to rest");
  }, 300);
