import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { bundleWith, edit } from "../support/bundles.ts";
import { example, folderWith, output, run, YANGLOOM, yangloom } from "../support/system.ts";

async function packed(name, folder, ...what) {
  const path = join(folderWith(), name);
  await output("tar", ["-caf", path, "-C", folder, ...what]);
  return path;
}

describe("a package in an archive", function () {
  this.timeout(120_000);
  const packages = example("vpws/packages");
  const build = (...paths) => yangloom("package", "build", ...paths);

  for (const [what, name, inside, ...args] of [
    ["as NSO names it", "ncs-6.4-vpws-1.0.tar.gz", "vpws", packages, "vpws"],
    ["in the POSIX format", "vpws.tgz", "vpws", packages, "--format=posix", "./vpws"],
    ["with no folder around it", "vpws.tar", "vpws", `${packages}/vpws`, "."],
    ["that is named after its folder", "download.tgz", "edge-os", packages, "edge-os"],
    ["that is named after the archive", "edge-os.tar.gz", "edge-os", `${packages}/edge-os`, "edge-os.yang"],
  ])
    it(`builds as its folder does: ${what}`, async () => {
      assert.equal(await build(await packed(name, ...args)), await build(join(packages, inside)));
    });

  it("builds with its code, passes over the files of macOS, and leaves nothing behind", async () => {
    const [folder, TMPDIR] = [folderWith(), folderWith()];
    cpSync(example("l3vpn/packages"), folder, { recursive: true });
    const resourceFork = "\0\x05\x16\x07";
    edit(folder, { "._l3vpn": resourceFork, "l3vpn/src/yang/._l3vpn.yang": resourceFork });
    const archive = await packed("l3vpn.tgz", folder, "._l3vpn", "l3vpn");
    assert.equal(
      await output(YANGLOOM, ["package", "build", archive], { env: { TMPDIR } }),
      await build(example("l3vpn/packages/l3vpn")),
    );
    assert.deepEqual(readdirSync(TMPDIR), []);
  });

  it("gives all packages of a project, in folders or in archives", async () => {
    const project = folderWith({ "lab/project-meta-data.xml": "<ncs-project/>", "lab/doc/README": "" });
    cpSync(await packed("vpws-1.0.tar.gz", packages, "vpws"), join(project, "lab/packages/vpws-1.0.tar.gz"));
    for (const ned of ["core-os", "edge-os"])
      cpSync(join(packages, ned), join(project, "lab/packages", ned), { recursive: true });
    const archive = await packed("lab-1.0.tar.gz", project, "lab");
    const folders = ["core-os", "edge-os", "vpws"].map((name) => join(packages, name));
    const files = ["devices", "blue"].flatMap((name) => ["-f", example(`vpws/${name}.yaml`)]);
    assert.equal(await build(archive), await build(...folders));
    assert.equal(
      await yangloom("plan", "-p", archive, ...files),
      await yangloom("plan", ...folders.flatMap((each) => ["-p", each]), ...files),
    );
  });

  it("is simulated, with the configuration that it ships", async () => {
    const folder = bundleWith({
      "packages/branch-os/netsim/start.xml": '<clock xmlns="urn:example:branch-os"><server>192.0.2.9</server></clock>',
    });
    cpSync(join(packages, "edge-os"), join(folder, "packages/a-os"), { recursive: true });
    const [archive, dir] = [await packed("all.tgz", folder, "packages"), ["--dir", folderWith()]];
    await yangloom("netsim", "create", "r1=branch-os", "-p", archive, ...dir);
    await yangloom("netsim", "start", ...dir);
    const shown = await yangloom("netsim", "show", "r1", ...dir).finally(() => yangloom("netsim", "stop", ...dir));
    assert.match(shown, /<server>192.0.2.9<\/server>/);
  });

  it("has its faults told by their place in the archive", async () => {
    const folder = bundleWith({ "packages/ntp/yang/ntp.yang": ["type inet:ip-address", "type nothing"] });
    const archive = await packed("ntp.tgz", `${folder}/packages`, "ntp");
    const { code, stderr } = await run(YANGLOOM, ["package", "check", archive]);
    assert.equal(code, 1);
    assert.ok(stderr.startsWith(`${archive}/ntp/yang/ntp.yang:14:`), stderr);
  });

  it("cannot have its code take a file from outside", async () => {
    const outside = join(folderWith({ "notes.json": "{}" }), "notes.json");
    const folder = bundleWith({ "packages/ntp/src/main.ts": `export { default } from ${JSON.stringify(outside)};` });
    const { stderr } = await run(YANGLOOM, ["package", "build", await packed("ntp.tgz", `${folder}/packages`, "ntp")]);
    assert.match(stderr, /imports a file from outside its archive \[outside-package\]/);
  });

  it("is not written to", async () => {
    const { code, stderr } = await run(YANGLOOM, ["package", "types", await packed("vpws.tgz", packages, "vpws")]);
    assert.equal(code, 2);
    assert.match(stderr, /unpack .*vpws.tgz first/);
  });
});
