import assert from "node:assert/strict";
import { incompatibilities } from "../../src/yang/changes/changes.ts";
import { moduleText, schemaOf } from "../support/models.ts";
import { describeWith, PYANG } from "../support/peers.ts";
import { fileWith, run } from "../support/system.ts";

const leaf = (body) => `leaf a { ${body} }`;
const typed = (old, now) => [old, now].map((type) => leaf(`type ${type}`));
const both = (text, old, now) => [old, now].map((each) => text.replace("$", each));
const string = (old, now) => both(leaf("type string; $"), old, now);
const LIST = "list l { leaf a { type string; } leaf b { type string; } $ }";
const CHOICE = "choice c { leaf a { type string; } leaf b { type string; } $ }";
const REQUIRED = "leaf n { type string; mandatory true; }";

/** The old body, the new one, and what RFC 7950, section 11, makes of that. pyang 2.7 judges those marked otherwise. */
const CASES = [
  [leaf("type string;"), "leaf b { type string; }", "/m:a node-removed"],
  [leaf("type string;"), "leaf-list a { type string; }", "/m:a kind-changed"],
  [...typed("int8;", "int16;"), "/m:a type-changed"],
  [...typed("int8 { range 1..9; }", "uint8 { range 1..9; }"), "/m:a type-changed"],
  [...typed("int8 { range 1..9; }", "int8 { range 2..9; }"), "/m:a type-changed"],
  [...typed("int8 { range 1..9; }", "int8 { range 0..20; }")],
  [...typed("int8 { range 1..9; }", 'int8 { range "1..4 | 5..9"; }'), undefined, "not pyang"],
  [...typed("string;", "string { length 1..9; }"), "/m:a type-changed", "not pyang"],
  [...typed("string;", "string { pattern a*; }"), "/m:a type-changed", "not pyang"],
  [...typed("string { pattern a*; }", "string;")],
  [...typed("decimal64 { fraction-digits 1; }", "decimal64 { fraction-digits 2; }"), "/m:a type-changed"],
  [...typed("enumeration { enum x; }", "enumeration { enum x; enum y; }")],
  [...typed("enumeration { enum x; }", "enumeration { enum y; enum x; }"), "/m:a type-changed"],
  [...typed("bits { bit x; bit y; }", "bits { bit x; }"), "/m:a type-changed"],
  [...typed("union { type int8; type string; }", "union { type int8; type boolean; }"), "/m:a type-changed"],
  [leaf("type int8;"), `typedef t { type int8; } ${leaf("type t;")}`],
  [...string("", "default x;")],
  [...string("default x;", "default y;"), "/m:a default-changed"],
  [...string("", "units s;")],
  [...string("units s;", "units ms;"), "/m:a units-changed"],
  [...string("", "mandatory true;"), "/m:a now-mandatory"],
  [...string("mandatory true;", "")],
  [...string("", 'must ". != 1";'), "/m:a must-changed"],
  [...string('must ". != 1";', "")],
  [...string("", 'when "1 = 1";'), "/m:a when-changed"],
  [...string("", "config false;"), "/m:a config-changed"],
  [...string("config false;", "")],
  [...string("", "status deprecated;")],
  [...string("status obsolete;", ""), "/m:a status-changed"],
  [...both(`feature f; ${leaf("type string; $")}`, "", "if-feature f;"), "/m:a if-feature-added"],
  [...both(LIST, "key a;", "key b;"), "/m:l key-changed"],
  [...both(LIST, "key a;", "key a; min-elements 1;"), "/m:l min-elements-raised"],
  [...both(LIST, "key a; max-elements 9;", "key a; max-elements 8;"), "/m:l max-elements-lowered"],
  [...both(LIST, "key a; max-elements 9;", "key a;")],
  [...both(LIST, "key a;", "key a; unique b;"), "/m:l unique-added"],
  [...both(LIST, "key a;", "key a; ordered-by user;"), "/m:l order-changed", "not pyang"],
  [...both(LIST, "key a;", `key a; ${REQUIRED}`), "/m:l/n mandatory-added"],
  [...both(LIST, "key a;", `key a; container c { ${REQUIRED} }`), "/m:l/c mandatory-added"],
  [...both(LIST, "key a;", `key a; container c { presence p; ${REQUIRED} }`)],
  [...both("container c { $ }", "", "presence p;"), "/m:c presence-changed"],
  [...both(CHOICE, "", `case n { ${REQUIRED} }`)],
  [...both(CHOICE, "", "mandatory true;"), "/m:c now-mandatory"],
  [...both("rpc r { input { leaf a { type string; } $ } }", "", REQUIRED), "/m:r/input/n mandatory-added"],
  ["typedef t { type int8; }", "", "m:t definition-removed"],
  [...both("identity x; identity y { $ }", "base x;", ""), "m:y base-removed"],
];

describe("incompatible changes", () => {
  for (const [old, now, expected] of CASES)
    it(`from ${old} to ${now || "nothing"}: ${expected ?? "none"}`, () => {
      const found = incompatibilities(schemaOf(old), schemaOf(now)).map(({ path, code }) => `${path} ${code}`);
      assert.deepEqual(found, expected ? [expected] : []);
    });
});

describeWith(["pyang"], "incompatible changes beside pyang", function () {
  this.timeout(180_000);
  it("are found in the same nodes", async () => {
    // One module has all cases, each in a container on a line of its own, so that pyang runs once.
    const cases = CASES.filter(([old, , , mark]) => !mark && !/^(?:rpc|identity|feature|typedef)/.test(old));
    const file = (side, revisions) =>
      fileWith(
        "m.yang",
        moduleText([revisions, ...cases.map((each, index) => `container k${index} { ${each[side]} }`)].join("\n")),
      );
    const [old, now] = [file(0, "revision 2020-01-01;"), file(1, "revision 2021-01-01; revision 2020-01-01;")];
    const { stderr } = await run(PYANG, ["--check-update-from", old, now]);
    const theirs = stderr
      .trim()
      .split("\n")
      .map((line) => Number([...line.matchAll(/m\.yang:(\d+)/g)].at(-1)?.[1]) - 3);
    const ours = cases.flatMap(([, , expected], index) => (expected ? index : []));
    assert.deepEqual(new Set(theirs), new Set(ours), stderr);
  });
});
