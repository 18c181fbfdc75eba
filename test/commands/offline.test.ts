import assert from "node:assert/strict";
import { readFileSync, symlinkSync } from "node:fs";
import Ajv from "ajv";
import { parse, parseAllDocuments } from "yaml";
import { moduleText } from "../support/models.ts";
import { example, fileWith, fixture, folderWith, output, run, YANGLOOM, yangloom } from "../support/system.ts";

const VPWS = ["vpws", "edge-os", "core-os"].flatMap((name) => ["-p", example(`vpws/packages/${name}`)]);
const SERVICES = ["-p", fixture("services"), "-p", fixture("router")];
const [DEVICES, BLUE] = [example("vpws/devices.yaml"), example("vpws/blue.yaml")];
const blueWith = (from, to) => fileWith("blue.yaml", readFileSync(BLUE, "utf8").replace(from, to));
const planned = async (...args) => JSON.parse(await yangloom("plan", "-o", "json", ...args)).devices;

async function refusal(...args) {
  const { code, stdout, stderr } = await run(YANGLOOM, args);
  assert.deepEqual([code, stdout], [1, ""], stderr);
  assert.doesNotMatch(stderr, /\n +at /);
  return stderr;
}

describe("yangloom plan", () => {
  const baseline = ["--baseline", `pe1=${example("vpws/baselines/pe1.xml")}`];

  it("sends only what changes, and nothing to a device that stays the same", async () => {
    const { pe1, pe2 } = await planned(
      ...VPWS,
      "-f",
      DEVICES,
      "-f",
      blueWith("0/0/0/1, vlan: 100", "0/0/0/1, vlan: 100, speed: gigabit"),
      "--from",
      blueWith("0/1, vlan: 100", "0/1, vlan: 7"),
    );
    assert.equal(pe2.native, "");
    assert.match(pe1.native, /<service-instance nc:operation="delete">\s*<id>7<\/id>/);
    assert.doesNotMatch(pe1.native, /<mtu>|<evi>/);
  });

  it("gives the baseline back when a service goes", async () => {
    const { pe1 } = await planned(...VPWS, ...baseline, "-f", DEVICES, "--from", BLUE);
    assert.deepEqual(pe1.config, {
      "edge-os:hostname": "pe1",
      "edge-os:ports": { port: [{ name: "Gi0/1", description: "to the customer", mtu: 1600 }] },
    });
    assert.match(pe1.native, /<mtu>1600<\/mtu>/);
  });

  it("warns of an empty file of manifests, since what it should have held is taken for deleted", async () => {
    const args = ["plan", ...VPWS, "-f", DEVICES, "-f", fileWith("blue.yaml", "\n"), "--from", BLUE];
    const { code, stdout, stderr } = await run(YANGLOOM, args);
    assert.equal(code, 0);
    assert.match(stdout, /^-.*vpws blue/m);
    assert.match(stderr, /^\S*blue.yaml:1:1: warning: this file is empty \[empty-file\]\n$/);
  });

  for (const [title, args, expected] of [
    [
      "a Markdown fence around manifests",
      () => ["-f", blueWith(/^.*$/s, "```yaml\n$&```\n")],
      /blue.yaml:1:1: .*this line is a Markdown fence/,
    ],
    [
      "a Markdown fence around a baseline",
      () => ["--baseline", `pe1=${fileWith("pe1.json", "```json\n{}\n```\n")}`],
      /pe1.json:1:1: .*this line is a Markdown fence/,
    ],
    [
      "a no-break space that leaves the YAML valid",
      () => ["-f", blueWith("vlan: 100", "vlan:\u00a0100")],
      /blue.yaml:9:\d+: .*this line has a no-break space/,
    ],
  ]) {
    it(`names ${title}`, async () => assert.match(await refusal("plan", ...VPWS, "-f", DEVICES, ...args()), expected));
  }

  it("colours its diff only when asked or on a terminal, and traces templates apart", async () => {
    const args = ["plan", ...VPWS, "-f", DEVICES, "-f", BLUE, "--debug-template"];
    const [plain, coloured, declined] = [
      await run(YANGLOOM, args, { env: { FORCE_COLOR: "" } }),
      await run(YANGLOOM, args, { env: { FORCE_COLOR: "1", NO_COLOR: "" } }),
      await run(YANGLOOM, args, { env: { FORCE_COLOR: "1", NO_COLOR: "1" } }),
    ];
    assert.match(plain.stdout, /^\+ +evi 100;$/m);
    assert.ok(coloured.stdout.includes("\x1b[32m+"));
    assert.equal(declined.stdout, plain.stdout);
    assert.match(
      plain.stderr,
      /vpws\.xml:3:5: foreach \{\/end\}\n {4}context: \/vpws:vpws\[name='blue'\]\n {4}result: /,
    );
  });

  it("reads a List, as kubectl prints it, and packages among the manifests", async () => {
    const service = parse(readFileSync(BLUE, "utf8"));
    const list = {
      apiVersion: "v1",
      kind: "List",
      items: [
        { ...service, metadata: { name: "blue", namespace: "default", uid: "x", generation: 3 }, status: { plan: [] } },
      ],
    };
    const built = await yangloom("package", "build", ...VPWS.filter((each) => each !== "-p"));
    const folder = folderWith({ "a.json": JSON.stringify(list), "sub/b.yml": built, "c.yaml": readFileSync(DEVICES) });
    assert.deepEqual(await planned("-f", folder), await planned(...VPWS, "-f", DEVICES, "-f", BLUE));
  });

  it("runs post-modification and reads devices as the operator does", async () => {
    const manifests = (...names) =>
      fileWith(
        "m.yaml",
        [
          "apiVersion: yangloom.io/v1alpha1\nkind: Device\nmetadata: {name: r1}\nspec: {ned: router}",
          ...names.map(
            (name) =>
              `apiVersion: services.yangloom.io/v1\nkind: ${name === "m" ? "Marking" : "Numbered"}\nmetadata: {name: ${name}}\nspec: {device: [r1]}`,
          ),
        ].join("\n---\n"),
      );
    const { r1 } = await planned(...SERVICES, "-f", manifests("a", "b"), "--from", manifests("b", "m"));
    assert.deepEqual(r1.config, {
      "router:system": { server: ["m-create", "m-delete"] },
      "router:tunnel": [
        { name: "b", number: 1 },
        { name: "a", number: 2 },
      ],
    });
  });

  for (const [from, to, expected] of [
    [
      "customer: Blue & Sons",
      "customer: 1.100",
      /blue\.yaml:7:13: customer must be a string, but 1\.100 is read as the number 1\.1; quote it: "1\.100" \[value-not-string\]/,
    ],
    ["customer: Blue & Sons", "customer: on", /blue\.yaml:7:13: .* on is read as the boolean true; quote it/],
    ["customer: Blue & Sons", "customer:", /blue\.yaml:7:3: customer has no value/],
    ["evi: 100", "evi: 010", /blue\.yaml:6:8: kubectl reads 010 as the number 8/],
    ["evi: 100", "evi: 70000", /blue\.yaml:6:8: evi: "70000" is not in the range 1\.\.65534/],
    ["customer:", "costumer:", /blue\.yaml:7:\d+: vpws has no field "costumer"; did you mean "customer"/],
    ["  evi: 100\n", "", /blue\.yaml:5:1: evi is required/],
    ["device: pe2", "device: pe9", /blue\.yaml:10:17: device refers to the device "pe9", which does not exist/],
    ["kind: Vpws", "kind: Vpw", /blue\.yaml:2:7: .*did you mean "Vpws"/],
    ["name: blue", "name: Blue", /blue\.yaml:4:9: Kubernetes allows only/],
    ["end:", "end: [", /blue\.yaml:\d+:\d+: not valid YAML/],
  ]) {
    it(`refuses "${to}" at its line, as validate does`, async () => {
      const args = [...VPWS, "-f", DEVICES, "-f", blueWith(from, to)];
      assert.match(await refusal("plan", ...args), expected);
      assert.match(await refusal("validate", ...args), expected);
    });
  }

  it("refuses a conflict, and what the device's model forbids", async () => {
    const args = ["plan", ...VPWS, "-f", DEVICES, "-f", BLUE, "-f"];
    assert.match(
      await refusal(...args, blueWith(/name: blue(.*)evi: 100/s, "name: red$1evi: 5\n  mtu: 1400")),
      /pe1: .*mtu: vpws\.red\.pe1 sets it to "1400", but vpws\.blue\.pe1 sets it to "9000"/,
    );
    assert.match(await refusal(...args, blueWith("name: blue", "name: red")), /pe1: .*evi must be unique/);
  });
});

describe("yangloom package", () => {
  it("makes skeletons that work at once, with a schema for editors that knows them", async () => {
    const cwd = folderWith();
    for (const args of [["dns"], ["--ned", "router"]]) await output(YANGLOOM, ["package", "new", ...args], { cwd });
    assert.match(
      await output(YANGLOOM, ["plan", "-p", "dns", "-p", "router", "-f", "dns", "-f", "router"], { cwd }),
      /^\+ +name-server 192\.0\.2\.53;$/m,
    );
    assert.match(
      await output(YANGLOOM, ["package", "tree", "dns"], { cwd }),
      /^module: dns\n {2}\+--rw dns\* \[name\]/,
    );

    const isValid = new Ajv({ strict: false, validateFormats: false }).compile(
      JSON.parse(await output(YANGLOOM, ["package", "schema", "dns"], { cwd })),
    );
    const service = parse(readFileSync(`${cwd}/dns/service.yaml`, "utf8"));
    const verdicts = [{}, { "name-server": "no address" }, { nameserver: "192.0.2.1" }].map((change) =>
      isValid({ ...service, spec: { ...service.spec, ...change } }),
    );
    assert.deepEqual(verdicts, [true, false, false]);
  });

  it("builds a package that holds what it found through -I", async () => {
    const [ned, shelf] = [
      folderWith({ "deep/m.yang": moduleText("import lib { prefix l; } leaf a { type l:t; }") }, "ned"),
      folderWith({ "sub/lib.yang": moduleText("typedef t { type uint8; }", "lib") }),
    ];
    assert.match(await refusal("package", "check", ned), /m\.yang:2:1: cannot find the module lib/);
    const { items } = JSON.parse(await yangloom("package", "build", ned, "-I", shelf, "-o", "json"));
    assert.deepEqual(Object.keys(items[0].spec.files), ["deep/m.yang", "imports/lib.yang"]);
  });

  it("takes the ned-id that NSO's build would fill in", async () => {
    const metadata =
      "<ncs-package><name>acme</name><package-version>2.1.7</package-version><component><ned><cli><ned-id>to be filled in</ned-id></cli></ned></component></ncs-package>";
    const folder = folderWith({
      "src/package-meta-data.xml.in": metadata,
      "src/yang/m.yang": moduleText(""),
      "src/generated.yang": "broken",
    });
    assert.match(await yangloom("package", "check", folder), /the NED acme-cli-2\.1,/);
  });

  it("warns of a NED's flaws, and with --strict refuses them", async () => {
    const ned = folderWith({ "m.yang": moduleText("leaf a { type leafref { path ../b; } }") }, "ned");
    assert.match((await run(YANGLOOM, ["package", "check", ned])).stderr, /m\.yang:2:25: warning: /);
    assert.match(await refusal("package", "check", "--strict", ned), /m\.yang:2:25: the leafref/);
  });

  it("warns of a hook, a transform and an executable, which do nothing here", async () => {
    const model = moduleText(`import tailf-common { prefix t; }
container c { t:callpoint a { t:set-hook subtree; } t:callpoint b { t:transform true; }
t:action run { t:exec "./run.sh"; } }`);
    const folder = folderWith({
      "m.yang": model,
      "templates/t.xml": '<config-template xmlns="http://tail-f.com/ns/config/1.0"/>',
    });
    const { code, stderr } = await run(YANGLOOM, ["package", "check", folder]);
    assert.deepEqual(
      [code, stderr.match(/\d+:\d+: warning: \S+(?= has no effect)/g)],
      [0, ["3:31: warning: t:set-hook", "3:69: warning: t:transform", "4:16: warning: t:exec"]],
      stderr,
    );
  });

  it("refuses a link out of the package", async () => {
    const ned = folderWith({}, "ned");
    symlinkSync(fixture("router/router.yang"), `${ned}/router.yang`);
    assert.match(await refusal("package", "build", ned), /leaves the package/);
  });
});

describe("yangloom import and data convert", () => {
  const xml = `<config xmlns="http://tail-f.com/ns/config/1.0">
    <devices xmlns="http://tail-f.com/ns/ncs"><device><name>PE_1</name><address>192.0.2.1</address><authgroup>core</authgroup><state><admin-state>unlocked</admin-state></state>
      <device-type><netconf><ned-id xmlns:n="urn:x">n:router</ned-id></netconf></device-type></device></devices>
    <services xmlns="http://tail-f.com/ns/ncs"><tunnel xmlns="urn:test:services"><name>ONE</name><device>PE_1</device><note>010</note><modified><devices>PE_1</devices></modified></tunnel></services>
    <customer xmlns="urn:test:services"><id>42</id><title>on</title><welcome><device>PE_1</device></welcome></customer>
    <palette xmlns="urn:test:services"><fallback>blue</fallback></palette></config>`;

  it("turn NSO's data into manifests that plan", async () => {
    const manifests = await yangloom("import", ...SERVICES, fileWith("nso.xml", xml));
    assert.deepEqual(
      parseAllDocuments(manifests).map((each) => each.get("kind")),
      ["Device", "Tunnel", "Customer", "Welcome", "Palette"],
    );
    const { PE_1 } = await planned(...SERVICES, "-f", fileWith("m.yaml", manifests));
    assert.deepEqual(PE_1.config, {
      "router:system": { location: "on (42), in blue" },
      "router:tunnel": [{ name: "ONE", note: "010" }],
    });
  });

  it("put a reference in place of an encrypted string, which a plan shows as it is", async () => {
    const packages = ["keyed", "router"].flatMap((name) => ["-p", fixture(name)]);
    const data = {
      devices: { device: [{ name: "r1", "device-type": { netconf: { "ned-id": "router" } } }] },
      keyed: [{ name: "k", router: ["r1"], key: "$9$ciphertext" }],
    };
    const { stdout, stderr } = await run(YANGLOOM, ["import", ...packages, fileWith("a.json", JSON.stringify(data))]);
    const { name, key } = parseAllDocuments(stdout)[1].toJS().spec.key.secretKeyRef;
    assert.ok(stderr.includes(`in the Secret "${name}", under the key "${key}"`), stderr);
    assert.doesNotMatch(stdout + stderr, /ciphertext/);
    const diff = await yangloom("plan", ...packages, "-f", fileWith("m.yaml", stdout));
    assert.ok(diff.includes(`note <secret:${name}/${key}>;`), diff);
  });

  it("keep the order of a user-ordered list, and each device's own settings", async () => {
    const model =
      moduleText(`import tailf-ncs { prefix ncs; } augment /ncs:devices/ncs:device { leaf role { type string; } }
      list step { key name; ordered-by user; leaf name { type string; } } container all { presence on; ncs:servicepoint all; }`);
    const template = `<config-template servicepoint="all"><?set-root-node {/}?><devices xmlns="http://tail-f.com/ns/ncs"><device><name>{/devices/device/name}</name>
      <config><system xmlns="urn:test:router"><motd>{role}</motd><server>{/step/name}</server></system></config></device></devices></config-template>`;
    const packages = ["-p", folderWith({ "m.yang": model, "templates/t.xml": template }, "m"), "-p", fixture("router")];
    const device = (name, role) => ({ name, role, "device-type": { netconf: { "ned-id": "router" } } });
    const data = {
      devices: { device: [device("a", "pe"), device("b", "ce"), device("c")] },
      step: [{ name: "z" }, { name: "y" }],
      all: {},
    };
    const devices = await planned(
      ...packages,
      "-f",
      fileWith("m.yaml", await yangloom("import", ...packages, fileWith("a.json", JSON.stringify(data)))),
    );
    const server = ["z", "y"];
    assert.deepEqual(
      Object.values(devices).map(({ config }) => config["router:system"]),
      [{ motd: "pe", server }, { motd: "ce", server }, { server }],
    );
  });

  it("import the same from JSON as from XML", async () => {
    const json = { data: { "services:customer": [{ id: 42, title: "on" }] } };
    const plain = '<customer xmlns="urn:test:services"><id>42</id><title>on</title></customer>';
    assert.equal(
      await yangloom("import", ...SERVICES, fileWith("a.json", JSON.stringify(json))),
      await yangloom("import", ...SERVICES, fileWith("a.xml", plain)),
    );
  });

  it("convert both ways, and say where a rule is broken", async () => {
    const convert = ["data", "convert", "-p", example("vpws/packages/edge-os")];
    const original = example("vpws/baselines/pe1.xml");
    const json = await yangloom(...convert, original, "--to", "json");
    assert.equal(await yangloom(...convert, fileWith("a.json", json), "--to", "xml"), readFileSync(original, "utf8"));
    assert.match(
      await refusal(
        ...convert,
        fileWith("a.xml", '<evpn xmlns="urn:example:edge-os">\n <vpws><name>a</name></vpws></evpn>'),
        "--to",
        "json",
      ),
      /a\.xml:2:2: .*evi is required/,
    );
  });
});

describe("yangloom", () => {
  for (const [args, code] of [
    [["--help"], 0],
    [["plan"], 2],
    [["nothing"], 2],
    [["plan", "-f", "x", "-o", "html"], 2],
    [["package", "check", "absent"], 1],
  ]) {
    it(`${args.join(" ")} exits with ${code}`, async () => assert.equal((await run(YANGLOOM, args)).code, code));
  }
});
