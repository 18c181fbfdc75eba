import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { findFiles } from "../../src/text/files.ts";
import { residentOf } from "../../test/support/gauges.ts";
import { TestLab } from "../../test/support/lab.ts";
import { addRouters, checkRouters, deployer, line, settled, withLines } from "../lines.ts";
import { median, range, timed } from "../measure.ts";

const CHANGES = 40;

/** The peaks of operator and worker, together. */
function megabytesOfOurs(lab) {
  const { operator, worker } = residentOf(lab, "VmHWM");
  return (operator + worker) / 1024;
}

/** Fills a new lab, and lends it. */
const withServices = (count, devices, work) =>
  withLines(new TestLab(), async (lab, client, services) => {
    const [network, lines] = [
      await addRouters(lab, client, 0, devices),
      range(count).map((index) => line(index, devices)),
    ];
    const { create, change } = deployer(client, services);
    const milliseconds = await timed(() => create(lines));
    await settled(lab);
    const result = await work({
      lab,
      network,
      milliseconds,
      megabytes: megabytesOfOurs(lab),
      change: () => change(lines[0]),
    });
    await checkRouters(network, lines);
    assert.deepEqual(lab.faults(), []);
    return result;
  });

/** Of each lab, the median time of a change. They take turns. */
async function changeTimes(...labs) {
  const times = labs.map(() => []);
  for (const _ of range(CHANGES))
    for (const [index, { lab, change }] of labs.entries()) {
      times[index].push(await timed(change));
      await lab.quiet();
    }
  return times.map(median);
}

/** Twice: once to see what it writes when it is left alone, and once to see how soon it takes a change. */
async function restart({ lab, network, change }) {
  const stop = () => Promise.all([lab.stop("operator"), lab.stop("worker")]);
  const writes = await lab.writes();
  const since = Date.now();
  await stop();
  await lab.up();
  await settled(lab);
  const written = (await lab.writes()) - writes;
  const edited = findFiles(network.folder, /./).filter((path) => statSync(path).mtimeMs > since).length;
  await stop();
  const milliseconds = await timed(() => lab.up().then(change));
  await settled(lab);
  return { written, edited, milliseconds, megabytes: megabytesOfOurs(lab) };
}

export async function size() {
  const small = await withServices(1000, 100, (figures) => figures);
  return withServices(10_000, 1000, async (large) => {
    const [among, alone] = await withServices(1, 2, (empty) => changeTimes(large, empty));
    const again = await restart(large);
    const work = "10,000 services on 1,000 devices";
    return [
      {
        work: "A change among 10,000 services and 1,000 devices",
        beside: "an empty system",
        ours: among,
        theirs: alone,
        most: 1.5,
      },
      { work, beside: "a tenth of each", ours: large.milliseconds, theirs: small.milliseconds, most: 12 },
      {
        work: "Their peak memory, operator and worker",
        beside: "a tenth of each",
        ours: large.megabytes,
        theirs: small.megabytes,
        unit: "MB",
        most: 10,
      },
      {
        work: "That peak, or a restart's if it is higher",
        ours: Math.max(large.megabytes, again.megabytes),
        unit: "MB",
        most: 1000,
      },
      { work: "A restart with those, until a change is Ready", ours: again.milliseconds, most: 30_000 },
      { work: "Its API writes, Leases apart", ours: again.written, unit: "", most: 0 },
      { work: "The devices that it edits", ours: again.edited, unit: "", most: 0 },
    ];
  });
}
