import { createServer } from "node:http";
import { hostname } from "node:os";
import { parseArgs } from "node:util";
import { type Logger, pino } from "pino";
import { collectEagerly } from "../src/heap.ts";
import { RESTORING } from "../src/kube/annotations.ts";
import { Cache, type CacheOptions } from "../src/kube/cache.ts";
import { KubeClient } from "../src/kube/client.ts";
import { Connection } from "../src/kube/connection.ts";
import { EventRecorder } from "../src/kube/events.ts";
import { DEFAULT_POOL, POOL_NAME } from "../src/kube/kinds/device.ts";
import { Leadership } from "../src/kube/lease.ts";
import type { Resource, ResourceType } from "../src/kube/resource.ts";
import { messageOf } from "../src/text/diagnostic.ts";
import { nameFrom } from "../src/text/names.ts";
import { Shutdown } from "./shutdown.ts";
import { processMetrics } from "./telemetry/metrics.ts";

/** On the Lease of a worker. */
export const [POOL, STOPPING] = ["yangloom.io/pool", "yangloom.io/stopping"];

const parseFlags = () =>
  parseArgs({
    options: {
      namespace: { type: "string", default: "yangloom-system" },
      "health-address": { type: "string" },
      "webhook-address": { type: "string" },
      "webhook-service": { type: "string" },
      "call-home-address": { type: "string" },
      "snmp-address": { type: "string" },
      pool: { type: "string", default: DEFAULT_POOL },
      "drain-seconds": { type: "string", default: "20" },
      "log-level": { type: "string", default: "info" },
      "lease-seconds": { type: "string", default: "15" },
    },
  }).values;

function flawOf(flags: ReturnType<typeof parseFlags>): string | undefined {
  if (!POOL_NAME.test(flags.pool))
    return `--pool takes up to 40 lower-case letters, digits and hyphens, not "${flags.pool}"`;
  const bad = (["drain-seconds", "lease-seconds"] as const).find((name) => !/^[1-9]\d{0,4}$/.test(flags[name]));
  return bad && `--${bad} takes a whole number from 1, not "${flags[bad]}"`;
}

/** What the operator and the NED worker both start from. */
export interface Runtime {
  readonly flags: ReturnType<typeof parseFlags>;
  readonly client: KubeClient;
  readonly log: Logger;
  readonly events: EventRecorder;
  /** Where leases and baselines are kept. */
  readonly namespace: string;
  readonly onError: (error: unknown, key?: string) => void;
  /** Names this run of this process, and a worker's Lease. */
  readonly identity: string;
  /** Throws once the lease is no longer ours. Each write to a device or to the API is behind it. */
  readonly fence: () => void;
  readonly isStopping: () => boolean;
  /** After SIGTERM, the process keeps its lease until this holds, or `--drain-seconds` have passed. */
  readonly drainUntil: (isDone: () => boolean) => void;
  /** Settles when each cache holds all that was written before this call. */
  readonly relist: () => Promise<void>;
  watch<T extends Resource>(type: ResourceType<T>, options?: Omit<CacheOptions<T>, "onError">): Cache<T>;
}

/** Reads `host:port`; with no host, it means every interface. */
export function splitAddress(address: string): { host?: string; port: number } {
  const host = address.slice(0, address.lastIndexOf(":"));
  return { ...(host && { host }), port: Number(address.slice(host.length + 1)) };
}

/**
 * Runs `prepare`, and then what that returns, once this process holds its lease: the component's, or one of its own.
 * All state is in the API, so the process may die at any point.
 */
export async function runProcess(
  component: string,
  lease: "shared" | "own",
  prepare: (runtime: Runtime) => Promise<() => Promise<void>>,
): Promise<void> {
  collectEagerly();
  const flags = parseFlags();
  const flaw = flawOf(flags);
  if (flaw) {
    console.error(`error: ${flaw}`);
    process.exit(2);
  }
  const { namespace, "health-address": health } = flags;
  const log = pino({ name: component, level: flags["log-level"], formatters: { level: (level) => ({ level }) } });
  const metrics = processMetrics();
  const onError = (error: unknown, key?: string): void => {
    metrics.errors.inc();
    const isOurFault = error instanceof TypeError || error instanceof RangeError;
    log[isOurFault ? "error" : "warn"]({ key, ...(isOurFault && { err: error }) }, messageOf(error));
  };
  const healthy = new Set(["/healthz"]);
  if (health)
    createServer(({ url = "" }, response) => {
      if (url !== "/metrics") return response.writeHead(healthy.has(url) ? 200 : 503).end();
      return metrics.register
        .metrics()
        .then((text) => response.setHeader("content-type", metrics.register.contentType).end(text));
    }).listen(splitAddress(health));

  const connection = new Connection();
  connection.onAnswer = (method, code) => metrics.requests.inc({ method, code });
  const onLost = (): never => {
    log.fatal("the lease could not be renewed; stopping, since another process may take over");
    process.exit(1);
  };
  const identity = nameFrom(component, hostname().toLowerCase(), `${process.pid}-${Date.now().toString(36)}`);
  const shutdown = new Shutdown();
  const leadership = new Leadership(new KubeClient(connection), {
    namespace,
    name: lease === "own" ? identity : component,
    holder: identity,
    seconds: Number(flags["lease-seconds"]),
    annotations: () =>
      lease === "own" ? { [POOL]: flags.pool, ...(shutdown.hasBegun && { [STOPPING]: "true" }) } : {},
    onError,
    onLost,
  });
  let isLeading = false;
  const fence = (): void => {
    if (shutdown.isDrained || (isLeading && !leadership.isHeld))
      throw new Error("this process no longer holds its lease");
  };
  const client = new KubeClient(connection, fence);
  shutdown.onSignal({ seconds: Number(flags["drain-seconds"]), client, leadership, log }, () =>
    healthy.delete("/readyz"),
  );

  const caches: { relist(): Promise<void> }[] = [];
  const watch: Runtime["watch"] = (type, query) => {
    const cache = new Cache(client, type, {
      ...query,
      accepts: (resource) => !resource.metadata.labels?.[RESTORING] && query?.accepts?.(resource) !== false,
      onError,
      onExpired: () => log.info({ kind: type.kind }, "a watch has expired, so its kind is listed anew"),
    });
    caches.push(cache);
    return cache;
  };
  const relist = async (): Promise<void> => void (await Promise.all(caches.map((cache) => cache.relist())));
  // A worker with a lease is given devices, so it takes one only when it is prepared.
  const isFirst = lease === "shared" && (await leadership.tryAcquire());
  const lead = await prepare({
    flags,
    client,
    log,
    events: new EventRecorder(client, component, onError),
    namespace,
    onError,
    identity,
    fence,
    isStopping: () => shutdown.hasBegun,
    drainUntil: (isDone) => shutdown.waitFor(isDone),
    relist,
    watch,
  });
  healthy.add("/readyz");
  if (!isFirst) {
    if (lease === "shared") log.info("standing by");
    await leadership.acquire();
    // A watch may not yet have brought the last writes of the process before us.
    if (lease === "shared") await relist();
  }
  isLeading = true;
  await lead();
  healthy.add("/leaderz");
  log.info("leading");
}
