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

  /** More than the rounds after which services that keep changing their data count as a cycle. */
  const RUNGS = Array.from({ length: 13 }, (_, index) => `r${index}`);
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
     list survey { key name; ncs:servicepoint survey; leaf name { type string; } leaf there { type boolean; } }
     list rung { key name; leaf name { type string; } leaf level { type uint8; } }
     identity climb { base ncs:plan-component-type; } ${RUNGS.map((name) => `identity ${name} { base ncs:plan-state; }`).join(" ")}
     ncs:plan-outline up { ncs:component-type m:climb { ${RUNGS.map((name) => `ncs:state m:${name} { ncs:create { ncs:nano-callback; ncs:force-commit; } ncs:delete { ncs:force-commit; } }`).join(" ")} } }
     ncs:service-behavior-tree ladder { ncs:plan-outline-ref m:up; ncs:selector { ncs:create-component "'only'" { ncs:component-type-ref m:climb; } } }
     list ladder { key name; ncs:servicepoint ladder; leaf name { type string; } }
     list gauge { key name; ncs:servicepoint gauge; leaf name { type string; } leaf level { config false; type uint8; } action rise; }`,
    `services: { probe: { stages: { part: { made({ device }) { device("ox1", "optic-os").port.create("p7"); } } } },
       survey: { create({ service, stack }) { stack.probe.create("inner").there = service.there; } },
       ladder: { stages: { climb: { ${RUNGS.map((name) => `${name}({ stack }) { stack.rung.create("${name}"); }`)} } } },
       gauge: { create({ service, stack }) { stack.rung.create(service.name).level = service.level; } } },
     actions: { async rise({ target, record, reread }) {
       for (let level = 1; level <= ${RUNGS.length}; level++) {
         record(target, (state) => { state.level = level; });
         while (reread().root.rung.get(target.name).level !== level) await new Promise((go) => setTimeout(go, 10)); } },
     look({ target, liveStatus, log }) { const seen = liveStatus("ox1", '<port xmlns="urn:yangloom:example:optic-os"/>').includes("p7"); log.info(target.name + " has seen " + seen); return { seen }; } }`,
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

  it("data that follows what is recorded, however often, is no cycle", async () => {
    await lab.apply(resource("Gauge", "g", {}));
    await lab.ready("gauge/g");
    await lab.yangloom("action", "run", "rise", "gauge/g", "--timeout", "30s");
    await lab.ready("gauge/g");
  });

  it("nor is data that grows with each of many stages", async () => {
    await lab.apply(resource("Ladder", "l", {}));
    await lab.ready("ladder/l");
  });

  it("one that is un-deployed has all its data on record at each step back", async () => {
    const { metadata } = await lab.get("ladder/l");
    await lab.yangloom("service", "un-deploy", "ladder/l");
    await lab.ready("ladder/l");
    const since = `watch=1&timeoutSeconds=1&resourceVersion=${metadata.resourceVersion}`;
    const events = await lab.kubectl("get", "--raw", `/apis/services.yangloom.io/v1/ladders?${since}`);
    const held = events.match(/.+/g).map((each) => JSON.parse(each).object.status.memory.contribution?.entries.length);
    assert.ok(held.length > RUNGS.length);
    assert.deepEqual([...new Set(held)], [RUNGS.length]);
  });
});
