import assert from "node:assert/strict";
import { readCli } from "../../src/data/cli/read.ts";
import { formatLines, linesFor, writeCli } from "../../src/data/cli/write.ts";
import { formatConfig, readConfigFile } from "../../src/data/config-file.ts";
import { diff } from "../../src/data/diff.ts";
import { withoutNoise } from "../../src/data/noise.ts";
import { faultOfChange, unknownLineHitBy, untypableIn } from "../../src/fastmap/cli-change.ts";
import { readPackage } from "../../src/package/folder.ts";
import { Ned } from "../../src/package/ned.ts";
import { platformOf } from "../../src/package/platform.ts";
import { tryCli } from "../../tools/cli-properties.ts";
import { switchNed } from "../netsim/cli-device.ts";
import { source, treeOf } from "../support/models.ts";
import { fixture } from "../support/system.ts";

const ned = Ned.of(readPackage(fixture("policy-os")));
const { schema } = ned;
const empty = treeOf(schema, {});
const policy = (body) => treeOf(schema, { "route-policy": [{ name: "P", body }] });
const set = (...texts) => treeOf(schema, { "prefix-set": [{ name: "S", member: texts.map((text) => ({ text })) }] });
const lines = (text) => `${text.replaceAll(";", "\n")}\n`;
const read = (text) => readCli(schema.root, source(text), { isWhole: true });
const faultOf = (tree) => faultOfChange(diff(empty, tree), platformOf(ned.package));

const BODY = "  # ours\r\n  if destination in S then\r\n    pass\r\n  endif\r\n";
const SHOWN = lines("route-policy P;  # ours;  if destination in S then;    pass;  endif;end-policy");

describe("a block of CLI lines", () => {
  for (const [what, before, after, sent] of [
    ["a new text", empty, policy(BODY), SHOWN],
    ["a template's text", empty, policy(BODY.replaceAll("\r\n", "\n      ").trim()), SHOWN],
    ["another text", policy(BODY), policy("drop"), lines("route-policy P;  drop;end-policy")],
    [
      "the loss of its text",
      policy(BODY),
      treeOf(schema, { "route-policy": [{ name: "P" }] }),
      lines("route-policy P;end-policy"),
    ],
    ["its removal", policy(BODY), empty, lines("no route-policy P")],
    ["one more entry", set("a1"), set("a1", "b1 le 24"), lines("prefix-set S;  a1,;  b1 le 24;end-set")],
    ["one entry less", set("a1", "b1"), set("b1"), lines("prefix-set S;  b1;end-set")],
    ["another order", set("a1", "b1"), set("b1", "a1"), lines("prefix-set S;  b1,;  a1;end-set")],
    ["remarks", empty, set("# x,", "a1", "b1", "# y"), lines("prefix-set S;  # x,;  a1,;  b1;  # y;end-set")],
  ])
    it(`is sent whole for ${what}`, () => {
      assert.equal(formatLines(linesFor(diff(before, after))), sent);
      assert.equal(faultOfChange(diff(before, after), platformOf(ned.package)), undefined);
      const { tree } = readCli(schema.root, source(sent), { onto: before });
      assert.equal(diff(after, withoutNoise(after, tree)), undefined);
    });

  for (const [how, text] of [
    ["a device shows it", `${SHOWN}!\nend\n`],
    ["Windows saves it", SHOWN.replaceAll("\n", "\r\n")],
    ["it is pasted with a margin", SHOWN.replace(/^/gm, "    ")],
    ["it has blank lines and trailing spaces", SHOWN.replaceAll("\n", " \n\n")],
    ["NSO shows it", `route-policy P\n  ${JSON.stringify(BODY)}\n end-policy\n!\n`],
    ["NSO's simulator shows it", `route-policy P\n ${JSON.stringify(BODY)}\n!\n`],
  ])
    it(`is read as ${how}`, () => {
      const { tree, unknown } = read(text);
      assert.deepEqual([diff(policy(BODY), tree), unknown], [undefined, []]);
    });

  for (const text of [
    "route-policy P;  pass",
    "route-policy P;  pass;end",
    "route-policy P;  pass;route-policy Q;end-policy",
  ])
    it(`must end, as "${text}" does not`, () =>
      assert.throws(() => read(lines(text)), /"route-policy P" has no "end-policy"/));

  for (const [body, isSame] of [
    [BODY.replaceAll("\r", ""), true],
    ["# ours\nif destination  in S then pass endif", true],
    [`\n${BODY}\n      `, true],
    [BODY.replace("pass", "drop"), false],
    [BODY.replace("ours", "theirs"), false],
    [BODY.replace("ours\r\n", "ours "), false],
  ])
    it(`is ${isSame ? "in" : "out of"} sync with ${JSON.stringify(body)}`, () =>
      assert.equal(!diff(policy(body), withoutNoise(policy(body), read(SHOWN).tree)), isSame));

  it("compares the spaces in quotes, and not those around commas", () => {
    const isSame = (a, b) => !diff(policy(a), withoutNoise(policy(a), policy(b)));
    assert.deepEqual([isSame("x (1,2)", "x (1, 2)"), isSame("x '1 2'", "x '1  2'")], [true, false]);
  });

  for (const [line, reason] of [
    ...["end-policy", "pass END-POLICY", "# end-policy"].map((line) => [line, /would end the block/]),
    ...[
      "exit",
      "abort",
      "commit",
      "end",
      "root",
      "do reload",
      " EXI",
      "end-p",
      "pass exit",
      "no x",
      "! x",
      "hostname x",
    ].map((line) => [line, /taken for a command/]),
    ["a\tb", /U\+0009/],
    ["a\x7f", /U\+007F/],
    ["pass\rexit", /line break/],
    ["x".repeat(2001), /longer than/],
  ])
    it(`is refused with the line ${JSON.stringify(line.slice(0, 20))}`, () => {
      const tree = policy(`  pass\r\n${line}\r\n  done\r\n`);
      for (const fault of [untypableIn(tree), faultOf(tree)]) assert.match(fault, reason);
    });

  it("is refused where it could not be read back", () => {
    assert.match(untypableIn(policy(" \r\n")), /blank/);
    assert.match(untypableIn(set("a1, b1")), /stands between entries/);
    assert.match(untypableIn(set("end-set")), /would end the block/);
    assert.match(untypableIn(set("a1\nb1")), /line break/);
    assert.match(faultOf(policy("# why?")), /call for help/);
    assert.equal(faultOf(set("ios-regex '1{2,3}'")), undefined);
  });

  it("leaves line breaks refused in other leaves, and on other platforms", () => {
    for (const fields of [{ description: "a\nb" }, { "route-policy": [{ name: "P", note: "a\nb" }] }])
      assert.match(untypableIn(treeOf(schema, { neighbor: [{ name: "n", ...fields }] })), /line break/);
    const ios = switchNed("extends: ios", "policy-os").schema;
    assert.match(untypableIn(treeOf(ios, { "route-policy": [{ name: "P", body: BODY }] })), /line break/);
  });

  it("is not replaced in silence where it has a line outside the model", () => {
    const { tree, unknown } = read(lines(`prefix-set S;  a1,;  ${"b".repeat(41)};end-set`));
    assert.match(unknownLineHitBy(diff(tree, set("a1", "c1")), unknown), /^"prefix-set S" would take away "bbb/);
  });

  it("keeps its text through XML and JSON", () => {
    for (const format of ["xml", "json"])
      assert.equal(
        diff(policy(BODY), readConfigFile(schema, source(formatConfig(policy(BODY), format))).tree),
        undefined,
      );
  });

  it("is read back and changed rightly in random configurations", () => {
    const trials = Array.from({ length: 200 }, (_, seed) => tryCli(schema.root, seed));
    assert.deepEqual(
      trials.filter(({ outcome }) => outcome !== "exact" && outcome !== "refused"),
      [],
    );
    assert.ok(trials.filter(({ outcome }) => outcome === "exact").length > 100);
  });

  it("is written below a container", () => {
    const text = lines("extcommunity-set rt R;  1:1,;  1:2;end-set");
    assert.equal(writeCli(read(text).tree), text);
  });
});
