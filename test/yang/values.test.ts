import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { isIPv6 } from "node:net";
import fc from "fast-check";
import { Pattern } from "../../src/yang/types/pattern.ts";
import { parseValue } from "../../src/yang/types/value.ts";
import { property, schemaOf } from "../support/models.ts";

const leafOf = (type) =>
  schemaOf(
    `import ietf-inet-types { prefix inet; } import ietf-yang-types { prefix yang; } leaf a { type ${type} }`,
  ).root.child("a", "m");

describe("values", () => {
  // RFC 7950, section 9; RFC 6991; RFC 5952. A value stands for itself, `a>b` has the canonical form b, and `!a` is invalid.
  for (const [type, ...cases] of [
    ["int8;", "-128", "+01>1", " 7 >7", "-0>0", "!128", "!1.0", "!0x10", "!"],
    ["uint64;", "18446744073709551615", "!18446744073709551616", "!-1"],
    ['uint8 { range "1..3 | 10..max"; }', "3", "255", "!0", "!4"],
    [
      "decimal64 { fraction-digits 2; }",
      "1.50>1.5",
      "+01>1.0",
      "-0.0>0.0",
      "-0.05",
      "1.500>1.5",
      "92233720368547758.07",
      "!92233720368547758.08",
      "!1.234",
      "!1e2",
      "!.5",
    ],
    ['string { length "1..2"; }', "😀😀", " a", "!", "!abc", "!\u0001"],
    ["string { pattern '[a-z]+'; pattern 'x.*' { modifier invert-match; } }", "abc", "!xyz", "!abc1", "!abc\n"],
    ["boolean;", "true", "!1", "!True"],
    ["bits { bit b { position 3; } bit a { position 5; } }", "a  b>b a", "", "!c"],
    ["binary { length 1; }", "QQ==", "!QUI=", "!Q"],
    ["union { type uint8; type string; }", "01>1", "0x"],
    [
      "inet:ipv6-address;",
      "2001:DB8:0:0:1:0:0:1>2001:db8::1:0:0:1",
      "2001:db8:0:1:1:1:1:1",
      "0:0:0:0:0:0:0:0>::",
      "1:0:0:2:0:0:0:3>1:0:0:2::3",
      "::FFFF:192.0.2.1>::ffff:192.0.2.1",
      "FE80::1%Eth0>fe80::1%Eth0",
      "!1::2::3",
    ],
    [
      "inet:ip-prefix;",
      "192.0.2.77/26>192.0.2.64/26",
      "10.1.1.1/0>0.0.0.0/0",
      "2001:db8::ffff/120>2001:db8::ff00/120",
      "!192.0.2.0/33",
      "!192.0.2.0",
    ],
    ["inet:host;", "Example.ORG>example.org", "192.0.2.1", "!a b"],
    ["yang:mac-address;", "00:AA:00:00:00:01>00:aa:00:00:00:01", "!00:aa"],
  ]) {
    it(type, () => {
      for (const each of cases) {
        const [text, canonical = text] = each.replace(/^!/, "").split(">");
        const value = parseValue(leafOf(type), text);
        assert.equal(typeof value === "string" ? value : undefined, each.startsWith("!") ? undefined : canonical, each);
      }
    });
  }

  it("takes the IPv6 addresses that Node does", () => {
    const leaf = leafOf("inet:ipv6-address;");
    const text = fc
      .array(fc.constantFrom("1", "1", "ab", "ffff", "0", "", "12345", "1.2.3.4"), {
        minLength: 2,
        maxLength: 10,
        size: "max",
      })
      .map((groups) => groups.join(":"));
    property(4000, fc.oneof(text, fc.ipV6()), (each) =>
      assert.equal(typeof parseValue(leaf, each) === "string", isIPv6(each)),
    );
  });
});

describe("patterns", () => {
  it("match, by either engine, just what xspattern matches", () => {
    const { compile } = createRequire(import.meta.url)("xspattern");
    const atom = fc.constantFrom(
      ..."a b . ^ $ - [ab] [^a] [a-c\\-] [-a] [\\d\\s] [^\\w] [\\S] \\d \\D \\w \\W \\s \\S \\. \\n \\p{Lu} \\P{L} (a|b) (|a) (a*b?) (a+|b{2})".split(
        " ",
      ),
    );
    const pattern = fc
      .array(
        fc.tuple(atom, fc.constantFrom("", "", "?", "*", "+", "{2}", "{0,1}", "{1,}", "{0}", "{0,}", "{2,}", "{1,3}")),
        { maxLength: 3 },
      )
      .map((pieces) => pieces.flat().join(""));
    property(
      1500,
      pattern,
      fc.array(fc.string({ unit: fc.constantFrom(..."abAü5٣ \n.^$-_"), maxLength: 3 }), { minLength: 8 }),
      (text, values) => {
        const [ours, theirs] = [new Pattern(text), compile(text)];
        assert.notEqual(ours.re2, undefined);
        // No value has a Greek letter.
        const other = new Pattern(`${text}\\p{IsGreek}?`);
        for (const value of values)
          assert.deepEqual(
            [ours.matches(value), other.matches(value)],
            [theirs(value), theirs(value)],
            JSON.stringify(value),
          );
      },
    );
  });

  for (const [text, yes, no] of [
    ["[a-z-[aeiou]]+", "xyz", "axe"],
    [String.raw`\p{IsGreek}`, "λ", "l"],
    [String.raw`\i\c*`, "a-1", "1"],
    ["a{1,1024}", "aa", ""],
  ]) {
    it(`leave ${text}, which RE2 cannot say, to the other engine`, () => {
      const pattern = new Pattern(text);
      assert.deepEqual([pattern.re2, pattern.matches(yes), pattern.matches(no)], [undefined, true, false]);
    });
  }

  it("end on input that makes a backtracking engine hang", () => {
    for (const text of ["(a+)+b", "([a-z-[x]]+)+b"]) assert.equal(new Pattern(text).matches("a".repeat(2000)), false);
    for (const text of ["((a{999}){999}){999}", "(){99999999999}"])
      assert.throws(() => new Pattern(text), /more than 100000 states/);
  });

  it("match with thousands of optional parts, and up to the limit of states", () => {
    for (const [text, most] of [
      [String.raw`(\i?){4000}`, 4000],
      ["a{0,70000}", 70_000],
    ]) {
      const pattern = new Pattern(text);
      assert.deepEqual([pattern.matches("a".repeat(most)), pattern.matches("a".repeat(most + 1))], [true, false]);
    }
  });
});
