import assert from "node:assert/strict";
import { TestNetwork } from "../../src/testing/index.ts";
import { codePackage, pythonPackage } from "../support/code.ts";
import { resource } from "../support/lab.ts";
import { fixture, run, YANGLOOM } from "../support/system.ts";

const model = (states, tree = "") => `
  identity part { base ncs:plan-component-type; } identity last { base ncs:plan-component-type; }
  identity made { base ncs:plan-state; } identity used { base ncs:plan-state; }
  ncs:plan-outline outline {
    ncs:component-type m:part { ncs:state ncs:init; ${states} ncs:state ncs:ready; }
    ncs:component-type m:last { ncs:state m:used { ncs:create { ncs:nano-callback; ncs:pre-condition {
      ncs:monitor "$PLAN" { ncs:trigger-expr "not(component[type = 'm:part']/state[name = 'ncs:ready'][status != 'reached']) and component[type = 'm:part']"; } } } } }
  }
  ncs:service-behavior-tree s { ncs:plan-outline-ref m:outline; ncs:selector {
    ncs:multiplier { ncs:foreach part { ncs:when "not(skip)"; ncs:variable ID { ncs:value-expr id; } ncs:create-component "$ID" { ncs:component-type-ref m:part; } } } ${tree} } }
  list s { key name; ncs:servicepoint s; uses ncs:nano-plan-data; leaf name { type string; } leaf go { type boolean; } leaf hold { type empty; }
    list part { key id; leaf id { type string; } leaf note { type string; } leaf skip { type empty; } }
    action check { output { leaf ok { type boolean; } } } }`;
const on = (trigger) => `ncs:pre-condition { ncs:monitor "$SERVICE" { ncs:trigger-expr "${trigger}"; } }`;
const CODE = `services: { s: { stages: {
    part: {
      made({ device, service, variables }) { device("r1", "router").tunnel.create(variables.ID).note = service.part.get(variables.ID).note; },
      used({ device, component }) { device("r1", "router").profile.create(component.name); },
    },
    last: { used({ device }) { device("r1", "router").system.motd = "all"; } } } } },
  actions: { check({ target, configOf, log }) { log.info("checked"); return { ok: target.go }; } }`;

async function start(states, tree) {
  const network = new TestNetwork({ packages: [fixture("router"), codePackage(model(states, tree), CODE)] });
  await network.apply(resource("Device", "r1", { ned: "router" }));
  const holds = () =>
    Object.values(network.config("r1"))
      .flat()
      .map((each) => Object.values(each).join(" "));
  return { network, become: (spec) => network.apply(resource("S", "one", spec)).then(holds), holds };
}

describe("a staged service", () => {
  const part = [{ id: "a", note: "n" }];
  const MADE = "ncs:state m:made { ncs:create { ncs:nano-callback; } }";
  const USED = `ncs:state m:used { ncs:create { ${on("go = 'true'")} ncs:nano-callback; } }`;

  it("waits for a pre-condition, goes on, and goes back; and a component waits for others", async () => {
    const { network, become } = await start(
      MADE + USED,
      "ncs:create-component \"'end'\" { ncs:component-type-ref m:last; }",
    );
    assert.deepEqual(await become({ part }), ["a n"]);
    assert.deepEqual(
      network.status("S/one").plan[0].states.map(({ status }) => status),
      ["reached", "reached", "not-reached", "not-reached"],
    );
    assert.deepEqual(await become({ part, go: true }), ["all", "a", "a n"]);
    assert.deepEqual(await become({ part, go: false }), ["a n"]);
    assert.deepEqual(await become({ part: [{ id: "a", skip: true }] }), []);
  });

  it("keeps a component that is no longer wanted, with the data that it had, until it may go", async () => {
    const { become } = await start(
      `ncs:state m:made { ncs:create { ncs:nano-callback; } ncs:delete { ${on("not(hold)")} } } ${USED}`,
    );
    await become({ part, go: true, hold: true });
    assert.deepEqual(await become({ go: true, hold: true }), ["a n"]);
    assert.deepEqual(await become({ go: false, hold: true }), ["a n"]);
    assert.deepEqual(await become({}), []);
  });

  it("goes past a post-action only when that gives the right result, and runs it once", async () => {
    const action = `ncs:post-action-node "$SERVICE" { ncs:action-name check; ncs:result-expr "ok = 'true'"; }`;
    const { network, become, holds } = await start(
      `ncs:state m:made { ncs:create { ncs:nano-callback; ${action} } } ncs:state m:used { ncs:create { ncs:nano-callback; } }`,
    );
    await assert.rejects(become({ part, go: false }), /the output of check does not meet ok = 'true'/);
    assert.deepEqual(holds(), ["a n"]);
    assert.deepEqual(await become({ part, go: true }), ["a", "a n"]);
    await become({ part, go: false });
    assert.equal(network.logs.length, 2);
  });

  it("does not skip a post-action that has failed by starting back and turning again", async () => {
    const { become, holds } = await start(
      `ncs:state m:made { ncs:delete { ${on("not(hold)")} } ncs:create { ncs:nano-callback;
         ncs:post-action-node "$SERVICE" { ncs:action-name check; ncs:result-expr "ok = 'true'"; } } }
       ncs:state m:used { ncs:create { ncs:nano-callback; } }`,
    );
    for (const spec of [{ part }, {}, { part }])
      await assert.rejects(become({ ...spec, go: false, hold: true }), { code: "post-action-failed" });
    assert.deepEqual(holds(), ["a n"]);
  });

  it("waits with new data while its tree reads a state that is not known", async () => {
    const { network, become } = await start(
      MADE,
      `ncs:selector { ncs:pre-condition { ncs:monitor "/ncs:devices/ncs:device/ncs:live-status/system/motd"; } }`,
    );
    await assert.rejects(become({ part }), { code: "no-state" });
    await network.setState("r1", {});
    assert.deepEqual(await become({ part }), ["a n"]);
  });

  it("takes forty components through their states one after another", async () => {
    const { become } = await start(
      `ncs:state m:made { ncs:create { ncs:nano-callback; ncs:pre-condition { ncs:monitor "$PLAN" {
         ncs:trigger-expr "not(component[name = $ID - 1]/state[status != 'reached'])"; } } } }`,
    );
    const parts = Array.from({ length: 40 }, (_, index) => ({ id: `${index}`, note: "n" }));
    assert.deepEqual((await become({ part: parts })).sort(), parts.map(({ id }) => `${id} n`).sort());
  });

  it("says what to do where that takes too many steps", async () => {
    const names = Array.from({ length: 200 }, (_, index) => `s${index}`);
    const states = names.map((name) => `ncs:state m:${name};`).join(" ");
    await assert.rejects((await start(states)).become({ part }), /more than 200 steps in turn; add a force-commit/);
  });

  it("fails where its components undo each other", async () => {
    const { become } = await start(
      `ncs:state m:made { ncs:create { ${on("not(plan/component/state[name = 'm:made'][status = 'reached'])")} } }`,
    );
    await assert.rejects(become({ part }), { code: "stage-cycle" });
  });

  for (const [states, tree, expected] of [
    [
      MADE,
      "ncs:create-component \"'x'\" { ncs:component-type-ref m:none; }",
      /m\.yang:\d+:\d+: the plan outline has no component-type m:none/,
    ],
    [
      `ncs:state m:made { ncs:create { ${on("go =")} } }`,
      "",
      /m\.yang:\d+:\d+: this .*trigger-expr is not valid XPath/,
    ],
  ])
    it(`is refused by package check: ${expected.source.slice(-30)}`, async () =>
      assert.match(
        (await run(YANGLOOM, ["package", "check", codePackage(model(states, tree), CODE)])).stderr,
        expected,
      ));
});

describe("a staged service in a stack", () => {
  const STACK = `list top { key name; ncs:servicepoint top; leaf name { type string; } leaf go { type boolean; } leaf bare { type empty; }
      leaf-list own { type string; } leaf-list through-mid { type string; } leaf through-relay { type string; } }
    list mid { key name; ncs:servicepoint mid; leaf name { type string; } leaf-list id { type string; } }
    list relay { key name; ncs:servicepoint relay; leaf name { type string; } }
    ncs:service-behavior-tree relay { ncs:plan-outline-ref m:relaying; ncs:selector { ncs:create-component "'self'" { ncs:component-type-ref ncs:self; } } }
    ncs:plan-outline relaying { ncs:component-type ncs:self { ncs:state m:made {
      ncs:create { ncs:nano-callback; } ncs:delete { ncs:pre-condition { ncs:monitor "/m:gate[m:name = 'relay']"; } } } } }
    list gate { key name; leaf name { type string; } }
    list text { key name; leaf name { type string; } leaf value { type string; } }`;
  const CALLBACKS = `services: {
      top: { create({ service, stack }) {
        if (!service.bare) stack.text.create("t").value = "n";
        for (const id of service.own) { const s = stack.s.create("x"); s.go = service.go; s.part.create(id); }
        for (const id of service["through-mid"]) stack.mid.create("m").id.create(id);
        if (service["through-relay"]) stack.relay.create(service["through-relay"]);
      } },
      mid: { create({ service, stack }) { for (const id of service.id) stack.s.create("x").part.create(id); } },
      relay: { stages: { self: { made({ service, stack }) { stack.s.create("x").part.create(service.name); } } } },
      s: { stages: { part: {
        made({ device, root, variables }) { device("r1", "router").tunnel.create(variables.ID).note = root.text.get("t").value; },
        used({ device, component }) { device("r1", "router").profile.create(component.name); } } } } },
    actions: { check({ target, root, log, commit }) {
      log.info(target.name + " among " + [...root.s].map(({ name }) => name));
      if (target.part.has("writer")) commit(({ edit }) => { edit.s.create("x").go = true; });
      return { ok: target.go };
    } }`;
  const CHECK = `ncs:post-action-node "$SERVICE" { ncs:action-name check; ncs:result-expr "ok = 'true'"; }`;
  const gate = (name) => `ncs:pre-condition { ncs:monitor "/m:gate[m:name = '${name}']"; }`;
  const state = (name, create = "", remove = "") =>
    `ncs:state m:${name} { ncs:create { ncs:nano-callback; ${create} } ncs:delete { ${remove} } }`;

  async function stack(states) {
    const network = new TestNetwork({ packages: [fixture("router"), codePackage(model(states) + STACK, CALLBACKS)] });
    await network.apply(resource("Device", "r1", { ned: "router" }));
    const holds = () =>
      Object.values(network.config("r1"))
        .flat()
        .map((each) => Object.values(each).join(" "))
        .sort();
    return {
      network,
      holds,
      become: (spec) => network.apply(resource("Top", "one", spec)).then(holds),
      open: (name) => network.apply(resource("Gate", name, {})).then(holds),
      status: () => network.status("Top/one"),
    };
  }

  it("shows in the top's plan, and follows what its pre-condition reads", async () => {
    const { network, become, open, holds, status } = await stack(state("made") + state("used", gate("in")));
    assert.deepEqual(await become({ own: ["a"] }), ["a n"]);
    assert.deepEqual(
      status().plan.map(({ name, states }) => [name, ...states.map((each) => each.status)]),
      [["S/x/a", "reached", "reached", "not-reached", "not-reached"]],
    );
    assert.deepEqual(await open("in"), ["a", "a n"]);
    await network.delete("Gate/in");
    assert.deepEqual(holds(), ["a n"]);
  });

  it("is the target of its post-action, which must succeed, and runs once", async () => {
    const { network, become, holds } = await stack(state("made", CHECK) + state("used"));
    await assert.rejects(become({ own: ["a"], go: false }), { code: "post-action-failed" });
    assert.deepEqual(holds(), ["a n"]);
    assert.deepEqual(await become({ own: ["a"], go: true }), ["a", "a n"]);
    assert.deepEqual(await become({ own: ["a"], go: false }), ["a", "a n"]);
    assert.deepEqual(network.logs, ["info: x among x", "info: x among x"]);
  });

  it("does not become a resource by its post-action's commit", async () => {
    const { become } = await stack(state("made", CHECK));
    await assert.rejects(become({ own: ["writer"], go: true }), /S\/x belongs to a service; change it there/);
  });

  it("goes back when it is no longer created, with the data that it was given", async () => {
    const { network, become, open, status } = await stack(state("made", "", gate("out") + CHECK) + state("used"));
    await become({ own: ["a"], go: true });
    assert.deepEqual(await become({ bare: true }), ["a n"]);
    assert.deepEqual(await become({ bare: true, go: false }), ["a n"]);
    assert.deepEqual([status().plan[0].isLeaving, status().stack, network.logs], [true, ["S/x"], []]);
    assert.deepEqual(await open("out"), []);
    assert.deepEqual([status().plan, status().stack, status().memory, network.logs], [[], [], {}, ["info: x among x"]]);
  });

  it("turns round when it is created again on its way back", async () => {
    const { network, become } = await stack(state("made", CHECK, gate("out")) + state("used"));
    await become({ own: ["a"], go: true });
    assert.deepEqual(await become({}), ["a n"]);
    assert.deepEqual(await become({ own: ["a"], go: true }), ["a", "a n"]);
    assert.equal(network.logs.length, 1);
  });

  it("takes no step on part of its data, whichever kind of service writes the rest", async () => {
    const { become } = await stack(state("made") + state("used", on("count(part) < 3")));
    assert.deepEqual(await become({ own: ["a"], "through-mid": ["b"] }), ["a", "a n", "b", "b n"]);
    assert.deepEqual(await become({ own: ["a"], "through-mid": ["b", "c"] }), ["a n", "b n", "c n"]);
    assert.deepEqual(await become({ own: ["a", "b"], "through-relay": "c" }), ["a n", "b n", "c n"]);
  });

  it("stays while the staged service that has created it cannot go back", async () => {
    const { become, open, status } = await stack(state("made") + state("used"));
    await become({ "through-relay": "c" });
    assert.deepEqual(await become({}), ["c", "c n"]);
    assert.deepEqual(
      status().plan.map(({ name, type, isLeaving }) => [name, type, isLeaving]),
      [
        ["Relay/c/self", "stacked", true],
        ["S/x/c", "part", undefined],
      ],
    );
    assert.deepEqual(await open("relay"), []);
  });

  it("is in each transaction that a post-action in Python opens", async () => {
    const classes = `class Top(ncs.application.Service):
 @ncs.application.Service.create
 def cb_create(self, tctx, root, service, proplist): root.s.create("x").part.create("a").note = service.name
class Check(ncs.dp.Action):
 @ncs.dp.Action.action
 def cb_action(self, uinfo, name, kp, input, output, trans):
  with ncs.maapi.single_read_trans("admin", "python") as other:
   self.log.info("found ", ncs.maagic.get_node(trans, kp).name, " ", ncs.maagic.get_root(other).s["x"].part["a"].note)
  output.ok = True`;
    const yang = `${model(`ncs:state m:made { ncs:create { ${CHECK} } }`)}
      list top { key name; ncs:servicepoint top; leaf name { type string; } }`;
    const setup = `self.register_service("top", Top); self.register_action("check", Check)`;
    const network = new TestNetwork({ packages: [pythonPackage(yang, classes, setup)] });
    await network.apply(resource("Top", "one", {}));
    assert.deepEqual(network.logs, ["info: found x one"]);
    assert.equal(network.status("Top/one").plan[0].states.at(-1).status, "reached");
  });
});
