import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Lab } from "../../src/lab/lab.ts";
import { codePackage, SERVICE_LEAVES } from "../support/code.ts";
import { FRR_NED, startFrr } from "../support/frr.ts";
import { conditionOf, resource, TestLab } from "../support/lab.ts";
import { describeWith } from "../support/peers.ts";
import { eventually, example, fileWith, fixture, yangloom } from "../support/system.ts";

describeWith(["FRR", "user namespaces"], "the L3VPN example, on a simulated router and real FRR", function () {
  const lab = TestLab.forSuite(this);
  let [frr, sim] = [];
  const vpn = (name, ...site) => resource("L3vpn", name, { site });
  const valuesIn = async (pool) =>
    (await lab.get(`resourcepool/${pool}`)).status.allocations?.map(({ value }) => value) ?? [];
  const pe1 = async () => JSON.parse(await yangloom("netsim", "show", "pe1", "-o", "json", "--dir", sim.folder));
  const renders = () => readFileSync(new Lab(lab.folder).operator.logPath, "utf8").match(/(?<="rendered )\w+/g) ?? [];

  before(async () => {
    frr = await startFrr("pe2");
    await lab.install(FRR_NED, example("l3vpn/packages/metro-os"), example("l3vpn/packages/l3vpn"));
    await lab.kubectl("annotate", "package/l3vpn", "yangloom.io/log-level=debug");
    sim = await lab.simulate(["pe1", "-p", example("l3vpn/packages/metro-os")]);
    await lab.apply(sim.manifests, ...frr.pe2.manifests());
  });
  after(() => frr?.stop());

  it("waits for its pools, and then configures both vendors", async () => {
    const [network, vpns] = ["network", "vpns"].map((name) =>
      readFileSync(example(`l3vpn/${name}.yaml`), "utf8").split("---\n"),
    );
    await lab.apply(...network.slice(2), vpns[0]);
    await lab.because("l3vpn/blue", "PoolNotFound");
    await lab.apply(...network);
    await lab.ready("l3vpn/blue");
    await lab.apply(vpns[1]);
    await lab.ready("l3vpn/green");
    assert.deepEqual(await frr.pe2.lines(), [
      "interface eth1",
      " bandwidth 500",
      " description VPN blue",
      " ip address 100.64.0.0/31",
      "router bgp 64500 vrf blue",
      " neighbor 100.64.0.1 remote-as 65002",
    ]);
    assert.deepEqual(
      (await pe1())["metro-os:port"].map(({ address, shaper }) => [address, shaper?.rate]),
      [
        ["100.64.0.2/31", 500_000],
        ["100.64.0.4/31", undefined],
      ],
    );
    const { status } = await lab.get("l3vpn/blue");
    assert.deepEqual(
      [status.state["route-target"], status.state.site[1]],
      ["64500:100", { link: "oslo-1", "customer-address": "100.64.0.3/31" }],
    );
    assert.deepEqual(
      status.plan.map(({ name }) => name),
      ["self", "Attachment/blue-bergen-1", "Attachment/blue-oslo-1", "pe1", "pe2"],
    );
    assert.equal((await lab.get("transactions")).items.length, 2);
  });

  it("renders only the service that has read a link, when that changes", async () => {
    const before = renders().length;
    await lab.apply(resource("Link", "oslo-2", { device: "pe1", port: "ge9" }));
    await eventually(async () => assert.equal((await pe1())["metro-os:port"][1].name, "ge9"));
    await lab.quiet();
    assert.deepEqual(renders().slice(before), ["green"]);
  });

  it("is validated at admission", async () => {
    assert.match(
      (await lab.tryApply(vpn("red", { link: "oslo-1", as: 64500 }))).stderr,
      /denied.*64500 is the provider's own AS/,
    );
    const { stderr } = await lab.tryKubectl(
      ["apply", "--dry-run=server", "-f", "-"],
      JSON.stringify(vpn("red", { link: "oslo-1", as: 7 })),
    );
    assert.match(stderr, /^Warning: .*7 is no private AS/);
  });

  it("tests itself, with the rights of whoever asks", async () => {
    const selfTest = (env) => lab.tryYangloom(["action", "run", "self-test", "l3vpn/blue"], "", env);
    assert.equal((await selfTest()).stdout, "passed: true\n");
    await frr.pe2.configure("router bgp 64500 vrf blue", "no neighbor 100.64.0.1");
    assert.equal((await selfTest()).stdout, "missing:\n  - bergen-1\npassed: false\n");
    const tenant = await lab.user("tenant", { resources: ["actions", "l3vpns"], verbs: ["*"] });
    assert.match((await selfTest(tenant)).stderr, /tenant may not get devices\/pe2/);
    await lab.yangloom("service", "re-deploy", "l3vpn/blue");
  });

  it("keeps its values across a restart, and a plan takes none", async () => {
    const link = resource("Link", "oslo-3", { device: "pe1", port: "ge3" });
    const planned = await lab.yangloom(
      "plan",
      "-f",
      fileWith(
        "red.json",
        JSON.stringify({ apiVersion: "v1", kind: "List", items: [link, vpn("red", { link: "oslo-3", as: 65009 })] }),
      ),
    );
    assert.match(planned, /route-target 64500:102.*address 100\.64\.0\.6\/31/s);
    const commits = (await lab.get("transactions")).items.length;
    await new Lab(lab.folder).operator.stop();
    await lab.up();
    await lab.yangloom("service", "check-sync", "l3vpn/green");
    assert.deepEqual(
      [await valuesIn("vpn-numbers"), (await lab.get("transactions")).items.length],
      [["100", "101"], commits],
    );
    await lab.apply(link);
  });

  it("waits while a pool is empty, and goes on when another is deleted", async () => {
    await lab.apply(resource("ResourcePool", "vpn-numbers", { ranges: ["100-101"] }));
    await eventually(async () => assert.ok(conditionOf(await lab.get("resourcepool/vpn-numbers"))));
    await lab.apply(vpn("red", { link: "oslo-3", as: 65009 }));
    assert.match(
      conditionOf(await lab.because("l3vpn/red", "PoolExhausted")).message,
      /the ResourcePool vpn-numbers has no id left/,
    );
    await lab.delete("l3vpn/blue");
    await lab.ready("l3vpn/red");
    assert.deepEqual(
      [(await lab.get("l3vpn/red")).status.state["route-target"], await frr.pe2.lines()],
      ["64500:100", []],
    );
  });

  it("frees its values when it goes, unless it leaves its configuration", async () => {
    await lab.kubectl("annotate", "l3vpn/green", "yangloom.io/deletion-policy=Orphan");
    await lab.delete("l3vpns", "--all");
    assert.deepEqual([await valuesIn("vpn-numbers"), await valuesIn("link-networks")], [["101"], ["100.64.0.4/31"]]);
    await lab.delete("resourcepools", "--all");
  });
});

describe("code in the operator", function () {
  const lab = TestLab.forSuite(this);
  let r1;
  const packageWith = (colour) =>
    codePackage(
      `list chore { ncs:servicepoint chore; ${SERVICE_LEAVES} leaf does { type string; } } rpc nap { input { leaf file { type string; } } }`,
      `services: { chore: { create({ service, device, properties, plan }) {
        if (!properties.has("token")) properties.set("token", String(Math.random()));
        sdk.merge(device("r1", "router").tunnel.create(service.name), { colour: "${colour}", note: properties.get("token") });
        while (service.does === "loop");
        if (service.does === "wait") plan({ name: "vm", states: { up: "not-reached" } });
      } } },
      actions: { nap({ input }) { require("node:fs").writeFileSync(input.file, String(process.pid)); return new Promise(() => {}); } }`,
    );

  before(async () => {
    await lab.install(fixture("router"), packageWith("red"));
    ({ r1 } = await lab.routers({ r1: {} }));
  });
  afterEach(() => lab.delete("chores", "--all"));

  it("that loops stalls only its own service, and reaches no device", async () => {
    await lab.apply(resource("Chore", "bad", { does: "loop" }), resource("Chore", "good", {}));
    await lab.ready("chore/good");
    assert.equal(conditionOf(await lab.get("chore/bad")), undefined);
    const { message } = conditionOf(await lab.because("chore/bad", "RenderFailed"));
    assert.match(message, /^p\/src\/main\.ts:6:\d+: its code took more than 10 s/);
    assert.deepEqual(
      r1.lines().filter((line) => line.includes("bad")),
      [],
    );
  });

  it("takes effect at a re-deploy when its package has changed, and keeps its properties across that and a restart", async () => {
    await lab.apply(resource("Chore", "j", { does: "wait" }));
    assert.match(conditionOf(await lab.because("chore/j", "PlanNotReached")).message, /the state up of vm/);
    const [, note] = r1.lines();
    await new Lab(lab.folder).operator.stop("SIGKILL");
    await lab.up();
    await lab.install(packageWith("blue"));
    await lab.yangloom("service", "re-deploy", "chore/j");
    await eventually(() => assert.deepEqual(r1.lines(), ["tunnel[j]/colour=blue", note]));
  });

  it("of an action is stopped at its timeout, and when the Action is deleted", async () => {
    const file = fileWith("pid", "");
    const { stderr } = await lab.tryYangloom([
      "action",
      "run",
      "nap",
      "-i",
      `{file: "${fileWith("other", "")}"}`,
      "--timeout",
      "2s",
    ]);
    assert.match(stderr, /its code took more than 2 s/);
    await lab.apply(resource("Action", "nap", { operation: "run", input: { name: "nap", input: { file } } }));
    const pid = await eventually(() => Number(/\d+/.exec(readFileSync(file, "utf8"))[0]));
    await lab.delete("action/nap");
    await eventually(() => assert.throws(() => process.kill(pid, 0), { code: "ESRCH" }));
  });
});
