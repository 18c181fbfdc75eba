import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { formatConfig } from "../data/config-file.ts";
import { fail } from "../text/diagnostic.ts";
import type { Endpoint } from "./call-home.ts";
import { type Control, listenForOrders, type Order } from "./control.ts";
import { Device, type SimulatedDevice } from "./device.ts";
import { generateHostKey } from "./ssh-server.ts";
import { type DeviceState, type NetworkState, readNetworkState, saveNetworkState } from "./state.ts";

export { LOGIN } from "./ssh-server.ts";
export { readNetworkState } from "./state.ts";

interface NetworkOptions {
  readonly callsHome?: boolean;
  /** That of the first device; the others follow it. Default: free loopback ports. */
  readonly listen?: Endpoint | undefined;
  readonly advertise?: string | undefined;
}

/** Simulated devices in this process, each on a port of its own. */
export class Network {
  readonly state: NetworkState;
  readonly #folder: string;
  readonly #devices = new Map<string, Device>();
  #control: Control | undefined;

  static async start(
    folder: string,
    devices: readonly SimulatedDevice[],
    options: NetworkOptions = {},
  ): Promise<Network> {
    mkdirSync(join(folder, "devices"), { recursive: true });
    const earlier = readNetworkState(folder);
    const network = new Network(folder, {
      version: 1,
      pid: process.pid,
      hostKey: earlier?.hostKey ?? generateHostKey(),
      address: options.advertise ?? options.listen?.host,
      devices: {},
    });
    try {
      for (const device of devices) await network.#add(device, earlier?.devices[device.name], options);
      network.#control = await listenForOrders((order) => network.#obey(order));
    } catch (error) {
      network.stop();
      throw error;
    }
    network.state.control = network.#control.address;
    saveNetworkState(folder, network.state);
    return network;
  }

  private constructor(folder: string, state: NetworkState) {
    this.#folder = folder;
    this.state = state;
  }

  device(name: string): Device {
    return this.#devices.get(name) ?? fail(undefined, "device-not-found", `there is no simulated device "${name}"`);
  }

  stop(): void {
    this.#control?.close();
    for (const device of this.#devices.values()) device.stop();
    if (!this.state.control) return;
    this.state.control = undefined;
    saveNetworkState(this.#folder, this.state);
  }

  async #add(
    spec: SimulatedDevice,
    earlier: DeviceState | undefined,
    { callsHome, listen }: NetworkOptions,
  ): Promise<void> {
    if (this.#devices.has(spec.name)) fail(undefined, "duplicate-device", `the device ${spec.name} is given twice`);
    const hostKey = spec.callHome && (earlier?.hostKey ?? generateHostKey());
    const device = new Device(this.#folder, spec, hostKey ?? this.state.hostKey);
    this.#devices.set(spec.name, device);
    const wanted = listen ? listen.port + this.#devices.size - 1 : (earlier?.port ?? 0);
    const port = await device.start(wanted, callsHome, listen?.host);
    this.state.devices[spec.name] = {
      port,
      ned: spec.ned.package.name,
      protocol: spec.ned.protocol,
      ...(hostKey && { hostKey }),
    };
  }

  #obey(order: Order): string {
    const device = this.device(order.device);
    if (order.action === "show") return formatConfig(device.running, order.format ?? "xml");
    if (order.action === "state") device.setState(order.state);
    else if (order.action === "notify") device.events.publish(order.xml, order.count);
    else if (order.action === "fault") device.addFault(order.fault);
    else device.clearFaults();
    return "";
  }
}
