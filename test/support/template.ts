import { branch } from "../../src/data/tree.ts";
import { readInstance } from "../../src/fastmap/instance.ts";
import { storeEdit } from "../../src/fastmap/intent.ts";
import { render } from "../../src/fastmap/render.ts";
import { World } from "../../src/fastmap/world.ts";
import { Catalog } from "../../src/package/catalog.ts";
import { readPackage } from "../../src/package/folder.ts";
import { moduleText, source } from "./models.ts";
import { fixture } from "./system.ts";

const MODEL = moduleText(`import tailf-ncs { prefix ncs; } import tailf-common { prefix tailf; }
list s { key name; ncs:servicepoint s { tailf:opaque hint; }
  leaf name { type string; } leaf text { type string; } leaf absent { type string; } leaf off { type boolean; default false; }
  leaf device { type leafref { path /ncs:devices/ncs:device/ncs:name; } } leaf-list word { type string; } leaf-list size { type uint8; }
  list link { key id; leaf id { type uint8; } leaf speed { type uint32; } }
  container copied { leaf speed { type uint32; } list vlan { key id; leaf id { type uint16; } } } }`);
export const SPEC = {
  text: 'a<b & "c" {$X}',
  device: "d",
  word: ["p", "q"],
  size: [10, 9],
  link: [
    { id: 1, speed: 10 },
    { id: 2, speed: 100 },
  ],
  copied: { speed: 5, vlan: [{ id: 7 }] },
};
const NED = readPackage(fixture("shapes"));

export function packagesFor(body, head = "") {
  const template = `<config-template xmlns="http://tail-f.com/ns/config/1.0" servicepoint="s">${head}<devices xmlns="http://tail-f.com/ns/ncs"><device tags="nocreate"><name>{/device}</name><config tags="merge"><top xmlns="urn:test:shapes">\n${body}</top></config></device></devices></config-template>`;
  return [
    NED,
    {
      name: "s",
      files: new Map([
        ["m.yang", source(MODEL)],
        ["templates/t.xml", source(template, "t.xml")],
      ]),
    },
  ];
}

/** What a template for fixtures/shapes gives, with `body` in its <top>. */
export function rendered(body, head, trace) {
  const catalog = new Catalog(packagesFor(body, head));
  catalog.diagnostics.throwIfErrors();
  const instance = readInstance(catalog.kind("S"), catalog, "one", SPEC);
  const device = { name: "d", ned: "shapes", address: "192.0.2.1" };
  const inventory = {
    device: (name) => (name === "d" ? device : undefined),
    devices: () => [device],
    instance: () => undefined,
    instances: () => [],
    groups: () => [],
    configOf: (_, { schema }) => branch(schema.root),
    stateOf: () => undefined,
  };
  const { config, operations = [] } = storeEdit(
    render(new World(catalog, inventory, instance), { trace }).edits.get("d"),
  );
  return [
    config?.["shapes:top"] ?? {},
    operations.map(({ op, path, ...rest }) => [op, path.replace("/shapes:top", ""), ...Object.values(rest)].join(" ")),
  ];
}
