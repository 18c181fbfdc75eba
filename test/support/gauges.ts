import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { installedPath } from "../../src/installation.ts";
import { Lab } from "../../src/lab/lab.ts";
import { eventually, folderWith } from "./system.ts";

const WEIGHTS = folderWith();
/** For a lab whose operator and worker are to be weighed. */
export const WEIGHABLE = { NODE_OPTIONS: `--expose-gc --import="${installedPath("test/support/weigh.mjs")}"`, WEIGHTS };

/** Linux counts CPU time in hundredths of a second. */
const TICK_MS = 10;

export function pidsOf({ folder }) {
  const { operator, worker, controlPlane } = new Lab(folder);
  return {
    operator: operator.pid,
    worker: worker.pid,
    "API server": controlPlane.apiServer.pid,
    etcd: controlPlane.etcd.pid,
  };
}

const ofEach = (pids, read) => Object.fromEntries(Object.entries(pids).map(([name, pid]) => [name, read(pid)]));

export const cpuOf = (lab) =>
  ofEach(pidsOf(lab), (pid) => {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return (Number(fields[11]) + Number(fields[12])) * TICK_MS;
  });

/** A process's resident memory in MB: `VmRSS` now, or `VmHWM` at its peak. */
export const megabytesOf = (pid, field) =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;

export const handlesOfProcess = (pid) => readdirSync(`/proc/${pid}/fd`).length;

export const residentOf = (lab, field) => ofEach(pidsOf(lab), (pid) => megabytesOf(pid, field) * 1024);
export const handlesOf = (lab) => ofEach(pidsOf(lab), handlesOfProcess);

const metricIn = (text, name) => Number(new RegExp(`^${name} (\\S+)$`, "m").exec(text)[1]);

export async function weigh(pid) {
  const file = join(WEIGHTS, String(pid));
  rmSync(file, { force: true });
  process.kill(pid, "SIGUSR2");
  return eventually(() => JSON.parse(readFileSync(file, "utf8")));
}

/** Heaps in kB, right after a collection; and the most CPU time, in ms, for which a timer has had to wait. */
export async function weighAll(lab, client) {
  const [operator, worker] = [await weigh(pidsOf(lab).operator), await weigh(pidsOf(lab).worker)];
  await client.text("GET", "/debug/pprof/heap?gc=1");
  const apiServer = metricIn(await client.text("GET", "/metrics"), "go_memstats_heap_alloc_bytes");
  return {
    heap: { operator: operator.bytes / 1024, worker: worker.bytes / 1024, "API server": apiServer / 1024 },
    pause: { operator: operator.pause, worker: worker.pause },
  };
}

/** The lab's etcd, through its JSON gateway. */
export class Etcd {
  constructor(lab) {
    this.url = /--listen-client-urls=([^\0]+)/.exec(readFileSync(`/proc/${pidsOf(lab).etcd}/cmdline`, "utf8"))[1];
  }

  async #call(path, body = {}) {
    const answer = await fetch(`${this.url}/v3/${path}`, { method: "POST", body: JSON.stringify(body) });
    assert.ok(answer.ok, `etcd answered ${path} with ${answer.status}`);
    return answer.json();
  }

  /** Each write of anyone's adds one. */
  revision = async () => Number((await this.#call("maintenance/status")).header.revision);

  bytesWritten = async () =>
    metricIn(await (await fetch(`${this.url}/metrics`)).text(), "etcd_debugging_mvcc_total_put_size_in_bytes");

  /** The size of each object, with its key, by its resource type. */
  async sizes() {
    const sizes = {};
    for (let from = "/registry/", more = true; more; ) {
      const page = await this.#call("kv/range", { key: btoa(from), range_end: btoa("/registry0"), limit: 200 });
      for (const { key, value = "" } of page.kvs) {
        const [, , first, second] = atob(key).split("/");
        const type = first.includes(".") ? second : first;
        sizes[type] ??= [];
        sizes[type].push(Buffer.byteLength(key, "base64") + Buffer.byteLength(value, "base64"));
      }
      [from, more] = [`${atob(page.kvs.at(-1).key)}\0`, page.more];
    }
    return sizes;
  }

  compact = async () => this.#call("kv/compaction", { revision: await this.revision(), physical: true });

  /** The pages that are in use once old versions have been dropped, in bytes. */
  async compacted() {
    await this.compact();
    // Freed pages are counted as such only after a later commit, which the Leases bring.
    const revision = await this.revision();
    await eventually(async () => assert.ok((await this.revision()) > revision + 2));
    return Number((await this.#call("maintenance/status")).dbSizeInUse);
  }
}
