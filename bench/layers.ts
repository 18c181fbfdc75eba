import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { withCluster } from "../src/client/api.ts";
import { Cache } from "../src/kube/cache.ts";
import { serviceType } from "../src/kube/kinds/service.ts";
import { isReady } from "../src/kube/resource.ts";
import { resource, secret, TestLab } from "../test/support/lab.ts";
import { eventually, example, folderWith, yangloom } from "../test/support/system.ts";
import { inParallel, median, range, report, timed } from "./measure.ts";

const [DEVICES, SERVICES, ALONE] = [10, 500, 10];
const [CIRCUITS, ACCESSES] = [serviceType("Circuit", "circuits"), serviceType("Access", "accesses")];
const [EDGE, ACCESS] = [example("vpws/packages/edge-os"), example("layers/lower/access")];

const circuit = (vlan) => ({
  vlan,
  end: ["east", "west"].map((side) => ({ device: `${side}${vlan % DEVICES}`, port: "Gi0/1" })),
});
const access = (side) => (vlan) => ({ vlan, device: `${side}${vlan % DEVICES}`, port: "Gi0/2" });

/** Creates a service for each VLAN, and settles when all are Ready. */
function deploy(lab, type, specOf, vlans) {
  process.env.KUBECONFIG = lab.kubeconfig;
  return withCluster({}, async ({ client, namespace }) => {
    const cache = new Cache(client, type, { onError: () => {} });
    const isDone = (vlan) => [cache.get(`${namespace}/v${vlan}`)].some((each) => each && isReady(each));
    await cache.synced;
    return timed(async () => {
      await inParallel(vlans, (vlan) =>
        client.create(type, { metadata: { name: `v${vlan}`, namespace }, spec: specOf(vlan) }),
      );
      await eventually(() => assert.ok(vlans.every(isDone)), 900);
    }).finally(() => cache.stop());
  });
}

async function measure(upper, lowers) {
  const [layered, direct] = [[], []];
  for (const vlan of range(ALONE, 1)) {
    layered.push(await deploy(upper, CIRCUITS, circuit, [vlan]));
    direct.push(await deploy(lowers.east, ACCESSES, access("east"), [vlan]));
  }
  report("one service across two lower clusters, apply to Ready: median", median(layered), "ms");
  report("  beside one of its parts, applied below", median(layered) / median(direct), "times");

  const [vlans, before] = [range(SERVICES, ALONE + 1), await Promise.all([upper.writes(), lowers.east.writes()])];
  const elapsed = await deploy(upper, CIRCUITS, circuit, vlans);
  const after = await Promise.all([upper.writes(), lowers.east.writes()]);
  const parts = Object.entries(lowers).map(
    ([side, lab]) =>
      () =>
        deploy(lab, ACCESSES, access(side), vlans),
  );
  report(`${SERVICES} such services, apply to all Ready`, elapsed / 1000, "s");
  report("  beside their parts, applied below in turn", elapsed / ((await parts[0]()) + (await parts[1]())), "times");
  report("  API writes above", (after[0] - before[0]) / SERVICES - 1, "each");
  report("  API writes in one lower cluster, dry runs included", (after[1] - before[1]) / SERVICES, "each");
}

export async function benchLayers() {
  const [upper, lowers] = [new TestLab(), { east: new TestLab(), west: new TestLab() }];
  const [ned, networks] = [join(folderWith(), "access-ned"), {}];
  try {
    await upper.up();
    await yangloom("package", "lsa-ned", ned, ACCESS);
    await upper.install(ned, example("layers/upper/circuit"));
    for (const [side, lab] of Object.entries(lowers)) {
      const names = range(DEVICES).map((index) => `${side}${index}`);
      await lab.up();
      await lab.install(EDGE, ACCESS);
      networks[side] = await lab.simulate([...names, "-p", EDGE]);
      await lab.apply(networks[side].manifests);
      await lab.ready("devices", "--all");
      await upper.apply(
        secret(side, { kubeconfig: readFileSync(lab.kubeconfig, "utf8") }),
        resource("Device", side, { ned: "access-ned", lowerCluster: { secretName: side } }),
        ...names.map((name) => resource("Home", name, { cluster: side })),
      );
    }
    await upper.ready("devices", "--all");
    await measure(upper, lowers);
    for (const [side, { folder }] of Object.entries(networks)) {
      const held = await yangloom("netsim", "show", `${side}0`, "--dir", folder);
      assert.equal(held.match(/<dot1q>/g).length, (2 * SERVICES + (side === "east" ? 2 : 1) * ALONE) / DEVICES);
    }
  } finally {
    for (const lab of [upper, ...Object.values(lowers)]) await lab.down();
  }
}
