import assert from "node:assert/strict";
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { installedPath } from "../../src/installation.ts";
import { Lab } from "../../src/lab/lab.ts";
import { handsOn } from "../support/hands.ts";
import { conditionOf, documents, resource, TestLab } from "../support/lab.ts";
import { startNetconfd } from "../support/netconfd.ts";
import { blocksOf, PATH, runBlocks } from "../support/pages.ts";
import { describeWith } from "../support/peers.ts";
import { eventually, example, fileWith, folderWith, run } from "../support/system.ts";

const EXPORT = readFileSync(example("python-vlans/nso-export.xml"), "utf8");
const MAIN = readFileSync(example("python-vlans/packages/vlan/python/vlan/main.py"), "utf8");
const HARMLESS = ["get", "get-config", "create-subscription", "close-session"];

const entryOf = (name) => new RegExp(`<name>${name}</name>.*?<config>(.*?)</config>`, "s").exec(EXPORT);
const port = (name, rest) => `ports/port[${name}]/${rest}`;
const instance = (name, id, customer, tag) =>
  [`description=${customer}`, `dot1q=${tag}`].map((leaf) => port(name, `service-instance[${id}]/${leaf}`));
const vlan = (name, tag, portName) =>
  resource("Vlan", name, { customer: "Initech", tag, endpoint: [{ device: "pe1", port: portName }] });

function descendantsOf(pid) {
  const childrenOf = (task) => readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").match(/\d+/g) ?? [];
  return readdirSync(`/proc/${pid}/task`)
    .flatMap(childrenOf)
    .flatMap((child) => [Number(child), ...descendantsOf(child)]);
}

/** Its files stay open until its last thread has gone. */
const hasEnded = (pid) =>
  !existsSync(`/proc/${pid}`) || /^State:\tZ.*^Threads:\t1$/ms.test(readFileSync(`/proc/${pid}/status`, "utf8"));

describeWith(["netconfd"], "the guide to migrating from NSO, with the Python example on real netconfd", function () {
  const lab = TestLab.forSuite(this);
  const [devices, start, blocks] = [{}, {}, blocksOf("migrating-from-nso")];
  let cwd;

  const follow = (heading) =>
    runBlocks(
      blocks.filter((block) => heading.test(block.heading)),
      cwd,
      { ...lab.env, PATH: `${join(lab.folder, "bin")}:${PATH}`, YANGLOOM: installedPath("") },
    );
  /** By the device's own record of what came in over SSH. */
  const writesTo = (name) =>
    [...devices[name].received().matchAll(/<(?:\w+:)?rpc\b[^>]*>\s*<(?:\w+:)?([\w-]+)/g)]
      .map(([, operation]) => operation)
      .filter((operation) => !HARMLESS.includes(operation));
  const linesOf = (name) => handsOn(devices[name]).read();
  const retag = (name, tag) =>
    lab.kubectl("patch", `vlan/${name}`, "--type=merge", "-p", JSON.stringify({ spec: { tag } }));

  async function assertUntouched() {
    for (const name of Object.keys(devices)) {
      assert.deepEqual(writesTo(name), []);
      assert.deepEqual(await linesOf(name), start[name]);
    }
  }

  before(async () => {
    for (const name of ["pe1", "pe2"]) {
      devices[name] = await startNetconfd({
        modules: ["edge-os"],
        models: [example("vpws/packages/edge-os/edge-os.yang")],
        startup: entryOf(name)[1].replace(/ (?:refcounter|backpointer)="[^"]*"/g, ""),
        records: true,
      });
      start[name] = await linesOf(name);
    }
    appendFileSync(`${devices.pe2.keyFile}.pub`, readFileSync(`${devices.pe1.keyFile}.pub`));
    cwd = folderWith({ "login/username": "lab", "login/ssh-privatekey": devices.pe1.privateKey });
  });
  after(() => Promise.all(Object.values(devices).map((device) => device.stop())));

  it("plans no change, with no cluster and against the devices", async () => {
    await follow(/^1\./);
    let exported = EXPORT;
    for (const [name, { port, hostKey }] of Object.entries(devices)) {
      const [entry] = entryOf(name);
      const here = entry
        .replace(/(?<=<address>)[^<]+/, "127.0.0.1")
        .replace(/(?<=<port>)830/, port)
        .replace(/(?<=<key-data>)[^<]+/, hostKey.split(" ")[1]);
      exported = exported.replace(entry, here);
    }
    assert.doesNotMatch(exported, /192\.0\.2\./);
    writeFileSync(join(cwd, "nso-export.xml"), exported);

    for (const steps of [/^[23]\./, /^4\./, /^5\./]) assert.match(await follow(steps), /(?:^|\n)No changes\.\n$/);
    const forgetful = readFileSync(join(cwd, "services.yaml"), "utf8").replace(/ {2}annotations:\n(?: {4}.*\n)+/g, "");
    const { stdout, stderr } = await lab.tryYangloom(["plan", "-f", fileWith("forgetful.yaml", forgetful)]);
    assert.match(stdout + stderr, /service-instance.*3/);
    await assertUntouched();
  });

  it("adopts and reconciles the services, and no device receives an edit", async () => {
    assert.match(await follow(/^6\./), /pe1: in sync\npe2: in sync/);
    const blame = await follow(/^7\./);
    assert.match(blame, /^vlan\/red +\/.*service-instance\[id='5'\]\/dot1q/m);
    assert.match(blame, /^\(device\) +\/.*service-instance\[id='1'\]\/dot1q/m);
    const { metadata, status } = await lab.get("vlan/red");
    assert.deepEqual(status.memory, { properties: { "": { instance: "5" } } });
    assert.equal(metadata.annotations["yangloom.io/no-networking"], undefined);
    await lab.quiet();
    await assertUntouched();
  });

  it("runs the action, and refuses what the validation point does", async () => {
    const printed = await lab.yangloom("action", "run", "neighbours", "vlan/red");
    assert.match(printed, /pe1 Gi0\/1: tag 100, Acme.*pe1 Gi0\/1: tag 99, management/s);
    assert.doesNotMatch(printed, /Globex/);
    // On a busy machine the code may miss the webhook's time, which only warns.
    await eventually(async () => {
      const reserved = documents(vlan("reserved", 1003, "Gi0/1"));
      const { code, stderr } = await lab.tryKubectl(["apply", "--dry-run=server", "-f", "-"], reserved);
      assert.equal(code, 1);
      assert.match(stderr, /the tag 1003 is reserved/);
    });
  });

  it("shows a Python exception on its service, while another changes its device", async () => {
    await lab.apply(vlan("astray", 300, "Gi0/9"));
    const { message } = conditionOf(await lab.because("vlan/astray", "RenderFailed"));
    const line = MAIN.split("\n").findIndex((text) => text.includes("ports.port[endpoint.port]")) + 1;
    for (const part of [`main.py:${line}`, "KeyError", "in cb_create", "in port_of"])
      assert.ok(message.includes(part), message);

    await retag("red", 201);
    await lab.ready("vlan/red", "vlan/blue");
    assert.deepEqual(
      await linesOf("pe1"),
      start.pe1.map((each) => each.replace("dot1q=200", "dot1q=201")),
    );
    assert.ok(writesTo("pe1").includes("edit-config"));
    await lab.delete("vlan/astray");
  });

  it("goes on after its interpreter is killed, and gives a new service the lowest free instance", async () => {
    const isPython = (pid) => /^[^\0]*python[^/\0]*\0/.test(readFileSync(`/proc/${pid}/cmdline`, "utf8"));
    const interpreters = await eventually(() => descendantsOf(new Lab(lab.folder).operator.pid).filter(isPython));
    assert.ok(interpreters.length > 0);
    // It fails for one that has been retired meanwhile, and goes on with the others.
    await run("bash", ["-c", `kill -KILL ${interpreters.join(" ")}`]);
    await eventually(() => assert.ok(interpreters.every(hasEnded)));

    // The validation point is the first to need it, and its failure would be only a warning.
    assert.doesNotMatch(await lab.apply(vlan("green", 300, "Gi0/1")), /Python process/);
    await lab.ready("vlan/green");
    const lines = await linesOf("pe1");
    for (const line of instance("Gi0/1", 3, "Initech", 300)) assert.ok(lines.includes(line), lines.join("\n"));
  });

  it("removes an adopted service's configuration with it, and leaves what was made by hand", async () => {
    await lab.delete("vlan/blue", "vlan/green");
    assert.deepEqual(await linesOf("pe1"), [
      "hostname=pe1.example.net",
      port("Gi0/1", "description=to the access switch"),
      ...instance("Gi0/1", 1, "management", 99),
      ...instance("Gi0/1", 5, "Globex", 201),
    ]);
    assert.deepEqual(await linesOf("pe2"), [
      "hostname=pe2.example.net",
      port("Gi0/2", "description=to the data centre"),
    ]);
  });

  it("sends nothing more on the way back", async () => {
    await lab.quiet();
    const before = writesTo("pe1");
    await follow(/^The way back/);
    await lab.because("device/pe1", "Locked");
    await retag("red", 202);
    await lab.because("vlan/red", "Locked");
    assert.deepEqual(writesTo("pe1"), before);
  });
});
