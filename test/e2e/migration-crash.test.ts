import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { outputsOf } from "../../src/client/actions.ts";
import { KubeClient } from "../../src/kube/client.ts";
import { Connection } from "../../src/kube/connection.ts";
import { ACTIONS, isFinal } from "../../src/kube/kinds/action.ts";
import { DEVICES } from "../../src/kube/kinds/device.ts";
import { serviceType } from "../../src/kube/kinds/service.ts";
import { verdictOf } from "../../src/kube/outcome.ts";
import { LOGIN } from "../../src/netsim/network.ts";
import { resource, secret, TestLab } from "../support/lab.ts";
import { eventually, fixture } from "../support/system.ts";
import { downgraded, Upgradable, upgraded } from "../support/upgradable.ts";
import { Victim } from "../support/victim.ts";

const namespace = "default";
const ORIGINAL = {
  "edge:system": { motd: "original", dns: { domain: "original.example" } },
  "edge:peer": [{ name: "shared", asn: 1, note: "by hand" }],
};
/** `STRIDE=1` kills at every write. */
const STRIDE = Number(process.env.STRIDE ?? 8);
/** More than any migration takes. */
const MOST_STEPS = 120;

/** An operator keeps the address of its webhook, without which no Action can be made. */
class SameAddress extends Victim {
  flags = readFileSync(`/proc/${this.pid}/cmdline`, "utf8")
    .split("\0")
    .filter((word) => word.startsWith("--webhook-address="));

  launch() {
    return super.launch(...this.flags);
  }
}

describe("a crash during a NED migration", function () {
  const lab = TestLab.forSuite(this);
  this.timeout(900_000);
  const [device, victims] = [new Upgradable("r1"), {}];
  let client;
  let round = 0;

  const until = (assertion) =>
    eventually(async () => {
      for (const victim of Object.values(victims)) await victim.revive();
      await assertion();
    }, 90);
  const run = async (operation, input) =>
    (await outputsOf({ client, namespace }, { operation, input, target: { devices: ["r1"] } })).get("r1").output;

  /** There and back in turn. The device loses a leaf each time, so that there is something to send. */
  async function migrateKilling(victim, step) {
    const isUp = ++round % 2 === 1;
    const [ned, leaf, whole] = isUp
      ? ["edge-2", "banner", upgraded(device.config)]
      : ["edge-1", "motd", downgraded(device.config)];
    const { [leaf]: _, ...system } = whole["edge:system"];
    await device.boot(ned, { ...whole, "edge:system": system });
    await eventually(() => run("connect"));

    await victim.arm(step, "SIGKILL");
    const metadata = { namespace, name: `round-${round}` };
    const spec = { operation: "migrate", target: { devices: ["r1"] }, input: { ned } };
    // The operator may die in its webhook.
    await until(() => client.create(ACTIONS, { metadata, spec }));
    await until(async () => assert.ok(isFinal((await client.get(ACTIONS, metadata)).status?.phase)));
    const { hasTripped } = victim;
    await until(() => victim.arm(0, "SIGKILL"));

    const where = `at step ${step}`;
    const { state, message } = verdictOf(await client.get(ACTIONS, metadata));
    assert.equal(state, "ready", `${where}: ${message}`);
    await until(async () => {
      for (const type of [DEVICES, serviceType("Site", "sites")])
        assert.equal(verdictOf(await client.get(type, { namespace, name: "r1" })).state, "ready", where);
    });
    assert.deepEqual(device.config, whole, where);
    // An edit that was staged when the worker died is sent again.
    assert.ok([1, 2].includes(device.edits), `${device.edits} edits ${where}`);
    const baseline = JSON.parse(await run("show-config", { source: "baseline", format: "json" }));
    assert.deepEqual(baseline, isUp ? upgraded(ORIGINAL) : ORIGINAL, where);
    return hasTripped;
  }

  before(async () => {
    await lab.install(...["edge-1", "edge-2", "sites"].map((name) => fixture(`migration/${name}`)));
    await device.boot("edge-1", ORIGINAL);
    const spec = { device: ["r1"], motd: "ours", domain: "ours.example", peer: ["shared", "own"] };
    const drift = { notifications: false, intervalSeconds: 0 };
    await lab.apply(secret("login", LOGIN), device.manifest("edge-1", { drift }), resource("Site", "r1", spec));
    await lab.ready("site/r1");
    client = new KubeClient(new Connection(lab.kubeconfig));
    for (const name of ["operator", "ned-worker"]) {
      victims[name] = new SameAddress(lab, name);
      await victims[name].stop();
      await victims[name].revive();
    }
  });
  after(() => device.stop());

  for (const name of ["operator", "ned-worker"])
    it(`ends well when the ${name} is killed`, async () => {
      let step = 1;
      while (step < MOST_STEPS && (await migrateKilling(victims[name], step))) step += STRIDE;
      assert.ok(step > 5 && step < MOST_STEPS, `it ended at step ${step}`);
    });

  it("still gives the originals back", async () => {
    await lab.delete("site/r1");
    assert.deepEqual(device.config, round % 2 === 1 ? upgraded(ORIGINAL) : ORIGINAL);
  });
});
