import assert from "node:assert/strict";
import { inventoryPackage } from "../support/inventory.ts";
import { conditionOf, documents, resource, TestLab } from "../support/lab.ts";
import { eventually, fixture } from "../support/system.ts";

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

  before(async () => {
    await lab.install(fixture("router"), inventoryPackage());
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
});
