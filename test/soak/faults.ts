import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Etcd } from "../support/gauges.ts";
import { eventually } from "../support/system.ts";

/** Those that no operator or worker may die of, and those that end them. Each settles when its cause is over. */
export function faultsOf({ lab, client, processes, devices, random: { pick, below } }) {
  const { etcd, apiServer, operators, workers, ours } = processes;
  const lasting = async (seconds, mends) => {
    await sleep(seconds * 1000);
    for (const mend of mends) await mend();
  };
  const answersAgain = () => eventually(() => client.text("GET", "/readyz"), 120);
  const killed = async (each) => {
    const { pid } = each;
    each.signal("SIGKILL");
    await eventually(() => assert.notEqual(each.pid ?? pid, pid));
    await answersAgain();
  };
  const harmless = {
    "answers of a device lost": async () => {
      const [{ port }, seconds] = [pick(Object.values(devices)), 1 + below(15)];
      await lasting(seconds, await Promise.all(workers.map(({ link }) => link.loseAnswersFrom(port))));
    },
    "a worker's link cut briefly": async () => lasting(1 + below(2), [await pick(workers).link.cut()]),
  };
  const deadly = {
    "an operator killed": () => pick(operators).signal("SIGKILL"),
    "a worker killed": () => pick(workers).signal("SIGKILL"),
    "a process told to stop": () => pick(ours).signal("SIGTERM"),
    "a process frozen": async () => {
      const each = pick(ours);
      each.signal("SIGSTOP");
      await lasting(pick([3, 20]), [() => each.signal("SIGCONT")]);
    },
    "a worker's link cut past its Lease": async () => lasting(20, [await pick(workers).link.cut()]),
    "the API server killed": () => killed(apiServer),
    "etcd killed": () => killed(etcd),
    // With the old versions gone from etcd too, a new API server can resume no watch.
    "watches expired": async () => {
      await eventually(() => new Etcd(lab).compact());
      await killed(apiServer);
    },
  };
  return { harmless, deadly };
}
