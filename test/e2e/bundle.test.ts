import assert from "node:assert/strict";
import { join } from "node:path";
import { bundleWith, edit } from "../support/bundles.ts";
import { helm } from "../support/helm.ts";
import { resource, TestLab } from "../support/lab.ts";
import { yangloom } from "../support/system.ts";

const TEXT = '{{ fail "run" }} {{{- <no value>\n---\n$x `y` "\\u0041" \u00e9\u2028\u{1f552}';

describe("a bundle's chart", function () {
  const lab = TestLab.forSuite(this);
  let folder;
  let network;

  async function release(verb, edits = {}) {
    const chart = join(edit(folder, edits), "chart");
    await yangloom("bundle", "pin", folder);
    await yangloom("bundle", "build", folder, "--chart", chart);
    await helm([verb, "branch", chart, "--wait", "--timeout=120s"], lab.env);
  }
  const regions = async () =>
    Object.fromEntries((await lab.get("regions")).items.map(({ metadata, spec }) => [metadata.name, spec.server]));
  const servers = async () =>
    (await yangloom("netsim", "show", "r1", "--dir", network.folder)).match(/[\d.]+(?=<\/server>)/g);

  it("installs packages, and data of kinds that were not there, with all text as it is", async () => {
    folder = bundleWith({
      "bundle.yaml": [/description: .*/, () => 'description: "{{ fail }}"'],
      "packages/ntp/yang/ntp.yang": ['"The time servers of one part of the network."', () => `'${TEXT}'`],
      "packages/ntp/templates/ntp.xml": [/$/, "<!-- {{ .Values }} <no value> -->"],
      "packages/ntp/initial-data/odd.json": JSON.stringify(
        resource("Region", "odd", { description: TEXT, server: ["192.0.2.5"] }),
      ),
    });
    await release("install");
    const built = JSON.parse(await yangloom("bundle", "build", folder, "-o", "json")).items;
    for (const { kind, metadata, spec } of built.filter((each) => ["Package", "Region"].includes(each.kind)))
      assert.deepEqual((await lab.get(kind, metadata.name)).spec, spec);
    assert.equal((await lab.get("region/odd")).spec.description, TEXT);

    network = await lab.simulate(["r1", "-p", join(folder, "packages/branch-os")]);
    await lab.apply(network.manifests, resource("Ntp", "r1", { region: "north" }));
    await lab.ready("ntp/r1", "devicegroup/branches");
    assert.deepEqual(await servers(), ["192.0.2.1", "192.0.2.2"]);
  });

  it("is sound to helm, and has no data where helm cannot ask the cluster", async () => {
    await helm(["lint", "--strict", join(folder, "chart")]);
    const kinds = (await helm(["template", join(folder, "chart")])).match(/(?<=^ *"?kind"?: "?)\w+/gm);
    assert.deepEqual(kinds, ["Package", "Package"]);
  });

  it("upgrades with a new kind, a new field and new data, and leaves what users did", async () => {
    await lab.kubectl("patch", "region/odd", "--type=merge", "-p", '{"spec":{"server":["192.0.2.6"]}}');
    await lab.delete("region/south");
    await lab.apply(resource("Region", "west", { server: ["192.0.2.70"] }));
    await release("upgrade", {
      "packages/ntp/package-meta-data.xml": [">1.0<", ">1.1<"],
      "packages/ntp/yang/ntp.yang": [
        "list region {",
        "list zone { key name; leaf name { type string; } }\n$& leaf zone { type string; }",
      ],
      "packages/ntp/initial-data/regions.xml": ["192.0.2.2", "192.0.2.3"],
      "packages/ntp/initial-data/groups.yaml": "",
      "packages/ntp/initial-data/more.json": JSON.stringify({
        "ntp:zone": [{ name: "cet" }],
        "ntp:region": ["east", "west"].map((name) => ({ name, zone: "cet", server: ["192.0.2.7"] })),
      }),
    });
    assert.deepEqual(await regions(), {
      east: ["192.0.2.7"],
      north: ["192.0.2.1", "192.0.2.2"],
      odd: ["192.0.2.6"],
      west: ["192.0.2.70"],
    });
    assert.deepEqual(
      [(await lab.get("package/ntp")).spec.version, (await lab.get("region/east")).spec.zone],
      ["1.1", "cet"],
    );
    await lab.ready("zone/cet", "devicegroup/branches", "ntp/r1");
  });

  it("removes nothing when it is uninstalled, and installs again over what is left", async () => {
    const state = async () =>
      (await lab.get("packages,ntps,zones,devicegroups")).items.map(({ metadata }) => [
        metadata.uid,
        metadata.deletionTimestamp,
      ]);
    const before = await state();
    await helm(["uninstall", "branch"], lab.env);
    assert.deepEqual(await state(), before);
    await release("install");
    assert.deepEqual(await state(), before);
    assert.deepEqual(Object.keys(await regions()), ["east", "north", "odd", "south", "west"]);
    assert.deepEqual(await servers(), ["192.0.2.1", "192.0.2.2"]);
  });
});
