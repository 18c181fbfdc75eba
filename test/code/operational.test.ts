import assert from "node:assert/strict";
import { TestNetwork } from "../../src/testing/index.ts";
import { codePackage, onRouter, SERVICE_LEAVES, templateText } from "../support/code.ts";
import { inventoryPackage } from "../support/inventory.ts";
import { resource } from "../support/lab.ts";
import { fixture } from "../support/system.ts";

const R1 = resource("Device", "r1", { ned: "router" });

describe("operational data that code records", () => {
  const folder = inventoryPackage();
  let network;
  const step = (name) => network.run("do", { target: "Line/a", input: { step: name } });
  const look = async () => JSON.parse((await network.run("look", { target: "Line/a" })).seen).slice(1);
  beforeEach(async () => {
    network = new TestNetwork({ packages: [fixture("router"), folder] });
    await network.apply(R1, resource("Port", "p1", {}), resource("Line", "a", {}));
  });

  it("shows beside what the render has set, outlasts renders, and can be deleted", async () => {
    await step("up");
    await step("down");
    await network.apply(resource("Line", "a", { note: "changed" }));
    const probe = [
      { name: "x", loss: 1 },
      { name: "y", loss: 100 },
    ];
    assert.deepEqual(network.status("Line/a").state, { vni: 1, "last-test": "down", probe });
    assert.deepEqual((await network.query("/line/probe[loss > 50]/name")).rows[0].values, ["y"]);
    await step("clear");
    assert.deepEqual(network.status("Line/a").state, { vni: 1, probe: probe.slice(1) });
  });

  it("is read by actions, with what renders have set, also on data", async () => {
    assert.deepEqual(await look(), [1, null, [null]]);
    await step("up");
    await step("link");
    assert.deepEqual(await look(), [1, "up", ["on"]]);
  });

  it("has the services that read it rendered again", async () => {
    await step("up");
    assert.deepEqual(network.config("r1")["router:tunnel"], [{ name: "a", number: 1, note: "up" }]);
    await step("clear");
    assert.deepEqual(network.config("r1")["router:tunnel"], [{ name: "a", number: 1 }]);
  });

  it("goes with its resource", async () => {
    await step("up");
    await network.delete("Line/a");
    await network.apply(resource("Line", "a", {}));
    assert.deepEqual(network.status("Line/a").state, { vni: 1 });
  });

  it("goes to a resource of its module's own where it lies in no other", async () => {
    await step("totals");
    assert.deepEqual((await network.query("/totals/tests")).rows[0].values, [1]);
  });

  for (const [name, expected] of [
    ["no port", /at \/m:stock\/port\[id='p9'\]\/link: no resource has/],
    ["configuration", /at \/m:line\[name='a'\]\/note: it is configuration/],
  ])
    it(`is refused as a whole where it meets ${name}`, async () => {
      await assert.rejects(step(name), expected);
      assert.deepEqual(await look(), [1, null, [null]]);
    });

  it("is all that a template sees of state, at any depth, while a subscriber sees the rest too", async () => {
    const yang = `
      list s { ncs:servicepoint s; ${SERVICE_LEAVES} leaf made { config false; type string; }
        list end { key id; leaf id { type uint8; } leaf link { config false; type string; } }
        tailf:action up { tailf:actionpoint up; input { leaf id { type uint8; } } } }
      list t { ncs:servicepoint t; ${SERVICE_LEAVES} }`;
    const callbacks = `
      services: { s: { create(c) { c.state.made = "yes"; } } },
      actions: { up: ({ target, input, record }) => record(target, (state) => { state.end.create(input.id).link = "up"; }) },
      subscribers: { links: { path: "/s/end/link", changed({ root, log }) { log.info(root.s.get("a").made + root.s.get("a").end.get(1).link); } } }`;
    const note = onRouter(
      '<system xmlns="urn:test:router"><?set-root-node {/}?><motd>[{string(/s/made)}|{string(/s/end/link)}]</motd></system>',
    );
    const files = { "templates/t.xml": templateText(note, 'servicepoint="t"') };
    network = new TestNetwork({ packages: [fixture("router"), codePackage(yang, callbacks, files)] });
    await network.apply(R1, resource("S", "a", { end: [{ id: 1 }] }), resource("T", "b", {}));
    await network.run("up", { target: "S/a", input: { id: 1 } });
    assert.deepEqual([network.config("r1"), network.logs], [{ "router:system": { motd: "[|up]" } }, ["info: yesup"]]);
    await assert.rejects(
      network.run("up", { target: "S/a", input: { id: 2 } }),
      /end\[id='2'\]\/link: no resource has/,
    );
  });
});
