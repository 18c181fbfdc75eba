// `make soak`; docs/reliability.md describes it. Start it with run.sh, which gives it its network.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { installedPath } from "../../src/installation.ts";
import { KubeClient } from "../../src/kube/client.ts";
import { Connection } from "../../src/kube/connection.ts";
import { DEVICES } from "../../src/kube/kinds/device.ts";
import { DEVICE_CONFIGS } from "../../src/kube/kinds/device-config.ts";
import { isOpen, TRANSACTIONS } from "../../src/kube/kinds/transaction.ts";
import { handlesOfProcess, weigh } from "../support/gauges.ts";
import { conditionOf, TestLab } from "../support/lab.ts";
import { seeded } from "../support/random.ts";
import { eventually } from "../support/system.ts";
import { startDevices } from "./devices.ts";
import { faultsOf } from "./faults.ts";
import { superviseLab } from "./processes.ts";
import { CIRCUITS, Users } from "./users.ts";

const [MINUTES, SEED] = [Number(process.env.MINUTES || 30), Number(process.env.SEED || 1)];
const [ROUND_MS, SETTLE_SECONDS] = [30_000, 240];
/** With fewer rounds than this after the last kill, a heap that is still warming up cannot be told from a leak. */
const ROUNDS_TO_WEIGH = 6;
const [MOST_GROWTH, SPARE_HANDLES] = [1.1, 2];

const lab = new TestLab();
await lab.up();
const devices = await startDevices(lab);
const processes = await superviseLab(lab);
const client = new KubeClient(new Connection(lab.kubeconfig));
// Apart, so that a seed gives each the same choices however their turns fall.
const [users, random] = [new Users(client, devices, seeded(SEED), seeded(SEED + 1)), seeded(SEED + 2)];
const { harmless, deadly } = faultsOf({ lab, client, processes, devices, random });
const counts = {};
const count = (what) => (counts[what] = (counts[what] ?? 0) + 1);

const stateOf = (each) =>
  `${each.metadata.name}: ${conditionOf(each)?.status === "True" && !each.metadata.deletionTimestamp ? "Ready" : JSON.stringify(conditionOf(each))}`;

/** The one thing that a user must do: a change that has twice lost its device's answer is not tried a third time. */
async function redeployGivenUp(services) {
  for (const { metadata } of services.filter((each) => conditionOf(each)?.reason === "AccessLost")) {
    count("re-deploys after AccessLost");
    await lab.yangloom("service", "re-deploy", `circuit/${metadata.name}`);
  }
}

const settle = () =>
  eventually(async () => {
    const itemsOf = async (type) => (await client.list(type)).items;
    const services = await itemsOf(CIRCUITS);
    await redeployGivenUp(services);
    assert.deepEqual(services.map(stateOf).sort(), users.services.map(({ name }) => `${name}: Ready`).sort());
    assert.deepEqual(
      (await itemsOf(DEVICES)).map(stateOf).sort(),
      Object.keys(devices)
        .map((name) => `${name}: Ready`)
        .sort(),
    );
    assert.deepEqual((await itemsOf(TRANSACTIONS)).filter(isOpen), []);
    assert.equal((await itemsOf(DEVICE_CONFIGS)).length, users.services.flatMap(({ spec }) => spec.device).length);
    await users.checkDevices();
  }, SETTLE_SECONDS);

/** Each comes once before any comes again. */
function* dealt(faults) {
  for (;;)
    for (const left = Object.entries(faults); left.length > 0; ) yield left.splice(random.below(left.length), 1)[0];
}

/** Changes, edits by hand and faults, all at once; a fault does not wait for the end of the one before. */
async function round(faults, faultCount) {
  const end = Date.now() + ROUND_MS;
  const every = async (milliseconds, work) => {
    while (Date.now() < end) await Promise.all([work(), sleep(milliseconds)]);
  };
  const strikes = Array.from({ length: faultCount }, async (_, index) => {
    const [name, strike] = faults.next().value;
    await sleep((index * ROUND_MS) / faultCount + random.below(1000));
    count(name);
    await strike();
  });
  users.chooseSteady();
  await Promise.all([every(300, () => users.change()), every(2000, () => users.editByHand()), ...strikes]);
  const since = Date.now();
  await settle();
  return Date.now() - since;
}

async function gauge() {
  const each = async ({ name, pid }) => [name, { pid, heap: (await weigh(pid)).bytes, handles: handlesOfProcess(pid) }];
  return Object.fromEntries(await Promise.all(processes.ours.map(each)));
}

/** The least of three readings at each end, since a session or a reply may be passing through at any one. */
function checkFlat(readings) {
  for (const { name } of processes.ours) {
    const own = readings.map((each) => each[name]);
    assert.equal(new Set(own.map(({ pid }) => pid)).size, 1, `${name} has died of a harmless fault`);
    const middle = own.length >> 1;
    const least = (field) =>
      [own.slice(Math.max(0, middle - 3), middle), own.slice(-3)].map((some) =>
        Math.min(...some.map((each) => each[field])),
      );
    const [heap, handles] = [least("heap"), least("handles")];
    console.log(
      `${name}: heap ${heap.map((each) => (each / 2 ** 20).toFixed(1)).join(" to ")} MB, ${handles.join(" to ")} files`,
    );
    assert.ok(heap[1] <= heap[0] * MOST_GROWTH, `the heap of ${name} grows`);
    assert.ok(handles[1] <= handles[0] + SPARE_HANDLES, `${name} has ever more files open`);
  }
}

/** The first half has every fault. In the second no process dies, or its leaks would die with it. */
async function soak() {
  const started = Date.now();
  const [readings, settling] = [[], []];
  const roundsUntil = async (share, faults, faultCount, after = () => {}) => {
    do {
      settling.push(await round(faults, faultCount));
      await after();
      console.log(
        `${Math.round((Date.now() - started) / 1000)} s: all is right, ${settling.at(-1)} ms after the last fault`,
      );
    } while (Date.now() < started + share * MINUTES * 60_000);
  };
  const all = { ...harmless, ...deadly };
  // A run of one round has them all in that.
  await roundsUntil(0.5, dealt(all), MINUTES <= 1 ? Object.keys(all).length : 5);
  await roundsUntil(1, dealt(harmless), 3, async () => readings.push(await gauge()));
  if (readings.length >= ROUNDS_TO_WEIGH) checkFlat(readings);
  else console.log("The run is too short to judge memory and open files.");

  await users.deleteAll();
  await settle();
  await eventually(() => lab.yangloom("device", "check-sync", "--all"), SETTLE_SECONDS);
  assert.deepEqual(
    processes.ours.flatMap((each) => each.faults()),
    [],
  );
  const logged = processes.ours.flatMap((each) => each.log());
  counts["new lists after an expired watch"] = logged.filter((line) => line.includes("a watch has expired")).length;
  assert.ok(counts["new lists after an expired watch"] > 0, "no watch has expired");
  for (const [what, times] of Object.entries({ ...users.counts, ...counts })) console.log(`${what}: ${times}`);
  console.log(
    `restarts of operators and workers: ${processes.ours.reduce((total, { starts }) => total + starts - 1, 0)}`,
  );
  console.log(
    `Every device is right after each of ${settling.length} rounds, at most ${Math.ceil(Math.max(...settling) / 1000)} s after its last fault.`,
  );
}

try {
  await soak();
  process.exit(0);
} catch (error) {
  const kept = installedPath(`.yangloom/soak-${SEED}`);
  cpSync(lab.folder, kept, { recursive: true, verbatimSymlinks: true });
  console.error(error, `\nThe lab's state and logs are in ${kept}`);
  process.exit(1);
}
