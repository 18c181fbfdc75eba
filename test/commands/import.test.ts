import assert from "node:assert/strict";
import { parseAllDocuments } from "yaml";
import { TestNetwork } from "../../src/testing/index.ts";
import { codePackage, SERVICE_LEAVES } from "../support/code.ts";
import { documents, resource } from "../support/lab.ts";
import { fileWith, fixture, run, YANGLOOM } from "../support/system.ts";

const INITIAL = "yangloom.io/initial-properties";
const NCS = 'xmlns="http://tail-f.com/ns/ncs"';
const OURS = 'xmlns="urn:m"';

describe("what NSO has on record about a service", () => {
  const service = (name, body = "") => `list ${name} { ncs:servicepoint ${name}; ${SERVICE_LEAVES} ${body} }`;
  const folders = [
    fixture("router"),
    codePackage(
      `${service("upper", "leaf health { config false; type string; }")}
      list site { key id; leaf id { type uint8; } ${service("lower")} }`,
      `services: {
        upper: { create(c) {
          if (c.service.device === "r1" && !c.properties.has("site")) c.properties.set("site", "1");
          if (c.service.device !== "r1") return void c.properties.delete("site");
          c.stack.site.create(Number(c.properties.get("site"))).lower.create(c.service.name);
        } },
        lower: { create(c) {
          c.device("r1", "router").system.motd = c.properties.get("motd") ?? "chosen anew";
        } },
      }`,
    ),
  ];
  const packages = folders.flatMap((folder) => ["-p", folder]);

  async function imported(text, ...flags) {
    const { code, stdout, stderr } = await run(YANGLOOM, ["import", ...packages, ...flags, fileWith("export", text)]);
    assert.equal(code, 0, stderr);
    const manifests = stdout ? parseAllDocuments(stdout).map((each) => each.toJS()) : [];
    return { stdout, stderr, manifests, kinds: manifests.map(({ kind }) => kind) };
  }

  const MOTD = ' "a" & <b> ';
  const property = (name, value) =>
    `<private><diff-set>AAAA</diff-set><property-list><property><name>${name}</name><value>${value}</value></property></property-list></private>`;
  const BY_UPPER = "[ /m:upper[m:name='a ] /b'] ]";
  const xmlWith = (marks, inUpper = "") => `<config xmlns="http://tail-f.com/ns/config/1.0">
    <aaa xmlns="http://tail-f.com/ns/aaa/1.1"><authentication/></aaa>
    <nacm xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-acm"/>
    <services ${NCS}><global-settings/></services>
    <devices ${NCS}>
      <device><name>r1</name><device-type><netconf><ned-id>router:router</ned-id></netconf></device-type>
        <config><system xmlns="urn:test:router"><motd refcounter="1"> "a" &amp; &lt;b> </motd></system></config></device>
      <device><name>r2</name><device-type><netconf><ned-id>router:router</ned-id></netconf></device-type>
        <config><system xmlns="urn:test:router"><motd>other</motd></system></config></device>
    </devices>
    <upper ${OURS}><name>a ] /b</name>${property("site", "7")}${inUpper}
      <health>good</health><plan><component/></plan><modified><devices>r1</devices></modified></upper>
    <site ${OURS}><id>07</id><lower ${marks}><name>a ] /b</name>${property("motd", ' "a" &amp; &lt;b> ')}</lower></site>
    </config>`;

  const privately = (name, value) => ({ private: { "property-list": { property: [{ name, value }] } } });
  const device = (name, motd) => ({
    name,
    "device-type": { netconf: { "ned-id": "router:router" } },
    config: { "router:system": { motd } },
  });
  const marks = { "tailf-ncs:refcounter": 1, "tailf-ncs:backpointer": ["/m:upper[name='a ] /b']"] };
  const json = {
    "tailf-aaa:aaa": {},
    "ietf-netconf-acm:nacm": {},
    "tailf-ncs:services": { "global-settings": {} },
    "tailf-ncs:devices": { device: [device("r1", MOTD), device("r2", "other")] },
    "m:upper": [{ name: "a ] /b", health: "good", plan: {}, ...privately("site", "7") }],
    "m:site": [{ id: 7, lower: [{ "@": marks, name: "a ] /b", ...privately("motd", MOTD) }] }],
  };

  for (const [format, text] of [
    ["XML", xmlWith(`refcounter="1" backpointer="${BY_UPPER}"`)],
    ["JSON", JSON.stringify({ data: json })],
  ])
    it(`carries a stack's properties from ${format}, so that it plans no change against the same export`, async () => {
      const { stdout, stderr, manifests, kinds } = await imported(text);
      assert.deepEqual(kinds, ["Device", "Device", "Upper", "Site"]);
      assert.deepEqual(JSON.parse(manifests[2].metadata.annotations[INITIAL]), {
        "": { site: "7" },
        'Lower/7/"a ] /b"': { motd: MOTD },
      });
      for (const said of ["aaa is left", "nacm is left", "global-settings is left", "health is state", "created by"])
        assert.ok(stderr.includes(said), stderr);

      const plan = (yaml) =>
        run(YANGLOOM, ["plan", ...packages, "-f", fileWith("m.yaml", yaml), "--baseline", fileWith("export", text)]);
      assert.deepEqual(await plan(stdout), { code: 0, stdout: "No changes.\n", stderr: "" });
      delete manifests[2].metadata.annotations;
      assert.match((await plan(documents(...manifests))).stdout, /^\+ +motd "chosen anew";$/m);
    });

  for (const [title, text, warning] of [
    ["was there before", xmlWith(`refcounter="2" backpointer="${BY_UPPER}"`), /by Upper.*, and was there before/],
    ["has no creator here", xmlWith(`backpointer="[ /m:upper[m:name='gone'] ]"`), /that is not in the export/],
    [
      "has no backpointer",
      xmlWith("", "<private><service-list>/m:site[m:id='7']/m:lower[m:name='a ] /b']</service-list></private>"),
      /has created or changed Lower.*export with service meta-data/,
    ],
  ])
    it(`keeps as a resource, with a warning, a service that another writes and that ${title}`, async () => {
      const { manifests, kinds, stderr } = await imported(text, "--only", "services");
      assert.deepEqual(kinds, ["Upper", "Site", "Lower"]);
      assert.deepEqual(JSON.parse(manifests[2].metadata.annotations[INITIAL]), { "": { motd: MOTD } });
      assert.match(stderr, warning);
    });

  it("leaves an inactive service un-deployed, and gives the devices alone where asked", async () => {
    const { manifests } = await imported(`<upper ${OURS} inactive="inactive"><name>a</name></upper>`);
    assert.deepEqual(manifests[0].metadata.annotations, { "yangloom.io/un-deploy": "true" });
    assert.deepEqual((await imported(xmlWith(""), "--only", "devices")).kinds, ["Device", "Device"]);
  });

  it("refuses data of a package that is not given, and a baseline that is no export", async () => {
    const foreign = fileWith("a.xml", '<vpn xmlns="http://tail-f.com/ns/example/vpn"/>');
    assert.match((await run(YANGLOOM, ["import", foreign])).stderr, /no module has the namespace/);
    const manifest = fileWith("m.yaml", documents(resource("Device", "r1", { ned: "router" })));
    const { code, stderr } = await run(YANGLOOM, ["plan", ...packages, "-f", manifest, "--baseline", foreign]);
    assert.equal(code, 2);
    assert.match(stderr, /takes DEVICE=FILE, or an NSO export/);
  });

  const upper = (initial, spec = {}) => resource("Upper", "a", spec, { annotations: { [INITIAL]: initial } });

  it("starts from the initial properties once, and not again after its code has dropped them", async () => {
    const [network, initial] = [new TestNetwork({ packages: folders }), '{"": {"site": "7"}}'];
    await network.apply(resource("Device", "r1", { ned: "router" }), upper(initial));
    assert.deepEqual(network.status("Upper/a").stack, ["Lower/7/a"]);
    await network.apply(upper(initial, { device: "none" }));
    await network.apply(upper(initial));
    assert.deepEqual(network.status("Upper/a").stack, ["Lower/1/a"]);
  });

  for (const initial of ["{", '{"site": "7"}', '{"": {"site": 7}}', "[]", { "": { site: "7" } }])
    it(`refuses ${JSON.stringify(initial)} as initial properties`, () =>
      assert.rejects(new TestNetwork({ packages: folders }).apply(upper(initial)), /must be JSON in a string/));
});
