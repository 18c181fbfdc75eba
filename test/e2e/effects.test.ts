import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { commitOrReject } from "../../src/client/commit.ts";
import { KubeClient } from "../../src/kube/client.ts";
import { Connection } from "../../src/kube/connection.ts";
import { serviceType } from "../../src/kube/kinds/service.ts";
import { reactivePackage } from "../support/code.ts";
import { countingWith, effectsPackage, meetingIn, pythonEffectsPackage } from "../support/effects.ts";
import { resource, TestLab } from "../support/lab.ts";
import { eventually, fixture, folderWith } from "../support/system.ts";

const REACTIONS = `subscribers: { location: { path: "/net/rule", changed({ root, commit }) {
  commit(({ device }) => { device("r2", "router").system.location = [...root.net.rule].map(({ id }) => id).join(); },
    { label: "rules" }); } } },`;

describe("code that commits and operates", function () {
  const lab = TestLab.forSuite(this);
  let r1;
  let r2;
  let ann;
  const tryScript = (code, env = {}, ...target) =>
    lab.tryYangloom(
      ["action", "run", target.length > 0 ? "do" : "script", ...target, "-o", "json", "-i", JSON.stringify({ code })],
      undefined,
      env,
    );
  async function script(...args) {
    const { code, stdout, stderr } = await tryScript(...args);
    assert.equal(code, 0, stderr);
    return JSON.parse(JSON.parse(stdout).said);
  }
  const labelled = async (label) => (await lab.get("transactions")).items.filter(({ spec }) => spec.label === label);
  const names = async (kind) => (await lab.get(kind)).items.map(({ metadata }) => metadata.name);

  before(async () => {
    await lab.install(fixture("router"), effectsPackage(REACTIONS), pythonEffectsPackage(), reactivePackage());
    ({ r1, r2 } = await lab.routers({ r1: {}, r2: { spec: { drift: { unowned: "Report" } } } }));
    await lab.apply(
      resource("Pipe", "a", { colour: "red" }),
      resource("Pipe", "old", {}),
      resource("Counter", "c", {}),
    );
    ann = await lab.user(
      "ann",
      { resources: ["actions"], verbs: ["create", "get"] },
      { resources: ["pipes"], verbs: ["create"] },
      { resources: ["pipes"], resourceNames: ["a", "anns", "keyed"], verbs: ["get", "patch"] },
      { resources: ["devices"], resourceNames: ["r1"], verbs: ["get", "patch"] },
    );
    await lab.ready("pipes", "--all");
  });

  it("commits resources and devices as one Transaction, and then reads all of that", async () => {
    const seen = await script(
      `const write = ({ edit, device }) => {
        edit.pipe.create("a").colour = "tan";
        edit.pipe.create("b").device = "r2";
        edit.pipe.delete("old");
        for (const name of ["z", "x"]) device("r1", "router").system.server.create(name);
      };
      const planned = Object.keys(dryRun(write));
      commit(write, { label: "all" });
      commit(({ device }) => device("r1", "router").system.server.move(["y"], { after: ["z"] }));
      const now = reread(), config = now.configOf("r1", "router");
      return [planned, [...now.root.pipe].map(({ name }) => name), config.tunnel.get("a").colour, config.system.server,
        now.root.devices.device.get("r1")["live-status"].system.server];`,
      {},
      "pipe/a",
    );
    assert.deepEqual(seen, [["r1", "r2"], ["a", "b"], "tan", ["z", "y", "x"], ["z", "y", "x"]]);
    const [{ spec }, another] = await labelled("all");
    assert.deepEqual([spec.members.length, another], [3, undefined]);
    assert.match(r1.lines().join("\n"), /tan/);
  });

  it("puts the resources back where a device refuses", async () => {
    const seen = await script(`try {
        commit(({ edit, device }) => { edit.pipe.create("c"); edit.pipe.create("a").colour = "grey"; device("r2", "router").tunnel.create("t").profile = "none"; });
      } catch ({ code, message }) { const { pipe } = reread().root; return [code, /profile/.test(message), pipe.has("c"), pipe.get("a").colour]; }`);
    assert.deepEqual(seen, ["commit-failed", true, false, "tan"]);
  });

  it("does what its requester may, in that one's name", async () => {
    await script(
      `commit(({ edit, device }) => { edit.pipe.create("anns"); device("r1", "router").system.motd = "hi"; }, { label: "anns" })`,
      ann,
    );
    const user = "system:serviceaccount:default:ann";
    assert.deepEqual((await labelled("anns"))[0].spec.authors, [user]);
    assert.equal((await lab.get("pipe/anns")).metadata.annotations["yangloom.io/author"], user);
  });

  it("and nothing that the requester may not", async () => {
    await lab.apply(resource("Pipe", "keyed", { key: { secretKeyRef: { name: "bgp", key: "md5" } } }));
    const committing = (write) => `commit(({ edit, device }) => { edit.pipe.create("a").colour = "pink"; ${write}; })`;
    const attempts = [
      [committing(`edit.pipe.create("b").colour = "pink"`), "patch pipes/b"],
      [committing(`edit.pipe.delete("anns")`), "delete pipes/anns"],
      [committing(`edit.pipe.create("keyed").device = "r2"`), "get secrets/bgp"],
      [committing(`edit.net.counter.create("d")`), "create counters"],
      [committing(`device("r2", "router").system.motd = "pink"`), "patch devices/r2"],
      [`dryRun(({ edit }) => { edit.pipe.create("x"); })`, "get devices"],
      [`root.devices.device.get("r2")["live-status"].system.motd`, "get devices/r2"],
      [`operate("sync-from", ["r2"])`, "patch devices/r2"],
      [`throw new Error(operate("run", root.pipe.get("b").checks, { name: "probe" }).message)`, "patch pipes/b"],
    ];
    const tries = attempts.map(([code]) => `(() => { try { ${code} } catch ({ message }) { return message; } })()`);
    const messages = await script(`return [${tries}]`, ann);
    assert.deepEqual(
      messages.map((message) => /:ann may not (.*), which/.exec(message)?.[1] ?? message),
      attempts.map(([, right]) => right),
    );
    const blink = await lab.tryYangloom(["action", "run", "/devices/device[name='r2']/blink"], undefined, ann);
    assert.match(blink.stderr, /may not patch devices\/r2/);
    assert.deepEqual(
      [(await lab.get("pipe/a")).spec.colour, await names("pipes")],
      ["tan", ["a", "anns", "b", "keyed"]],
    );
  });

  it("loses no update", async () => {
    const code = countingWith(meetingIn(folderWith(), 2));
    assert.deepEqual((await Promise.all([script(code), script(code)])).sort(), [0, 1]);
    assert.equal((await lab.get("counter/c")).spec.value, 2);
  });

  it("does not bring back a resource that another deletes just before the write", async () => {
    await lab.apply(resource("Counter", "gone", {}));
    const [current, connection] = [await lab.get("counter/gone"), new Connection(lab.kubeconfig)];
    const client = new KubeClient(connection);
    const replace = client.replace.bind(client);
    client.replace = async (type, body, options) => {
      if (!options.dryRun) await lab.delete("counter/gone", "--ignore-not-found");
      return replace(type, body, options);
    };
    const change = { type: serviceType("Counter", "counters"), name: "gone", current, wanted: { spec: { value: 1 } } };
    const error = await commitOrReject({ client, namespace: "default" }, [change], {}).catch((each) => each);
    connection.reset();
    assert.deepEqual([await names("counters"), error.code], [["c"], "conflict"], error.message);
  });

  it("takes no entry that a service has written since it was read", async () => {
    const [read, written] = [folderWith(), folderWith()];
    const running = script(`root.net.counter.has("n"); ${meetingIn(read, 1)} ${meetingIn(written, 2)}
      try { commit(({ edit }) => { edit.net.counter.create("n").value = 5; }); } catch ({ code }) { return code; }`);
    await eventually(() => assert.equal(readdirSync(read).length, 1));
    await lab.apply(resource("Pipe", "taker", { counter: "n" }));
    await lab.ready("pipe/taker");
    writeFileSync(`${written}/test`, "");
    assert.equal(await running, "conflict");
  });

  it("checks and syncs devices, re-deploys, and runs other actions", async () => {
    await r2.edit("<system><motd>by hand</motd></system>");
    const seen = await script(`return [
      /by hand/.test(operate("compare-config", ["r2"]).texts.r2), operate("check-sync", ["r2"]).isInSync, operate("sync-from", ["r2"]).hasSucceeded,
      reread().configOf("r2", "router").system.motd, operate("check-sync", ["r1", "r2"]).isInSync,
      operate("re-deploy", root.pipe.get("a")).hasSucceeded, operate("check-sync", root.pipe.get("a").checks).isInSync,
      operate("run", root.devices.device.get("r1"), { name: "blink" }).output.said]`);
    assert.deepEqual(seen, [true, false, true, "by hand", true, true, true, "/tailf-ncs:devices/device[name='r1']"]);
  });

  it("is Python that commits, and tries again after a conflict", async () => {
    const bump = (input, env = {}) =>
      lab.tryYangloom(["action", "run", "bump", "-o", "json", "-i", JSON.stringify(input)], undefined, env);
    await lab.apply(resource("Counter", "c", { value: 10 }));
    const meeting = folderWith();
    const results = await Promise.all(["r1", "r2"].map((device) => bump({ device, meeting })));
    assert.deepEqual(
      results.map(({ stdout, stderr }) => stderr || Object.values(JSON.parse(stdout)).sort().join()).sort(),
      ["1,floor 11", "2,floor 12"],
    );
    assert.match((await bump({ device: "r1" }, ann)).stderr, /may not patch counters\/c/);
    assert.equal((await lab.get("counter/c")).spec.value, 12);
  });

  it("is Python that calls check_sync, and reads a device's state", async () => {
    const inspect = async () =>
      JSON.parse(await lab.yangloom("action", "run", "/devices/device[name='r2']/inspect", "-o", "json"));
    assert.equal((await inspect()).sync, "in-sync");
    await r2.edit("<system><motd>again</motd></system>");
    assert.deepEqual(await inspect(), { sync: "out-of-sync", motd: "again" });
  });

  it("is Python that records state which lies in no resource, for a service that waits for it", async () => {
    await lab.apply(resource("Waiter", "late", { device: "r2" }));
    await lab.ready("waiter/late");
    await lab.yangloom("action", "run", "answer", "waiter/late");
    await eventually(() => assert.ok(r2.lines().includes("tunnel[late]/number=1"), r2.lines().join()));
    const { status } = await lab.get("reactivestate/state");
    assert.deepEqual(status.recorded, { "reactive:answers": { answer: [{ name: "late", number: 1 }] } });
  });

  it("is Python whose callbacks each see what the one before has written, and the properties at the delete", async () => {
    const own = () => r2.lines().filter((line) => /early|after/.test(line) && line.includes("note"));
    await lab.apply(resource("Stepwise", "s", {}));
    await lab.ready("stepwise/s");
    assert.deepEqual(own().sort(), ["tunnel[after]/note=0 before before", "tunnel[early]/note=before"]);
    await lab.kubectl("delete", "stepwise/s");
    assert.deepEqual(own(), ["tunnel[after]/note=2 None before"]);
  });

  it("commits from a post-action, also to its own service", async () => {
    await lab.apply(resource("Job", "j", {}));
    await lab.kubectl("wait", "job.services.yangloom.io/j", "--for=jsonpath={.spec.done}=true", "--timeout=60s");
    await lab.ready("job.services.yangloom.io/j");
    assert.equal((await lab.get("counter/j")).spec.value, 1);
  });

  it("commits from a subscriber, in its package's name", async () => {
    await lab.apply(resource("Rule", "r", { id: 7 }));
    await eventually(() => assert.match(r2.lines().join("\n"), /location.*7/));
    assert.deepEqual((await labelled("rules"))[0].spec.authors, ["package/p"]);
  });
});
