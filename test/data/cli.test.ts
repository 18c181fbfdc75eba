import assert from "node:assert/strict";
import { misreadingOf } from "../../src/data/cli/misreading.ts";
import { readCli } from "../../src/data/cli/read.ts";
import { formatLines, linesFor, writeCli } from "../../src/data/cli/write.ts";
import { readConfigFile } from "../../src/data/config-file.ts";
import { diff } from "../../src/data/diff.ts";
import { writeJson } from "../../src/data/json/write.ts";
import { formatPath } from "../../src/data/path.ts";
import { faultOfChange, unknownLineHitBy } from "../../src/fastmap/cli-change.ts";
import { readPackage } from "../../src/package/folder.ts";
import { Ned } from "../../src/package/ned.ts";
import { platformOf } from "../../src/package/platform.ts";
import { tryCli } from "../../tools/cli-properties.ts";
import { FRR_NED } from "../support/frr.ts";
import { diagnosticsOf, moduleText, schemaOf, source, treeOf } from "../support/models.ts";
import { fixture, folderWith, run, YANGLOOM } from "../support/system.ts";

const ned = Ned.of(readPackage(fixture("switch-os")));
const { schema } = ned;
const lines = (text) => text.replaceAll(";", "\n");
const tree = (json) => treeOf(schema, json);
const read = (text, root = schema.root) => readCli(root, source(lines(text)));
function known(text, root) {
  const { tree, unknown } = read(text, root);
  assert.deepEqual(unknown, []);
  return tree;
}
const port = (fields) => ({ interface: { Ethernet: [{ name: "0/1", ...fields }] } });
const inPort = (text) => `interface Ethernet0/1; ${text.replaceAll(";", "; ")};exit`;
const modelWith = (body) => schemaOf(`import tailf-common { prefix t; } ${body}`);

// The forms are those that NSO's manual gives for each annotation.
describe("CLI text, written and read", () => {
  for (const [title, json, text] of [
    ["a joined key, a mode with an explicit exit, and show-no", port({ mtu: 1400 }), inPort("mtu 1400;no shutdown")],
    [
      "a key that is not shown joined",
      { interface: { Loopback: [{ name: 3, shutdown: [null] }] } },
      "interface Loopback 3; shutdown;exit",
    ],
    [
      "multi-value",
      port({ description: 'to "the" core', shutdown: [null] }),
      inPort('description to "the" core;shutdown'),
    ],
    ["boolean-no", port({ keepalive: false, cdp: true, shutdown: [null] }), inPort("no keepalive;cdp;shutdown")],
    ["dropped names in a sequence", { timers: { hello: 1, dead: 4 } }, "timers 1 4"],
    ["ranges", port({ trunk: { allowed: [1, 3, 4, 5, 9] } }), inPort("trunk allowed 1,3-5,9;no shutdown")],
    ["a bare presence container", port({ trunk: {} }), inPort("trunk;no shutdown")],
    ["a prefix key", port({ group: [{ direction: "in", filter: "f" }] }), inPort("group f in;no shutdown")],
    [
      "a leaf between keys, and a flat list",
      { map: [{ name: "m", order: 5, verdict: "deny", tags: [1, 2] }] },
      "map m deny 5; tags 1 2;!",
    ],
    [
      "an exposed key, a leaf hidden in the submode, an added mode and an exit command",
      { zone: [{ name: "z", kind: "outer", limits: { sessions: 5 } }] },
      "zone name z outer; limits;  sessions 5; !;exit-zone",
    ],
    [
      "keys of several words, in order",
      { filter: [{ name: "f", rule: [{ text: "permit a b" }, { text: "deny any" }] }] },
      "filter f; permit a b; deny any;!",
    ],
    [
      "a list with no mode",
      { peer: [{ address: "192.0.2.1", as: 1, passive: [null] }] },
      "peer 192.0.2.1 as 1;peer 192.0.2.1 passive",
    ],
    [
      "an optional leaf and a break",
      { server: [{ address: "192.0.2.1", prefer: [null], burst: [null] }] },
      "server 192.0.2.1 prefer burst",
    ],
    ["a flattened container", { police: { rate: { low: 1, high: 2 }, drop: [null] } }, "police rate 1 2 drop"],
    [
      "no keyword, brackets, and a line for each value",
      { logging: { source: { Loopback: 0 }, host: ["192.0.2.1", "192.0.2.2"], facility: ["b", "a"] } },
      "logging Loopback 0;logging host [ 192.0.2.1 192.0.2.2 ];logging facility b;logging facility a",
    ],
    ["a word with a space or a line break", { hostname: 'a "b"\nend' }, String.raw`hostname "a \"b\"\nend"`],
    ["a banner", { banner: { motd: "^ keep out\n!\nend" } }, "banner motd #;^ keep out;!;end;#"],
  ]) {
    it(title, () => {
      assert.equal(writeCli(tree(json)), `${lines(text)}\n`);
      assert.deepEqual(writeJson(known(text)), writeJson(tree(json)));
    });
  }

  for (const [text, same] of [
    ["interface Ethernet 0/1", "interface Ethernet0/1"],
    ["interface Loopback7", "interface Loopback 7"],
    ["logging Loopback7;LOGGING console ALL", "logging Loopback 7;logging Console all"],
    ["server 192.0.2.1 port 5 burst prefer", "server 192.0.2.1 port 5 prefer burst"],
    ["vlan 1,3-4; name x", "vlan 1; name x;vlan 3; name x;vlan 4; name x"],
    [inPort("trunk allowed 1-2;trunk allowed add 7"), inPort("trunk allowed 1,2,7")],
    [
      "vlan 1;name x;hostname h;zone name z;limits;sessions 1;exit;exit-zone;clock line 1",
      "hostname h;vlan 1; name x;zone name z; limits;  sessions 1;clock line 1",
    ],
    ["filter f; deny   ip any  any", "filter f; deny ip any any"],
    ["banner motd ^Cone line^C", "banner motd;one line;EOF"],
    ["clock internal;clock line 2;hostname h;no hostname", "clock line 2"],
  ])
    it(`reads ${text} as ${same}`, () => assert.deepEqual(writeJson(known(text)), writeJson(known(same))));

  it("follows boolean-no in a typedef", () => {
    const model = modelWith(`typedef flag { t:cli-boolean-no; type boolean; } typedef switch { type flag; }
      leaf cef { type flag; } leaf lldp { type switch; }`);
    assert.equal(writeCli(treeOf(model, { cef: true, lldp: false })), "cef\nno lldp\n");
  });

  it("goes by `when` where two leaves would fit", () => {
    const { root } = modelWith(`container wait { t:cli-sequence-commands;
      leaf unit { t:cli-drop-node-name; type enumeration { enum short; enum long; } }
      leaf ms { t:cli-drop-node-name; when "../unit = 'short'"; type uint8; }
      leaf s { t:cli-drop-node-name; when "../unit = 'long'"; type uint8; } }`);
    assert.deepEqual(writeJson(known("wait long 5", root)), { "m:wait": { unit: "long", s: 5 } });
  });

  it("reports the lines outside the model, and reads nothing in their modes", () => {
    const { tree: found, unknown } = read(
      `crypto map x; hostname inner;exit;${inPort("mtu 5;speed 10;cdp")};peer 192.0.2.1 bfd;logging id 1;address 192.0.2.1`,
    );
    assert.deepEqual(writeJson(found), writeJson(tree(port({ cdp: true }))));
    const ethernet = "/switch-os:interface/Ethernet[name='0/1']";
    assert.deepEqual(
      unknown.map(({ text, path }) => [text, formatPath(schema.root, path)]),
      [
        ["crypto map x", "/"],
        ["hostname inner", "/"],
        ["mtu 5", `${ethernet}/mtu`],
        ["speed 10", ethernet],
        ["peer 192.0.2.1 bfd", "/switch-os:peer[address='192.0.2.1']"],
        ["logging id 1", "/switch-os:logging"],
        ["address 192.0.2.1", "/"],
      ],
    );
  });

  for (const [title, first, second] of [
    ["leaf", "interface Ethernet0/1; mtu 64", " mtu 65"],
    ["choice", "clock internal", "clock line 2"],
    ["compact line", "server 192.0.2.1 prefer", "server 192.0.2.1 burst"],
    ["line of a mode", "map m deny 5; tags 1", "map m permit 5"],
  ])
    it(`reports a second line that the model's one ${title} has no room for`, () => {
      const file = readConfigFile(schema, source(lines(`${first};${first};${second}`)));
      assert.deepEqual(writeJson(file.tree), writeJson(known(first)));
      assert.deepEqual(
        file.warnings.map(({ message }) => message),
        [`the model has no place for "${second.trim()}" beside an earlier line, so it is left out`],
      );
    });

  it("does not give a mode the settings of an entry in it", () => {
    const { root } = modelWith(`list bgp { key as; leaf as { type uint8; } leaf shutdown { type empty; }
      list peer { t:cli-suppress-mode; key id; leaf id { type uint8; } } }`);
    const { tree: found, unknown } = read("bgp 1;  peer 2;    shutdown", root);
    assert.deepEqual(writeJson(found), { "m:bgp": [{ as: 1, peer: [{ id: 2 }] }] });
    assert.deepEqual(
      unknown.map(({ text, path }) => [text, formatPath(root, path)]),
      [["shutdown", "/m:bgp[as='1']/peer[id='2']"]],
    );
  });

  it("reports a banner of several lines, where the model has it as words", () => {
    const { root } = modelWith(`container banner { container motd { t:cli-sequence-commands;
      leaf start { t:cli-drop-node-name; type string; } leaf text { t:cli-drop-node-name; type string; } } }`);
    const { tree: found, unknown } = read("banner motd #;keep out;#", root);
    assert.deepEqual([writeJson(found), unknown.map(({ text }) => text)], [{}, ["banner motd #\nkeep out\n#"]]);
  });

  it("takes a file as a terminal saves it", () => {
    const saved = lines(
      `sw1#show running-config;Building configuration...;;Current configuration : 99 bytes;!;! Last change at noon;hostname \x1b[1msw1\x1b[0m;banner motd ^C;sw1#;^C;interface Ethernet0/1; --More-- \b\b\b\b\b\b\b\b\b\b          \b\b\b\b\b\b\b\b\b\b mtu 1400  ;!;end;;sw1#`,
    ).replaceAll("\n", "\r\n");
    const file = readConfigFile(schema, source(saved));
    assert.deepEqual(file.warnings, []);
    assert.deepEqual(
      writeJson(file.tree),
      writeJson(tree({ hostname: "sw1", banner: { motd: "sw1#" }, ...port({ mtu: 1400 }) })),
    );
  });

  for (const [text, code] of [
    ["banner motd ^C\nno end", "cli-syntax"],
    ["Dear reader,\nthis is a letter.", "unknown-format"],
    ["vlan 1-999999999999", "unknown-format"],
  ])
    it(`refuses ${JSON.stringify(text)}`, () =>
      assert.equal(diagnosticsOf(() => readConfigFile(schema, source(text)))[0]?.code, code));
});

describe("the lines of a change", () => {
  const between = (from, to, root) => formatLines(linesFor(diff(known(from, root), known(to, root))));
  for (const [title, from, to, expected] of [
    ["a leaf goes with its value", inPort("mtu 1400"), inPort("cdp"), inPort("no mtu 1400;cdp")],
    ["or without", inPort("description a b;mtu 64"), inPort("mtu 65"), inPort("no description;mtu 65")],
    [
      "a boolean returns to its default",
      inPort("no keepalive;cdp"),
      inPort("mtu 64"),
      inPort("mtu 64;keepalive;default cdp"),
    ],
    ["remove-before-change", inPort("vrf a"), inPort("vrf b"), inPort("no vrf a;vrf b")],
    [
      "the same, in the line of a mode",
      "zone name z outer; limits;  sessions 1",
      "zone name z trusted; limits;  sessions 1",
      "no zone name z outer;zone name z trusted; limits;  sessions 1; exit;exit-zone",
    ],
    ["a compact line is repeated whole", "timers 1 4", "timers 1 5", "timers 1 5"],
    [
      "and resets what it leaves out",
      "server 192.0.2.1 port 1 prefer",
      "server 192.0.2.1 burst",
      "server 192.0.2.1 burst",
    ],
    ["or else goes first", "police rate 1 2 drop", "police drop", "no police rate 1 2 drop;police drop"],
    ["a mode goes in one line", "map m deny 5; tags 1", "", "no map m deny 5"],
    [
      "an entry that goes when empty, line by line",
      "peer 192.0.2.1 as 1;peer 192.0.2.1 passive",
      "",
      "no peer 192.0.2.1 passive;no peer 192.0.2.1 as 1",
    ],
    ["another, by its key", "slot 1 power", "", "no slot 1"],
    [
      "a leaf-list",
      inPort("trunk allowed 1-3;trunk native 1-2"),
      inPort("trunk allowed 3-4;trunk native 2"),
      inPort("no trunk allowed 1-2;trunk allowed 3-4;trunk native 2"),
    ],
    [
      "an entry in the middle of an ordered list",
      "filter f; permit a; deny c",
      "filter f; permit a; permit b; deny c",
      "filter f; no deny c; permit b; deny c;exit",
    ],
    ["the old case goes first", "clock line 1", "clock internal", "no clock line 1;clock internal"],
    [
      "what is referred to comes before its use, and goes after",
      `${inPort("vrf a")};zone name a`,
      `${inPort("vrf b")};zone name b`,
      `zone name b;exit-zone;${inPort("no vrf a;vrf b")};no zone name a`,
    ],
    ["diff-dependency", inPort("cdp"), `${inPort("cdp;group f in")};filter f`, `filter f;exit;${inPort("group f in")}`],
    ["diff-create-before", "", "hostname h;licence l", "licence l;hostname h"],
    ["which applies only to a create", "licence k", "hostname h;licence l", "hostname h;licence l"],
  ])
    it(title, () => assert.equal(between(from, to), `${lines(expected)}\n`));

  it("makes room in a list of one before anything needs the new entry", () => {
    const { root } = Ned.of(readPackage(FRR_NED)).schema;
    assert.equal(
      between("router bgp 1;exit;router bgp 1 vrf a", "router bgp 2;exit;router bgp 2 vrf a", root),
      lines("no router bgp 1 vrf a;no router bgp 1;router bgp 2;exit;router bgp 2 vrf a;exit;"),
    );
  });

  for (const [name, root] of [
    ["the test model", schema.root],
    ["FRR's", Ned.of(readPackage(FRR_NED)).schema.root],
  ]) {
    it(`read back as written, and lead from one random tree to another, in ${name}`, () => {
      const trials = Array.from({ length: 500 }, (_, seed) => tryCli(root, seed + 1));
      assert.deepEqual(trials.filter(({ outcome }) => outcome !== "exact").slice(0, 1), []);
    });
  }
});

describe("package check of a CLI NED", () => {
  const check = (platform, body = "") =>
    run(YANGLOOM, [
      "package",
      "check",
      folderWith(
        { "platform.yaml": platform, "m.yang": moduleText(`import tailf-common { prefix t; }\n${body}`) },
        "ned",
      ),
    ]);

  it("warns once of each annotation that is ignored", async () => {
    const { code, stderr } = await check(
      "extends: eos",
      "leaf a { t:cli-short-no; t:cli-full-command; type empty; } leaf b { t:cli-short-no; type empty; }",
    );
    assert.equal(code, 0);
    assert.match(
      stderr,
      /^\S+m\.yang:3:10: warning: tailf:cli-short-no is ignored, here and in 1 more place\(s\) \[ignored-annotation\]\n$/,
    );
  });

  for (const [platform, expected] of [
    ["extends: junos", /yaml:1:10: there is no platform "junos"; there are eos, /],
    ["extends: ios\nerrors: ['(']", /yaml:2:10: Invalid regular expression/],
    ["extends: ios\npromt: x", /yaml:2:8: a platform has no field "promt"; did you mean "prompt"/],
    ["prompt: x", /show is required/],
  ])
    it(`refuses the platform ${JSON.stringify(platform)}`, async () =>
      assert.match((await check(platform)).stderr, expected));
});

describe("what cannot be sent", () => {
  const faultOf = (json, platform, from = {}) =>
    faultOfChange(diff(tree(from), tree(json)), platformOf(ned.package, platform));
  const rule = (text) => ({ filter: [{ name: "f", rule: [{ text }] }] });
  for (const [json, platform, expected] of [
    [port({ description: "a\nreload" }), "ios", /description: it has a line break/],
    [port({ description: "a\rb" }), "ios", /line break/],
    [port({ description: "a\tb" }), "ios", /U\+0009/],
    [{ hostname: "a\u0085b" }, "frr", /U\+0085/],
    [{ hostname: "a\x7f" }, "frr", /U\+007F/],
    [port({ description: "why?" }), "nxos", /call for help/],
    [port({ description: "a ; reload" }), "nxos", /cannot be sent ";"/],
    [port({ description: "a | b" }), "frr", /cannot be sent "\| "/],
    [port({ description: "Zürich" }), "ios", /cannot be sent "ü"/],
    [port({ description: "a " }), "ios", /space at an end/],
    [port({ description: "x".repeat(3000) }), "ios", /longer than/],
    [{ hostname: "a b" }, "frr", /one plain word/],
    [rule("end"), "ios", /would take for a command/],
    [rule("hostname x"), "ios", /would take for a command/],
    [{ timers: { dead: 4 } }, "ios", /reads it as \/switch-os:timers\/hello/],
    [{ banner: { motd: "a\nb" } }, "frr", /cannot have a line break/],
    [{ banner: { motd: "a\nEOF\nreload" } }, "eos", /would end the banner/],
  ])
    it(`${JSON.stringify(json).slice(-50)} on ${platform}`, () => assert.match(faultOf(json, platform), expected));

  it("a change that could not be taken back", () =>
    assert.match(
      faultOf(port({ description: "plain" }), "ios", port({ description: "Zürich" })),
      /could not be taken back/,
    ));

  it("but a question mark can, where the platform has a key for it", () =>
    assert.equal(faultOf({ ...port({ description: "why?" }), banner: { motd: "a\nb?" } }, "ios"), undefined));

  it("but a rule with a run of spaces can, as the rule that the device will show", () => {
    assert.equal(faultOf(rule("deny   any"), "ios"), undefined);
    assert.deepEqual(writeJson(tree(rule("deny   any"))), writeJson(known("filter f; deny any")));
  });

  it("a value that is another node's keyword", () => {
    const model = modelWith(
      `container auth { leaf word { t:cli-drop-node-name; type string; } leaf none { type empty; } }`,
    );
    const [line] = linesFor(diff(treeOf(model, {}), treeOf(model, { auth: { word: "none" } })));
    assert.equal(misreadingOf(line), "the NED's model reads it as /m:auth/none");
  });

  it("looks at each unknown line a few times, however many lines the change has", () => {
    const ports = (body) => Array.from({ length: 300 }, (_, index) => `interface Loopback ${index};${body}`).join(";");
    const { tree: held, unknown } = read(ports(" mtu 64; speed 10"));
    let looks = 0;
    const watched = unknown.map(({ text, path }) => ({
      text,
      get path() {
        looks++;
        return path;
      },
    }));
    assert.equal(unknownLineHitBy(diff(held, known(ports(" cdp"))), watched), undefined);
    assert.ok(looks < 5 * unknown.length, `${looks} looks`);
  });

  for (const [title, to, hit] of [
    ["goes with its mode", "peer 192.0.2.1 as 1", "speed 10"],
    ["is overwritten", `${inPort("cdp;mtu 64")};peer 192.0.2.1 as 1`, "mtu 5"],
    ["stays", `${inPort("shutdown")};peer 192.0.2.1 as 2`, undefined],
  ]) {
    it(`a change by which an unknown line ${title}`, () => {
      const { tree: held, unknown } = read(`${inPort("speed 10;mtu 5;cdp")};peer 192.0.2.1 as 1;peer 192.0.2.1 bfd`);
      assert.equal(/take away "(.*)"/.exec(unknownLineHitBy(diff(held, known(to)), unknown))?.[1], hit);
    });
  }
});
