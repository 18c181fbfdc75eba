import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, request } from "node:http";
import type { AddressInfo } from "node:net";
import { json, text } from "node:stream/consumers";
import type { ConfigFormat } from "../data/config-file.ts";
import { fail, messageOf } from "../text/diagnostic.ts";
import type { Fault } from "./faults.ts";
import type { NetworkState } from "./state.ts";
import { type ControlAddress, readNetworkState } from "./state.ts";

export type Order = { readonly device: string } & (
  | { readonly action: "show"; readonly format?: ConfigFormat }
  | { readonly action: "clear" }
  | { readonly action: "state"; readonly state: unknown }
  | { readonly action: "notify"; readonly xml: string; readonly count: number }
  | { readonly action: "fault"; readonly fault: Fault }
);

export interface Control {
  readonly address: ControlAddress;
  close(): void;
}

/** Takes orders over HTTP on loopback: a folder's path may be too long for a Unix socket. */
export async function listenForOrders(obey: (order: Order) => string): Promise<Control> {
  const token = randomUUID();
  const server = createServer(async (incoming, response) => {
    try {
      if (incoming.headers.authorization === `Bearer ${token}`) response.end(obey((await json(incoming)) as Order));
      else response.writeHead(401).end("the token is not that of this simulator");
    } catch (error) {
      response.writeHead(400).end(messageOf(error));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    address: { port: (server.address() as AddressInfo).port, token },
    close: () => server.close().closeAllConnections(),
  };
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

export const isRunning = ({ control, pid }: NetworkState): boolean => control !== undefined && isAlive(pid);

/** Gives the simulator's answer once it has carried out the order, or undefined where it is not running. */
export async function sendOrder(folder: string, order: Order): Promise<string | undefined> {
  const state = readNetworkState(folder);
  if (!state || !Object.hasOwn(state.devices, order.device))
    fail(undefined, "device-not-found", `${folder} has no simulated device "${order.device}"`);
  if (!state.control || !isRunning(state)) return undefined;
  const { port, token } = state.control;
  const response = await new Promise<IncomingMessage | undefined>((resolve, reject) => {
    const headers = { authorization: `Bearer ${token}` };
    const outgoing = request({ host: "127.0.0.1", port, method: "POST", headers, agent: false }, resolve);
    outgoing.setTimeout(60_000, () => outgoing.destroy(new Error(`the simulator in ${folder} does not answer`)));
    outgoing.on("error", (error: NodeJS.ErrnoException) =>
      error.code === "ECONNREFUSED" ? resolve(undefined) : reject(error),
    );
    outgoing.end(JSON.stringify(order));
  });
  if (!response) return undefined;
  const answer = await text(response);
  return response.statusCode === 200 ? answer : fail(undefined, "order-refused", answer);
}

/** For what only a running simulator can do. */
export const giveOrder = async (folder: string, order: Order): Promise<string> =>
  (await sendOrder(folder, order)) ?? fail(undefined, "not-running", `no devices are running in ${folder}`);
