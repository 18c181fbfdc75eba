import { readJson } from "../../data/json/read.ts";
import type { Instance } from "../../fastmap/instance.ts";
import type { Inventory } from "../../fastmap/inventory.ts";
import type { Catalog } from "../../package/catalog.ts";
import { type Ask, receiveInstance, type SentInstance } from "../protocol.ts";

/** One job sees one state of each thing, however often it looks. */
export function remoteInventory(ask: Ask, catalog: Catalog): Inventory {
  const answers = new Map<string, unknown>();
  const once = <T>(key: readonly string[], fetch: () => T): T => {
    const id = key.join("\n");
    if (!answers.has(id)) answers.set(id, fetch());
    return answers.get(id) as T;
  };
  const received = (sent: SentInstance): Instance => receiveInstance(sent, catalog);
  return {
    device: (name) => once(["device", name], () => ask("device", name)),
    devices: () => once(["devices"], () => ask("devices")),
    groups: () => once(["groups"], () => ask("groups")),
    instance: ({ name }, address) =>
      once(["instance", name, address], () => {
        const sent = ask("instance", name, address);
        return sent && received(sent);
      }),
    instances: ({ name }) => once(["instances", name], () => ask("instances", name).map(received)),
    operationalAt: ({ name }, address) => once(["operational", name, address], () => ask("operational", name, address)),
    configOf: (device, { schema }) =>
      once(["config", device], () => readJson(schema.root, ask("config", device), { trusted: true }).tree),
    stateOf: (device, { id, schema }) =>
      once(["state", device, id], () => {
        const json = ask("state", device, id);
        return json && readJson(schema.root, json, { trusted: true, withState: true }).tree;
      }),
    allocate: (request) => ask("allocate", request),
  };
}
