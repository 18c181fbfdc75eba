import { rmSync } from "node:fs";
import { join } from "node:path";
import { writeJson } from "../../src/data/json/write.ts";
import { Network } from "../../src/netsim/network.ts";
import { readPackage } from "../../src/package/folder.ts";
import { Ned } from "../../src/package/ned.ts";
import { resource } from "./lab.ts";
import { treeOf } from "./models.ts";
import { fixture, folderWith } from "./system.ts";

const defined = (json) => JSON.parse(JSON.stringify(json));

/** What an upgrade of its software makes of a configuration of fixtures/migration/edge-1. */
export function upgraded({ "edge:system": { motd, mtu, location, secret, dns } = {}, "edge:peer": peers }) {
  return defined({
    "edge:system": {
      banner: motd,
      mtu: mtu?.toString(),
      location,
      password: secret,
      dns: dns && { search: [dns.domain] },
    },
    "edge:bgp": peers && { neighbor: peers.map(({ name, asn, note }) => ({ id: name, "remote-as": asn, note })) },
  });
}

export function downgraded({ "edge:system": { banner, mtu, location, password, dns } = {}, "edge:bgp": bgp }) {
  return defined({
    "edge:system": {
      motd: banner,
      mtu: mtu && Number(mtu),
      location,
      secret: password,
      dns: dns && { domain: dns.search[0] },
    },
    "edge:peer": bgp?.neighbor.map(({ id, "remote-as": asn, note }) => ({ name: id, asn, note })),
  });
}

/** A simulated device that can start again with another model, at the same port and with the same key. */
export class Upgradable {
  #folder = folderWith();
  #network;

  constructor(name) {
    this.name = name;
  }

  async boot(model, json) {
    this.stop();
    rmSync(join(this.#folder, "devices"), { recursive: true, force: true });
    const ned = Ned.of(readPackage(fixture(`migration/${model}`)));
    const spec = { name: this.name, ned, writable: "candidate", initial: treeOf(ned.schema, json) };
    this.#network = await Network.start(this.#folder, [spec]);
    return this;
  }

  upgrade = () => this.boot("edge-2", upgraded(this.config));
  downgrade = () => this.boot("edge-1", downgraded(this.config));
  stop = () => this.#network?.stop();

  get sim() {
    return this.#network.device(this.name);
  }

  get config() {
    return writeJson(this.sim.running);
  }

  /** Since it last started. */
  get edits() {
    return this.sim.received["edit-config"] ?? 0;
  }

  /** It needs the Secret `login`. */
  manifest(ned, more = {}) {
    const { devices, hostKey } = this.#network.state;
    const access = { address: "127.0.0.1", port: devices[this.name].port, hostKeys: [hostKey.public] };
    return resource("Device", this.name, { ned, ...access, credentials: { secretName: "login" }, ...more });
  }
}
