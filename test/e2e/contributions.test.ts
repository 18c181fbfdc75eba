import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inventoryPackage } from "../support/inventory.ts";
import { conditionOf, documents, resource, TestLab } from "../support/lab.ts";
import { eventually, fixture, folderWith } from "../support/system.ts";

describe("data that services write, in a cluster", function () {
  const lab = TestLab.forSuite(this);
  const line = (name, spec = {}) => resource("Line", name, spec);
  const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
  const sorted = (numbers) => Object.values(numbers).sort((a, b) => a - b);
  let r1;
  const numbers = () =>
    Object.fromEntries(
      r1.lines().flatMap((each) => {
        const [, name, number] = /tunnel\[(\w+)\]\/number=(\d+)/.exec(each) ?? [];
        return name ? [[name, Number(number)]] : [];
      }),
    );
  const query = async (xpath) =>
    JSON.parse(await lab.yangloom("query", xpath, "-o", "json")).rows.flatMap(({ values }) => values);

  const highest = async () => Math.max(...(await query("/stock/vni/id")));
  const commits = async () => (await lab.get("transactions")).items.length;
  const folder = folderWith();
  const [chosen, goOn] = [join(folder, "chosen"), join(folder, "go-on")];

  /** The Pair `slow` takes a number and waits, and a greedy one always wants a new one. Any other has a line for each letter of the site. */
  const PAIR = `
    if (c.service.name === "slow") {
      const [fs, id] = [require("node:fs"), c.properties.get("vni") ?? Math.max(...[...c.root.stock.vni].map(({ id }) => id)) + 1];
      c.properties.set("vni", String(id));
      c.stack.stock.vni.create(Number(id)).user = "slow";
      fs.writeFileSync("${chosen}", "");
      while (!fs.existsSync("${goOn}")) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    } else if (c.service.name.startsWith("greedy"))
      c.stack.stock.vni.create(Math.max(...[...c.root.stock.vni].map(({ id }) => id)) + 1).user = "greedy";
    else for (const end of c.root.stock.site) c.stack.line.create(c.service.name + end);`;

  before(async () => {
    await lab.install(fixture("router"), inventoryPackage(PAIR));
    ({ r1 } = await lab.routers({ r1: {} }));
    await lab.apply(...["p1", "p2"].map((name) => resource("Port", name, { speed: 10 })));
  });

  it("gives each of 15 services that come at once a number of its own", async () => {
    await lab.stop("operator");
    // With one user, two that took the same number would share its entry, and no conflict would show it.
    await lab.apply(...upTo(15).map((index) => line(`l${index}`, { note: "ours" })));
    await lab.up();
    await lab.ready("lines", "--all");
    assert.deepEqual(sorted(numbers()), upTo(15));
    assert.deepEqual(await query("/stock/vni/id"), upTo(15));
    assert.deepEqual((await lab.get("vnis")).items, []);
  });

  it("stores operational data that an action records, while renders replace the status", async () => {
    const run = (action, name, input = {}) =>
      lab.yangloom("action", "run", action, `line/${name}`, "-i", JSON.stringify(input));
    const names = ["l1", "l2", "l3"];
    await Promise.all([
      lab.apply(...names.map((name) => line(name, { note: "changed" }))),
      ...names.map((name) => run("do", name, { step: "up" })),
      run("do", "l4", { step: "link" }),
    ]);
    for (const name of names) {
      await eventually(() => assert.ok(r1.lines().includes(`tunnel[${name}]/note=up`)));
      await lab.ready(`line/${name}`);
      const recorded = { "last-test": "up", probe: [{ name: "x", loss: 1 }] };
      const { status } = await lab.get(`line/${name}`);
      assert.deepEqual([status.recorded, status.state], [recorded, { ...recorded, vni: numbers()[name] }]);
    }
    assert.deepEqual((await lab.get("port/p1")).status.state, { link: "on" });
    assert.match(await run("look", "l1"), new RegExp(`14,15\\],${numbers().l1},\\W+up\\W+on\\W+null`));

    await run("do", "l3", { step: "clear" });
    await eventually(() => assert.ok(!r1.lines().includes("tunnel[l3]/note=up")));
    await eventually(async () => assert.deepEqual((await lab.get("line/l3")).status.state, { vni: numbers().l3 }));
  });

  it("goes on from there after a restart, as a plan has said", async () => {
    const before = numbers();
    const plan = await lab.tryYangloom(["plan", "-f", "-"], documents(line("later")));
    assert.match(plan.stdout, /number\D+16\b/, plan.stderr);
    await lab.stop("operator");
    await lab.apply(line("later"));
    await lab.up();
    await lab.ready("line/later");
    assert.deepEqual(numbers(), { ...before, later: 16 });
    assert.deepEqual(await query("/line[last-test='up']/name | /stock/port[link='on']/id"), ["p1", "l1", "l2"]);
  });

  it("frees what a service had only once its device has let go of it", async () => {
    await lab.apply(line("later", { port: "p1" }));
    await lab.ready("line/later");
    await lab.apply(r1.manifest({ adminState: "locked" }));
    await lab.because("device/r1", "Locked");
    await lab.kubectl("delete", "line/later", "--wait=false");
    await lab.apply(line("heir", { port: "p1" }));
    assert.match(conditionOf(await lab.because("line/heir", "RenderFailed")).message, /p1 is in use/);
    assert.deepEqual(await query("/stock/vni[id=16]/user"), ["later"]);
    await lab.apply(r1.manifest());
    await lab.ready("line/heir");
    assert.deepEqual([numbers().later, numbers().heir], [undefined, 16]);

    await lab.apply(line("heir", { port: "p2" }));
    await lab.ready("line/heir");
    assert.deepEqual(await query("/stock/port[in-use='true']/id"), ["p2"]);
    assert.deepEqual((await lab.get("port/p2")).spec, { speed: 10 });
  });

  it("refuses the later of two values, until both services agree", async () => {
    const mark = (name, note) => resource("Mark", name, { port: "p1", note });
    await lab.apply(mark("a", "red"), mark("b", "red"));
    await lab.ready("marks", "--all");
    await lab.apply(mark("a", "blue"));
    assert.equal(
      conditionOf(await lab.because("mark/a", "Conflict")).message,
      `/m:stock/port[id='p1']/note: Mark/a sets it to "blue", but Mark/b sets it to "red"`,
    );
    await lab.apply(mark("b", "blue"));
    await lab.ready("marks", "--all");
    await eventually(async () => assert.deepEqual(await query("/stock/port/note"), ["blue"]));
  });

  it("gives a new member of a stack no number that a later member has", async () => {
    const top = await highest();
    await lab.apply(resource("Stock", "stock", { site: "cd" }), resource("Pair", "x", {}));
    await eventually(() => assert.ok(numbers().xd));
    await lab.apply(resource("Stock", "stock", { site: "abcd" }));
    await eventually(() => assert.ok(numbers().xa));
    const { xa, xb, xc, xd } = numbers();
    assert.deepEqual([xc, xd, xa, xb], [top + 1, top + 2, top + 3, top + 4]);
    await lab.ready("pair/x");
  });

  it("gives a member its number again if it comes back before its device lets go, unless another has taken that", async () => {
    const { xa, xb, xc, xd } = numbers();
    const members = async () => (await lab.get("pair/x")).status.memory.properties;
    async function change(site) {
      await lab.apply(resource("Stock", "stock", { site }));
      await eventually(async () => assert.equal((await lab.get("pair/x")).status.stack.length, site.length));
    }
    await lab.apply(r1.manifest({ adminState: "locked" }));
    await lab.because("device/r1", "Locked");
    for (const site of ["abd", "abcd", "acd", "acde", "abcde"]) await change(site);
    await lab.apply(r1.manifest());
    await lab.ready("device/r1", "pair/x");
    assert.deepEqual(
      [..."abcde"].map((end) => numbers()[`x${end}`]),
      [xa, xb + 1, xc, xd, xb],
    );

    await change("acd");
    await eventually(async () => assert.deepEqual(Object.keys(await members()), ["Line/xa", "Line/xc", "Line/xd"]));
  });

  it("gives no number that a resource has taken during the render", async () => {
    const id = (await highest()) + 1;
    await lab.apply(resource("Pair", "slow", {}));
    await eventually(() => assert.ok(existsSync(chosen)));
    await lab.apply(resource("Vni", "by-hand", { id, user: "hand" }));
    await lab.ready("vni/by-hand").finally(() => writeFileSync(goOn, ""));
    await lab.ready("pair/slow");
    assert.deepEqual(await query(`/stock/vni[id >= ${id}]/user`), ["hand", "slow"]);
  });

  it("writes nothing at a restart, and keeps the number of an un-deployed service taken", async () => {
    const id = (await highest()) + 1;
    await lab.apply(line("idle"));
    await lab.ready("line/idle");
    await lab.yangloom("service", "un-deploy", "line/idle");
    await lab.ready("lines,pairs", "--all");
    await lab.quiet();
    const versions = async () =>
      (await lab.get("lines,pairs,marks,ports,deviceconfigs,transactions")).items.map(({ metadata }) => [
        metadata.name,
        metadata.resourceVersion,
      ]);
    const before = await versions();
    await lab.stop("operator");
    await lab.up();
    // It waits until the service has been rendered.
    for (const service of ["pair/x", "line/l1"]) await lab.yangloom("service", "check-sync", service);
    assert.deepEqual(await versions(), before);
    await lab.apply(line("next"));
    await lab.ready("line/next");
    assert.equal(numbers().next, id + 1);
    await lab.delete("line/next");
  });

  it("comes back from a backup, with no commit, and is still taken", async () => {
    const [file, all] = [join(folder, "backup.gz"), "lines,pairs,marks"];
    const state = async () => [await query("/stock/*/*"), r1.lines(), await commits()];
    const [before, top] = [await state(), await highest()];
    await lab.yangloom("backup", file);
    await lab.kubectl("annotate", all, "--all", "yangloom.io/deletion-policy=Orphan");
    for (const kinds of [all, "ports,vnis,stocks,devices", "transactions"]) await lab.delete(kinds, "--all");
    assert.deepEqual(await query("/stock/vni/id"), []);

    await lab.yangloom("restore", file);
    assert.deepEqual(await state(), before);
    await lab.apply(line("new"));
    await lab.ready("line/new");
    assert.equal(numbers().new, top + 1);
  });

  it("stalls services that keep changing what the other reads", async () => {
    await lab.apply(...["greedy1", "greedy2"].map((name) => resource("Pair", name, {})));
    await eventually(async () =>
      assert.ok((await lab.get("pairs")).items.some((each) => conditionOf(each)?.reason === "RenderCycle")),
    );
  });
});
