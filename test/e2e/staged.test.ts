import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Lab } from "../../src/lab/lab.ts";
import { codePackage } from "../support/code.ts";
import { conditionOf, resource, TestLab } from "../support/lab.ts";
import { eventually, example, fileWith, yangloom } from "../support/system.ts";

describe("staged services", function () {
  const lab = TestLab.forSuite(this);
  const [ned, amber] = [example("staged/packages/optic-os"), example("staged/amber.yaml")];
  let sim;
  const port = async () =>
    JSON.parse(await yangloom("netsim", "show", "ox1", "-o", "json", "--dir", sim.folder))["optic-os:port"]?.[0];
  const show = (state) =>
    yangloom(
      "netsim",
      "state",
      "ox1",
      "-f",
      fileWith("state.json", JSON.stringify({ port: [{ name: "p1", ...state }] })),
      "--dir",
      sim.folder,
    );
  const commits = async () => (await lab.get("transactions")).items.length;
  const polls = async () =>
    (await lab.get("actions")).items
      .filter(({ status }) => status?.phase === "Succeeded")
      .map(({ metadata }) => metadata.name);
  const [LIT, CARRYING] = [
    { name: "p1", laser: true },
    { name: "p1", laser: true, circuit: "amber" },
  ];

  /** The device holds this before a restart of the operator, and two polls after it, with no commit in between. */
  async function rests(expected, reached) {
    const states = async () =>
      (await lab.get("wavelength/amber")).status.plan.find(({ name }) => name === "ox1-p1").states;
    await eventually(async () =>
      assert.deepEqual(
        [await port(), (await states()).filter(({ status }) => status === "reached").map(({ name }) => name)],
        [expected, reached],
      ),
    );
    await lab.quiet();
    const before = await commits();
    await new Lab(lab.folder).operator.stop();
    const old = await polls();
    await lab.up();
    await eventually(async () => assert.ok((await polls()).filter((name) => !old.includes(name)).length > 2));
    assert.deepEqual([await port(), await commits()], [expected, before]);
  }

  const steps = codePackage(
    `identity part { base ncs:plan-component-type; } identity made { base ncs:plan-state; }
     ncs:plan-outline o { ncs:component-type m:part {
       ncs:state ncs:init { ncs:create { ncs:post-action-node "/ncs:devices/ncs:device[ncs:name = 'ox1']" { ncs:action-name connect; } } }
       ncs:state m:made {
         ncs:create { ncs:nano-callback; ncs:post-action-node "$SERVICE" { ncs:action-name look; ncs:result-expr "seen = ../there"; } }
         ncs:delete { ncs:post-action-node "$SERVICE" { ncs:action-name look; ncs:result-expr "seen = 'false'"; } } }
       ncs:state ncs:ready; } }
     ncs:service-behavior-tree probe { ncs:plan-outline-ref m:o; ncs:selector { ncs:create-component "'only'" { ncs:component-type-ref m:part; } } }
     list probe { key name; ncs:servicepoint probe; leaf name { type string; } leaf there { type boolean; } action look { output { leaf seen { type boolean; } } } }
     list survey { key name; ncs:servicepoint survey; leaf name { type string; } leaf there { type boolean; } }`,
    `services: { probe: { stages: { part: { made({ device }) { device("ox1", "optic-os").port.create("p7"); } } } },
       survey: { create({ service, stack }) { stack.probe.create("inner").there = service.there; } } },
     actions: { look({ target, liveStatus, log }) { const seen = liveStatus("ox1", '<port xmlns="urn:yangloom:example:optic-os"/>').includes("p7"); log.info(target.name + " has seen " + seen); return { seen }; } }`,
  );

  const looksAt = (probe) =>
    readFileSync(new Lab(lab.folder).operator.logPath, "utf8")
      .match(new RegExp(`(?<="${probe} has seen )\\w+`, "g"))
      .join();

  before(async () => {
    await lab.install(ned, example("staged/packages/wavelength"), steps);
    sim = await lab.simulate(["ox1", "-p", ned]);
    await lab.apply(sim.manifests);
    await lab.kubectl("patch", "device/ox1", "--type=merge", "-p", '{"spec": {"statePollSeconds": 1}}');
  });

  it("the example waits for light, goes on, goes back, and is deleted in stages, with a restart in each", async () => {
    await lab.apply(readFileSync(amber, "utf8"));
    await rests(LIT, ["init", "lit"]);
    assert.match(conditionOf(await lab.because("wavelength/amber", "PlanNotReached")).message, /carrying of ox1-p1/);
    await show({ light: true });
    await rests(CARRYING, ["init", "lit", "carrying", "ready"]);
    await lab.ready("wavelength/amber");
    assert.equal(await lab.yangloom("plan", "-f", amber), "No changes.\n");
    await show({ light: false });
    await rests(LIT, ["init", "lit"]);
    await show({ light: true, busy: true });
    await lab.ready("wavelength/amber");

    await lab.kubectl("delete", "wavelength/amber", "--wait=false");
    await rests(LIT, ["init", "lit"]);
    await show({ light: true, busy: false });
    await lab.kubectl("wait", "--for=delete", "--timeout=60s", "wavelength/amber");
    assert.equal(await port(), undefined);
  });

  it("a post-action runs once its stage is on the device, or off it", async () => {
    await lab.apply(resource("Probe", "p", { there: false }));
    assert.match(conditionOf(await lab.because("probe/p", "PostActionFailed")).message, /^look of only: the output/);
    await lab.apply(resource("Probe", "p", { there: true }));
    await lab.ready("probe/p");
    await lab.delete("probe/p");
    assert.match(looksAt("p"), /^(?:true,)+false$/);
  });

  it("one that a service has created holds that up, keeps its place over a restart, and goes back with it", async () => {
    await lab.apply(resource("Survey", "s", { there: false }));
    const { message } = conditionOf(await lab.because("survey/s", "PostActionFailed"));
    assert.match(message, /^look of Probe\/inner\/only: the output/);
    await lab.apply(resource("Survey", "s", { there: true }));
    await lab.ready("survey/s");
    const { states } = (await lab.get("survey/s")).status.plan.find(({ name }) => name === "Probe/inner/only");
    assert.deepEqual(
      states.map(({ status }) => status),
      ["reached", "reached", "reached"],
    );
    const before = looksAt("inner");
    assert.match(before, /^true(?:,true)+$/);
    await new Lab(lab.folder).operator.stop();
    await lab.up();
    await lab.delete("survey/s");
    assert.deepEqual([looksAt("inner"), await port()], [`${before},false`, undefined]);
  });
});
