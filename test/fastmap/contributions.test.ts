import assert from "node:assert/strict";
import { TestNetwork } from "../../src/testing/index.ts";
import { inventoryPackage } from "../support/inventory.ts";
import { resource } from "../support/lab.ts";
import { fixture } from "../support/system.ts";

const line = (name, spec = {}) => resource("Line", name, spec);
const mark = (name, note, port = "p1") => resource("Mark", name, { port, note });
const port = (name, spec = { speed: 10 }) => resource("Port", name, spec);

async function networkWith(folder) {
  const network = new TestNetwork({ packages: [fixture("router"), folder] });
  await network.apply(resource("Device", "r1", { ned: "router" }), port("p1"), port("p2"));
  return network;
}

const numbersOn = (network) =>
  Object.fromEntries((network.config("r1")["router:tunnel"] ?? []).map(({ name, number }) => [name, number]));
const valuesOf = async (network, xpath) => (await network.query(xpath)).rows.flatMap(({ values }) => values);

describe("data that services write", () => {
  const folder = inventoryPackage();
  let network;
  beforeEach(async () => {
    network = await networkWith(folder);
  });

  it("is seen by the next service beside the resources, and goes with its service", async () => {
    await network.apply(resource("Vni", "seven", { id: 7, user: "hand" }), line("a"), line("b"));
    await network.apply(line("c"));
    assert.deepEqual(numbersOn(network), { a: 8, b: 9, c: 10 });
    await network.delete("Line/c", "Line/a");
    assert.deepEqual(await valuesOf(network, "/stock/vni/user"), ["hand", "b"]);
    await network.apply(line("d"));
    assert.deepEqual(numbersOn(network), { b: 9, d: 10 });
  });

  it("lies over a resource, is hidden from its own service, and leaves the resource as it is", async () => {
    await network.apply(line("a", { port: "p1" }));
    await network.apply(line("a", { port: "p1", note: "again" }));
    assert.deepEqual(await valuesOf(network, "/stock/port[in-use='true'][speed=10]/id"), ["p1"]);
    assert.deepEqual(network.spec("Port/p1"), { speed: 10 });
    await assert.rejects(network.apply(line("b", { port: "p1" })), /p1 is in use/);
    await network.apply(line("b", { port: "p1" }), line("a", { port: "p2" }));
    assert.deepEqual(await valuesOf(network, "/stock/port[in-use='true']/id"), ["p1", "p2"]);
  });

  it("is not given to another in the step that frees it", async () => {
    await network.apply(line("a", { shared: 5 }));
    await network.apply(line("a", { shared: 2 }), line("b"));
    assert.deepEqual(numbersOn(network), { a: 2, b: 6 });
    assert.deepEqual(await valuesOf(network, "/stock/vni/id"), [2, 6]);
  });

  it("is written by the next that needs it when its writer goes", async () => {
    await network.apply(line("a", { shared: 5 }), line("b", { shared: 5 }));
    await network.delete("Line/a");
    assert.deepEqual(await valuesOf(network, "/stock/vni/user"), ["b"]);
  });

  it("stays while its service is un-deployed", async () => {
    await network.apply(line("a"));
    await network.apply(resource("Line", "a", {}, { annotations: { "yangloom.io/un-deploy": "true" } }));
    await network.apply(line("b"));
    assert.deepEqual(numbersOn(network), { b: 2 });
  });

  it("is seen by the others of a stack, and by the actions of its own service", async () => {
    await network.apply(line("a"), resource("Pair", "x", {}));
    await network.apply(resource("Pair", "y", {}));
    assert.deepEqual(numbersOn(network), { a: 1, xa: 2, xb: 3, ya: 4, yb: 5 });
    assert.deepEqual(JSON.parse((await network.run("look", { target: "Line/a" })).seen)[0], [1, 2, 3, 4, 5]);
  });

  it("is taken from the statuses of manifests that a cluster has given", async () => {
    await network.apply(line("a"), line("b"));
    const other = await networkWith(folder);
    await other.apply(line("c"), { ...line("b"), status: { memory: network.status("Line/b").memory } });
    assert.deepEqual(numbersOn(other), { b: 2, c: 3 });
  });

  it("may be shared, and changed by all together, but not contradicted", async () => {
    await network.apply(mark("a", "red"), mark("b", "red"));
    await assert.rejects(
      network.apply(mark("c", "blue")),
      /\/m:stock\/port\[id='p1'\]\/note: Mark\/c sets it to "blue", but Mark\/a sets it to "red".*\[conflict\]/,
    );
    await assert.rejects(network.apply(mark("a", "blue")), /Mark\/a sets it to "blue", but Mark\/b sets it to "red"/);
    await network.apply(mark("a", "blue"), mark("b", "blue"));
    await network.delete("Mark/a");
    assert.deepEqual(await valuesOf(network, "/stock/port/note"), ["blue"]);
  });

  it("with nocreate is written only once its entry is there", async () => {
    await network.apply(mark("a", "red", "p3"));
    assert.deepEqual(await valuesOf(network, "/stock/port/id"), ["p1", "p2"]);
    await network.apply(port("p3"));
    assert.deepEqual(await valuesOf(network, "/stock/port[note='red']/id"), ["p3"]);
  });

  it("counts when a resource is checked", async () => {
    await network.apply(line("a", { port: "p1" }));
    await network.apply(port("p2", {}));
    await assert.rejects(network.apply(port("p1", {})), /a port in use needs a speed/);
  });
});

describe("what a service writes in data", () => {
  const pairs = [resource("Pair", "a", {}), resource("Pair", "b", {})];

  it("may be settings and leaf-lists", async () => {
    const network = await networkWith(
      inventoryPackage('c.stack.stock.keeper = "us"; c.stack.stock.port.create("p1").tag.create(c.service.name);'),
    );
    await network.apply(...pairs.toReversed());
    assert.deepEqual(await valuesOf(network, "/stock/keeper | /stock/port/tag"), ["us", "a", "b"]);
    await network.apply(resource("Stock", "stock", { site: "here", keeper: "them" }));
    assert.deepEqual(await valuesOf(network, "/stock/site | /stock/keeper"), ["here", "us"]);
    await network.delete("Pair/a", "Pair/b");
    assert.deepEqual(await valuesOf(network, "/stock/keeper | /stock/port/tag"), ["them"]);
  });

  it("may move each of many services on in turn", async () => {
    const lowestFree =
      "let id = 1; while (c.root.stock.vni.has(id)) id++; c.stack.stock.vni.create(id).user = c.service.name;";
    const [network, names] = [await networkWith(inventoryPackage(lowestFree)), [..."abcdefghijkl"]];
    await network.apply(...names.map((name) => resource("Pair", name, {})));
    await network.delete("Pair/a");
    assert.deepEqual(await valuesOf(network, "/stock/vni[id <= 11]/user"), names.slice(1));
  });

  const P1 = 'c.stack.stock.port.create("p1")';
  for (const [title, code, expected] of [
    ["no delete", `delete ${P1}.speed;`, /cannot delete \/m:stock\/port\[id='p1'\]\/speed/],
    ["no replacement", `sdk.replace(${P1});`, /cannot replace \/m:stock\/port\[id='p1'\]/],
    ["no state", `${P1}.link = "up";`, /link is state/],
    ["in a kind", 'c.stack.devices["device-group"].create("g");', /device-group is in no kind/],
    ["whole", "c.stack.stock.vni.create(1);", /it writes Vni\/1, in which .*user/],
    ["within its rules", 'c.stack.stock.port.create("p9")["in-use"] = true;', /it writes Port\/p9, .*needs a speed/],
    [
      "unique among all services'",
      'sdk.merge(c.stack.stock.vni.create(c.service.name.charCodeAt(0)), { user: "u", alias: "same" });',
      /it writes Vni\/98, .*alias/,
    ],
    [
      "of one case",
      `${P1}[c.service.name === "a" ? "access" : "trunk"] = true;`,
      /trunk: Pair\/b sets it, but Pair\/a sets access, which is another case/,
    ],
    [
      "such that it comes to rest",
      'c.stack.stock.vni.create(Math.max(0, ...[...c.root.stock.vni].map(({ id }) => id)) + 1).user = "u";',
      /\[render-cycle\]/,
    ],
  ])
    it(`must be ${title}`, async () => {
      const network = await networkWith(inventoryPackage(code));
      await assert.rejects(network.apply(...pairs), expected);
    });
});
