import assert from "node:assert/strict";
import { aimRun } from "../../operator/actions/aim-run.ts";
import { typesOf } from "../../src/code/types.ts";
import { actionsOf } from "../../src/fastmap/actions.ts";
import { Catalog } from "../../src/package/catalog.ts";
import { readPackage } from "../../src/package/folder.ts";
import { TestNetwork } from "../../src/testing/index.ts";
import { countingWith, effectsPackage, meetingIn } from "../support/effects.ts";
import { resource } from "../support/lab.ts";
import { fixture, folderWith } from "../support/system.ts";

async function start(more = "", ...resources) {
  const network = new TestNetwork({ packages: [fixture("router"), effectsPackage(more)] });
  await network.apply(
    resource("Device", "r1", { ned: "router" }),
    resource("Pipe", "a", { colour: "red" }),
    ...resources,
  );
  const script = async (code, target?) =>
    JSON.parse((await network.run(target ? "do" : "script", { target, input: { code } })).said);
  return { network, script };
}

describe("code that commits", function () {
  this.timeout(60_000);

  it("writes resources and devices as one, and then reads that", async () => {
    const { network, script } = await start("", resource("Pipe", "old", {}));
    const seen = await script(
      `const colours = ({ configOf }) => [...configOf("r1", "router").tunnel].map(({ name, colour }) => name + " " + colour);
      const before = colours(context);
      commit(({ edit, device }) => {
        edit.pipe.create("a").colour = "tan";
        edit.pipe.create("b").colour = "blue";
        edit.pipe.delete("old");
        device("r1", "router").system.motd = "hello";
      });
      return [before.sort(), colours(reread()).sort(), reread().root.pipe.get("a").colour];`,
      "Pipe/a",
    );
    assert.deepEqual(seen, [["a red", "old undefined"], ["a tan", "b blue"], "tan"]);
    assert.deepEqual(network.config("r1")["router:system"], { motd: "hello" });
    assert.deepEqual(network.spec("Pipe/b"), { name: "b", colour: "blue" });
  });

  it("keeps the order of lists, and honours replace and nocreate", async () => {
    const { network, script } = await start();
    const order = await script(`
      commit(({ edit, device }) => {
        for (const id of [3, 1, 2]) edit.net.rule.create(id);
        for (const name of ["z", "x"]) device("r1", "router").system.server.create(name);
      });
      commit(({ edit, device }) => {
        edit.net.rule.move([2], { before: [1] });
        device("r1", "router").system.server.move(["y"], { after: ["z"] });
        sdk.ifExists(edit.pipe.create("absent")).colour = "blue";
        sdk.replace(edit.pipe.create("a")).device = "r1";
      });
      const { root } = reread();
      return [[...root.net.rule].map(({ id }) => id), root.pipe.size];`);
    assert.deepEqual(order, [[3, 2, 1], 1]);
    assert.deepEqual(network.config("r1")["router:system"], { server: ["z", "y", "x"] });
    assert.deepEqual(network.spec("Pipe/a"), { name: "a", device: "r1" });
  });

  it("changes nothing in a dry run, or where a part fails", async () => {
    const { network, script } = await start("", resource("Pipe", "counted", { counter: "its" }));
    const before = network.config("r1");
    assert.match(
      await script(`return dryRun(({ edit }) => { edit.pipe.create("b"); }).r1.diff`),
      /^\+ router:tunnel b;/,
    );
    for (const [write, cause] of [
      [`edit.pipe.create("c").device = "r9"`, /there is no Device "r9"/],
      [`device("r1", "router").tunnel.create("a").colour = "tan"`, /colour belongs to a service/],
      [`edit.net.counter.delete("its")`, /counter\[name='its'\] belongs to a service/],
      [`edit.devices.device.delete("r1")`, /cannot delete a Device/],
    ])
      await assert.rejects(script(`commit(({ edit, device }) => { edit.pipe.create("b"); ${write}; })`), cause);
    assert.deepEqual(network.config("r1"), before);
    assert.throws(() => network.spec("Pipe/b"), /there is no Pipe\/b/);
  });

  it("loses no update of a resource", async () => {
    const { network, script } = await start("", resource("Counter", "c", {}));
    const code = countingWith(meetingIn(folderWith(), 2));
    assert.deepEqual((await Promise.all([script(code), script(code)])).sort(), [0, 1]);
    assert.equal(network.spec("Counter/c").value, 2);
  });

  it("loses no update of a device, and lets those of different nodes pass", async () => {
    const { script } = await start();
    const race = (...leaves) => {
      const meeting = meetingIn(folderWith(), 2);
      const codeFor = (leaf) => `const old = configOf("r1", "router").system.${leaf} ?? ""; ${meeting}
        try { commit(({ device }) => { device("r1", "router").system.${leaf} = old + "x"; }); return "done"; }
        catch ({ code }) { return code; }`;
      return Promise.all(leaves.map((leaf) => script(codeFor(leaf))));
    };
    assert.deepEqual((await race("motd", "motd")).sort(), ["conflict", "done"]);
    assert.deepEqual(await race("motd", "location"), ["done", "done"]);
  });

  it("may be a subscriber or a handler, but not a prepare", async () => {
    const { network } = await start(`
      subscribers: {
        echo: { path: "/pipe/colour", changed({ root, commit }) {
          commit(({ device }) => { device("r1", "router").system.motd = root.pipe.get("a").colour; }); } },
        early: { path: "/net/rule", prepare({ commit }) { commit(({ edit }) => { edit.pipe.create("b"); }); } } },
      notifications: { all: { received({ commit }) { commit(({ edit }) => { edit.net.counter.create("heard"); }); } } },`);
    assert.match((await network.apply(resource("Pipe", "a", { colour: "tan" }))).r1.diff, /\+ +motd tan/);
    await assert.rejects(network.apply(resource("Rule", "r", { id: 1 })), /code cannot commit from here/);
    await network.notify({ device: "r1", subscription: "s", name: "n" });
    assert.deepEqual(network.spec("Counter/heard"), { name: "heard" });
  });

  it("may be a post-action, also on its own service", async () => {
    const { network } = await start("", resource("Job", "j", {}));
    assert.deepEqual([network.spec("Job/j").done, network.spec("Counter/j").value], [true, 1]);
    assert.equal(network.status("Job/j").plan[0].states.at(-1).status, "reached");
  });

  it("is stopped where a subscriber keeps waking itself", async () => {
    const started = start(
      `subscribers: { loop: { path: "/net/counter", changed({ root, commit }) {
        commit(({ edit }) => { edit.net.counter.create("c").value = root.net.counter.get("c").value + 1; }); } } },`,
      resource("Counter", "c", {}),
    );
    await assert.rejects(started, /subscribers keep changing what they hear of/);
  });
});

describe("code that operates", function () {
  this.timeout(60_000);

  it("runs other actions and re-deploys, and is told what a TestNetwork cannot do", async () => {
    const { script } = await start();
    const [probe, unknown, again] = await script(
      `return [operate("run", target.checks, { name: "probe" }), operate("run", root, { name: "none" }), operate("re-deploy", target.checks)]`,
      "Pipe/a",
    );
    assert.deepEqual(
      [probe.output, unknown.hasSucceeded, again.hasSucceeded],
      [{ said: "/m:pipe[name='a']/checks" }, false, true],
    );
    await assert.rejects(script(`operate("check-sync", ["r1"])`), /can only run and re-deploy, not check-sync/);
  });

  it("cannot nest without end", async () => {
    const { script } = await start();
    const code = `const { output, message } = operate("run", root, { name: "script", input: { code: input.code } });
      return output ? JSON.parse(output.said) : message;`;
    assert.match(await script(code), /actions run each other more than 4 deep/);
  });
});

describe("an action", function () {
  this.timeout(60_000);
  let network;
  before(async () => ({ network } = await start("", resource("Pipe", "e", { end: [{ side: "west", number: 1 }] }))));
  const END = "/m:pipe[name='e']/end[side='west'][number='1']";

  for (const [name, target, holder] of [
    ["greet", undefined, "/m:net/tools"],
    ["net/tools/greet", undefined, "/m:net/tools"],
    ["/m:net/tools/greet", "Pipe/a", "/m:net/tools"],
    ["probe", "Pipe/a", "/m:pipe[name='a']/checks"],
    ["end[side='west'][number='1']/reset", "Pipe/e", END],
    [`${END}/reset`, undefined, END],
    ["/devices/device[name='r1']/blink", undefined, "/tailf-ncs:devices/device[name='r1']"],
  ])
    it(`is found as ${name} from ${target ?? "the top"}`, async () =>
      assert.deepEqual(await network.run(name, { target }), { said: holder }));

  for (const [name, target, cause] of [
    ["reset", "Pipe/e", /say in which entry, as end\[side='…'\]\[number='…'\]\/reset/],
    ["blink", undefined, /as \/tailf-ncs:devices\/device\[name='…'\]\/m:blink/],
    ["/pipe[name='x']/checks/probe", undefined, /there is no \/m:pipe\[name='x'\]/],
    ["/net/tools", undefined, /\/net\/tools is no action/],
    ["greet", "Pipe/a", /a Pipe has no action "greet"/],
  ])
    it(`is not found as ${name}`, () => assert.rejects(network.run(name, { target }), cause));

  it("is listed once, typed by its holder, and aimed at by Kickers and Schedules", () => {
    const content = readPackage(effectsPackage());
    const catalog = new Catalog([content]);
    const names = [undefined, ...catalog.kinds].flatMap((kind) =>
      actionsOf(catalog, kind).map(({ schema }) => schema.name),
    );
    assert.deepEqual(names.sort(), ["blink", "count", "do", "greet", "probe", "reset", "script"]);
    const targets = [.../"where": (.*)/.exec(typesOf(content, catalog))[1].matchAll(/target: (\w+)/g)];
    assert.deepEqual(targets.map(([, name]) => name).sort(), ["Checks", "Device", "End", "Tools"]);
    const pipe = { service: { kind: "Pipe", name: "a" } };
    const aimed = [
      ["probe", pipe],
      ["greet", pipe],
      ["script", pipe],
      ["blink", { devices: ["r1"] }],
    ].map(([name, subject]) => aimRun(name, subject, catalog));
    assert.deepEqual(
      aimed.map(({ name, target }) => [name, target]),
      [
        ["probe", pipe],
        ["greet", {}],
        ["script", {}],
        ["/tailf-ncs:devices/device[name='r1']/blink", {}],
      ],
    );
  });
});
