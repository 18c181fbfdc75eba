import { Controller } from "../../src/kube/controller.ts";
import { type Device, deviceKeyOf, modelNameOf, poolOf } from "../../src/kube/kinds/device.ts";
import { SNMP } from "../../src/kube/kinds/device-notifications.ts";
import { devicesOf, longHoldOn, namespaceOf } from "../../src/kube/kinds/transaction.ts";
import { type Outcome, progressing, ready, stalled } from "../../src/kube/outcome.ts";
import { isDeleting, keyIn, keyOf } from "../../src/kube/resource.ts";
import type { Drifts } from "./drifts.ts";
import type { Lanes } from "./lanes.ts";
import { Linker, secretKeysOf } from "./linker.ts";
import type { RollUp } from "./lower/roll-up.ts";
import type { Streams } from "./streams.ts";
import { snmpSecretKeyOf, type Traps } from "./traps.ts";
import type { NedWorker } from "./worker.ts";

type DeviceOutcome = Outcome<NonNullable<Device["status"]>>;

interface Parts {
  readonly lanes: Lanes;
  readonly drifts: Drifts;
  readonly streams: Streams;
  readonly traps: Traps;
  readonly rollUp: RollUp;
}

type DeviceDeps = NedWorker & Parts & { readonly linker: Linker };

/** A device passes on between two commits and two tasks. Unless it must, it stays while its session could not be opened again. */
function handOver(device: Device, { cluster, links, shards, lanes, linker, runtime, streams }: DeviceDeps): void {
  const key = deviceKeyOf(device);
  const isUp = links.get(key)?.state === "up";
  const mustGo = runtime.isStopping() || poolOf(device) !== runtime.flags.pool;
  if (shards.isMeantForUs(key) || (isUp && !mustGo && !linker.hasSecret(device))) return;
  const release = async (): Promise<void> => {
    if (shards.isMeantForUs(key) || (isUp && shards.isPinned(key))) return;
    links.set(key, undefined);
    cluster.baselines.unload(key);
    await streams.settled(key);
    await shards.release(key);
  };
  // With no session there is no commit to finish first, and only the next worker may be able to reach the device.
  const awaitsRest = isUp && !(mustGo && longHoldOn(cluster.transactionOn(key), modelNameOf(device)));
  (awaitsRest ? lanes.atRest(key, release) : lanes.betweenSteps(key, release)).catch((error) =>
    runtime.onError(error, key),
  );
}

async function reconcileDevice(device: Device, deps: DeviceDeps): Promise<DeviceOutcome | undefined> {
  const { cluster, links, shards, linker, drifts } = deps;
  const key = deviceKeyOf(device);
  if (!(await shards.claim(key))) return void links.set(key, undefined);
  const holder = cluster.device(key);
  const isTwin = holder?.metadata.uid !== device.metadata.uid;
  const isFree = (): boolean => !cluster.committed.hasAny(key) && !cluster.transactionOn(key);
  // Our cache may know that its Transaction has ended, and not yet what that has committed.
  if (isDeleting(device) && (isTwin || (isFree() && (await deps.lanes.atRest(key, async () => isFree()))))) {
    if (!isTwin) links.set(key, undefined);
    if (!isTwin) await cluster.baselines.delete(key);
    await cluster.devices.removeFinalizer(device);
    return undefined;
  }
  if (isTwin)
    return stalled(
      "DuplicateName",
      `the Device ${holder?.metadata.name} already has the name "${modelNameOf(device)}"`,
    );

  await cluster.devices.addFinalizer(device);
  // Its address may mean another machine in our network.
  if (poolOf(device) !== deps.runtime.flags.pool) {
    handOver(device, deps);
    return progressing(`passing to the pool "${poolOf(device)}"`);
  }
  if (!shards.isMeantForUs(key) && links.get(key)?.state !== "up") return void handOver(device, deps);
  const link = await linker.ensure(device);
  if (!shards.holds(key)) return void links.set(key, undefined);
  handOver(device, deps);
  const snmp = await deps.traps.stateOf(device);
  const {
    drift: known,
    unknownLines: counted,
    subscriptions: told,
    lowerAlarms: listed,
    ...kept
  } = cluster.devices.get(keyOf(device))?.status ?? {};
  const drift = drifts.statusOf(key, known);
  const unknownLines = (link.state === "up" ? link.session.unknownLines?.length : undefined) ?? counted;
  const subscriptions = { ...deps.streams.statusOf(key, told), ...(snmp && { [SNMP]: snmp }) };
  const lowerAlarms = deps.rollUp.alarmsOf(key, listed);
  const status = {
    ...kept,
    ...(lowerAlarms.length > 0 && { lowerAlarms }),
    ...(Object.keys(subscriptions).length > 0 && { subscriptions }),
    ...(drift && { drift }),
    ...(unknownLines && { unknownLines }),
  };
  if (link.state === "down")
    return {
      ...link.verdict,
      status,
      ...(Number.isFinite(link.retryAt) && { retryAfterMs: link.retryAt - Date.now() + 1 }),
    };
  const message = isDeleting(device) ? "connected; it goes when no intent is on it" : "connected";
  return {
    ...ready("Connected", message),
    status: { ...status, datastore: link.session.isStaging ? "candidate" : "running" },
  };
}

/** Keeps a session with each Device that is this worker's, and its status true. Gives a way to have one looked at again. */
export async function startDevices(worker: NedWorker, parts: Parts): Promise<(deviceKey: string) => void> {
  const { runtime, cluster, links, shards, secrets } = worker;
  const wake = (device: Device): void => queue.add(keyOf(device));
  const wakeNamed = (deviceKey: string): void => cluster.devicesNamed(deviceKey).forEach(wake);
  const linker = new Linker(worker, secrets, wakeNamed);
  const deps = { ...worker, ...parts, linker };
  const { queue } = new Controller(cluster.devices, async (device) => device && reconcileDevice(device, deps), {
    ...runtime,
    concurrency: 256,
  });

  const refreshNeds = (): void => {
    linker.refreshNeds();
    cluster.devices.values().forEach(wake);
  };
  cluster.packages.onChange(refreshNeds);
  cluster.chunks.onChange(refreshNeds);
  shards.onChange((deviceKey) => (deviceKey ? wakeNamed(deviceKey) : cluster.devices.values().forEach(wake)));
  parts.drifts.onChange(wakeNamed);
  parts.streams.onChange(wakeNamed);
  parts.rollUp.onChange(wakeNamed);
  const usersOf = cluster.devices.index((device) => [...secretKeysOf(device), snmpSecretKeyOf(device) ?? []].flat());
  secrets.onChange((secret) => usersOf(keyOf(secret)).forEach(wake));
  cluster.devices.onChange((device, _, after) => {
    const key = deviceKeyOf(device);
    if (after) return;
    wakeNamed(key);
    if (cluster.device(key) || !shards.holds(key)) return;
    links.set(key, undefined);
    shards.forget(key).catch(runtime.onError);
  });
  const isLeaving = (device: Device): boolean => isDeleting(device) || runtime.isStopping();
  const wakeIfLeaving = (deviceKey: string): void => cluster.devicesNamed(deviceKey).filter(isLeaving).forEach(wake);
  cluster.configs.onChange(({ metadata, spec }) => wakeIfLeaving(keyIn(metadata.namespace, spec.device)));
  cluster.transactions.onChange((transaction) => {
    for (const device of devicesOf(transaction)) wakeIfLeaving(keyIn(namespaceOf(transaction), device));
  });
  runtime.drainUntil(() => cluster.devices.values().every((device) => links.get(deviceKeyOf(device))?.state !== "up"));
  if (runtime.flags["call-home-address"]) await linker.calls.listen(runtime.flags["call-home-address"]);
  return wakeNamed;
}
