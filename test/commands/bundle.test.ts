import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { checkRequirements } from "../../src/bundle/requirements.ts";
import { Diagnostics } from "../../src/text/diagnostic.ts";
import { findFiles } from "../../src/text/files.ts";
import { bundleWith, edit } from "../support/bundles.ts";
import { example, folderWith, output, run, YANGLOOM, yangloom } from "../support/system.ts";

const projectOf = (...entries) => JSON.stringify({ format: 1, name: "all", version: "1.0.0", packages: entries });
const bundle = (cwd, ...args) => run(YANGLOOM, ["bundle", ...args], { cwd });
const METADATA = "packages/ntp/package-meta-data.xml";

async function built(folder, ...flags) {
  await yangloom("bundle", "pin", folder);
  return yangloom("bundle", "build", folder, ...flags);
}

const namesIn = (json) => JSON.parse(json).items.map(({ kind, metadata }) => `${kind}/${metadata.name}`);

describe("a required package", () => {
  const member = (name, version, inside = "") => ({
    content: { name, version },
    metadata: { name, text: `<ncs-package><name>${name}</name>${inside}</ncs-package>` },
  });
  for (const [version, field, bound, code] of [
    ["1.10", "min", "1.9", undefined],
    ["1.9", "min", "1.10", "wrong-version"],
    ["1.2", "min", "1.2.0", undefined],
    ["1.2", "min", "1.2.1", "wrong-version"],
    ["1.2.7", "max", "1.2", undefined],
    ["1.3", "max", "1.2.9", "wrong-version"],
    ["2.0-rc1", "min", "2", undefined],
    [undefined, "min", "1", "wrong-version"],
    ["1.0", "max", "latest", "bad-metadata"],
  ])
    it(`of version ${version}, with ${field}-version ${bound}: ${code ?? "fits"}`, () => {
      const required = `<required-package><name>Base_OS</name><${field}-version>${bound}</${field}-version></required-package>`;
      const found = new Diagnostics();
      checkRequirements([member("base-os", version), member("top", "1", required)], [], found);
      assert.deepEqual(
        found.all.map((each) => each.code),
        code ? [code] : [],
      );
    });
});

describe("yangloom bundle", function () {
  this.timeout(120_000);

  it("builds the example as it is pinned, with the packages as `package build` has them", async () => {
    const build = (...flags) => yangloom("bundle", "build", example("bundle"), ...flags);
    assert.deepEqual(namesIn(await build("-o", "json", "--no-crds")), [
      "Package/branch-os",
      "Package/ntp",
      "DeviceGroup/branches",
      "Region/north",
      "Region/south",
    ]);
    const folders = ["branch-os", "ntp"].map((name) => example(`bundle/packages/${name}`));
    assert.equal(await build("--only", "packages"), await yangloom("package", "build", ...folders));
  });

  it("gives the same bytes whatever the place, the order, the line ends and the packing", async () => {
    const paths = [
      "l3vpn/packages/l3vpn",
      "l3vpn/packages/metro-os",
      "bundle/packages/ntp",
      "bundle/packages/branch-os",
    ];
    const here = folderWith({ "bundle.yaml": projectOf(...paths.map((path) => ({ path: example(path) }))) });
    const elsewhere = folderWith({}, "a b/c");
    for (const path of paths) cpSync(example(path), join(elsewhere, path), { recursive: true });
    for (const file of findFiles(elsewhere, /./)) edit("/", { [file]: [/\n/g, "\r\n"] });
    await output("tar", ["-czf", "both.tgz", "-C", "bundle/packages", "ntp", "branch-os"], { cwd: elsewhere });
    symlinkSync("l3vpn/packages", join(elsewhere, "link"));
    edit(elsewhere, {
      "bundle.yaml": projectOf({ path: "both.tgz" }, { path: "link/metro-os" }, { path: "link/l3vpn" }),
    });

    assert.equal(await built(elsewhere), await built(here));
    const [first, second] = [here, elsewhere].map((each) => readFileSync(join(each, "bundle.yaml"), "utf8"));
    assert.ok(second.includes(/sha256:\w+/.exec(first)[0]), "the package with code has one digest");
    const chartOf = async (folder) => {
      const chart = folderWith();
      await yangloom("bundle", "build", folder, "--chart", chart);
      return findFiles(chart, /./).map((file) => [relative(chart, file), readFileSync(file, "utf8")]);
    };
    assert.deepEqual(await chartOf(elsewhere), await chartOf(here));

    edit(elsewhere, { "link/l3vpn/src/attachment.ts": [/$/, "// later"] });
    assert.match((await bundle(elsewhere, "check")).stderr, /l3vpn has changed since it was pinned/);
  });

  it("pins anew, and changes nothing else in the file", async () => {
    const folder = bundleWith({ [METADATA]: [">1.0<", ">1.10<"] });
    const { stderr } = await bundle(folder, "pin");
    const [before, after] = [example("bundle"), folder].map((each) =>
      readFileSync(join(each, "bundle.yaml"), "utf8").replace(/\w+\n$/, ""),
    );
    assert.deepEqual([stderr, after], ["Pinned ntp at 1.10.\n", before.replace('"1.0"', '"1.10"')]);
  });

  it("takes a package from a commit, wherever the branch has gone since", async () => {
    const repository = bundleWith();
    const git = (...args) =>
      output("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], { cwd: repository });
    await git("init");
    await git("add", ".");
    await git("commit", "-m", "one");
    const commit = (await git("rev-parse", "HEAD")).trim();
    edit(repository, { [METADATA]: [">1.0<", ">2.0<"] });
    await git("commit", "-am", "two");
    const from = (id) =>
      bundleWith({
        "bundle.yaml": ["path: packages/ntp", `git: ${repository}\n    commit: "${id}"\n    path: packages/ntp`],
        "packages/ntp/yang/ntp.yang": "not this one",
      });
    assert.equal(await yangloom("bundle", "build", from(commit)), await yangloom("bundle", "build", example("bundle")));
    assert.match(
      (await bundle(from("1".repeat(40)), "check")).stderr,
      /^bundle.yaml:10:5: cannot get .*\[git-failed\]/,
    );
  });

  it("takes data from load-dir and from the bundle, and none from a package that is told so", async () => {
    const region = (name) => `<region xmlns="urn:example:ntp"><name>${name}</name><server>192.0.2.7</server></region>`;
    const folder = bundleWith({
      "packages/ntp/load-dir/init.xml": region("east"),
      "site/west.json": JSON.stringify({ "ntp:region": [{ name: "west", server: ["192.0.2.8"] }] }),
      "site/r1.json": JSON.stringify({
        apiVersion: "services.yangloom.io/v1",
        kind: "Ntp",
        metadata: { name: "r1" },
        spec: { region: "west" },
      }),
      "bundle.yaml": [/$/, "initialData: [site]\n"],
    });
    const data = async () => namesIn(await built(folder, "--only", "data", "-o", "json")).join(" ");
    assert.equal(await data(), "DeviceGroup/branches Ntp/r1 Region/east Region/north Region/south Region/west");
    edit(folder, { "bundle.yaml": ["path: packages/ntp", "$&\n    initialData: false"] });
    assert.equal(await data(), "Ntp/r1 Region/west");
  });

  it("takes on trust what is provided", async () => {
    const folder = bundleWith({
      [METADATA]: [">branch-os<", ">resource-manager<"],
      "bundle.yaml": [/$/, "provided: [resource-manager]\n"],
    });
    assert.equal((await bundle(folder, "pin")).code, 0);
  });

  const manifest = (apiVersion, kind, name, spec) => JSON.stringify({ apiVersion, kind, metadata: { name }, spec });
  const data = (...parts) => ({ "packages/ntp/initial-data/x.yaml": manifest(...parts) });
  for (const [command, edits, expected] of [
    [
      "build",
      { "packages/ntp/templates/ntp.xml": [/$/, " "] },
      /^bundle.yaml:12:13: ntp has changed since.*\[wrong-digest\]/,
    ],
    ["build", { "packages/ntp/initial-data/regions.xml": [".2<", ".3<"] }, /^bundle.yaml:12:13: .*\[wrong-digest\]/],
    ["build", { [METADATA]: [">1.0<", ">1.1<"] }, /^bundle.yaml:11:14: ntp has version 1.1, not 1.0/],
    ["build", { "bundle.yaml": [/ +digest:.*\n/, ""] }, /^bundle.yaml:7:5: branch-os has no digest/],
    ["build", { "bundle.yaml": ['"1.0"', "1.0"] }, /^bundle.yaml:11:14: version must be a string.*quote it/],
    ["build", { "bundle.yaml": ["format: 1", "format: 2"] }, /^bundle.yaml:1:9: this release reads format 1/],
    ["build", { "bundle.yaml": ["packages/ntp", "packages/none"] }, /^bundle.yaml:10:5: cannot read packages\/none/],
    ["build", { "bundle.yaml": ["path:", "commit: main\n    git:"] }, /^bundle.yaml:7:13: git needs a commit/],
    ["pin", { "bundle.yaml": [/$/, "  - path: packages/ntp\n"] }, /^bundle.yaml:13:5: the bundle has ntp already/],
    [
      "pin",
      { [METADATA]: [">2.1<", ">2.4<"] },
      /meta-data.xml:7:5: ntp requires at least version 2.4 of branch-os, and the bundle has 2.3/,
    ],
    [
      "pin",
      { [METADATA]: [">branch-os<", ">core<"] },
      /meta-data.xml:6:5: ntp requires core, which is not in the bundle/,
    ],
    [
      "pin",
      { "packages/ntp/yang/ntp.yang": ["import", "import sites { prefix s; } import"] },
      /ntp.yang:6:3: .*sites.*\[module-not-found\]/,
    ],
    ["pin", { "packages/ntp/initial-data/regions.xml": ["192.0.2.2", "x"] }, /regions.xml:5:5: .*\[invalid-value\]/],
    ["pin", data("services.yangloom.io/v1", "Region", "east", {}), /x.yaml:1:\d+: .*server/],
    ["pin", data("services.yangloom.io/v1", "Region", "north", {}), /x.yaml:1:1: the Region north is also/],
    ["pin", data("v1", "Secret", "login"), /x.yaml:1:\d+: a Secret cannot be initial data/],
  ])
    it(`refuses to ${command}: ${expected.source.replaceAll("\\", "")}`, async () => {
      const { code, stdout, stderr } = await bundle(bundleWith(edits), command);
      assert.match(stderr, expected);
      assert.deepEqual([code, stdout], [1, ""]);
    });

  it("writes a chart over no other files", async () => {
    const chart = folderWith({ "Chart.yaml": "name: mine" });
    assert.match((await bundle(example("bundle"), "build", "--chart", chart)).stderr, /\[not-empty\]/);
    assert.equal(readFileSync(join(chart, "Chart.yaml"), "utf8"), "name: mine");
  });

  it("warns of a chart that Helm could not store", async () => {
    const noise = `/* ${randomBytes(500_000).toString("hex")} */`;
    const folder = bundleWith({ "packages/branch-os/branch-os.yang": [/$/, noise] });
    await yangloom("bundle", "pin", folder);
    assert.match((await bundle(folder, "build", "--chart", "chart")).stderr, /\[chart-too-large\]/);
  });
});
