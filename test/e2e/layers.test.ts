import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CHART, helm } from "../support/helm.ts";
import { conditionOf, documents, resource, secret, TestLab } from "../support/lab.ts";
import { eventually, example, fileWith, folderWith, yangloom } from "../support/system.ts";
import { Victim } from "../support/victim.ts";

const EDGE = example("vpws/packages/edge-os");
const ACCESS = example("layers/lower/access");
const ORIGINAL = { "edge-os:ports": { port: [{ name: "Gi0/1", description: "spare" }] } };
const SPARE = ["ports/port[Gi0/1]/description=spare"];

const holding = (vlan, customer = "Red Ltd") => [
  `ports/port[Gi0/1]/description=${customer}`,
  `ports/port[Gi0/1]/service-instance[${vlan}]/dot1q=${vlan}`,
];

const circuit = (spec = {}, metadata = {}) => {
  const end = ["e1", "w1"].map((device) => ({ device, port: "Gi0/1" }));
  return resource("Circuit", "red", { customer: "Red Ltd", vlan: 100, end, ...spec }, metadata);
};

/** The next version of the lower package, which has one more leaf. */
const newerAccess = () =>
  folderWith(
    {
      "yang/access.yang": readFileSync(join(ACCESS, "yang/access.yang"), "utf8").replace(
        "leaf customer",
        "leaf ticket { type string; } leaf customer",
      ),
      "templates/access.xml": readFileSync(join(ACCESS, "templates/access.xml"), "utf8"),
    },
    "access",
  );

describe("an upper cluster and two lower ones", function () {
  const [upper, east, west] = [0, 1, 2].map(() => TestLab.forSuite(this));
  const accessNed = join(folderWith(), "access-ned");
  let [e1, w1] = [];

  /** With only the role that the manual names. */
  async function admit(lower, name) {
    const kubeconfig = readFileSync((await lower.envOf("upper")).KUBECONFIG, "utf8");
    await upper.apply(secret(name, { kubeconfig }));
  }

  const holds = (router, lines) =>
    assert.deepEqual(
      router.lines().filter((line) => line.includes("=") && !/\/(name|id)=/.test(line)),
      lines,
    );
  const edits = (router) => router.sim.received["edit-config"] ?? 0;
  const commits = (router) => router.sim.received.commit ?? 0;
  const vlansIn = async (lower) => (await lower.get("accesses")).items.map(({ spec }) => spec.vlan);
  const isClear = (lower) =>
    eventually(async () => assert.deepEqual((await lower.get("actions", "-l", "lsa.yangloom.io/holder")).items, []));

  async function deploy(spec) {
    await upper.apply(circuit(spec));
    await upper.ready("circuit/red");
  }

  before(async () => {
    const roles = await helm(["template", CHART, "--show-only", "templates/user-roles.yaml"]);
    await yangloom("package", "lsa-ned", accessNed, ACCESS);
    await Promise.all([
      upper.install(accessNed, example("layers/upper/circuit")),
      east.install(EDGE, ACCESS),
      west.install(EDGE, newerAccess()),
    ]);
    for (const [name, lower] of Object.entries({ east, west })) {
      await lower.apply(...roles.split(/^---$/m).filter((text) => /name: yangloom-service-author$/m.test(text)));
      await lower.kubectl("create", "serviceaccount", "upper");
      await lower.kubectl(
        "create",
        "rolebinding",
        "upper",
        "--clusterrole=yangloom-service-author",
        "--serviceaccount=default:upper",
      );
      await admit(lower, name);
    }
    const subscriptions = [{ name: "all" }];
    ({ e1 } = await east.routers(
      { e1: { holds: ORIGINAL, spec: { notifications: { subscriptions } } } },
      "default",
      EDGE,
    ));
    ({ w1 } = await west.routers({ w1: { holds: ORIGINAL } }, "default", EDGE));
    await upper.kubectl("apply", "-f", example("layers/clusters.yaml"));
    await upper.ready("devices", "--all");
  });

  it("has a dry run reach the real devices, and change nothing", async () => {
    const plan = await upper.yangloom("plan", "-f", example("layers/red.yaml"));
    assert.deepEqual(
      plan.match(/device \S+ \{/g),
      ["east", "east/e1", "west", "west/w1"].map((name) => `device ${name} {`),
    );
    assert.match(plan, /^- +description spare;\n\+ +description "Red Ltd";/m);
    const { devices } = JSON.parse(await upper.yangloom("plan", "-f", example("layers/red.yaml"), "-o", "json"));
    assert.match(devices["west/w1"].native, /<edit-config.*<dot1q>100<\/dot1q>/s);
    const bad = fileWith("red.yaml", documents(circuit({ end: [{ device: "w1", port: "nonsense" }] })));
    const { code, stderr } = await upper.tryYangloom(["plan", "-f", bad]);
    assert.equal(code, 1);
    assert.match(stderr, /west: .*"nonsense"/);
    assert.deepEqual([edits(e1), edits(w1), await vlansIn(east)], [0, 0, []]);
  });

  it("creates and changes a service across both, and shows their plans", async () => {
    await upper.kubectl("apply", "-f", example("layers/red.yaml"));
    await upper.ready("circuit/red");
    for (const router of [e1, w1]) holds(router, holding(100));
    assert.deepEqual(
      (await upper.get("circuit/red")).status.plan.map(({ name, states }) => `${name} ${states.at(-1).status}`),
      [
        "self",
        "east",
        "west",
        "east/access/red-e1",
        "east/access/red-e1/e1",
        "west/access/red-w1",
        "west/access/red-w1/w1",
      ].map((name) => `${name} reached`),
    );
    await deploy({ vlan: 101 });
    for (const router of [e1, w1]) holds(router, holding(101));
    assert.match(
      await upper.yangloom("service", "get-modifications", "circuit/red"),
      /device west\/w1 \{.*\+ +dot1q 101;/s,
    );
    assert.match(
      (await east.get("transactions")).items.at(-1).spec.comment,
      /^from above, in default: txn-\d+ \(circuit\/red\)/,
    );
  });

  it("leaves the other's devices unchanged where one refuses", async () => {
    const before = commits(e1);
    w1.sim.addFault({ kind: "refuse" });
    await upper.apply(circuit({ vlan: 102 }));
    const refused = await upper.because("circuit/red", "DeviceRefused");
    assert.match(conditionOf(refused).message, /west: w1: /);
    assert.equal(commits(e1), before);
    for (const router of [e1, w1]) holds(router, holding(101));
    await eventually(async () => assert.deepEqual([await vlansIn(east), await vlansIn(west)], [[101], [101]]));
    w1.sim.clearFaults();
    await upper.ready("circuit/red");
    for (const router of [e1, w1]) holds(router, holding(102));
  });

  it("takes a change back from the one where the other refuses only at the commit", async () => {
    w1.sim.addFault({ kind: "refuse", on: "commit" });
    const { code, stderr } = await upper.tryYangloom(
      ["apply", "--atomic", "-f", "-"],
      documents(circuit({ vlan: 103 })),
    );
    w1.sim.clearFaults();
    assert.equal(code, 1, stderr);
    for (const router of [e1, w1]) holds(router, holding(102));
    assert.deepEqual([await vlansIn(east), await vlansIn(west)], [[102], [102]]);
    await upper.ready("circuit/red");
  });

  it("waits for a device that is down below", async () => {
    w1.sim.addFault({ kind: "down" });
    await west.because("device/w1", "Unreachable");
    await upper.apply(circuit({ vlan: 110 }));
    assert.match(conditionOf(await upper.because("circuit/red", "DeviceRefused")).message, /west: w1: /);
    holds(e1, holding(102));
    w1.sim.clearFaults();
    await upper.ready("circuit/red");
    for (const router of [e1, w1]) holds(router, holding(110));
    await deploy({ vlan: 102 });
  });

  it("rolls up status, alarms and notifications", async () => {
    await e1.edit(
      '<ports xmlns="urn:example:edge-os"><port><name>Gi0/1</name><description>by hand</description></port></ports>',
    );
    const behind = await upper.because("circuit/red", "LowerNotReady");
    assert.match(conditionOf(behind).message, /^east: access\/red-e1: e1: .*description differs on the device/);
    const raised = async () =>
      (await upper.get("alarms")).items
        .filter(({ spec, status }) => spec.object === "alarm/e1.out-of-sync" && !status.cleared)
        .map(({ spec, status }) => [
          spec.type,
          spec.device,
          status.severity,
          status.attributes.device,
          status.impacted,
        ]);
    await eventually(async () =>
      assert.deepEqual(await raised(), [["lower-alarm", "east", "major", "e1", ["circuit/red"]]]),
    );
    await eventually(async () => {
      const heard = JSON.parse(await upper.yangloom("notification", "list", "east", "-o", "json"));
      assert.ok(heard.some(({ origin, name }) => origin === "e1" && name.endsWith("netconf-config-change")));
    });
    await east.yangloom("service", "re-deploy", "access/red-e1");
    await upper.ready("circuit/red");
    await eventually(async () => assert.deepEqual(await raised(), []));
  });

  it("takes a change made below for drift, and loses no field that its NED lacks", async () => {
    await west.kubectl("patch", "access/red-w1", "--type=merge", "-p", '{"spec":{"customer":"Other"}}');
    await upper.because("circuit/red", "Drifted");
    await upper.yangloom("service", "re-deploy", "circuit/red");
    holds(w1, holding(102));

    await west.kubectl("patch", "access/red-w1", "--type=merge", "-p", '{"spec":{"ticket":"4711"}}');
    await upper.yangloom("device", "check-sync", "west");
    await upper.apply(circuit({ vlan: 104 }));
    assert.match(
      conditionOf(await upper.because("circuit/red", "DeviceRefused")).message,
      /has what its NED lacks.*ticket/,
    );
    await west.kubectl("patch", "access/red-w1", "--type=merge", "-p", '{"spec":{"ticket":null}}');
    await deploy({ vlan: 105 });
  });

  it("waits for a lower cluster that has gone, or queues for it, and converges when it returns", async () => {
    await Promise.all(["operator", "worker"].map(west.stop));
    await yangloom("lab", "down", "--dir", west.folder);
    await upper.because("device/west", "Unreachable");
    await upper.apply(circuit({ vlan: 106 }));
    await upper.because("circuit/red", "Unreachable");
    holds(e1, holding(105));
    await upper.apply(circuit({ vlan: 107 }, { annotations: { "yangloom.io/commit-queue": "continue-on-error" } }));
    await eventually(() => holds(e1, holding(107)));
    holds(w1, holding(105));

    await west.up();
    await admit(west, "west");
    await upper.ready("circuit/red");
    holds(w1, holding(107));
    await deploy({ vlan: 108 });
  });

  it("goes on from wherever its worker is killed", async function () {
    this.timeout(900_000);
    const worker = new Victim(upper, "ned-worker");
    await worker.stop();
    await worker.launch();
    const changes = {
      change: (vlan) => upper.apply(circuit({ vlan })),
      delete: () => upper.kubectl("delete", "circuit/red", "--wait=false"),
      create: (vlan) => upper.apply(circuit({ vlan })),
    };
    // Each lower cluster gets about five writes, so these fall between, before and after its two phases.
    const usual = [[11, 7, 14]];
    const rounds = process.env.STEPS
      ? Array.from({ length: +process.env.STEPS }, (_, index) => Array(3).fill(index + 1))
      : usual;
    for (const steps of rounds)
      for (const [index, [name, change]] of Object.entries(changes).entries()) {
        const [step, vlan] = [steps[index], 200 + 10 * steps[index] + index];
        const vlans = name === "delete" ? [] : [vlan];
        await upper.ready("devices", "--all");
        await worker.arm(step, "SIGKILL");
        await change(vlan);
        await eventually(async () => {
          await worker.revive();
          const states = (await upper.get("circuits")).items.map((each) => conditionOf(each)?.status);
          assert.deepEqual(
            states,
            vlans.map(() => "True"),
            `${name}, at step ${step}`,
          );
        }, 150);
        assert.ok(worker.hasTripped || process.env.STEPS, `${name}, at step ${step}`);
        for (const router of [e1, w1]) holds(router, name === "delete" ? SPARE : holding(vlan));
        for (const lower of [east, west]) {
          await eventually(async () => assert.deepEqual(await vlansIn(lower), vlans));
          await isClear(lower);
        }
      }
    await worker.revive();
    await worker.arm(0, "SIGKILL");
    await upper.ready("devices", "--all");
  });

  it("gives nested and ordered services, and their data, a resource each", async () => {
    const model = `module sites { namespace "urn:test:sites"; prefix s; import tailf-ncs { prefix ncs; }
      container defaults { leaf mtu { type uint16; } } list device { key name; leaf name { type string; } }
      list site { key name; leaf name { type string; }
        list rule { key id; ordered-by user; ncs:servicepoint rule; leaf id { type uint8; } leaf note { type string; } } } }`;
    const template = '<config-template xmlns="http://tail-f.com/ns/config/1.0" servicepoint="rule"/>';
    const [lower, ned] = [
      folderWith({ "yang/sites.yang": model, "templates/rule.xml": template }, "sites"),
      join(folderWith(), "sites-ned"),
    ];
    await yangloom("package", "lsa-ned", ned, lower);
    await Promise.all([upper.install(ned), east.install(lower)]);
    assert.deepEqual((await east.get("package/sites")).status.kinds.sort(), [
      "Defaults",
      "Rule",
      "Site",
      "SitesDevice",
    ]);
    await upper.apply(resource("Device", "sites", { ned: "sites-ned", lowerCluster: { secretName: "east" } }));
    await upper.ready("device/sites");
    const commit = (config) =>
      upper.tryYangloom(
        ["apply", "--atomic", "-f", "-"],
        documents(resource("DeviceConfig", "sites", { device: "sites", config })),
      );
    const stored = async () =>
      (await east.get("defaultses,sites,rules")).items.map(({ kind, metadata, spec }) => [kind, metadata.name, spec]);
    const withRules = (...ids) => ({
      "sites:defaults": { mtu: 9000 },
      "sites:site": [{ name: "a", rule: ids.map((id) => ({ id })) }],
    });
    const rule = (id, position) => ["Rule", `a.${id}`, { "site-name": "a", id, position }];
    const data = [
      ["Defaults", "defaults", { mtu: 9000 }],
      ["Site", "a", { name: "a" }],
    ];

    assert.equal((await commit(withRules(2, 1))).stderr, "");
    assert.deepEqual(await stored(), [...data, rule(1, 20), rule(2, 10)]);
    assert.equal((await commit(withRules(1, 3, 2))).stderr, "");
    assert.deepEqual(await stored(), [...data, rule(1, 20), rule(2, 40), rule(3, 30)]);
    assert.match(await upper.yangloom("device", "check-sync", "sites"), /in sync/);
    const another = resource("DeviceConfig", "more", {
      device: "sites",
      config: { "sites:site": [{ name: "b", rule: [{ id: 1 }] }] },
    });
    await upper.apply(another);
    await upper.ready("deviceconfig/more");
    assert.deepEqual(
      (await stored()).map(([, name]) => name),
      ["defaults", "a", "b", "a.1", "a.2", "a.3", "b.1"],
    );
    await upper.delete("deviceconfig/more");
    const stray = await commit({ ...withRules(1, 3, 2), "tailf-ncs:customers": { customer: [{ id: "x" }] } });
    assert.match(stray.stderr, /customer\[id='x'\] is no part of a service or its data/);
    await upper.delete("deviceconfig/sites");
    await eventually(async () => assert.deepEqual(await stored(), []));
  });

  it("drives a lower layer through NETCONF with the same NED", async () => {
    const initial = { "tailf-ncs:devices": { device: [{ name: "n1" }] } };
    const { nso } = await upper.routers({ nso: { holds: initial } }, "default", accessNed);
    const blue = resource("Circuit", "blue", {
      vlan: 7,
      end: ["n1", "w1"].map((device) => ({ device, port: "Gi0/2" })),
    });
    await upper.apply(resource("Home", "n1", { cluster: "nso" }), blue);
    await upper.ready("circuit/blue");
    assert.ok(nso.lines().includes("access[blue-n1]/vlan=7"));
    assert.ok(w1.lines().includes("ports/port[Gi0/2]/service-instance[7]/dot1q=7"));
    await upper.delete("circuit/blue");
  });

  it("moves a device to the other with no change on it, and its originals come back in the end", async () => {
    const [before, lines] = [edits(e1), e1.lines()];
    const move = [
      "device",
      "move",
      "e1",
      "--from",
      "east",
      "--to",
      "west",
      "--from-kubeconfig",
      east.kubeconfig,
      "--to-kubeconfig",
      west.kubeconfig,
    ];
    await east.apply(
      resource(
        "Access",
        "local",
        { device: "e1", port: "Gi0/1", vlan: 9 },
        { annotations: { "yangloom.io/no-networking": "true" } },
      ),
    );
    await east.ready("access/local");
    assert.match((await upper.tryYangloom(move)).stderr, /access\/local in east did not come from above/);
    await east.delete("access/local");

    const unassigned = await upper.tryYangloom([...move, "--timeout", "15s"]);
    assert.match(unassigned.stderr, /east still has access\/red-e1 on e1: assign the device to west/);
    const home = fileWith("home.yaml", documents(resource("Home", "e1", { cluster: "west" })));
    assert.equal(
      await upper.yangloom(...move, "-f", home).then((text) => text.split("\n").at(-2)),
      "e1 is in west, and in sync",
    );
    await upper.ready("circuit/red");
    await eventually(async () => assert.deepEqual([(await east.get("devices")).items, await vlansIn(east)], [[], []]));
    assert.deepEqual([edits(e1), e1.lines()], [before, lines]);

    await upper.delete("circuit/red");
    for (const router of [e1, w1]) holds(router, SPARE);
    await eventually(async () => assert.deepEqual(await vlansIn(west), []));
  });
});
