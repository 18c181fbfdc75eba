import assert from "node:assert/strict";
import { TestNetwork } from "../../src/testing/index.ts";
import { documents, resource } from "../support/lab.ts";
import { fileWith, fixture, run, YANGLOOM, yangloom } from "../support/system.ts";
import { links, RENAME, router } from "../support/versions.ts";

const device = resource("Device", "r1", { ned: "router" });
const link = (name, spec) => resource("Link", name, spec);

describe("an upgrade in a TestNetwork", function () {
  this.timeout(60_000);
  const SPEC = { note: "hi", number: 7 };
  const up = (body) => `1: { Link: { up: ${body} } }`;
  async function network() {
    const made = new TestNetwork({ packages: [fixture("router"), links("1")] });
    await made.apply(device, link("a", SPEC), link("b", {}));
    return made;
  }

  it("runs each migration on the way in turn, there and back", async () => {
    const net = await network();
    const double =
      "2: { Link: { up: (s) => ({ ...s, number: s.number && s.number * 2 }), down: (s) => ({ ...s, number: s.number && s.number / 2 }) } }";
    assert.deepEqual(await net.upgrade(links("3", { leaf: "remark", migrations: `${RENAME}, ${double}` })), {});
    assert.deepEqual(net.spec("Link/a"), { remark: "hi", number: 14 });
    const { r1 } = await net.upgrade(links("4", { leaf: "remark", suffix: "!", migrations: `${RENAME}, ${double}` }));
    assert.match(r1.native, /<note>hi!</);
    await net.upgrade(links("1"));
    assert.deepEqual(net.spec("Link/a"), SPEC);
  });

  for (const [title, options, expected] of [
    ["a renamed leaf", { leaf: "remark" }, /link\/a in default: spec.note: link has no field "note"/],
    ["a new mandatory leaf", { yang: "leaf vlan { type uint8; mandatory true; }" }, /link\/b in default: .*vlan/],
    ["a new rule", { yang: 'must "not(number = 7)";' }, /^[^\n]*link\/a in default[^\n]*$/],
    [
      "a migration that throws",
      { migrations: up("(s) => ({ note: s.note.trim() })") },
      /link\/b .*links\/src\/main.ts:2:\d+: TypeError/,
    ],
    ["one that returns nothing", { migrations: up("() => {}") }, /must return a spec/],
    ["one whose result does not fit", { migrations: up("() => ({ number: -1 })") }, /spec.number/],
    ["one that gives two resources one key", { migrations: up('() => ({ name: "x" })') }, /has the same key/],
    ["a gap among the migrations", { migrations: "2: {}" }, /needs migration 1/],
    ["a misshapen migration", { migrations: "1: { Link: () => ({}) }" }, /needs the form/],
  ])
    it(`is refused for ${title}`, async () => {
      const net = await network();
      await assert.rejects(net.upgrade(links("2", options)), expected);
      assert.deepEqual(net.spec("Link/a"), SPEC);
    });

  it("does not go back where that would lose a field", async () => {
    const net = await network();
    await net.upgrade(links("2", { migrations: up("(s) => ({ ...s, number: (s.number ?? 0) * 2 })") }));
    await assert.rejects(net.upgrade(links("1")), /link\/a .*past migration 1 would lose number: it has no down/);
  });
});

describe("the offline commands, given two versions", function () {
  this.timeout(60_000);
  const plan = async (next, spec) => {
    const side = async (flag, folder, given) => [
      flag,
      fileWith(
        "m.yaml",
        documents(await yangloom("package", "build", folder, fixture("router")), device, link("a", given)),
      ),
    ];
    return run(YANGLOOM, [
      "plan",
      ...(await side("--from", links("1"), { note: "hi" })),
      ...(await side("-f", next, spec)),
    ]);
  };

  it("package diff names each change with its place, and fails", async () => {
    const [old, now] = [links("1"), links("2", { leaf: "remark" })];
    const { code, stdout } = await run(YANGLOOM, ["package", "diff", old, now]);
    const line = `${old}/yang/links.yang:4:1: /links:link/note: the leaf is gone, and remark is new beside it [node-removed]`;
    assert.deepEqual([code, stdout], [1, `${line}\n1 incompatible change\n`]);
    assert.equal(await yangloom("package", "diff", fixture("router"), fixture("router")), "no incompatible changes\n");
    const neds = await run(YANGLOOM, ["package", "diff", fixture("router"), fixture("shapes"), "-o", "json"]);
    assert.deepEqual(
      JSON.parse(neds.stdout).incompatible.map(({ path, code }) => [path, code]),
      [["router", "module-removed"]],
    );
  });

  it("plan fails for what is stored, even if its manifest is in the new form", async () => {
    const { code, stderr } = await plan(links("2", { leaf: "remark" }), { remark: "hi" });
    assert.equal(code, 1);
    assert.match(stderr, /m\.yaml:\d+:\d+: the upgrade would be refused for link\/a in default: spec.note/);
  });

  it("plan applies the migration, and says how to write the manifest", async () => {
    const { code, stdout, stderr } = await plan(links("2", { leaf: "remark", suffix: "!", migrations: RENAME }), {
      note: "hi",
    });
    assert.equal(code, 0, stderr);
    assert.match(stdout, /hi!/);
    assert.match(stderr, /write it as \{"remark":"hi"\}/);
  });

  it("package diff names a ned-id that has followed the version", async () => {
    const { code, stdout } = await run(YANGLOOM, ["package", "diff", router("1.0"), router("1.1")]);
    assert.equal(code, 1);
    assert.match(stdout, /router: its ned-id was router-nc-1.0, and is now router-nc-1.1 \[ned-id-changed\]\n1 incomp/);
  });

  const narrowed = (text) => text.replace("leaf note { type string; }", "leaf note { type string { length 1; } }");
  const inUse = [device, link("a", { note: "hi" })];
  for (const [title, ned, before, after, code, expected] of [
    ["refuses a new id under a Device", ["1.1"], inUse, inUse, 1, /refused for device\/r1 .*to router-nc-1.1/],
    ["refuses it for a Device that only -f has", ["1.1"], inUse.slice(1), inUse, 1, /refused for device\/r1/],
    ["warns of a new id that no Device had", ["1.1"], [], inUse, 0, /had the id router-nc-1.0.*\[ned-changed\]/],
    [
      "refuses a model that a stored service's intent does not fit",
      ["1.0", narrowed],
      inUse,
      [device, link("a", { note: "h" })],
      1,
      /refused for link\/a in default: its intent on r1: .*note/,
    ],
    ["warns of other changes", ["1.0", (text) => text.replace("1500", "9000")], inUse, inUse, 0, /router has changed/],
    ["says nothing where all is the same", ["1.0"], inUse, inUse, 0, /^(?!.*NED)/s],
  ])
    it(`plan, given a NED, ${title}`, async () => {
      const from = documents(await yangloom("package", "build", links("1"), router("1.0")), ...before);
      const files = ["--from", fileWith("from.yaml", from), "-f", fileWith("to.yaml", documents(...after))];
      const result = await run(YANGLOOM, ["plan", "-p", links("1"), "-p", router(...ned), ...files]);
      assert.match(result.stderr, expected);
      assert.equal(result.code, code, result.stderr);
    });

  for (const [metadata, expected] of [
    ["<redeploy>soon</redeploy>", /package-meta-data.xml:1:\d+: <redeploy> is one of Manual, Immediate, Rollout/],
    ['<redeploy batch-size="0">Rollout</redeploy>', /batch-size is a whole number from 1 to 500/],
  ])
    it(`package check refuses ${metadata}`, async () =>
      assert.match((await run(YANGLOOM, ["package", "check", links("1", { metadata })])).stderr, expected));
});
