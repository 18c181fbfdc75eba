import { codePackage, onRouter, SERVICE_LEAVES, templateText } from "./code.ts";

const YANG = `
  container stock {
    leaf site { type string; }
    leaf keeper { type string; }
    list vni { key id; leaf id { type uint16; } leaf user { type string; mandatory true; } 
      leaf alias { type string; must "count(../../vni[alias = current()]) = 1" { error-message "its alias is taken"; } } }
    list port {
      key id;
      leaf id { type string; }
      leaf speed { type uint16; }
      leaf in-use { type boolean; default false; }
      leaf note { type string; }
      leaf-list tag { type string; }
      choice mode { leaf access { type empty; } leaf trunk { type empty; } }
      leaf link { config false; type string; }
      must "in-use = 'false' or speed" { error-message "a port in use needs a speed"; }
    }
  }
  container totals { config false; leaf tests { type uint32; } }
  list line {
    ncs:servicepoint line; ${SERVICE_LEAVES}
    leaf port { type string; }
    leaf shared { type uint16; }
    leaf note { type string; }
    leaf vni { config false; type uint16; }
    leaf last-test { config false; type string; }
    list probe { config false; key name; leaf name { type string; } leaf loss { type uint8; } }
    tailf:action do { tailf:actionpoint do; input { leaf step { type string; } } }
    tailf:action look { tailf:actionpoint look; output { leaf seen { type string; } } }
  }
  list pair { ncs:servicepoint pair; ${SERVICE_LEAVES} }
  list mark { ncs:servicepoint mark; ${SERVICE_LEAVES} leaf port { type string; } leaf note { type string; } }`;

/** A line takes the number after the highest, and a port that no other has. */
const LINE = `
  const { vni, port } = c.root.stock;
  const next = () => Math.max(0, ...[...vni].map(({ id }) => id)) + 1;
  const id = c.service.shared ?? Number(c.properties.get("vni") ?? next());
  if (!c.service.shared) c.properties.set("vni", String(id));
  if (!vni.has(id)) c.stack.stock.vni.create(id).user = c.service.note ?? c.service.name;
  if (c.service.port) {
    if (port.get(c.service.port)?.["in-use"]) throw new Error(c.service.port + " is in use");
    c.stack.stock.port.create(c.service.port)["in-use"] = true;
  }
  c.state.vni = id;
  sdk.merge(c.device(c.service.device, "router").tunnel.create(c.service.name), { number: id, note: c.service["last-test"] });`;

const LOOK = `({ root, target: service }) => ({
  seen: JSON.stringify([[...root.stock.vni].map(({ id }) => id), service.vni, service["last-test"], [...root.stock.port].map(({ link }) => link)]),
})`;

/** Each step stores some operational data. */
const DO = `({ root, target, input, record }) => void {
  up: () => record(target, (state) => { state["last-test"] = "up"; state.probe.create("x").loss = 1; }),
  down: () => record(target, (state) => { state["last-test"] = "down"; state.probe.create("y").loss = 100; }),
  clear: () => record(target, (state) => { delete state["last-test"]; state.probe.delete("x"); }),
  link: () => record(root.stock.port.get("p1"), (state) => { state.link = "on"; }),
  "no port": () => record(root, (state) => { state.stock.port.create("p1").link = "on"; state.stock.port.create("p9").link = "on"; }),
  totals: () => record(root, (state) => { state.totals.tests = 1; }),
  configuration: () => record(target, (state) => { delete state.note; }),
}[input.step]()`;

const MARK = `<stock xmlns="urn:m"><port tags="nocreate"><id>{/port}</id><note tags="merge">{/note}</note></port></stock>
  ${onRouter('<tunnel xmlns="urn:test:router"><name>{/name}</name><note>{/note}</note></tunnel>')}`;

/**
 * Services that write data. `pair` is the text of a Pair's `create`, which by default makes two lines. A line's
 * post-modification waits behind the renders of others, so those overlap even in one process.
 */
export const inventoryPackage = (pair = 'for (const end of "ab") c.stack.line.create(c.service.name + end);') =>
  codePackage(
    YANG,
    `services: { line: { create(c) { ${LINE} }, postModification() {} }, pair: { create(c) { ${pair} } } }, actions: { look: ${LOOK}, do: ${DO} }`,
    { "templates/mark.xml": templateText(MARK, 'servicepoint="mark"') },
  );
