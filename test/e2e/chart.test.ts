import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { installedPath } from "../../src/installation.ts";
import { effectsPackage } from "../support/effects.ts";
import { CHART, helm, valuesFlag } from "../support/helm.ts";
import { documents, FIRST_START_MS, resource, TestLab } from "../support/lab.ts";
import { Node } from "../support/node.ts";
import { describeWith } from "../support/peers.ts";
import { eventually, example, fileWith, fixture, folderWith, yangloom } from "../support/system.ts";

const SYSTEM = "yangloom-system";
const component = (name) => ({ "app.kubernetes.io/component": name });

describeWith(["go"], "the Helm chart, with its containers' commands as processes", function () {
  this.timeout(180_000);
  const lab = new TestLab();
  const node = new Node(lab);
  const release = (verb, chart, values) =>
    helm([verb, "yangloom", chart, "-n", SYSTEM, ...valuesFlag({ simulator: { enabled: true }, ...values })], lab.env);
  const simulator = () => node.running(component("simulator"))[0];
  const routers = () =>
    Promise.all(["pe1", "pe2"].map((name) => simulator().exec(["yangloom", "netsim", "show", name, "--dir", "/data"])));
  const vlanOf = (vlan) => [
    "--type=json",
    "-p",
    JSON.stringify([{ op: "replace", path: "/spec/end/0/vlan", value: vlan }]),
  ];
  let [notes, originals] = [];

  async function changeVlan(vlan) {
    await lab.kubectl("patch", "vpws/blue", ...vlanOf(vlan));
    await lab.ready("vpws/blue");
    assert.match((await routers())[0], new RegExp(`>${vlan}<`));
  }

  /** As a release before this one, whose Devices had no pools. */
  function earlierChart() {
    const folder = folderWith();
    cpSync(CHART, folder, { recursive: true, filter: (path) => !path.endsWith("definitions") });
    cpSync(installedPath("crds"), join(folder, "definitions"), { recursive: true });
    const path = join(folder, "definitions/devices.yaml");
    const crd = parse(readFileSync(path, "utf8"));
    delete crd.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.workerPool;
    writeFileSync(path, stringify(crd));
    return folder;
  }

  before(async function () {
    this.timeout(FIRST_START_MS);
    await node.start();
    await lab.kubectl("apply", "-f", installedPath("kustomize/namespace.yaml"));
    notes = await release("install", earlierChart());
    await lab.kubectl("wait", "--for=condition=Established", "crds", "--all");
    await node.schedule(SYSTEM);
    originals = await routers();
  });
  after(() => node.stop());

  describe("once installed", () => {
    it("has pods that the restricted level admits", async () => {
      const create = (spec) =>
        lab.tryKubectl(
          ["create", "-n", SYSTEM, "--dry-run=server", "-f", "-"],
          documents({ apiVersion: "v1", kind: "Pod", metadata: { name: "pod" }, spec }),
        );
      const specs = (await lab.get("deployments", "-n", SYSTEM)).items.map(({ spec }) => spec.template.spec);
      assert.equal(specs.length, 3);
      for (const spec of specs) assert.equal((await create(spec)).stderr, "");
      assert.match((await create({ ...specs[0], securityContext: {} })).stderr, /violates PodSecurity "restricted/);
    });

    it("runs a service on its simulated routers, by the commands of its notes", async () => {
      const lines = notes.split("When they are ready")[1].match(/(?<=^ {2})kubectl .*/gm);
      let shown;
      for (const line of lines) {
        const [command, applies] = line.split(" | ");
        const inside = command.split("exec deploy/yangloom-simulator -- ")[1]?.split(" ");
        shown = await (inside ? simulator().exec(inside) : lab.kubectl(...command.split(" ").slice(1)));
        // There is no cluster DNS here.
        if (applies) await lab.apply(shown.replaceAll(`yangloom-simulator.${SYSTEM}.svc`, simulator().address));
      }
      assert.match(shown, /blue/);
      assert.doesNotMatch(originals[0], /blue/);
    });
  });

  describe("gives each role its work, and no more:", () => {
    const users = {};
    const as = (role, ...args) => lab.tryKubectl([...args, `--as=system:serviceaccount:default:${role}`]);
    const file = (manifest) => fileWith("manifest.yaml", documents(manifest));
    const changed = () => file(readFileSync(example("vpws/blue.yaml"), "utf8").replace("vlan: 100", "vlan: 321"));
    const outcomeOf = ({ code, stderr }) =>
      code === 0 ? "may" : /forbidden|may not/i.test(stderr) ? "may not" : stderr;
    const ROLES = ["viewer", "service-author", "network-operator", "package-admin"];
    const dry = "--dry-run=server";

    before(async () => {
      for (const role of ROLES) {
        const binding = role === "package-admin" ? "clusterrolebinding" : "rolebinding";
        await lab.kubectl("create", "serviceaccount", role);
        await lab.kubectl(
          "create",
          binding,
          role,
          `--clusterrole=yangloom-${role}`,
          `--serviceaccount=default:${role}`,
        );
        users[role] = await lab.envOf(role);
      }
    });

    const command = (role, ...args) => lab.tryYangloom(args, "", users[role]);
    const [viewers, authors, operators] = [ROLES.slice(0, 3), ROLES.slice(1, 3), ["network-operator"]];
    for (const [work, allowed, attempt] of [
      ["read services and history", viewers, (role) => as(role, "get", "vpws,devices,transactions")],
      ["plan", viewers, (role) => command(role, "plan", "-f", changed())],
      ["check-sync", viewers, (role) => command(role, "device", "check-sync", "pe1")],
      ["change a service", authors, (role) => as(role, "apply", dry, "-f", changed())],
      ["re-deploy", authors, (role) => command(role, "service", "re-deploy", "vpws/blue")],
      ["sync-to", operators, (role) => command(role, "device", "sync-to", "pe1")],
      ["change a Device", operators, (role) => as(role, "label", dry, "device/pe1", "site=east")],
      [
        "write a DeviceConfig",
        operators,
        (role) => as(role, "create", dry, "-f", file(resource("DeviceConfig", "own", { device: "pe1", config: {} }))),
      ],
      [
        "install a package",
        ["package-admin"],
        async (role) =>
          as(
            role,
            "create",
            "-f",
            file(await yangloom("package", "build", "--no-crds", fixture("router"), fixture("services"))),
          ),
      ],
      [
        "write a service's status",
        [],
        (role) =>
          as(
            role,
            "patch",
            dry,
            "vpws/blue",
            "--subresource=status",
            "--type=merge",
            "-p",
            '{"status": {"memory": {}}}',
          ),
      ],
      ["read a Secret", [], (role) => as(role, "get", "secret/netsim-login")],
      ["read another namespace", [], (role) => as(role, "get", "devices", "-n", SYSTEM)],
    ])
      it(`${work}: ${allowed.join(", ") || "none"}`, async () => {
        const outcomes = await Promise.all(ROLES.map(async (role) => [role, outcomeOf(await attempt(role))]));
        assert.deepEqual(
          outcomes,
          ROLES.map((role) => [role, allowed.includes(role) ? "may" : "may not"]),
        );
      });
  });

  describe("in service", () => {
    it("makes a package's CRDs, and serves the webhook through its Service", async () => {
      await lab.ready("packages", "--all");
      assert.match(
        (await lab.tryApply(resource("Tunnel", "t", { note: "forbidden" }))).stderr,
        /That note is forbidden/,
      );
      await lab.delete("package/services");
    });

    it("lets a package's code create, change and delete resources", async () => {
      await lab.install(effectsPackage());
      const code = ["create('c').value = 1", "create('c').value = 2", "delete('c')"]
        .map((write) => `commit(({ edit }) => { edit.net.counter.${write}; });`)
        .join("");
      await lab.yangloom("action", "run", "script", "-i", JSON.stringify({ code }));
      assert.deepEqual((await lab.get("counters")).items, []);
      await lab.delete("package/p");
    });

    it("keeps the operator from tenants' Secrets and others' CRDs, and the worker from services", async () => {
      const as = (account, ...args) =>
        lab.tryKubectl([...args, `--as=system:serviceaccount:${SYSTEM}:yangloom-${account}`]);
      assert.match((await as("operator", "get", "secret/netsim-login")).stderr, /Forbidden/);
      assert.match((await as("ned-worker", "get", "vpws/blue")).stderr, /Forbidden/);
      const { stderr } = await as("operator", "delete", "--dry-run=server", "crd/kickers.yangloom.io");
      assert.match(stderr, /may change only the CRDs of services.yangloom.io/);
    });

    it("lets both keep notifications, alarms, Schedules, Rollouts, Policies and templates", async () => {
      const action = { operation: "check-sync" };
      await lab.kubectl(
        "patch",
        "device/pe2",
        "--type=merge",
        "-p",
        '{"spec": {"notifications": {"subscriptions": [{"name": "all"}]}}}',
      );
      await lab.kubectl("wait", "device/pe2", "--for=jsonpath={.status.subscriptions.all}=Subscribed", "--timeout=60s");
      await simulator().exec([
        "yangloom",
        "netsim",
        "notify",
        "pe2",
        "--dir",
        "/data",
        "-f",
        fileWith("n.xml", "<hello/>"),
      ]);
      await eventually(async () => assert.equal((await lab.get("notificationlog/pe2")).status.handled, 1));
      await lab.apply(
        resource("Schedule", "s", { cron: "@yearly", targets: { selector: {} }, action }),
        resource("Rollout", "r", { targets: { selector: {} }, action }),
        resource("Policy", "p", { expr: "true()", message: "never" }),
        resource("DeviceTemplate", "t", { branches: [{ config: "<system/>" }] }),
      );
      await lab.ready("schedule/s", "policy/p", "devicetemplate/t");
      await lab.ready("rollout/r");
      await lab.apply(
        resource("Device", "lost", { ned: "edge-os", address: "127.0.0.1", credentials: { secretName: "none" } }),
      );
      await eventually(() => lab.get("alarm/lost.connection-failure"));
      const patch = (change) =>
        lab.tryKubectl([
          "patch",
          "alarm/lost.connection-failure",
          "--type=merge",
          "-p",
          JSON.stringify(change),
          "--as=system:serviceaccount:default:network-operator",
        ]);
      assert.match((await patch({ status: { cleared: true } })).stderr, /may not write an Alarm's status/);
      assert.equal((await patch({ spec: { handling: { state: "Closed" } } })).stderr, "");
      await lab.delete("device/lost");
      await lab.kubectl(
        "wait",
        "alarm/lost.connection-failure",
        "--for=jsonpath={.status.cleared}=true",
        "--timeout=60s",
      );
    });

    it("goes on when the leading operator and a worker are killed", async () => {
      const operators = node.running(component("operator"));
      const leads = await Promise.all(operators.map((pod) => pod.isLeading()));
      assert.deepEqual(leads.toSorted(), [false, true]);
      const { holderIdentity } = (await lab.get("lease/device.default.pe1", "-n", SYSTEM)).spec;
      const worker = node.running(component("ned-worker")).find(({ pid }) => holderIdentity.includes(`.${pid}-`));
      await Promise.all([operators[leads.indexOf(true)].stop("SIGKILL"), worker.stop("SIGKILL")]);
      await changeVlan(200);
      assert.ok(await operators[leads.indexOf(false)].isLeading());
    });

    it("upgrades the CRDs, and adds a pool that a Device can choose", async () => {
      const choose = () =>
        lab.tryKubectl(["patch", "device/pe1", "--type=merge", "-p", '{"spec": {"workerPool": "east"}}']);
      assert.match((await choose()).stderr, /unknown field "spec.workerPool"/);
      await release("upgrade", CHART, { workerPools: { east: { replicas: 1 } } });
      await node.schedule(SYSTEM);
      await eventually(async () => assert.equal((await choose()).stderr, ""));
      await lab.ready("device/pe1");
      const [{ pid }] = node.running({ "yangloom.io/pool": "east" });
      assert.ok((await lab.get("lease/device.default.pe1", "-n", SYSTEM)).spec.holderIdentity.includes(`.${pid}-`));
      await changeVlan(300);
      assert.equal(await lab.yangloom("device", "check-sync", "pe1"), "pe1: in sync\n");
      await lab.kubectl("patch", "device/pe1", "--type=json", "-p", '[{"op": "remove", "path": "/spec/workerPool"}]');
      await lab.ready("device/pe1");
      for (const { logPath } of node.pods)
        assert.doesNotMatch(readFileSync(logPath, "utf8"), /is forbidden|"level":"error"/);
    });

    it("changes no device and deletes no service when uninstalled", async () => {
      const held = async () => [
        await routers(),
        (await lab.get("vpws,deviceconfigs,devices,packages")).items.map(({ metadata, spec }) => [
          metadata.uid,
          metadata.deletionTimestamp,
          spec,
        ]),
      ];
      const before = await held();
      await helm(["uninstall", "yangloom", "-n", SYSTEM, "--wait"], lab.env);
      await Promise.all(node.pods.filter((pod) => pod !== simulator()).map((pod) => pod.stop()));
      assert.deepEqual(await held(), before);
      assert.deepEqual((await lab.get("deployments,validatingwebhookconfigurations", "-A")).items, []);
    });

    it("is followed by the kustomize base, which still brings the original values back", async () => {
      await lab.kubectl("apply", "-k", installedPath("kustomize"));
      await node.schedule(SYSTEM);
      await lab.delete("vpws/blue");
      assert.deepEqual(await routers(), originals);
    });
  });
});
