import assert from "node:assert/strict";
import { loadavg } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { isReady } from "../src/kube/resource.ts";
import { cpuOf, Etcd, handlesOf, pidsOf, residentOf, WEIGHABLE, weighAll } from "../test/support/gauges.ts";
import { TestLab } from "../test/support/lab.ts";
import { eventually } from "../test/support/system.ts";
import { addRouters, line, settled, VPWS, withLines } from "./lines.ts";
import { inParallel, range, report, timed } from "./measure.ts";

const [FEW_DEVICES, DEVICES, FEW_SERVICES, SERVICES, CHANGES, REST_SECONDS] = [100, 600, 200, 2200, 300, 20];
/** These are pushed out by newer ones, or expire, so they do not grow with the network. */
const PASSING = ["transactions", "chunks", "events"];

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const ours = ({ operator, worker }) => ({ operator, worker });

/** How much each figure grows for each of `count`. */
const slopes = (before, after, count) =>
  Object.fromEntries(Object.entries(after).map(([name, value]) => [name, (value - before[name]) / count]));

function reportAll(what, figures, unit, scale = 1) {
  for (const [name, value] of Object.entries(figures)) report(`  ${what}: ${name}`, value * scale, unit);
}

async function measure(lab, client, services) {
  const etcd = new Etcd(lab);
  const allReady = (count, isNew = () => true) =>
    eventually(async () => {
      await sleep(100);
      // A process that has stopped has logged why.
      if (!pidsOf(lab).operator || !pidsOf(lab).worker) return;
      assert.equal(services.values().filter((each) => isNew(each) && isReady(each)).length, count);
    }, 600).then(() => assert.deepEqual(lab.faults(), []));

  async function create(from, to, routers) {
    await inParallel(range(to - from, from), (index) => client.create(VPWS, line(index, routers)));
    await allReady(to);
  }

  let round = 0;
  async function change(count) {
    const customer = `customer ${++round}`;
    await inParallel(range(count), (index) => client.patch(VPWS, line(index, 2).metadata, { spec: { customer } }));
    await allReady(count, ({ spec }) => spec.customer === customer);
  }

  /** The user's own write is among them. */
  async function reportWork(what, count, work) {
    const spent = async () => ({ "API writes": await lab.writes(), "kB to etcd": (await etcd.bytesWritten()) / 1024 });
    const [before, cpuBefore] = [await spent(), cpuOf(lab)];
    await work();
    await settled(lab);
    console.log(`  ${what}`);
    reportAll("CPU", slopes(cpuBefore, cpuOf(lab), count), "ms");
    reportAll("written", slopes(before, await spent(), count), "");
  }

  /** Restarts our processes first, so that their memory tells of this size and not of the way here. */
  async function survey() {
    const working = residentOf(lab, "VmHWM");
    await Promise.all([lab.stop("operator"), lab.stop("worker")]);
    const writes = await lab.writes();
    const milliseconds = await timed(() => lab.up().then(() => change(1)));
    await settled(lab);
    const restart = { "ms until a change is Ready": milliseconds, "API writes": (await lab.writes()) - writes };
    const [cpu, { heap, pause }] = [ours(cpuOf(lab)), await weighAll(lab, client)];
    const resident = { ...working, ...ours(residentOf(lab, "VmHWM")) };
    const sizes = await etcd.sizes();
    const lasting = Object.entries(sizes).flatMap(([type, all]) => (PASSING.includes(type) ? [] : all));
    const stored = { objects: lasting.length, kB: sum(lasting) / 1024 };
    return { working, restart, cpu, heap, pause, resident, sizes, stored, handles: ours(handlesOf(lab)) };
  }

  function reportCosts(what, before, after, count) {
    console.log(`  ${what}`);
    const of = (figures) => slopes(before[figures], after[figures], count);
    reportAll("peak resident memory", of("resident"), "kB");
    reportAll("heap in use", of("heap"), "kB");
    reportAll("in etcd", of("stored"), "");
    reportAll("open files", of("handles"), "");
    reportAll("restart", of("restart"), "");
    reportAll("restart, CPU", of("cpu"), "ms");
    reportAll("restart, CPU in the longest turn", of("pause"), "ms");
  }

  await addRouters(lab, client, 0, FEW_DEVICES);
  await create(0, FEW_SERVICES, FEW_DEVICES);
  const small = await survey();
  await addRouters(lab, client, FEW_DEVICES, DEVICES);
  const wide = await survey();
  reportCosts(`each device, from ${FEW_DEVICES} to ${DEVICES}`, small, wide, DEVICES - FEW_DEVICES);

  // In two halves, which shows whether a service costs more where there are more.
  const middle = (FEW_SERVICES + SERVICES) / 2;
  for (const [from, to] of [
    [FEW_SERVICES, middle],
    [middle, SERVICES],
  ])
    await reportWork(`to create a service, from ${from} to ${to}`, to - from, () => create(from, to, DEVICES));
  await reportWork(`to change a service, ${CHANGES} of ${SERVICES}`, CHANGES, () => change(CHANGES));
  const full = await survey();
  reportCosts(`each service, from ${FEW_SERVICES} to ${SERVICES}`, wide, full, SERVICES - FEW_SERVICES);

  console.log(`  in all, with ${DEVICES} devices and ${SERVICES} services`);
  reportAll("peak resident memory at work", full.working, "MB", 1 / 1024);
  reportAll("peak resident memory after a restart", ours(full.resident), "MB", 1 / 1024);
  reportAll("heap in use", full.heap, "MB", 1 / 1024);
  reportAll("restart", full.restart, "");
  reportAll("restart, CPU in the longest turn", full.pause, "ms");
  for (const type of ["devices", "vpwses", "deviceconfigs", "secrets", "transactions"])
    report(
      `  each of ${full.sizes[type].length} ${type}`,
      sum(full.sizes[type]) / full.sizes[type].length / 1024,
      "kB",
    );
  report(
    "  etcd's pages, beside what they hold",
    (await etcd.compacted()) / sum(Object.values(full.sizes).flat()),
    "times",
  );

  const written = async () => ({ "of ours, but Leases": await lab.writes(), "to etcd": await etcd.revision() });
  const [before, cpuBefore] = [await written(), cpuOf(lab)];
  const seconds = (await timed(() => sleep(REST_SECONDS * 1000))) / 1000;
  reportAll("at rest, CPU", slopes(cpuBefore, cpuOf(lab), seconds), "ms a second");
  reportAll("at rest, writes", slopes(before, await written(), seconds), "a second");
  report("the machine's load over the last five minutes", loadavg()[1], "");
  assert.deepEqual(lab.faults(), []);
}

// The load is meant to saturate the API server. On a shared machine, a renewal may then take longer than the usual Lease.
export const benchScale = () => withLines(new TestLab({ ...WEIGHABLE, LEASE_SECONDS: "120" }), measure);
