import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { parse } from "yaml";
import { writeXml } from "../../src/data/xml/write.ts";
import { OWN_KINDS } from "../../src/kube/kinds/all.ts";
import { isOpen } from "../../src/kube/kinds/transaction.ts";
import { Lab } from "../../src/lab/lab.ts";
import { LOGIN, Network, readNetworkState } from "../../src/netsim/network.ts";
import { readPackage } from "../../src/package/folder.ts";
import { Ned } from "../../src/package/ned.ts";
import { handsOn } from "./hands.ts";
import { treeOf } from "./models.ts";
import { linesOfXml } from "./ncclient.ts";
import { peek } from "./peek.ts";
import { eventually, fileWith, fixture, folderWith, output, run, YANGLOOM, yangloom } from "./system.ts";

/** On a new machine, the first lab builds the control plane. */
export const FIRST_START_MS = 1_800_000;

/** kubectl ends too soon to gain from collecting garbage. */
const NO_GC = { GOGC: "off" };

export const resource = (kind, name, spec, metadata = {}) => ({
  apiVersion: OWN_KINDS.some((each) => each.kind === kind) ? "yangloom.io/v1alpha1" : "services.yangloom.io/v1",
  kind,
  metadata: { name, ...metadata },
  spec,
});

export const secret = (name, stringData) => ({ apiVersion: "v1", kind: "Secret", metadata: { name }, stringData });

export const documents = (...manifests) =>
  manifests.map((each) => `---\n${typeof each === "string" ? each : JSON.stringify(each)}\n`).join("");

export const conditionOf = (object, type = "Ready") =>
  object.status?.observedGeneration === object.metadata.generation
    ? object.status.conditions?.find((each) => each.type === type)
    : undefined;

/** A lab as a user has it: started by the command, and driven by kubectl. */
export class TestLab {
  folder = folderWith();
  kubeconfig = join(this.folder, "kubeconfig");
  env = { KUBECONFIG: this.kubeconfig, KUBECACHEDIR: join(this.folder, "cache") };
  kubectlPath = join(this.folder, "bin/kubectl");
  #networks = [];
  #running = [];

  /** `processEnv` is for the operator and the worker. */
  constructor(processEnv = {}) {
    this.processEnv = processEnv;
  }

  /** Also ties the lab to the suite that is being defined. */
  static forSuite(suite, flags = () => []) {
    const lab = new TestLab();
    suite.timeout(180_000);
    before(async function () {
      this.timeout(FIRST_START_MS);
      await lab.up(...(await flags()));
    });
    after(async () => {
      await lab.down();
      assert.deepEqual(lab.faults(), []);
    });
    return lab;
  }

  up = (...flags) =>
    output(YANGLOOM, ["lab", "up", "--dir", this.folder, ...flags], { timeout: FIRST_START_MS, env: this.processEnv });

  async down() {
    for (const network of this.#running) network.stop();
    for (const folder of this.#networks) await yangloom("netsim", "stop", "--dir", folder);
    await yangloom("lab", "down", "--dir", this.folder);
  }

  /** `up` starts it again. */
  stop = (part) => new Lab(this.folder)[part].stop();

  /** What our processes logged as their own faults. */
  faults = () =>
    ["operator", "ned-worker"]
      .flatMap((name) => readFileSync(join(this.folder, `${name}.log`), "utf8").split("\n"))
      .filter((line) => line && !/^\{"level":"(?:debug|info|warn)"/.test(line));

  tryYangloom = (args, input, env = {}) => run(YANGLOOM, args, { env: { ...this.env, ...env }, input });
  yangloom = (...args) => output(YANGLOOM, args, { env: this.env });
  tryKubectl = (args, input) => run(this.kubectlPath, args, { env: { ...this.env, ...NO_GC }, input });
  kubectl = (...args) => output(this.kubectlPath, args, { env: { ...this.env, ...NO_GC } });
  /** Our kinds get a merge patch either way, and the flag spares the API server a second's work on its OpenAPI v2. */
  tryApply = (...manifests) => this.tryKubectl(["apply", "--openapi-patch=false", "-f", "-"], documents(...manifests));
  get = async (...what) =>
    (await peek(this.folder, what)) ?? JSON.parse(await this.kubectl("get", ...what, "-o", "json"));
  ready = (...what) => this.kubectl("wait", "--for=condition=Ready", "--timeout=60s", ...what);
  delete = (...what) => this.kubectl("delete", "--timeout=60s", ...what);

  async apply(...manifests) {
    const { code, stderr } = await this.tryApply(...manifests);
    assert.equal(code, 0, stderr);
    return stderr;
  }

  async install(...folders) {
    await this.apply(await yangloom("package", "build", ...folders));
    await this.ready("packages", "--all");
  }

  /** Waits until a resource is not Ready for this reason, and gives it. */
  because = (what, reason) =>
    eventually(async () => {
      const object = await this.get(what);
      assert.deepEqual(
        [conditionOf(object)?.status, conditionOf(object)?.reason],
        ["False", reason],
        conditionOf(object)?.message,
      );
      return object;
    });

  /** Starts simulated devices, and gives their manifests and what ncclient needs to reach each. */
  async simulate(args, folder = folderWith()) {
    this.#networks.push(folder);
    const manifests = await yangloom("netsim", "start", "--dir", folder, ...args);
    const { devices, hostKey } = readNetworkState(folder);
    const logins = Object.entries(devices).map(([name, { port }]) => [
      name,
      { port, username: "admin", password: "admin", hostKey: hostKey.public },
    ]);
    return { manifests, folder, ...Object.fromEntries(logins) };
  }

  /** Simulated routers in this process, each with its Device, by name. `spec` is added to that; the rest is for the simulator. */
  async routers(options, namespace = "default", model = "router") {
    const ned = Ned.of(readPackage(isAbsolute(model) ? model : fixture(model)));
    const specs = Object.entries(options).map(([name, { spec, labels, holds, ...features }]) => ({
      name,
      ned,
      writable: "candidate",
      initial: holds && treeOf(ned.schema, holds),
      ...features,
    }));
    const network = await Network.start(folderWith(), specs);
    this.#running.push(network);
    const routers = specs.map(({ name, callHome }) => {
      const { port, hostKey = network.state.hostKey } = network.state.devices[name];
      const login = { port, ...LOGIN, hostKey: hostKey.public };
      const access = {
        ...(callHome ? { callHome: true } : { address: "127.0.0.1", port }),
        credentials: { secretName: "login" },
        hostKeys: [login.hostKey],
      };
      const manifest = (more) =>
        resource(
          "Device",
          name,
          { ned: basename(model), ...access, ...options[name].spec, ...more },
          { namespace, labels: options[name].labels },
        );
      return [name, { ...login, sim: network.device(name), manifest, ...handsOn(login) }];
    });
    await this.apply(
      { ...secret("login", LOGIN), metadata: { name: "login", namespace } },
      ...routers.map(([, { manifest }]) => manifest()),
    );
    await this.ready("-n", namespace, ...specs.map(({ name }) => `device/${name}`));
    return Object.fromEntries(
      routers.map(([name, router]) => [
        name,
        { ...router, lines: () => linesOfXml(`<data>${writeXml(router.sim.running)}</data>`).sort() },
      ]),
    );
  }

  /** The environment of a user with just these rights. */
  async user(name, ...rules) {
    const rbac = "rbac.authorization.k8s.io";
    await this.apply(
      { apiVersion: "v1", kind: "ServiceAccount", metadata: { name } },
      {
        apiVersion: `${rbac}/v1`,
        kind: "ClusterRole",
        metadata: { name },
        rules: rules.map((rule) => ({ apiGroups: ["yangloom.io", "services.yangloom.io"], ...rule })),
      },
      {
        apiVersion: `${rbac}/v1`,
        kind: "ClusterRoleBinding",
        metadata: { name },
        roleRef: { apiGroup: rbac, kind: "ClusterRole", name },
        subjects: [{ kind: "ServiceAccount", name, namespace: "default" }],
      },
    );
    return this.envOf(name);
  }

  /** The environment of a service account. */
  async envOf(name, namespace = "default") {
    const config = parse(readFileSync(this.kubeconfig, "utf8"));
    config.users[0].user.token = (await this.kubectl("create", "token", name, "-n", namespace)).trim();
    return { KUBECONFIG: fileWith("kubeconfig", JSON.stringify(config)) };
  }

  async metricsOf(part) {
    const [, address] = /--health-address=([^\0]+)/.exec(
      readFileSync(`/proc/${new Lab(this.folder)[part].pid}/cmdline`, "utf8"),
    );
    return (await fetch(`http://${address}/metrics`)).text();
  }

  hasSeries = (part, ...lines) =>
    eventually(async () => {
      const all = (await this.metricsOf(part)).split("\n");
      assert.deepEqual(
        lines.filter((line) => !all.includes(line)),
        [],
      );
    });

  /** Waits until no Transaction is under way. */
  quiet = () =>
    eventually(async () =>
      assert.deepEqual(
        (await this.get("transactions", "-A")).items.filter(isOpen).map(({ status }) => status),
        [],
      ),
    );

  /** Every write that the API server has taken for our resources, Secrets and Events. */
  async writes() {
    const counted =
      /^apiserver_request_total\{.*(?:yangloom\.io",resource=|,resource="(?:secrets|events)").*verb="(?:POST|PUT|PATCH|DELETE|APPLY)".*\} (\d+)$/gm;
    return [...(await this.kubectl("get", "--raw", "/metrics")).matchAll(counted)].reduce(
      (total, [, count]) => total + Number(count),
      0,
    );
  }
}
