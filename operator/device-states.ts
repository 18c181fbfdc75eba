import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { outputsOf } from "../src/client/actions.ts";
import { readJson } from "../src/data/json/read.ts";
import type { Branch } from "../src/data/tree.ts";
import { readOfState } from "../src/fastmap/reads.ts";
import { keyIn } from "../src/kube/resource.ts";
import { messageOf } from "../src/text/diagnostic.ts";
import type { SchemaNode } from "../src/yang/node.ts";
import type { Cluster } from "./cluster.ts";
import type { Runtime } from "./process.ts";

interface Watched {
  /** Undefined until the device has answered once. A device that cannot be reached keeps its last. */
  json?: string | undefined;
  tree?: Branch | undefined;
}

const DEFAULT_SECONDS = 30;

/** The state of devices that services read. Each top-level node is polled for as long as any does. */
export class DeviceStates {
  readonly #runtime: Runtime;
  readonly #cluster: Cluster;
  readonly #watched = new Map<string, Watched>();
  readonly #isRead: (namespace: string, read: string) => boolean;
  readonly #onChange: (namespace: string, read: string) => void;

  constructor(
    runtime: Runtime,
    cluster: Cluster,
    isRead: (namespace: string, read: string) => boolean,
    onChange: (namespace: string, read: string) => void,
  ) {
    this.#runtime = runtime;
    this.#cluster = cluster;
    this.#isRead = isRead;
    this.#onChange = onChange;
  }

  /** Undefined while it is not known. */
  of(namespace: string, device: string, top: SchemaNode): Branch | undefined {
    const [read, { root }] = [readOfState(device, top.id), top.schema];
    const key = keyIn(namespace, read);
    const known = this.#watched.get(key);
    if (!known) {
      this.#watched.set(key, {});
      void this.#poll(namespace, device, top.id);
    }
    if (known?.json && known.tree?.schema !== root)
      known.tree = readJson(root, JSON.parse(known.json), { trusted: true, withState: true }).tree;
    return known?.tree;
  }

  async #poll(namespace: string, device: string, id: string): Promise<void> {
    const [{ client, log }, read] = [this.#runtime, readOfState(device, id)];
    const key = keyIn(namespace, read);
    const spec = {
      operation: "live-status",
      target: { devices: [device] },
      input: { path: `/${id}`, format: "json" },
      timeoutSeconds: 60,
      ttlSecondsAfterFinished: 10,
    };
    // The first reader may not be on record yet.
    await setImmediate();
    while (this.#isRead(namespace, read)) {
      const json = await outputsOf({ client, namespace }, spec).then(
        (outputs) => outputs.get(device)?.output,
        (error) => void log.warn(`the state of ${keyIn(namespace, device)} is not known: ${messageOf(error)}`),
      );
      if (json && json !== this.#watched.get(key)?.json) {
        this.#watched.set(key, { json });
        this.#onChange(namespace, read);
      }
      await sleep(
        1000 * (this.#cluster.device(keyIn(namespace, device))?.spec.statePollSeconds ?? DEFAULT_SECONDS),
        undefined,
        { ref: false },
      );
    }
    this.#watched.delete(key);
  }
}
