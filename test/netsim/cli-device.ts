import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeCli } from "../../src/data/cli/write.ts";
import { readConfigFile } from "../../src/data/config-file.ts";
import { LOGIN, Network } from "../../src/netsim/network.ts";
import { readPackage } from "../../src/package/folder.ts";
import { Ned } from "../../src/package/ned.ts";
import { source } from "../support/models.ts";
import { fixture, folderWith } from "../support/system.ts";

/** A test model, with this as its platform.yaml. */
export function switchNed(platform, model = "switch-os") {
  const folder = folderWith({}, model);
  cpSync(fixture(model), folder, { recursive: true });
  writeFileSync(join(folder, "platform.yaml"), platform);
  return Ned.of(readPackage(folder));
}

/** Gives a way to start simulated switches, which end with each test. */
export function useSwitches() {
  const networks = [];
  afterEach(() => {
    for (const network of networks.splice(0)) network.stop();
  });
  return async ({ platform = "extends: ios", model, holds, ...features } = {}) => {
    const ned = switchNed(platform, model);
    const initial = holds && readConfigFile(ned.schema, source(holds)).tree;
    const network = await Network.start(folderWith(), [
      { name: "sw1", ned, writable: "running", initial, ...features },
    ]);
    networks.push(network);
    const sim = network.device("sw1");
    const { devices, hostKey } = network.state;
    return { ned, sim, ...LOGIN, port: devices.sw1.port, hostKey: hostKey.public, text: () => writeCli(sim.running) };
  };
}
