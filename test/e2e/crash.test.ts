import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { KubeClient } from "../../src/kube/client.ts";
import { Connection } from "../../src/kube/connection.ts";
import { DEVICE_CONFIGS } from "../../src/kube/kinds/device-config.ts";
import { serviceType } from "../../src/kube/kinds/service.ts";
import { isOpen, TRANSACTIONS } from "../../src/kube/kinds/transaction.ts";
import { Lab } from "../../src/lab/lab.ts";
import { conditionOf, TestLab } from "../support/lab.ts";
import { startRouter } from "../support/netconfd.ts";
import { describeWith } from "../support/peers.ts";
import { eventually, fixture } from "../support/system.ts";
import { Victim } from "../support/victim.ts";

const TUNNELS = serviceType("Tunnel", "tunnels");
const [namespace, _SYSTEM] = ["default", "yangloom-system"];
const ORIGINAL = '<system xmlns="urn:test:router"><motd>original</motd></system>';
/** More than any change takes. */
const MOST_STEPS = 80;

describeWith(["netconfd"], "a crash at each step of the protocol", function () {
  const lab = TestLab.forSuite(this);
  this.timeout(900_000);
  let [client, devices, operator, worker] = [];
  let round = 0;

  const address = () => ({ namespace, name: `t${round}` });
  const create = () =>
    client.create(TUNNELS, { metadata: { ...address() }, spec: { device: Object.keys(devices), motd: "ours" } });
  const remove = () => client.delete(TUNNELS, address());

  /** Waits until the service has this reason, or is gone, and nothing is under way. */
  const settle = (reason, tend = () => Promise.all([operator.revive(), worker.revive()])) =>
    eventually(async () => {
      await tend();
      const service = await client.get(TUNNELS, address());
      assert.equal(service && (conditionOf(service)?.reason ?? "none"), reason, JSON.stringify(service?.status));
      assert.deepEqual((await client.list(TRANSACTIONS)).items.filter(isOpen), []);
      if (!reason) assert.deepEqual((await client.list(DEVICE_CONFIGS)).items, []);
    }, 90);

  async function allHold(lines, step) {
    for (const [name, device] of Object.entries(devices))
      assert.deepEqual(await device.readUnderLock(), lines, `${name}, at step ${step}`);
    assert.deepEqual(await devices.sim.read("startup"), lines, `the startup store, at step ${step}`);
  }
  const deployed = () => ["system/motd=ours", `tunnel[t${round}]`];

  /** Runs `work` for step 1, 2 and so on, until the victim no longer gets that far. Gives the number of steps. */
  async function atEachStep(victim, work) {
    for (let step = 1; step < MOST_STEPS; step++) {
      let hasTripped = false;
      round++;
      await work(step, async (change, reason) => {
        await victim.arm(step, "SIGKILL");
        await change();
        await settle(reason);
        await victim.revive();
        hasTripped ||= victim.hasTripped;
        await victim.arm(0, "SIGKILL");
      });
      if (!hasTripped) return step - 1;
    }
    assert.fail("the protocol does not end");
  }

  before(async () => {
    await lab.install(fixture("router"), fixture("services"));
    // Looking for drift would only add steps that are no part of a commit.
    const spec = { drift: { notifications: false, intervalSeconds: 0 } };
    const { sim } = await lab.routers({ sim: { startup: true, spec, holds: { system: { motd: "original" } } } });
    devices = {
      staged: await startRouter("staged", { startup: ORIGINAL }),
      direct: await startRouter("direct", { startup: ORIGINAL, target: "running" }),
      sim,
    };
    await lab.apply(...devices.staged.manifests(spec), ...devices.direct.manifests(spec));
    await lab.apply({
      apiVersion: "yangloom.io/v1alpha1",
      kind: "ClusterSetting",
      metadata: { name: "yangloom" },
      spec: { history: { committed: 1000, failed: 1000 } },
    });
    await lab.ready("devices", "--all");
    client = new KubeClient(new Connection(lab.kubeconfig));
    [operator, worker] = [new Victim(lab, "operator"), new Victim(lab, "ned-worker")];
    await Promise.all([operator.stop(), worker.stop()]);
    // The webhook is of no use here, and its port would change with each start.
    await lab.delete("validatingwebhookconfiguration/yangloom", "mutatingwebhookconfiguration/yangloom");
    await Promise.all([operator.launch(), worker.launch()]);
  });
  after(async () => {
    client?.connection.reset();
    await Promise.all([devices?.staged.stop(), devices?.direct.stop()]);
  });

  for (const [who, victim, fewest] of [
    ["the operator", () => operator, 10],
    ["a worker", () => worker, 20],
  ]) {
    it(`of ${who}, in a create and in a delete`, async () => {
      const steps = await atEachStep(victim(), async (step, crashing) => {
        await crashing(create, "Deployed");
        await allHold(deployed(), step);
        await crashing(remove, undefined);
        await allHold(["system/motd=original"], step);
      });
      assert.ok(steps >= fewest, `only ${steps} steps`);
    });

    it(`of ${who}, in a delete that fails after the decision and is taken back`, async () => {
      const { sim } = devices.sim;
      await create();
      await settle("Deployed");
      await devices.staged.edit(`<tunnel><name>t${round}</name><note>by hand</note></tunnel>`);
      const [kept, lines] = [round, deployed()];
      sim.addFault({ kind: "refuse", on: "commit" });
      const steps = await atEachStep(victim(), async (step, crashing) => {
        round = kept;
        // Each step needs a first try: on a later one, the device that refused goes first, and the others are spared.
        const annotate = (value) =>
          client.patch(TUNNELS, address(), { metadata: { annotations: { "yangloom.io/un-deploy": value } } });
        await crashing(() => annotate("true"), "DeviceRefused");
        await annotate(null);
        await settle("Deployed");
        assert.deepEqual(
          await devices.staged.readUnderLock(),
          [lines[0], `${lines[1]}/note=by hand`],
          `at step ${step}`,
        );
        for (const device of [devices.direct, devices.sim])
          assert.deepEqual(await device.readUnderLock(), lines, `at step ${step}`);
      });
      assert.ok(steps >= fewest, `only ${steps} steps`);
      sim.clearFaults();
      await remove();
      await settle(undefined);
      await allHold(["system/motd=original"]);
    });
  }

  it("of the API server", async () => {
    const { apiServer } = new Lab(lab.folder).controlPlane;
    const [program, ...args] = readFileSync(`/proc/${apiServer.pid}/cmdline`, "utf8").split("\0").slice(0, -1);
    for (const [victim, step] of [
      [operator, 3],
      [worker, 9],
      [operator, 6],
      [worker, 18],
    ]) {
      round++;
      await victim.arm(step, "SIGSTOP");
      await create();
      await victim.waitUntil(() => victim.hasTripped);
      await apiServer.stop("SIGKILL");
      process.kill(victim.pid, "SIGCONT");
      apiServer.start(program, args);
      await apiServer.waitUntil(async () => (await client.text("GET", "/readyz")) === "ok");
      await settle("Deployed");
      await allHold(deployed(), step);
      await remove();
      await settle(undefined);
      await allHold(["system/motd=original"], step);
    }
  });

  it("where a worker is stopped past its lease, and wakes after another has gone on", async () => {
    const other = new Victim(lab, "other-worker", "ned-worker");
    try {
      for (let step = 1; step <= 22; step += 3) {
        round++;
        await Promise.all([worker.stop(), other.stop()]);
        await worker.launch("--lease-seconds=4");
        await create().then(() => settle("Deployed"));
        await worker.arm(step, "SIGSTOP");
        await remove();
        await worker.waitUntil(() => worker.hasTripped);
        await other.launch();
        await settle(undefined, () => {});
        await allHold(["system/motd=original"], step);

        await create().then(() => settle("Deployed", () => {}));
        process.kill(worker.pid, "SIGCONT");
        await eventually(() => assert.equal(worker.pid, undefined));
        await allHold(deployed(), step);
        await remove().then(() => settle(undefined, () => {}));
      }
    } finally {
      await Promise.all([other.stop(), worker.stop("SIGKILL")]);
    }
    // These are the lapses that the test has caused.
    for (const { logPath } of [operator, worker])
      writeFileSync(logPath, readFileSync(logPath, "utf8").replace(/^.*the lease could not be renewed.*\n/gm, ""));
  });
});
