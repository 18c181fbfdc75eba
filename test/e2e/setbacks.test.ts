import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { connect } from "../../src/client/index.ts";
import { Lab } from "../../src/lab/lab.ts";
import { codePackage, onRouter, SERVICE_LEAVES, templateText } from "../support/code.ts";
import { conditionOf, documents, resource, TestLab } from "../support/lab.ts";
import { eventually, example, fixture, folderWith } from "../support/system.ts";

const module = (name, body) =>
  `module ${name} { namespace "urn:${name}"; prefix ${name}; import tailf-ncs { prefix ncs; } ${body} }`;

describe("stages, pools and data after a setback", function () {
  const lab = TestLab.forSuite(this);
  const journal = join(folderWith(), "journal");
  let r1;
  const code = codePackage(
    `identity part { base ncs:plan-component-type; } identity made { base ncs:plan-state; } identity used { base ncs:plan-state; }
     ncs:plan-outline o { ncs:component-type m:part {
       ncs:state m:made {
         ncs:create { ncs:nano-callback; ncs:post-action-node "$SERVICE" { ncs:action-name boot; } }
         ncs:delete { ncs:pre-condition { ncs:monitor "$SERVICE" { ncs:trigger-expr "not(hold)"; } } } }
       ncs:state m:used { ncs:create { ncs:nano-callback; } } } }
     ncs:service-behavior-tree errand { ncs:plan-outline-ref m:o; ncs:selector { ncs:create-component "'only'" { ncs:component-type-ref m:part; } } }
     list errand { key name; ncs:servicepoint errand; leaf name { type string; } leaf hold { type empty; } action boot; }
     list loan { key name; ncs:servicepoint loan; leaf name { type string; } leaf fails { type empty; } }`,
    `services: {
       errand: { stages: { part: {
         made({ device, service }) { device("r1", "router").tunnel.create(service.name).note = "made"; },
         used({ device, service }) { device("r1", "router").tunnel.create(service.name).colour = "used"; } } } },
       loan: { create({ allocate, service }) { allocate.id("ids", "id"); if (service.fails) throw new Error("no"); } } },
     actions: { boot({ target }) { require("node:fs").appendFileSync("${journal}", target.name + " ");
       if (target.name === "failing") throw new Error("at " + Date.now());
       if (target.name === "slow") return new Promise((resolve) => setInterval(() => require("node:fs").existsSync("${journal}") || resolve(), 50)); } },
     subscribers: { keeper: { path: "/devices/device/config/tunnel[name = 'kept']/note",
       prepare({ changes, veto }) { if (changes[0].operation === "delete") veto("it is kept"); } } }`,
  );
  const data = folderWith(
    {
      "yang/d.yang": module("d", "list peer { key name; leaf name { type string; } }"),
      "templates/none.xml": templateText(""),
    },
    "data",
  );
  const reader = folderWith(
    {
      "yang/mesh.yang": module("mesh", `list mesh { ncs:servicepoint mesh; ${SERVICE_LEAVES} }`),
      "templates/mesh.xml": templateText(
        onRouter(
          `<?set-root-node {/}?><system xmlns="urn:test:router"><server>{/peer/name}</server></system>
           <system xmlns="urn:test:router"><server>{/devices/device[name = 'ox']/config/port/name}</server></system>`,
        ),
        'servicepoint="mesh"',
      ),
    },
    "reader",
  );
  const optic = example("staged/packages/optic-os");
  const boots = () => (existsSync(journal) ? readFileSync(journal, "utf8").trim().split(" ") : []);
  const linesOf = (name) => r1.lines().filter((line) => line.includes(name));
  const whole = (name) => [`tunnel[${name}]/colour=used`, `tunnel[${name}]/note=made`];
  const commits = async () => (await lab.get("transactions")).items.length;

  async function whileDown(work) {
    await new Lab(lab.folder).operator.stop();
    await work();
    await lab.up();
  }

  /** The webhook would refuse this version, and the one before would serve if its record were not lost. */
  const breakPackage = (name) =>
    whileDown(async () => {
      const patch = (...args) => lab.kubectl("patch", `package/${name}`, "--type=merge", "-p", ...args);
      await patch('{"spec": {"files": {"yang/x.yang": "module {"}}}');
      await patch('{"status": {"serving": null}}', "--subresource=status");
    });

  async function mendPackage(name) {
    await lab.kubectl("patch", `package/${name}`, "--type=merge", "-p", '{"spec": {"files": {"yang/x.yang": null}}}');
    await lab.ready(`package/${name}`);
  }

  before(async () => {
    await lab.install(fixture("router"), optic, code, data, reader);
    ({ r1 } = await lab.routers({ r1: {} }));
  });
  beforeEach(() => rmSync(journal, { force: true }));

  it("a staged service that was un-deployed goes through its stages again", async () => {
    await lab.apply(resource("Errand", "again", {}));
    await lab.ready("errand/again");
    await lab.kubectl("annotate", "errand/again", "yangloom.io/un-deploy=true");
    await eventually(async () => assert.equal(conditionOf(await lab.get("errand/again")).reason, "Undeployed"));
    await lab.kubectl("annotate", "errand/again", "yangloom.io/un-deploy-");
    await eventually(() => assert.deepEqual(linesOf("again"), whole("again")));
    assert.deepEqual(boots(), ["again", "again"]);
  });

  it("one whose atomic delete is refused stays in its stages", async () => {
    await lab.apply(resource("Errand", "kept", {}));
    await lab.ready("errand/kept");
    const [before, network] = [await commits(), await connect({ kubeconfig: lab.kubeconfig })];
    const transaction = await network.transaction();
    transaction.edit.errand.delete("kept");
    await assert.rejects(transaction.commit().finally(network.close), /it is kept/);
    await eventually(async () => {
      const errand = await lab.get("errand/kept");
      assert.deepEqual([conditionOf(errand).reason, errand.status.memory.inEffect], ["Deployed", undefined]);
    });
    assert.deepEqual([linesOf("kept"), boots(), await commits()], [whole("kept"), ["kept"], before]);
  });

  it("a post-action that runs on holds up no atomic commit, and one that fails is not run again at once", async () => {
    await lab.apply(resource("Errand", "failing", {}));
    await lab.because("errand/failing", "PostActionFailed");
    await lab.apply(resource("Errand", "slow", {}));
    await eventually(() => assert.ok(boots().includes("slow")));
    const atomic = ["apply", "--atomic", "--timeout", "20s", "-f", "-"];
    const { code, stderr } = await lab.tryYangloom(atomic, documents(resource("Peer", "a", {})));
    assert.deepEqual([code, stderr, boots()], [0, "", ["failing", "slow"]]);
    rmSync(journal);
    await lab.ready("errand/slow");
    await lab.delete("errands", "failing", "slow");
  });

  it("a staged service that may not leave a state yet stays in it while its package is not loaded", async () => {
    await lab.apply(resource("Errand", "held", { hold: true }));
    await lab.ready("errand/held");
    await lab.kubectl("delete", "errand/held", "--wait=false");
    await eventually(() => assert.deepEqual(linesOf("held"), ["tunnel[held]/note=made"]));
    await breakPackage("p");
    await lab.because("errand/held", "PackageNotReady");
    assert.deepEqual(linesOf("held"), ["tunnel[held]/note=made"]);
    await mendPackage("p");
    await lab.kubectl("patch", "errand/held", "--type=merge", "-p", '{"spec": {"hold": null}}');
    await lab.kubectl("wait", "--for=delete", "--timeout=60s", "errand/held");
    assert.deepEqual(linesOf("held"), []);
  });

  it("a service keeps what it has made of data, or of a device, whose package is not loaded", async () => {
    const { manifests } = await lab.simulate(["ox", "-p", optic]);
    const port = resource("DeviceConfig", "port", { device: "ox", config: { "optic-os:port": [{ name: "p1" }] } });
    await lab.apply(manifests, port, resource("Peer", "a", {}), resource("Mesh", "m", {}));
    const servers = ["system/server=a", "system/server=p1"];
    await eventually(() => assert.deepEqual(linesOf("server"), servers));
    await lab.quiet();
    const before = await commits();
    for (const [name, reason] of [
      ["data", "PackageNotReady"],
      ["optic-os", "NedNotFound"],
    ]) {
      await breakPackage(name);
      await lab.because("mesh/m", reason);
      await mendPackage(name);
      await lab.ready("mesh/m");
    }
    assert.deepEqual([linesOf("server"), await commits()], [servers, before]);
  });

  it("a value is freed whose service was never rendered, and went while the operator was down", async () => {
    const holders = async () => (await lab.get("resourcepool/ids")).status.allocations.flatMap((each) => each.holders);
    await lab.apply(resource("ResourcePool", "ids", { ranges: ["1-9"] }), resource("Loan", "bad", { fails: true }));
    await lab.because("loan/bad", "RenderFailed");
    await lab.apply(resource("Loan", "good", {}));
    await lab.ready("loan/good");
    assert.deepEqual(await holders(), ["Loan/bad", "Loan/good"]);
    await whileDown(async () => {
      // As it would be, had no webhook seen it come.
      await lab.kubectl("patch", "loan/bad", "--type=merge", "-p", '{"metadata": {"finalizers": null}}');
      await lab.delete("loan/bad");
    });
    await eventually(async () => assert.deepEqual(await holders(), ["Loan/good"]));
  });
});
