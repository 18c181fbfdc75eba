import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Cache } from "../src/kube/cache.ts";
import { KubeClient } from "../src/kube/client.ts";
import { Connection } from "../src/kube/connection.ts";
import { ALARMS } from "../src/kube/kinds/alarm.ts";
import { NOTIFICATION_LOGS } from "../src/kube/kinds/notification-log.ts";
import { serviceType } from "../src/kube/kinds/service.ts";
import { isReady } from "../src/kube/resource.ts";
import { Lab } from "../src/lab/lab.ts";
import { alarmingPackage, portState, wire } from "../test/support/alarming.ts";
import { megabytesOf } from "../test/support/gauges.ts";
import { resource, TestLab } from "../test/support/lab.ts";
import { startRouter } from "../test/support/netconfd.ts";
import { missingPeers } from "../test/support/peers.ts";
import { eventually, fixture } from "../test/support/system.ts";
import { median, range, report, timed } from "./measure.ts";

const [DEVICES, PORTS, NOTIFICATIONS, STORM_MS, STORMS] = [10, 20, 10_000, 10_000, 3];
const WIRES = serviceType("Wire", "wires");

/** Gives a way to wait until a resource of the cache passes a test. */
function waiterOn(cache) {
  let waiting;
  cache.onChange((each) => waiting?.passes(each) && waiting.resolve());
  return (passes) =>
    new Promise((resolve, reject) => {
      waiting = { passes, resolve };
      setTimeout(() => reject(new Error("it did not come to pass")), 60_000).unref();
    });
}

/** Each port goes down and up in turn, at an even pace. */
async function storm(routers) {
  const started = performance.now();
  for (let sent = 0; sent < NOTIFICATIONS; await sleep(10))
    for (; sent < Math.min(NOTIFICATIONS, ((performance.now() - started) / STORM_MS) * NOTIFICATIONS); sent++) {
      const turn = Math.floor(sent / DEVICES);
      routers[sent % DEVICES].sim.events.publish(portState(`p${turn % PORTS}`, Math.floor(turn / PORTS) % 2 === 1));
    }
}

async function measureStorms(lab, client, wires, alarms) {
  const spec = { notifications: { subscriptions: [{ name: "all", stream: "chatty" }] } };
  const routers = Object.values(
    await lab.routers(
      Object.fromEntries(range(DEVICES, 1).map((index) => [`r${index}`, { spec }])),
      "default",
      "chatty",
    ),
  );
  await lab.apply(wire("w"));
  await lab.ready("wire/w");
  await lab.kubectl("wait", "devices", "--all", "--for=jsonpath={.status.subscriptions.all}=Subscribed");
  const [until, writes] = [waiterOn(wires), []];
  alarms.onChange(() => writes.push(performance.now()));
  let changes = 0;
  const change = async () => {
    const note = String(++changes);
    const patch = () => client.patch(WIRES, { name: "w", namespace: "default" }, { spec: { note } });
    const took = await timed(() => Promise.all([until((each) => each.spec.note === note && isReady(each)), patch()]));
    return sleep(100, took);
  };
  const memory = () =>
    ["operator", "worker"].reduce((total, part) => total + megabytesOf(new Lab(lab.folder)[part].pid, "VmHWM"), 0);
  const logs = async () => (await client.list(NOTIFICATION_LOGS)).items;

  for (const _ of range(20)) await change();
  const [usual, during, peaks] = [[], [], [memory()]];
  for (const round of range(STORMS, 1)) {
    for (const _ of range(20)) usual.push(await change());
    let isRaging = true;
    const ended = storm(routers).then(() => (isRaging = false));
    while (isRaging) during.push(await change());
    await ended;
    await eventually(
      async () =>
        assert.equal(
          (await logs()).reduce((total, { status }) => total + status.handled, 0),
          round * NOTIFICATIONS,
        ),
      120,
    );
    peaks.push(memory());
  }
  assert.deepEqual(
    alarms.values().map(({ status }) => status.cleared),
    Array(DEVICES * PORTS).fill(true),
  );
  const inSecondFrom = (start) => writes.filter((each) => each >= start && each < start + 1000).length;
  report("a service change, usually: median", median(usual), "ms");
  report(`  during ${NOTIFICATIONS} notifications in ${STORM_MS / 1000} s`, median(during) / median(usual), "times", 2);
  report("alarm writes in the busiest second", Math.max(...writes.map(inSecondFrom)), "writes", 19);
  report(
    "notifications that were dropped",
    (await logs()).reduce((total, { status }) => total + status.dropped, 0),
    "in all",
  );
  report(
    "changes that the alarms have counted",
    alarms.values().reduce((total, { status }) => total + status.changes, 0),
    "in all",
  );
  report("peak memory of operator and worker: before", peaks[0], "MB");
  report("  after one storm", peaks[1], "MB");
  report(`  after ${STORMS}, beside that`, peaks.at(-1) / peaks[1], "times", 1.2);
}

async function measureDrift(lab, alarms) {
  if (missingPeers(["netconfd"]).length > 0)
    return console.log("  left out: an edit on netconfd, which is not installed");
  const [device, until, times] = [await startRouter("n1"), waiterOn(alarms), []];
  const alarm = (cleared) =>
    until(({ metadata, status }) => metadata.name === "n1.out-of-sync" && status.cleared === cleared);
  try {
    await lab.install(fixture("router"));
    await lab.apply(
      ...device.manifests(),
      resource("DeviceConfig", "motd", { device: "n1", config: { "router:system": { motd: "ours" } } }),
    );
    await lab.ready("deviceconfig/motd");
    for (const _ of range(10)) {
      times.push(await timed(() => Promise.all([alarm(false), device.edit("<system><motd>theirs</motd></system>")])));
      await Promise.all([alarm(true), lab.yangloom("device", "sync-to", "n1")]);
    }
  } finally {
    await device.stop();
  }
  report("an edit on netconfd, from its login to the alarm: longest of 10", Math.max(...times), "ms", 2000);
}

export async function benchStorm() {
  const lab = new TestLab();
  try {
    await lab.up();
    await lab.install(fixture("chatty"), alarmingPackage());
    const client = new KubeClient(new Connection(lab.kubeconfig));
    const [wires, alarms] = [WIRES, ALARMS].map((type) => new Cache(client, type, { onError: console.error }));
    try {
      await measureStorms(lab, client, wires, alarms);
      await measureDrift(lab, alarms);
    } finally {
      for (const cache of [wires, alarms]) cache.stop();
      client.connection.reset();
    }
  } finally {
    await lab.down();
  }
}
