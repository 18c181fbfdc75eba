import assert from "node:assert/strict";
import fc from "fast-check";
import { TestNetwork } from "../../src/testing/index.ts";
import { onRouter, pythonPackage, SERVICE_LEAVES, templateText } from "../support/code.ts";
import { resource } from "../support/lab.ts";
import { moduleText } from "../support/models.ts";
import { fixture, folderWith } from "../support/system.ts";

const YANG = `
identity medium; identity copper { base medium; }
list s {
  ncs:servicepoint s; ${SERVICE_LEAVES}
  leaf code { type string; }
  leaf small-number { type uint8; default 7; }
  leaf large { type uint64; }
  leaf ratio { type decimal64 { fraction-digits 2; } }
  leaf on { type boolean; }
  leaf colour { type enumeration { enum red { value 3; } enum blue; } }
  leaf flags { type bits { bit a; bit b { position 9; } } }
  leaf blob { type binary; }
  leaf medium { type identityref { base medium; } }
  leaf either { type union { type uint8; type string; } }
  leaf mark { type empty; }
  leaf class { type string; }
  leaf-list tag { type uint8; }
  container extra { presence x; leaf note { type string; } }
  choice link { default wired; case wired { leaf port { type uint8; } } case radio { leaf band { type uint8; } } }
  list hop { key "site rank"; leaf site { type string; } leaf rank { type uint8; } leaf cost { type uint8; } }
  leaf-list seen { config false; type string; }
}
list lower { ncs:servicepoint lower; ${SERVICE_LEAVES} leaf motd { type string; } }`;

// The service brings its own code, so that one interpreter serves every row.
const CLASSES = `class S(ncs.application.Service):
 @ncs.application.Service.create
 def cb_create(self, tctx, root, service, proplist):
  scope = dict(ncs=ncs, _ncs=_ncs, root=root, s=service, c=root.devices.device["r1"].config, t=ncs.maagic.get_trans(root))
  *statements, last = service.code.split("\\n")
  exec("\\n".join(statements), scope)
  return [("result", repr(eval(last, scope)))]`;

const motd = (text) => onRouter(`<system xmlns="urn:test:router"><motd>${text}</motd></system>`);
const TEMPLATES = {
  "templates/motd.xml": templateText(motd("{$TEXT}")),
  "templates/seen.xml": templateText(motd("{count(/seen)} {/small-number}")),
  "templates/lower.xml": templateText(motd("{/motd}"), 'servicepoint="lower"'),
};

const SPEC = {
  large: "18446744073709551615",
  ratio: "1.5",
  on: false,
  colour: "red",
  flags: "b",
  blob: "AAE=",
  medium: "copper",
  either: 4,
  mark: true,
  class: "gold",
  tag: [10, 9],
  band: 5,
  hop: [
    { site: "b c", rank: 10, cost: 1 },
    { site: "b c", rank: 9, cost: 2 },
  ],
};

const HOLDS = { system: { motd: "old", server: ["a", "b"] }, tunnel: [{ name: "t", number: 1, colour: "red" }] };
const { system, tunnel } = HOLDS;

describe("maagic", () => {
  let network;
  const config = () =>
    Object.fromEntries(Object.entries(network.config("r1")).map(([name, value]) => [name.slice(7), value]));
  const result = () => network.status("S/one").memory.properties[""].result;
  const run = (code) => network.apply(resource("S", "one", { ...SPEC, code }));

  before(async () => {
    const packages = [fixture("router"), pythonPackage(YANG, CLASSES, 'self.register_service("s", S)', TEMPLATES)];
    network = new TestNetwork({ packages, baselines: { r1: JSON.stringify(HOLDS) } });
    await network.apply(resource("Device", "r1", { ned: "router" }));
  });

  // The forms are those of the "Maagic API" in NSO's manual.
  for (const [code, expected] of [
    ["s.name, s.small_number, s.large, s.ratio, s.on, s.port", "('one', 7, 18446744073709551615, '1.5', False, None)"],
    [
      "s.colour.string, s.colour.value, s.colour == 'red', s.colour == 3, f'{s.colour}'",
      "('red', 3, True, True, 'red')",
    ],
    ["str(s.flags), s.flags.is_bit_set(9), s.flags.bytearray()", "('b', True, bytearray(b'\\x00\\x02'))"],
    ["s.blob, s.medium, s.either", "(b'\\x00\\x01', 'm:copper', 4)"],
    [
      "s.mark.exists(), bool(s.mark), s.extra.exists(), bool(s.extra), s.extra.note",
      "(True, True, False, False, None)",
    ],
    [
      "s.m__class, s['class'], s['m:small-number'], root.ncs__devices.ncs__device['r1'].name",
      "('gold', 'gold', 7, 'r1')",
    ],
    ["s.tag.as_list(), 9 in s.tag, 8 in s.tag, len(s.tag), bool(s.seen)", "([9, 10], True, False, 2, False)"],
    ["s.link == 'radio', str(s.link), root.devices.device['r1'].device_type.ne_type", "(True, 'radio', 'netconf')"],
    ["s.port = 1\nstr(s.link), s.band", "('wired', None)"],
    ["[each.rank for each in s.hop], [str(key) for key in s.hop.keys()]", `([9, 10], ['{"b c" 9}', '{"b c" 10}'])`],
    ["s.hop['b c', 9].cost, s.hop['{\"b c\" 10}'].cost, ('x', 1) in s.hop", "(2, 1, False)"],
    ["[each.rank for each in s.hop.filter(xpath_expr='cost < 2')]", "[10]"],
    ["s.hop['b c', 9]._path, s._parent._name, s._parent._parent._path", `('/m:s{one}/hop{"b c" 9}', 's', '')`],
    ["c.r__tunnel['t']._path", "'/ncs:devices/device{r1}/config/r:tunnel{t}'"],
    ["ncs.maagic.cd(s, 'hop{\"b c\" 9}/cost'), ncs.maagic.cd(s.extra, '../class')", "(2, 'gold')"],
    ["ncs.maagic.get_node(t, s._path).on, ncs.maagic.get_root(s).s['one'].name", "(False, 'one')"],
    ["hasattr(s, 'nothing'), 'm:colour' in list(s), 'small_number' in dir(s)", "(False, True, True)"],
    ["s.tag == [9, 10], s.seen == [], s.seen == None, s.tag != None, s.colour < 4", "(True, True, True, True, True)"],
    ["ncs.maagic.cd(s.hop['b c', 9], '../class'), ncs.maagic.get_node(t, s.extra)['..'].name", "('gold', 'one')"],
    ["del s.hop['x', 1]\ns.tag.remove(1)\nt.get_elem('/s{one}/tag').as_pyval()", "[9, 10]"],
    ["s.link.band = 6\ns.band, 'router' in root.devices.device['r1'].module", "(6, True)"],
    ["ncs.maagic.as_pyval(s.hop)[0]", "{'site': 'b c', 'rank': 9, 'cost': 2}"],
    [
      "c.system.mtu, c.system.motd, [each.module for each in root.devices.device['r1'].capability]",
      "(1500, 'old', ['router'])",
    ],
    ["s.colour = 4\ns.flags = b'\\x01'\ns.blob = b'x'\nstr(s.colour), str(s.flags), s.blob", "('blue', 'a', b'x')"],
    ["s.small_number = 1\ndel s.small_number\ns.mark.delete()\ns.small_number, bool(s.mark)", "(7, False)"],
    ["str(t.get_elem('/s{one}/on')), t.exists('/s{two}/on'), t.num_instances('/s{one}/hop')", "('false', False, 2)"],
    ["t.xpath_eval_expr('sum(hop/cost)', None, s._path), t.get_params().is_dry_run()", "('3', True)"],
  ])
    it(`gives ${expected} for ${code.replaceAll("\n", "; ")}`, async () => {
      await run(code);
      assert.equal(result(), expected);
      assert.deepEqual(config(), HOLDS);
    });

  const xml = '<tunnel xmlns="urn:test:router"><name>t</name><note>n</note></tunnel>';
  const [merging, replacing] = ["MERGE", "REPLACE"].map((flag) => `ncs.maapi.CONFIG_XML | ncs.maapi.CONFIG_${flag}`);
  const noted = { system, tunnel: [{ ...tunnel[0], note: "n" }] };
  for (const [title, code, expected, read = "None"] of [
    [
      "creates entries, and reads what it has written beside what was there",
      "c.tunnel.create('a').number = '2'\nc.system.motd = None\n[each.number for each in c.tunnel], c.system.motd",
      { system: { server: system.server }, tunnel: [...tunnel, { name: "a", number: 2 }] },
      "([2, 1], None)",
    ],
    ["writes in an entry that is there", "c.tunnel['t'].note = 'n'\nc.tunnel['t'].colour", noted, "'red'"],
    [
      "deletes",
      "del c.tunnel['t']\nc.system.server.remove('a')\n't' in c.tunnel, list(c.system.server)",
      { system: { ...system, server: ["b"] } },
      "(False, ['b'])",
    ],
    [
      "deletes an entry and makes it anew",
      "del c.tunnel['t']\nc.tunnel.create('t').note = 'n'\nc.tunnel['t'].colour",
      { system, tunnel: [{ name: "t", note: "n" }] },
    ],
    [
      "assigns a leaf-list",
      "c.system.server = ['z', 'a']\nNone",
      { system: { ...system, server: ["z", "a"] }, tunnel },
    ],
    [
      "moves ordered entries",
      "c.system.server.create('c')\nc.system.server.move('c', ncs.maapi.MOVE_BEFORE, 'b')\nlist(c.system.server)",
      { system: { ...system, server: ["a", "c", "b"] }, tunnel },
      "['a', 'c', 'b']",
    ],
    [
      "gives a template its variables as text",
      `v = ncs.template.Variables([('TEXT', 'first')])\nv.add('TEXT', '''it's "{$X}" <a> & /name''')\nncs.template.Template(s).apply('motd', v)`,
      { system: { ...system, motd: `it's "{$X}" <a> & /name` }, tunnel },
    ],
    [
      "gives a template a boolean as YANG spells it",
      "ncs.template.Template(s).apply('motd', ncs.template.Variables([('TEXT', s.on)]))",
      { system: { ...system, motd: "false" }, tunnel },
    ],
    [
      "lets a template read what it has written to the service",
      "s.seen = ['x', 'y']\ns.small_number = 8\nncs.template.Template(s).apply('seen')",
      { system: { ...system, motd: "2 8" }, tunnel },
    ],
    [
      "stacks a service",
      "lower = root.lower.create('l')\nlower.device = None\nlower.motd = 'stacked'\nNone",
      { system: { ...system, motd: "stacked" }, tunnel },
    ],
    ["writes by keypath", "t.shared_set_elem('n', '/devices/device{r1}/config/r:tunnel{t}/note')", noted],
    ["sets XML", `ncs.maagic.shared_set_values_xml(c, '${xml}')`, noted],
    [
      "loads XML from the top",
      `t.load_config_cmds(${merging}, '<config xmlns="http://tail-f.com/ns/config/1.0">${onRouter(xml).replace("{/device}", "r1")}</config>', '/')`,
      noted,
    ],
    [
      "loads JSON in place of what is there",
      `t.load_config_cmds(${replacing}, '{"router:tunnel": [{"name": "t", "note": "n"}]}', c._path)`,
      { system, tunnel: [{ name: "t", note: "n" }] },
    ],
    [
      "writes a memory tree only when told to",
      "m = ncs.maagic.get_memory_node(root, c._path)\nm.tunnel.create('t').note = 'n'\nbefore = m.system.motd, c.tunnel['t'].note\nncs.maagic.shared_set_memory_tree(m)\nbefore",
      noted,
      "(None, None)",
    ],
  ])
    it(`${title}, and all is as before once the service has gone`, async () => {
      await run(code);
      assert.deepEqual([config(), result()], [expected, read]);
      await network.delete("S/one");
      assert.deepEqual(config(), HOLDS);
    });

  it("owns an entry only if it creates that", async () => {
    await network.apply(resource("S", "maker", { code: "c.tunnel.create('u') and None" }));
    await run("if 'u' in c.tunnel: c.tunnel['u'].note = 'n'\nNone");
    assert.deepEqual(config().tunnel[1], { name: "u", note: "n" });
    await network.delete("S/maker");
    assert.deepEqual(config(), HOLDS);
  });

  it("puts state and a plan in the status, and nothing that it wrote to its own configuration", async () => {
    await run(`s.seen.create('x')\ns.on = True
p = ncs.application.PlanComponent(s, 'self', 'ncs:self')\np.append_state('ncs:init')\np.append_state('ncs:ready')\np.set_reached('ncs:init')`);
    const { state, plan } = network.status("S/one");
    const states = [
      { name: "init", status: "reached" },
      { name: "ready", status: "not-reached" },
    ];
    assert.deepEqual([state, plan], [{ seen: ["x"] }, [{ name: "self", type: "self", states }]]);
  });

  for (const [code, message] of [
    ["c.system.mtuu", /AttributeError: .*config\/r:system has no 'mtuu'; did you mean 'mtu'/],
    ["c.tunnel['u']", /KeyError: 'u not in .*r:tunnel'/],
    ["c.system.mtu = 'big'\n0", /main\.py:7: \/router:system\/mtu: "big" is not a whole number/],
    ["c.tunnel['t'].name = 'u'\n0", /is a key, and cannot be changed/],
    ["c.system.server = 'abc'\n0", /is a leaf-list, and takes a list/],
    ["c.tunnel.note = 'n'\n0", /pick an entry first/],
    ["t.set_elem('n', c._path + '/tunnel{u}/note')", /not in .*tunnel/],
    ["root.devices.device['r1'].description = 'x'\n0", /a Device is a resource/],
    ["root.devices.device.create('r2')", /a Device is a resource/],
    ["root.devices.device['r1'].sync_from()", /only an action, or a subscriber after a commit, can run sync-from/],
    ["ncs.maapi.single_write_trans('admin', 'python').apply()", /only an action.* can apply a transaction/],
    ["ncs.maagic.get_root(ncs.maapi.Maapi()).lower.create('l')", /this transaction can only read/],
    [`t.load_config_cmds(ncs.maapi.CONFIG_XML, '${xml}', c._path)`, /give CONFIG_MERGE or CONFIG_REPLACE/],
    [`ncs.maagic.set_values_xml(c, '${xml.replace("<note", '<note operation="delete"')}')`, /only merges or replaces/],
    ["s.link.delete()", /has no 'delete'/],
    ["del s.link\n0", /link is a choice/],
    ["t.shared_create(c._path + '/system/motd')", /is no entry, presence container or empty leaf/],
    ["hasattr(root.devices.device['r1'], 'platform')", /device\/platform is not supported; use .*get_ned_id/],
    ["with ncs.maapi.single_write_trans('a', 'b') as w: pass\nw.exists('/s{one}')", /this transaction is finished/],
    ["_ncs.cdb.get(None, '/x')", /_ncs\.cdb\.get is not supported; read with ncs\.maagic/],
    ["t.diff_iterate(print, 0)", /Transaction\.diff_iterate is not supported; use ncs\.cdb\.Subscriber/],
    ["try: ncs.alarm.Alarm()\nexcept Exception: pass\n0", /ncs\.alarm\.Alarm is not supported/],
    [
      "try: root.devices.device['r1'].live_status.system.motd\nexcept Exception: pass\n0",
      /state of r1, which is not known/,
    ],
  ])
    it(`refuses ${code.replaceAll("\n", "; ")}`, () => assert.rejects(run(code), message));
});

describe("maagic, on choices, presence containers and ordered lists", () => {
  const box = folderWith(
    {
      "box.yang": moduleText(
        `container bgp { presence x; leaf id { type string; } container timers { leaf hold { type uint8; } } }
        choice address { container fixed { leaf ip { type string; } } leaf other { type string; } }
        list rule { key name; ordered-by user; leaf name { type string; } }`,
        "box",
      ),
    },
    "box",
  );
  const rules = (names) => [...names].map((name) => ({ name }));
  let network;
  const run = async (code) => {
    await network.apply(resource("S", "one", { code }));
    return [network.config("r1"), network.status("S/one").memory.properties[""].result];
  };
  before(async () => {
    const packages = [box, pythonPackage(YANG, CLASSES, 'self.register_service("s", S)')];
    network = new TestNetwork({ packages, baselines: { r1: JSON.stringify({ "box:rule": rules("abc") }) } });
    await network.apply(resource("Device", "r1", { ned: "box" }));
  });

  for (const [code, added, read] of [
    ["c.bgp.id = None\ndel c.bgp.timers.hold\nbool(c.bgp)", {}, "False"],
    ["c.bgp.create()\nc.bgp.delete()\nc.bgp.id = None\nbool(c.bgp)", {}, "False"],
    ["c.bgp.id = None\nc.bgp.timers.hold = 1\nbool(c.bgp)", { "box:bgp": { timers: { hold: 1 } } }, "True"],
    ["c.other = 'o'\nc.fixed.ip = 'i'\nstr(c.address), c.other", { "box:fixed": { ip: "i" } }, "('fixed', None)"],
    ["c.fixed.ip = 'i'\nc.fixed.ip = None\nc.address", {}, "None"],
    ["c.other = 'o'\nc.fixed.ip = None\nstr(c.address)", { "box:other": "o" }, "'other'"],
  ])
    it(`gives the device ${JSON.stringify(added)} for ${code.replaceAll("\n", "; ")}`, async () =>
      assert.deepEqual(await run(code), [{ "box:rule": rules("abc"), ...added }, read]));

  it("orders entries as a plain list would, whatever is created, moved and deleted", async () => {
    const name = fc.constantFrom(..."abcxyz");
    const step = fc.tuple(
      fc.constantFrom("create", "create", "delete", "FIRST", "LAST", "BEFORE", "AFTER"),
      name,
      name,
    );
    const holds = async (steps) => {
      const [order, lines] = [[..."abc"], []];
      for (const [verb, own, anchor] of steps) {
        const isPlaced = verb === "FIRST" || verb === "LAST" || (order.includes(anchor) && anchor !== own);
        if (verb === "create") {
          if (!order.includes(own)) order.push(own);
          lines.push(`c.rule.create('${own}')`);
        } else if (order.includes(own) && (verb === "delete" || isPlaced)) {
          order.splice(order.indexOf(own), 1);
          const at = { FIRST: 0, LAST: order.length, BEFORE: order.indexOf(anchor), AFTER: order.indexOf(anchor) + 1 };
          if (verb !== "delete") order.splice(at[verb], 0, own);
          lines.push(
            verb === "delete" ? `del c.rule['${own}']` : `c.rule.move('${own}', ncs.maapi.MOVE_${verb}, '${anchor}')`,
          );
        }
      }
      const [config, read] = await run([...lines, "''.join(each.name for each in c.rule)"].join("\n"));
      assert.deepEqual([config["box:rule"] ?? [], read], [rules(order), `'${order.join("")}'`], lines.join("; "));
    };
    await fc.assert(fc.asyncProperty(fc.array(step, { maxLength: 16, size: "max" }), holds), {
      seed: 1,
      numRuns: Number(process.env.MUTATIONS ?? 300),
    });
  });
});
