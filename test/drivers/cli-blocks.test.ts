import assert from "node:assert/strict";
import { diff } from "../../src/data/diff.ts";
import { withoutNoise } from "../../src/data/noise.ts";
import { useSwitches } from "../netsim/cli-device.ts";
import { openCli } from "../support/frr.ts";
import { treeOf } from "../support/models.ts";

const policy = (body) => ({ "route-policy": [{ name: "P", body }] });
const set = (...texts) => ({ "prefix-set": [{ name: "S", member: texts.map((text) => ({ text })) }] });
const PASS = "route-policy P\n  pass\nend-policy\n";

describe("the CLI driver, with the simulator's blocks", () => {
  const start = useSwitches();
  async function open(holds) {
    const device = await start({ platform: "extends: iosxr", model: "policy-os", holds });
    const sent = [];
    const more = { trace: (way, text) => way === "sent" && sent.push(text.trim()) };
    const session = await openCli({ ...device, ...more }, device.ned, more);
    async function commit(json) {
      const wanted = treeOf(device.ned.schema, json);
      const warnings = [...(await session.load(diff(await session.begin(), wanted))), ...(await session.commit())];
      assert.deepEqual([warnings, session.unknownLines], [[], []]);
      assert.equal(diff(wanted, withoutNoise(wanted, await session.read())), undefined);
    }
    return { ...device, session, sent, commit };
  }

  it("writes, replaces and removes a policy, and is in sync after each", async () => {
    const { commit, text } = await open();
    await commit(policy("  pass\r\n"));
    assert.equal(text(), PASS);
    await commit({ ...policy("# r1(config)#\nif med eq 1 then\n  drop\n\nendif"), hostname: "b" });
    assert.equal(
      text(),
      "hostname b\nroute-policy P\n  # r1(config)#\n  if med eq 1 then\n    drop\n  endif\nend-policy\n",
    );
    await commit({});
    assert.equal(text(), "");
  });

  it("keeps a set's other entries when one comes or goes", async () => {
    const { commit, text } = await open("prefix-set S\n  10.0.0.0/8\nend-set");
    await commit(set("10.0.0.0/8", "# more", "192.0.2.0/24 le 32"));
    assert.equal(text(), "prefix-set S\n  10.0.0.0/8,\n  # more\n  192.0.2.0/24 le 32\nend-set\n");
    await commit(set("192.0.2.0/24 le 32"));
    assert.equal(text(), "prefix-set S\n  192.0.2.0/24 le 32\nend-set\n");
  });

  it("drops all that is staged when the device refuses a line of the body", async () => {
    const { commit, text } = await open(PASS);
    await assert.rejects(commit({ hostname: "b", ...policy("if med eq 1 then\ndrop") }), {
      reason: "DeviceRefused",
      message: /^"route-policy P: end-policy": % Invalid input/,
    });
    await commit({ ...policy("  pass\r\n"), ...set("a1") });
    assert.equal(text(), `prefix-set S\n  a1\nend-set\n${PASS}`);
  });

  it("sends no body where the device has not entered the block", async () => {
    const { commit, sim, sent } = await open();
    sim.addFault({ kind: "ignore", line: "route-policy" });
    await assert.rejects(commit(policy("pass")), /is not in the block before "pass"/);
    assert.deepEqual(sent.slice(-2), ["route-policy P", "abort"]);
  });

  it("commits nothing where the device has not ended the block", async () => {
    const { commit, sim, text } = await open(PASS);
    sim.addFault({ kind: "ignore", line: "end-policy" });
    await assert.rejects(commit(policy("drop")), /has not ended the block/);
    assert.equal(text(), PASS);
  });

  it("notices a line of the body that is accepted and ignored", async () => {
    const { commit, sim } = await open();
    sim.addFault({ kind: "ignore", line: "drop" });
    await assert.rejects(commit(policy("set med 1\ndrop")), /does not show the change of .*route-policy/);
  });

  it("sends nothing of a change with a body that would leave its block", async () => {
    const { commit, sent } = await open();
    await assert.rejects(commit({ hostname: "b", ...policy("pass\nend-policy\nhostname c") }), /cannot be sent/);
    assert.ok(!sent.includes("configure terminal"));
  });
});
