import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { installedPath } from "../../src/installation.ts";
import { DEVICE_CONFIGS } from "../../src/kube/kinds/device-config.ts";
import { Lab } from "../../src/lab/lab.ts";
import { conditionOf, resource, TestLab } from "../support/lab.ts";
import { editByHand, runningLines } from "../support/ncclient.ts";
import { describeWith } from "../support/peers.ts";
import { eventually, example, fixture, folderWith, yangloom } from "../support/system.ts";

describeWith(["ncclient"], "the life of services", function () {
  const lab = TestLab.forSuite(this);
  let network;
  const shows = (device, lines) =>
    eventually(async () => assert.deepEqual((await runningLines(network[device])).sort(), lines.toSorted()));
  const generations = async () =>
    Object.fromEntries(
      (await lab.get("deviceconfigs")).items.map(({ metadata }) => [metadata.name, metadata.generation]),
    );

  before(async () => {
    // Only the Packages, so that it is the operator which installs the CRDs.
    const { items } = JSON.parse(
      await yangloom(
        "package",
        "build",
        "-o",
        "json",
        fixture("router"),
        fixture("services"),
        example("vpws/packages/vpws"),
      ),
    );
    network = await lab.simulate(["r1", "R_2", "-p", fixture("router")]);
    await lab.apply(network.manifests, ...items.filter(({ kind }) => kind === "Package"));
    await lab.ready("packages,devices", "--all");
  });

  it("explains and lists the generated kinds", async () => {
    // The API server publishes a schema a moment after it serves the kind.
    const explained = (await eventually(() => lab.kubectl("explain", "vpws.spec"))).replace(/\s+/g, " ");
    assert.match(explained, /evi <integer> -required- The EVPN instance.* Type: uint16, 1\.\.65534\./);
    assert.match(explained, /mtu <integer> .* In bytes\. Default: 9000\./);
    assert.match(await lab.kubectl("explain", "device.spec.hostKeyPolicy"), /TrustOnFirstUse pins/);

    await lab.apply(resource("Tunnel", "t", { device: ["r1", "R_2"], note: "hi" }));
    await lab.ready("tunnel/t");
    assert.match(
      await lab.kubectl("get", "tunnels"),
      /NAME +NOTE +MOTD +PROFILE +DEVICES +READY +STATUS +AGE\nt +hi +\["R_2","r1"\] +True +deployed on 2 devices/,
    );
    assert.match(await lab.kubectl("get", "yangloom"), /deviceconfig\.yangloom\.io\/tunnel\.t\.r1/);
  });

  it("withdraws from a device that a service leaves", async () => {
    await lab.apply(resource("Tunnel", "t", { device: ["r1"], note: "hi" }));
    await lab.ready("tunnel/t");
    assert.deepEqual(await runningLines(network.R_2), []);
    assert.deepEqual(Object.keys(await generations()), ["tunnel.t.r1"]);
    await lab.delete("tunnel/t");
  });

  it("creates a two-device service in at most 16 writes", async () => {
    const before = await lab.writes();
    await lab.kubectl(
      "create",
      "-f",
      `${folderWith({ "t.json": JSON.stringify(resource("Tunnel", "counted", { device: ["r1", "R_2"] })) })}/t.json`,
    );
    await eventually(async () =>
      assert.equal((await lab.get("events", "--field-selector", "involvedObject.name=counted")).items.length, 1),
    );
    await lab.ready("transactions", "--all");
    const ours = (await lab.writes()) - before - 1;
    assert.ok(ours >= 9 && ours <= 16, `${ours} writes`);
    await lab.delete("tunnel/counted");
  });

  it("renders again the services that read changed data, and changes no others", async () => {
    await lab.apply(
      resource("Tunnel", "a", { device: ["r1"], colour: "red" }),
      resource("Tunnel", "b", { device: ["r1"], colour: "blue" }),
    );
    await lab.because("tunnel/a", "ReferenceNotFound");
    await lab.apply(resource("Colour", "red", { code: "f00" }), resource("Colour", "blue", { code: "00f" }));
    await lab.ready("tunnels,colours", "--all");
    await lab.apply(resource("Colour", "red", { code: "e00" }));
    await shows("r1", ["tunnel[a]/colour=e00", "tunnel[b]/colour=00f"]);
    assert.deepEqual(await generations(), { "tunnel.a.r1": 2, "tunnel.b.r1": 1 });

    await lab.delete("colour/blue");
    await lab.because("tunnel/b", "ReferenceNotFound");
    await shows("r1", ["tunnel[a]/colour=e00", "tunnel[b]/colour=00f"]);
    await lab.delete("tunnels", "--all");
  });

  it("runs a service inside a list, which reads its parent and a setting", async () => {
    await lab.apply(
      resource("Customer", "42", { title: "Acme" }),
      resource("Welcome", "w", { "customer-id": 42, device: "r1" }),
    );
    await shows("r1", ["system/location=Acme (42), in grey"]);
    await lab.apply(resource("Palette", "p", { fallback: "green" }));
    await shows("r1", ["system/location=Acme (42), in green"]);
    await lab.apply(resource("Welcome", "x", { "customer-id": 42, device: "r1" }));
    assert.match(
      conditionOf(await lab.because("welcome/x", "DuplicateKey")).message,
      /Welcome w is already \/services:customer\[id='42'\]\/welcome/,
    );
    await lab.delete("welcomes", "--all");
    await shows("r1", []);
  });

  it("gives each of several services that read a device another free number", async () => {
    await lab.apply(...["a", "b", "c", "d"].map((name) => resource("Numbered", name, { device: ["r1"] })));
    await lab.ready("numbereds", "--all");
    assert.deepEqual((await runningLines(network.r1)).map((line) => line.split("=")[1]).sort(), ["1", "2", "3", "4"]);
    await lab.delete("numbereds", "--all");
  });

  it("stalls a cycle of renders", async () => {
    await lab.apply(...["a", "b"].map((name) => resource("Numbered", name, { device: ["r1"], greedy: true })));
    await eventually(async () =>
      assert.ok(
        (await lab.get("numbereds")).items.some((each) => conditionOf(each, "Stalled")?.reason === "RenderCycle"),
      ),
    );
    await lab.delete("numbereds", "--all");
    await shows("r1", []);
  });

  it("keeps what post-modification writes, but not that of a change which failed", async () => {
    await lab.apply(resource("Marking", "bad", { device: ["R_2"], profile: "none" }));
    await lab.because("marking/bad", "InvalidConfig");
    await lab.delete("marking/bad");

    await lab.apply(resource("Marking", "m", { device: ["r1"] }));
    await lab.ready("marking/m");
    await shows("r1", ["system/server=m-create", "tunnel[m]"]);
    await lab.apply(resource("Marking", "m", { device: ["R_2"] }));
    await lab.ready("marking/m");
    await lab.delete("marking/m");
    await shows(
      "r1",
      ["create", "update", "delete"].map((operation) => `system/server=m-${operation}`),
    );
    await shows("R_2", []);
  });

  it("uses a changed package with no restart, and keeps the old one while the new is broken", async () => {
    await lab.apply(resource("Tunnel", "t", { device: ["R_2"], note: "hi" }));
    const folder = folderWith({}, "services");
    cpSync(fixture("services"), folder, { recursive: true });
    writeFileSync(
      `${folder}/templates/tunnel.xml`,
      readFileSync(`${folder}/templates/tunnel.xml`, "utf8").replace("{note}", "{note}!"),
    );
    await lab.apply(await yangloom("package", "build", folder));
    await lab.ready("package/services");
    await lab.yangloom("service", "re-deploy", "tunnel/t");
    await shows("R_2", ["tunnel[t]/note=hi!"]);

    const patch = (files) =>
      lab.kubectl("patch", "package/services", "--type=merge", "-p", JSON.stringify({ spec: { files } }));
    await patch({ "yang/more.yang": 'module more { namespace "urn:more"; prefix m;\n import absent { prefix a; } }' });
    assert.match(
      conditionOf(await lab.because("package/services", "InvalidPackage")).message,
      /^services\/yang\/more.yang:2:2: cannot find the module absent/,
    );
    await lab.apply(resource("Tunnel", "t", { device: ["R_2"], note: "still" }));
    await shows("R_2", ["tunnel[t]/note=still!"]);
    await patch({ "yang/more.yang": null });
    await lab.ready("package/services");
  });

  it("leaves nothing of a DeviceConfig that is deleted just as it is admitted", async () => {
    await new Lab(lab.folder).controlPlane.using(async (client) => {
      for (let round = 0; round < 25; round++) {
        const address = { name: `brief-${round}`, namespace: "default" };
        await client.create(DEVICE_CONFIGS, {
          metadata: address,
          spec: { device: "R_2", config: { profile: [{ name: address.name }] } },
        });
        while (!(await client.get(DEVICE_CONFIGS, address)).metadata.finalizers);
        await client.delete(DEVICE_CONFIGS, address);
        await eventually(async () => assert.equal(await client.get(DEVICE_CONFIGS, address), undefined));
      }
    });
    await shows("R_2", ["tunnel[t]/note=still!"]);
  });

  it("keeps an original that matches a change made while the worker was down", async () => {
    await editByHand(network.R_2, '<profile xmlns="urn:test:router"><name>mine</name></profile>');
    await new Lab(lab.folder).worker.stop();
    await lab.apply(resource("DeviceConfig", "same", { device: "R_2", config: { profile: [{ name: "mine" }] } }));
    await eventually(async () =>
      assert.ok((await lab.get("transactions")).items.some(({ spec }) => spec.members[0]?.name === "same")),
    );
    await lab.up();
    await lab.ready("deviceconfig/same");
    await lab.delete("deviceconfig/same");
    await shows("R_2", ["profile[mine]", "tunnel[t]/note=still!"]);
  });

  it("finishes a Transaction whose worker was killed after the device had taken it", async () => {
    const { operator, worker } = new Lab(lab.folder);
    const changeSet = { id: "killed", members: ["killed-1", "killed-2"] };
    await worker.stop();
    await lab.apply(
      ...["r1", "R_2"].map((device, index) =>
        resource("DeviceConfig", changeSet.members[index], {
          device,
          config: { profile: [{ name: "killed" }] },
          changeSet,
        }),
      ),
    );
    const transaction = async () =>
      (await lab.get("transactions")).items.find(({ spec }) => spec.members[0]?.name === "killed-1");
    await eventually(async () => assert.ok(await transaction()));

    // With no operator to decide, the worker prepares and waits. Then the test does what it would have done next.
    await operator.stop();
    const args = [installedPath("dist/ned-worker.js"), "--lease-seconds=3"];
    worker.start(process.execPath, args, lab.env);
    await eventually(async () =>
      assert.deepEqual(
        Object.values((await transaction()).status.devices).map(({ state }) => state),
        ["Prepared", "Prepared"],
      ),
    );
    await worker.stop("SIGKILL");
    await lab.kubectl(
      "patch",
      "transaction",
      (await transaction()).metadata.name,
      "--subresource=status",
      "--type=merge",
      "-p",
      '{"status": {"phase": "Committing"}}',
    );
    await editByHand(network.r1, '<profile xmlns="urn:test:router"><name>killed</name></profile>');

    await lab.up();
    await lab.ready("deviceconfig/killed-1", "deviceconfig/killed-2");
    assert.ok((await runningLines(network.R_2)).includes("profile[killed]"));
    await lab.delete("deviceconfig/killed-1", "deviceconfig/killed-2");
    for (const device of [network.r1, network.R_2])
      assert.ok(!(await runningLines(device)).includes("profile[killed]"));
  });

  it("restarts without a write, and withdraws a service that was removed by force meanwhile", async () => {
    await lab.apply(resource("Tunnel", "stays", { device: ["r1"] }));
    await lab.ready("tunnels", "--all");
    const versions = async () =>
      (
        await lab.get("tunnel/stays", "deviceconfig/tunnel.stays.r1", "package/services", "package/router", "device/r1")
      ).items.map(({ metadata }) => metadata.resourceVersion);
    const before = await versions();
    const { operator, worker } = new Lab(lab.folder);
    await Promise.all([operator.stop(), worker.stop()]);
    await lab.kubectl("patch", "tunnel/t", "--type=merge", "-p", '{"metadata": {"finalizers": null}}');
    await lab.delete("tunnel/t");

    await lab.up();
    await shows("R_2", ["profile[mine]"]);
    assert.deepEqual(await versions(), before);
  });
});
