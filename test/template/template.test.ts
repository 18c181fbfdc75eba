import assert from "node:assert/strict";
import { checkServices } from "../../src/package/check.ts";
import { formatDiagnostic } from "../../src/text/diagnostic.ts";
import { diagnosticsOf } from "../support/models.ts";
import { packagesFor, rendered, SPEC } from "../support/template.ts";

describe("templates", () => {
  const ports = SPEC.link;
  for (const [title, body, expected, operations = []] of [
    ["a value stays text", "<name>{text}</name>", { name: SPEC.text }],
    ["text and expressions mix", "<name>{name}-{count(link) + 1}{'{'}</name>", { name: "one-3{" }],
    ["an empty node-set or variable sets nothing", "<?set E = ?><name>{absent}</name><tags>{$E}</tags>", {}],
    ["string() sets an empty string", "<name>{string(absent)}</name>", { name: "" }],
    ["a leaf's pieces make one value", "<name>a<?if {text}?>-b<?end?>-c</name>", { name: "a-b-c" }],
    ["a list is read in the order of its keys", "<order>{size}</order>", { order: ["9", "10"] }],
    [
      "the entries that one element inserts keep their order",
      '<order insert="first">{word}</order>',
      { order: ["p", "q"] },
      ["insert /order[.='p'] first", "insert /order[.='q'] after p"],
    ],
    [
      "nocreate does not bring back what was deleted",
      '<feature tags="delete"/><feature tags="nocreate"><level tags="merge">1</level></feature>',
      {},
      ["delete /feature"],
    ],
    [
      "config can be replaced whole",
      '</top></config><config tags="replace"><top xmlns="urn:test:shapes"><name>x</name>',
      { name: "x" },
      ["replace /"],
    ],
    ["a leaf-list takes each node", "<order>{word}</order><order>z</order>", { order: ["p", "q", "z"] }],
    [
      "a key makes an entry for each node, and moves the context",
      "<port><id>{link/id}</id><speed>{speed}</speed></port>",
      { port: ports },
    ],
    [
      "the move ends with the entry",
      "<port><id>{link[1]/id}</id></port><name>{name}</name>",
      { name: "one", port: [{ id: 1 }] },
    ],
    [
      "a key from the root loses the context",
      "<?foreach {link[1]}?><rule><name>{/name}</name><weight>{id}</weight></rule><?end?>",
      { rule: [{ name: "one" }] },
    ],
    [
      "string() keeps it",
      "<?foreach {link[1]}?><rule><name>{string(/name)}</name><weight>{id}</weight></rule><?end?>",
      { rule: [{ name: "one", weight: 1 }] },
    ],
    [
      "a saved context brings it back",
      "<?foreach {link[2]}?><?save-context l?><rule><name>{/name}</name><?switch-context l?><weight>{id}</weight></rule><?end?>",
      { rule: [{ name: "one", weight: 2 }] },
    ],
    [
      "current() stays put when a key moves the context",
      "<port><id>{link[1]/id}</id><vlan><id>7</id><note>{current()/name}</note></vlan></port>",
      { port: [{ id: 1, vlan: [{ id: 7, note: "one" }] }] },
    ],
    [
      "a key may be chosen by if, and may come late",
      "<port><speed>5</speed><?if {absent}?><id>1</id><?else?><id>2</id><?end?></port>",
      { port: [{ id: 2, speed: 5 }] },
    ],
    [
      "if tests existence, and sees defaults",
      "<?if {off}?><tags>exists</tags><?end?><? if {off = 'true'}?><tags>a</tags><?elif {absent}?><tags>b</tags><?else?><tags>c</tags><?end?>",
      { tags: ["exists", "c"] },
    ],
    ["for", "<?for i=0; {$i < 3}; i={$i + 1}?><order>n{$i}</order><?end?>", { order: ["n0", "n1", "n2"] }],
    [
      "set changes an outer variable",
      "<?set SUM = 0?><?foreach {link}?><?set SUM = {$SUM + speed}?><?end?><name>{$SUM}</name>",
      { name: "110" },
    ],
    [
      "the when and foreach attributes",
      '<port foreach="{link}" when="{speed > 10}"><id>{id}</id></port>',
      { port: [{ id: 2 }] },
    ],
    ["built-in variables", "<name>{$DEVICE} {$TEMPLATE_NAME} {$SCHEMA_OPAQUE}</name>", { name: "d t hint" }],
    ["/ is the service, which .. cannot leave", "<name>{/name}{count(..)}{count(/devices)}</name>", { name: "one00" }],
    ["deref leaves it", "<name>{deref(device)/../address}</name>", { name: "192.0.2.1" }],
    [
      "and so does set-root-node",
      "<?set-root-node {/}?><name>{/devices/device[name = $DEVICE]/device-type/netconf/ned-id}</name>",
      { name: "shapes:shapes" },
    ],
    ["set-context-node", "<?set-context-node {link[2]}?><name>{speed}</name>", { name: "100" }],
    ["copy-tree", "<port><id>1</id><?copy-tree {copied}?></port>", { port: [{ id: 1, speed: 5, vlan: [{ id: 7 }] }] }],
    [
      "tests of the NED",
      "<?if-ned-id x:other?><tags>a</tags><?elif-ned-id-match sha.*?><tags>b</tags><?end?><?if-ned-id shapes:shapes?><tags>c</tags><?end?>",
      { tags: ["b", "c"] },
    ],
    [
      "a namespace that the device lacks is skipped",
      '<other xmlns="urn:other"><x>{$UNSET}</x></other><raw/>',
      { raw: [null] },
    ],
    [
      "delete",
      '<name tags="delete"/><port tags="delete"><id>{link[1]/id}</id><speed>1</speed></port><tags tags="delete">x</tags><order tags="delete"/>',
      {},
      ["delete /name", "delete /port[id='1']", "delete /tags[.='x']", "delete /order"],
    ],
    [
      "nocreate is inherited",
      '<feature tags="nocreate"><level>1</level></feature>',
      { feature: { level: 1 } },
      ["nocreate /feature", "nocreate /feature/level"],
    ],
    [
      "unless child-tags says otherwise",
      '<feature tags="nocreate" child-tags="merge"><level>1</level></feature>',
      { feature: { level: 1 } },
      ["nocreate /feature"],
    ],
    [
      "replace and create are not",
      '<feature tags="replace"><level>1</level></feature><port tags="create"><id>1</id><speed>1</speed></port>',
      { feature: { level: 1 }, port: [{ id: 1, speed: 1 }] },
      ["replace /feature", "create /port[id='1']"],
    ],
    [
      "unless inherit says so",
      '<port tags="create" inherit="true"><id>1</id><speed>1</speed></port>',
      { port: [{ id: 1, speed: 1 }] },
      ["create /port[id='1']", "create /port[id='1']/speed"],
    ],
    [
      "insert",
      '<rule insert="after" value="{name}" guard="deny"><name>a</name></rule>',
      { rule: [{ name: "a" }] },
      ["insert /rule[name='a'] after one deny"],
    ],
  ]) {
    it(title, () => assert.deepEqual(rendered(body), [expected, operations]));
  }

  it("expand macros, with defaults and within each other", () => {
    const macros =
      "<?macro Port id speed='{count(link)}'?><port><id>$id</id><speed>$speed</speed></port><?endmacro?><?macro Two a?><?expand Port id=$a?><?expand Port id = '9'\n speed=1?><?endmacro?>";
    assert.deepEqual(rendered("<?expand Two a=3?>", macros)[0], {
      port: [
        { id: 3, speed: 2 },
        { id: 9, speed: 1 },
      ],
    });
  });

  it("trace each step with its line, context and result", () => {
    const events = [];
    rendered("<port>\n<id>{link[2]/id}</id></port>", "", ({ at, ...event }) =>
      events.push({ line: at.source.text.slice(0, at.offset).split("\n").length, ...event }),
    );
    assert.deepEqual(events.slice(-3), [
      {
        line: 3,
        action: "evaluate {link[2]/id}",
        context: "/m:s[name='one']",
        result: `/m:s[name='one']/link[id='2']/id = "2"`,
      },
      { line: 3, action: "move the context", result: "/m:s[name='one']/link[id='2']" },
      { line: 2, action: "merge on d: /shapes:top/port[id='2']" },
    ]);
  });

  for (const [body, expected, head] of [
    ["<nmae>x</nmae>", /^t.xml:2:1: \/shapes:top has no element <nmae>; did you mean "name"/],
    ["<tcp>300</tcp>", /^t.xml:2:1: tcp: "300" is not in the range/],
    ["<port><speed>1</speed></port>", /needs its key, id/],
    ["<name>{a[}</name>", /^t.xml:2:1: in \{a\[\}: expected/],
    ["<name>{cuont(a)}</name>", /did you mean "count"/],
    ["<name>{a</name>", /never closed/],
    ["<?if {a}?>", /^t.xml:2:1: this <\?if\?> has no <\?end\?>/],
    ["<?if {1}?>".repeat(50_000), /nested more than 200 deep/],
    ["<?end?>", /belongs to no instruction/],
    ["<?forech {a}?>", /did you mean "foreach"/],
    ['<name tags="remove"/>', /tags must be one of/],
    ['<port insert="first"><id>1</id></port>', /ordered-by user/],
    ["<?expand M?>", /does one expand itself/, "<?macro M?><?expand M?><?expand M?><?endmacro?>"],
  ]) {
    it(`are refused at load for ${body.slice(0, 60)}`, () =>
      assert.match(checkServices(packagesFor(body, head)).map(formatDiagnostic).join("\n"), expected));
  }

  for (const [body, expected] of [
    ["<tcp>{name}</tcp>", /^t.xml:2:1: tcp: "one" is not a whole number/],
    ["<?if {1}?><?set V = 1?><?end?><name>{$V}</name>", /the variable \$V is not set/],
    ["<?set-context-node {link}?>", /needs one node, but \{link\} gives 2/],
    ["<?for ; {true()}; ?><?end?>", /does this loop end/],
    ["<?set V = x?><?for ; {true()}; V = {$V}{$V}?><?end?>", /does this loop end/],
  ]) {
    it(`fail at their line for ${body}`, () =>
      assert.match(
        diagnosticsOf(() => rendered(body))
          .map(formatDiagnostic)
          .join(),
        expected,
      ));
  }
});
