import assert from "node:assert/strict";
import { diff } from "../../src/data/diff.ts";
import { writeJson } from "../../src/data/json/write.ts";
import { formatPath } from "../../src/data/path.ts";
import { pathsIn } from "../../src/data/stored-change.ts";
import { branch } from "../../src/data/tree.ts";
import { carry } from "../../src/fastmap/carry.ts";
import { compose } from "../../src/fastmap/compose.ts";
import { baselineOf } from "../../src/fastmap/drift.ts";
import { formatMigration } from "../../src/fastmap/format-migration.ts";
import { loadEdit } from "../../src/fastmap/intent.ts";
import { planMigration } from "../../src/fastmap/migration.ts";
import { Schema } from "../../src/yang/schema.ts";
import { moduleText, property, schemaIn, schemaOf, shapes, source, treeOf } from "../support/models.ts";

const leaves = (...names) => names.map((name) => `leaf ${name} { type string; }`).join(" ");
const list = (name, key, ...names) => `list ${name} { key ${key}; ${leaves(key, ...names)} }`;
const plain = (tree) => JSON.parse(JSON.stringify(writeJson(tree)).replaceAll('"m:', '"'));

function intentIn(schema, { operations, ...config }) {
  const { edit, problems } = loadEdit(schema, { config, operations });
  assert.deepEqual(problems, []);
  return { ...edit, owner: "s", priority: 0, sequence: 1 };
}

/** One service's passage, with all of the result as text. */
function migrate({ models, original = {}, intents, device, heldBack }) {
  const [from, to] = models.map((body) => schemaOf(body));
  const [config, before] = [treeOf(from, original), [intentIn(from, intents[0])]];
  const unsent = heldBack ? [{ owners: ["s"], isHeldBack: true, change: diff(config, compose(config, before)) }] : [];
  const plan = planMigration({
    baseline: { ...baselineOf(config), unsent },
    before,
    root: to.root,
    after: [intentIn(to, intents[1])],
    actual: device && treeOf(to, device),
  });
  const found = {
    baseline: plain(plan.baseline.config),
    extras: plain(plan.baseline.extras),
    unsent: plan.baseline.unsent.flatMap(({ change }) => pathsIn(change)),
    sent: pathsIn(plan.edit),
    drift: pathsIn(plan.drift),
    lost: plan.lost.map((path) => formatPath(from.root, path)),
    stranded: [...plan.stranded.values()].flat().map((path) => formatPath(from.root, path)),
  };
  return Object.fromEntries(Object.entries(found).filter(([, value]) => Object.keys(value).length > 0));
}

const RENAMED = { models: [leaves("a", "x"), leaves("b", "x")], intents: [{ a: "ours" }, { b: "ours" }] };
const MOVED = {
  models: [list("l", "k", "a", "x"), `container c { ${list("n", "id", "b", "x")} }`],
  intents: [{ l: [{ k: "1", a: "ours" }] }, { c: { n: [{ id: "1", b: "ours" }] } }],
  device: { c: { n: [{ id: "1", b: "ours", x: "theirs" }] } },
};
const WIDENED = [`container c { ${leaves("a")} }`, "container c { leaf-list a { type string; } }"];
const REPLACE = { operations: [{ op: "replace", path: "/c" }] };

const CASES = {
  "a renamed leaf is no original": [{ ...RENAMED, device: { b: "ours" } }, {}],
  "a renamed leaf keeps its original": [
    { ...RENAMED, original: { a: "old" }, device: { b: "ours" } },
    { baseline: { b: "old" } },
  ],
  "what no service owns is taken from the device": [
    { ...RENAMED, original: { x: "before" }, device: { b: "ours", x: "after" } },
    { baseline: { x: "after" } },
  ],
  "what the device lacks is sent": [
    { ...RENAMED, device: { x: "1" } },
    { baseline: { x: "1" }, sent: ["/m:b"] },
  ],
  "with no device, it is noted as unsent": [
    { ...RENAMED, original: { a: "old" } },
    { baseline: { b: "old" }, unsent: ["/m:b"] },
  ],
  "what was held back stays so": [{ ...RENAMED, device: {}, heldBack: true }, { unsent: ["/m:b"] }],
  "drift in a node that stays is left": [
    { ...RENAMED, intents: [{ x: "ours" }, { x: "ours" }], device: { x: "theirs" } },
    { drift: ["/m:x"] },
  ],
  "a moved entry of the service keeps its extras": [MOVED, { extras: { c: { n: [{ id: "1", x: "theirs" }] } } }],
  "a moved entry that was there before stays an original": [
    { ...MOVED, original: { l: [{ k: "1", a: "old" }] } },
    { baseline: { c: { n: [{ id: "1", b: "old", x: "theirs" }] } } },
  ],
  "a leaf-list that is replaced hides the original of a leaf": [
    {
      models: WIDENED,
      original: { c: { a: "old" } },
      intents: [
        { c: { a: "ours" }, ...REPLACE },
        { c: { a: ["ours"] }, ...REPLACE },
      ],
      device: { c: { a: ["ours"] } },
    },
    { baseline: { c: { a: ["old"] } } },
  ],
  "one that is merged into cannot": [
    {
      models: WIDENED,
      original: { c: { a: "old" } },
      intents: [{ c: { a: "ours" } }, { c: { a: ["ours"] } }],
      device: { c: { a: ["ours"] } },
    },
    { lost: ["/m:c/a"] },
  ],
  "an original that the new type refuses is lost": [
    {
      models: [leaves("a"), "leaf a { type uint8; }"],
      original: { a: "auto" },
      intents: [{ a: "5" }, { a: 5 }],
      device: { a: 5 },
    },
    { lost: ["/m:a"] },
  ],
  "an original that equals the intent is written as that now is": [
    {
      models: [leaves("a"), "leaf a { type boolean; }"],
      original: { a: "up" },
      intents: [{ a: "up" }, { a: true }],
      device: { a: true },
    },
    { baseline: { a: true } },
  ],
  "nodes that are alike are not guessed at": [
    {
      models: [leaves("a", "b"), leaves("c", "d")],
      original: { a: "old" },
      intents: [
        { a: "on", b: "on" },
        { c: "on", d: "on" },
      ],
      device: { c: "on", d: "on" },
    },
    { lost: ["/m:a"], stranded: ["/m:a", "/m:b"] },
  ],
  "another value in a node that the service newly sets is an original": [
    {
      models: [leaves("a"), leaves("a", "b")],
      intents: [{ a: "1" }, { a: "1", b: "ours" }],
      device: { a: "1", b: "own" },
    },
    { baseline: { b: "own" }, sent: ["/m:b"] },
  ],
  "a node that the service leaves gets its original back": [
    { ...RENAMED, models: [leaves("a"), leaves("a", "b")], original: { a: "old" }, device: { a: "ours" } },
    { baseline: { a: "old" }, sent: ["/m:a", "/m:b"] },
  ],
  "unless the device has moved it": [
    { ...RENAMED, models: [leaves("a"), leaves("a", "b")], original: { a: "old" }, device: { b: "ours" } },
    { baseline: { b: "old" } },
  ],
};

describe("a migration", () => {
  for (const [name, [given, expected]] of Object.entries(CASES))
    it(name, () => {
      const { sent, ...rest } = migrate(given);
      assert.deepEqual({ ...rest, ...(sent && { sent: sent.sort() }) }, expected);
    });

  it("reports what a device that speaks both models will keep", () => {
    const [from, to] = RENAMED.models.map((body) => schemaOf(body));
    const [before, after] = [from, to].map((schema, index) => [intentIn(schema, RENAMED.intents[index])]);
    const baseline = baselineOf(branch(from.root));
    const plan = planMigration({ baseline, before, root: to.root, after, actual: branch(to.root) });
    const expected = before[0].config;
    const reportWith = (shown) => formatMigration({ from, to, expected, shown, plan, affected: [], blockers: [] });
    assert.match(reportWith(expected), /where the new NED cannot see them:\n {2}\/m:a\n/);
    assert.doesNotMatch(reportWith(branch(from.root)), /cannot see/);
  });

  it("follows a node into a module of another name and namespace", () => {
    const body = `container c { ${list("l", "k", "a")} }`;
    const [from, to] = [schemaOf(body), new Schema([source(moduleText(body, "n"), "n.yang")])];
    const data = { l: [{ k: "1", a: "x" }] };
    assert.deepEqual(writeJson(carry(treeOf(from, { c: data }), to.root)), { "n:c": data });
  });

  it("to the same model keeps every original, and sends nothing", () => {
    const [from, to] = [schemaIn("shapes"), schemaIn("shapes")];
    property(300, shapes, shapes, (original, config) => {
      const [before, after] = [from, to].map((schema) => [intentIn(schema, config)]);
      const expected = treeOf(to, original);
      const baseline = baselineOf(treeOf(from, original));
      const plan = planMigration({ baseline, before, root: to.root, after, actual: compose(expected, after) });
      assert.deepEqual(pathsIn(diff(expected, plan.baseline.config)), []);
      assert.deepEqual(
        [plan.edit, plan.drift, plan.lost, plan.baseline.extras],
        [undefined, undefined, [], branch(to.root)],
      );
    });
  });
});
