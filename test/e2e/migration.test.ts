import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { LOGIN } from "../../src/netsim/network.ts";
import { conditionOf, documents, resource, secret, TestLab } from "../support/lab.ts";
import { startRouter } from "../support/netconfd.ts";
import { describeWith } from "../support/peers.ts";
import { eventually, fixture, folderWith } from "../support/system.ts";
import { Upgradable, upgraded } from "../support/upgradable.ts";

const ORIGINAL = {
  "edge:system": { motd: "original", mtu: 1400, location: "attic", dns: { domain: "original.example" } },
  "edge:peer": [{ name: "shared", asn: 1, note: "by hand" }],
};
const SITE = { motd: "ours", mtu: 9000, domain: "ours.example", peer: ["shared", "own"] };
const RENAMED = "urn:test:edge:3";

describe("NED migration", function () {
  const lab = TestLab.forSuite(this);
  const all = [];
  let third;
  const site = (name, devices, more) => resource("Site", name, { device: devices, ...SITE, ...more });
  const migrate = (name, ned, ...flags) => lab.tryYangloom(["device", "migrate", name, "--ned", ned, ...flags]);
  const nedOf = async (name) => (await lab.get(`device/${name}`)).spec.ned;

  /** Devices with the first model, and one service on them all, which has the name of the first. */
  async function deployed(names, { holds = ORIGINAL, spec = {} } = {}) {
    const devices = await Promise.all(names.map((name) => new Upgradable(name).boot("edge-1", holds)));
    all.push(...devices);
    await lab.apply(...devices.map((each) => each.manifest("edge-1")), site(names[0], names, spec));
    await lab.ready(`site/${names[0]}`);
    return devices;
  }

  async function migrated(name, ned, ...flags) {
    const { code, stdout, stderr } = await migrate(name, ned, ...flags);
    assert.equal(code, 0, stderr);
    return stdout;
  }

  /** After an upgrade, the worker may take a while to try again. */
  const reached = (name) => eventually(() => lab.yangloom("device", "connect", name));

  before(async () => {
    const model = readFileSync(fixture("migration/edge-2/edge.yang"), "utf8");
    third = folderWith({ "edge.yang": model.replace("urn:test:edge", RENAMED) }, "edge-3");
    await lab.install(...["edge-1", "edge-2", "sites"].map((name) => fixture(`migration/${name}`)), third);
    await lab.apply(secret("login", LOGIN));
  });
  after(() => Promise.all(all.map((each) => each.stop())));

  it("reports, moves an upgraded device with nothing sent, and gives its originals back later", async () => {
    const holds = { ...ORIGINAL, "edge:system": { ...ORIGINAL["edge:system"], legacy: "old" } };
    const [a] = await deployed(["a"], { holds, spec: { legacy: "new" } });
    await a.upgrade();
    await reached("a");
    await lab.because("site/a", "Drifted");

    const records = async () =>
      (await lab.get("deviceconfigs,transactions")).items.map(({ metadata, spec }) => [metadata.name, spec]);
    const before = await records();
    const report = await migrated("a", "edge-2", "--dry-run");
    assert.match(
      report,
      /^Changed in the model, where the device has data:\n(?: {2}.*\n)* {2}\/edge:system\/motd: the leaf is gone.*\n(?: {2}.*\n)*Changed in the model, elsewhere:\n {2}\/edge:system\/secret: .*\nAffected/,
    );
    assert.equal(
      report.slice(report.indexOf("Affected services")),
      `Affected services:
  site/a
Owned nodes that move, with their originals:
  /edge:peer[name='own'] -> /edge:bgp/neighbor[id='own']
  /edge:peer[name='own']/asn -> /edge:bgp/neighbor[id='own']/remote-as
  /edge:peer[name='shared'] -> /edge:bgp/neighbor[id='shared']
  /edge:peer[name='shared']/asn -> /edge:bgp/neighbor[id='shared']/remote-as
  /edge:system/dns/domain -> /edge:system/dns/search
  /edge:system/motd -> /edge:system/banner
Owned nodes with no counterpart in the new model:
  /edge:system/legacy of site/a
Originals with no place in the new model, which will not come back:
  /edge:system/legacy
Nothing is to be sent.
`,
    );
    assert.deepEqual([await records(), await nedOf("a")], [before, "edge-1"]);

    await migrated("a", "edge-2", "--label", "to-2");
    await lab.ready("site/a", "device/a");
    assert.equal(await lab.yangloom("device", "check-sync", "a"), "a: in sync\n");
    assert.deepEqual([a.edits, await nedOf("a")], [0, "edge-2"]);
    assert.match(await lab.yangloom("transaction", "show", "to-2"), /migrate a from edge-1 to edge-2/);
    assert.match(await lab.yangloom("transaction", "show", "1"), /motd/);
    await lab.delete("site/a");
    assert.deepEqual(a.config, upgraded(ORIGINAL));
  });

  it("sends just what the upgrade has dropped, and migrates back", async () => {
    const [b] = await deployed(["b"]);
    const whole = upgraded(b.config);
    const { banner, ...system } = whole["edge:system"];
    await b.boot("edge-2", { ...whole, "edge:system": system });
    await reached("b");
    const report = await migrated("b", "edge-2", "--dry-run", "-o", "native");
    assert.match(report, /To be sent:\n.*<system[^>]*>\s*<banner>ours<\/banner>\s*<\/system>/s);
    assert.match(await migrated("b", "edge-2"), /^b: migrated to edge-2 by txn-\d+, which sent 1 change\(s\)\n$/);
    assert.deepEqual([b.edits, b.config], [1, whole]);

    await b.downgrade();
    await reached("b");
    await migrated("b", "edge-1");
    assert.equal(b.edits, 0);
    await lab.delete("site/b");
    assert.deepEqual(b.config, ORIGINAL);
  });

  it("says what blocks it, and leaves a device that refuses it as it was", async () => {
    const [c] = await deployed(["c"]);
    const byHand = (config) => resource("DeviceConfig", "by-hand", { device: "c", config });
    await lab.apply(byHand({ "edge:system": { legacy: "x" } }));
    await lab.ready("deviceconfig/by-hand");
    const held = c.config;
    for (const flags of [["--dry-run"], []]) {
      const { code, stdout } = await migrate("c", "edge-3", ...flags);
      assert.equal(code, 1);
      assert.match(
        stdout,
        /Blocked by:\n {2}deviceconfig\/by-hand has no place in edge-3: .*no field "legacy".*\n {2}site\/c sets nothing for edge-3/,
      );
    }
    assert.match((await migrate("c", "edge-4")).stderr, /no Package that is Ready is the NED "edge-4"/);
    const env = await lab.user("editor", { resources: ["*"], verbs: ["*"] });
    const refused = await lab.tryYangloom(["device", "migrate", "c", "--ned", "edge-2"], "", env);
    assert.match(refused.stderr, /may not get secrets\/login, which migrate needs/);
    assert.deepEqual([c.config, await nedOf("c")], [held, "edge-1"]);

    // It has not been upgraded.
    await lab.delete("deviceconfig/by-hand");
    const { code, stderr } = await migrate("c", "edge-2");
    assert.deepEqual([code, await nedOf("c")], [1, "edge-1"], stderr);
    await lab.ready("site/c", "device/c");
    await lab.delete("site/c");
    assert.deepEqual(c.config, ORIGINAL);
  });

  it("is blocked by a change that was given up, also on another device of the service", async () => {
    const [k] = await deployed(["k", "l"]);
    const held = k.config;
    const changed = documents(site("k", ["k", "l"], { mtu: 1234 }));
    assert.equal((await lab.tryYangloom(["apply", "--confirmed", "5m", "-f", "-"], changed)).code, 0);
    await lab.yangloom("transaction", "cancel");
    for (const name of ["k", "l"]) await lab.because(`deviceconfig/site.k.${name}`, "NotConfirmed");
    await k.upgrade();
    await reached("k");
    for (const flags of [["--dry-run"], []]) {
      const { code, stdout } = await migrate("k", "edge-2", ...flags);
      assert.equal(code, 1);
      for (const name of ["k", "l"])
        assert.ok(stdout.includes(`site/k has a change for ${name} that was given up`), stdout);
    }
    assert.deepEqual([k.config, await nedOf("k")], [upgraded(held), "edge-1"]);

    await lab.apply(site("k", ["k", "l"]));
    await eventually(() => migrated("k", "edge-2", "--dry-run"));
    await migrated("k", "edge-2");
    assert.deepEqual(k.config, upgraded(held));
    await lab.delete("site/k");
  });

  it("follows an edit of spec.ned where that sends nothing, and else waits", async () => {
    const [d] = await deployed(["d"]);
    const stalledOn = (pattern) =>
      eventually(async () => assert.match(conditionOf(await lab.get("device/d"), "Stalled")?.message ?? "", pattern));
    const [edits, held] = [d.edits, d.config];
    await lab.apply(d.manifest("edge-2"));
    await stalledOn(/has not migrated from edge-1 to edge-2: it would be sent .* or set spec.ned back to edge-1/);
    await lab.apply(resource("DeviceConfig", "early", { device: "d", config: { system: { location: "cellar" } } }));
    await lab.because("deviceconfig/early", "NedMismatch");
    await lab.delete("deviceconfig/early");
    await lab.apply(d.manifest("edge-1"));
    await lab.ready("device/d", "site/d");
    assert.deepEqual([d.edits, d.config], [edits, held]);

    await d.upgrade();
    await lab.apply(d.manifest("edge-2"));
    await lab.ready("device/d", "site/d");
    // Git puts the old value back.
    await lab.apply(d.manifest("edge-1"));
    await stalledOn(/has not migrated from edge-2 to edge-1/);
    await lab.apply(d.manifest("edge-2"));
    await lab.ready("device/d", "site/d");
    assert.equal(d.edits, 0);
    await lab.delete("site/d");
    assert.deepEqual(d.config, upgraded(ORIGINAL));
  });

  it("takes along a DeviceConfig that is rewritten with spec.ned, and the Secret that it refers to", async () => {
    const e = await new Upgradable("e").boot("edge-1", { "edge:system": { secret: "factory" } });
    all.push(e);
    const byHand = (leaf) =>
      resource("DeviceConfig", "key", {
        device: "e",
        config: { "edge:system": { [leaf]: { secretKeyRef: { name: "key", key: "value" } } } },
      });
    await lab.apply(e.manifest("edge-1"), secret("key", { value: "hunter22" }), byHand("secret"));
    await lab.ready("deviceconfig/key");
    await e.upgrade();
    await lab.apply(e.manifest("edge-2"));
    await eventually(() => lab.apply(byHand("password")));
    await lab.ready("device/e", "deviceconfig/key");
    assert.deepEqual([e.edits, await lab.yangloom("device", "check-sync", "e")], [0, "e: in sync\n"]);
    await lab.delete("deviceconfig/key");
    assert.deepEqual(e.config, { "edge:system": { password: "factory" } });
  });

  it("is a Rollout's action, on devices that share a service", async () => {
    const devices = await deployed(["f", "g", "h"]);
    await Promise.all(devices.map((each) => each.upgrade().then(() => reached(each.name))));
    await lab.apply(
      resource("Rollout", "to-2", {
        action: { operation: "migrate", input: { ned: "edge-2" } },
        targets: { devices: ["f", "g", "h"] },
        batchSize: 2,
      }),
    );
    await lab.ready("rollout/to-2");
    await lab.ready("site/f");
    for (const each of devices) assert.deepEqual([each.edits, await nedOf(each.name)], [0, "edge-2"]);
    await lab.delete("site/f");
    for (const each of devices) assert.deepEqual(each.config, upgraded(ORIGINAL));
  });

  it("is not held by a re-deploy that is due, which it makes on no other device", async () => {
    const [i, j] = await deployed(["i", "j"]);
    const text = (path) => readFileSync(fixture(`migration/sites/${path}`), "utf8");
    const template = text("templates/site.xml").replaceAll("<mtu>{/mtu}", "<mtu>1234");
    await lab.install(
      folderWith({ "yang/sites.yang": text("yang/sites.yang"), "templates/site.xml": template }, "sites"),
    );
    await eventually(async () => assert.equal(conditionOf(await lab.get("site/i"))?.reason, "RedeployDue"));
    const mtus = () => [i, j].map(({ config }) => config["edge:system"].mtu);
    await lab.apply(i.manifest("edge-2"));
    await eventually(async () => assert.ok(conditionOf(await lab.get("device/i"), "Stalled")));
    await lab.apply(i.manifest("edge-1"));
    await lab.ready("device/i", "site/i");
    assert.deepEqual(mtus(), [9000, 9000]);

    await i.upgrade();
    await reached("i");
    await migrated("i", "edge-2");
    await lab.ready("site/i");
    assert.deepEqual(mtus(), ["1234", 9000]);
    await lab.delete("site/i");
  });

  describeWith(["netconfd"], "on real netconfd", () => {
    /** An upgrade is a new netconfd, with the configuration that the last one would have converted. */
    async function boot(ned, model, startup) {
      await all.at(-1)?.stop();
      const device = await startRouter("real", { modules: ["edge"], models: [model], startup });
      all.push(device);
      await lab.apply(...device.manifests({ ned, trace: true }));
      await lab.ready("device/real");
      return device;
    }
    const edits = async () => (await lab.yangloom("device", "trace", "real")).split("<edit-config").length - 1;

    it("sends nothing for new paths or a new namespace, and restores the originals", async () => {
      const [first, second] = [1, 2].map((number) => fixture(`migration/edge-${number}/edge.yang`));
      const xml = (name, body, uri = "urn:test:edge") => `<${name} xmlns="${uri}">${body}</${name}>`;
      await boot("edge-1", first, xml("system", "<motd>original</motd>"));
      await lab.apply(resource("Site", "real", { device: ["real"], motd: "ours", peer: ["own"] }));
      await lab.ready("site/real");
      assert.equal(await edits(), 1);

      const neighbor = xml("bgp", "<neighbor><id>own</id><remote-as>65000</remote-as></neighbor>");
      const upgrade = await boot("edge-1", second, xml("system", "<banner>ours</banner>") + neighbor);
      await migrated("real", "edge-2");
      assert.equal(await edits(), 1);
      await lab.delete("site/real");
      // It keeps a container that has been emptied.
      assert.deepEqual(await upgrade.read(), ["bgp=", "system/banner=original"]);

      await lab.apply(resource("DeviceConfig", "real", { device: "real", config: { system: { banner: "mine" } } }));
      await lab.ready("deviceconfig/real");
      const count = await edits();
      assert.match((await migrate("real", "edge-3")).stderr, /does not seem to speak that|namespace/);
      const last = await boot("edge-2", join(third, "edge.yang"), xml("system", "<banner>mine</banner>", RENAMED));
      assert.match(await migrated("real", "edge-3", "--dry-run"), /has data:\n {2}edge: its namespace was/);
      await migrated("real", "edge-3");
      assert.equal(await edits(), count);
      await lab.delete("deviceconfig/real");
      assert.deepEqual(await last.read(), ["system/banner=original"]);
    });
  });
});
