import assert from "node:assert/strict";
import { SECRETS } from "../src/kube/kinds/core.ts";
import { isOpen, TRANSACTIONS } from "../src/kube/kinds/transaction.ts";
import { isReady } from "../src/kube/resource.ts";
import { TestLab } from "../test/support/lab.ts";
import { eventually, yangloom } from "../test/support/system.ts";
import { addRouters, line, VPWS, withLines } from "./lines.ts";
import { inParallel, median, percentile, range, report, timed } from "./measure.ts";

const [DEVICES, SERVICES, ALONE, HISTORY] = [100, 1000, 30, 100];
const service = (index) => line(index, DEVICES);

async function measure(lab, network, client, services) {
  const waiting = new Map();
  services.onChange((resource) => isReady(resource) && waiting.get(resource.metadata.name)?.());
  const readiness = (index) =>
    new Promise((resolve, reject) => {
      waiting.set(`line${index}`, resolve);
      setTimeout(() => reject(new Error(`line${index} did not become Ready`)), 300_000).unref();
    });
  const quiet = () => eventually(async () => assert.ok(!(await client.list(TRANSACTIONS)).items.some(isOpen)));
  const bareWrite = (name) => client.create(SECRETS, { metadata: { name, namespace: "default" } });

  /** Our writes for each service that `work` creates: its own create is the user's. */
  async function writesPerService(count, work) {
    const before = await lab.writes();
    await work();
    await quiet();
    return ((await lab.writes()) - before) / count - 1;
  }

  const [alone, bare] = [[], []];
  const writesAlone = await writesPerService(ALONE, async () => {
    for (const index of range(ALONE, SERVICES)) {
      alone.push(await timed(() => Promise.all([readiness(index), client.create(VPWS, service(index))])));
      await quiet();
    }
  });
  for (const index of range(ALONE)) bare.push(await timed(() => bareWrite(`alone${index}`)));
  report("one two-device service, apply to Ready: median", median(alone), "ms", 300);
  report("  95th percentile", percentile(alone, 0.95), "ms");
  report("  beside one bare write to the API server", median(alone) / median(bare), "times");
  report("  API writes", writesAlone, "each", 16);

  let elapsed;
  const writesInBulk = await writesPerService(SERVICES, async () => {
    elapsed = await timed(() =>
      Promise.all([
        ...range(SERVICES).map(readiness),
        inParallel(range(SERVICES), (index) => client.create(VPWS, service(index))),
      ]),
    );
  });
  const floor = await timed(() => inParallel(range(SERVICES * 9), (index) => bareWrite(`bulk${index}`)));
  report(`${SERVICES} two-device services on ${DEVICES} devices, apply to all Ready`, elapsed / 1000, "s");
  report("  beside nine bare writes for each", elapsed / floor, "times");
  report("  API writes", writesInBulk, "each", 8);

  /** Once the history is full, each new Transaction also pushes out an old one. */
  async function pushThroughHistory(indexes) {
    for (const index of indexes) await Promise.all([readiness(index), client.create(VPWS, service(index))]).then(quiet);
    await eventually(async () => assert.equal((await client.list(TRANSACTIONS)).items.length, HISTORY));
  }
  await pushThroughHistory(range(HISTORY, SERVICES + ALONE));
  const writesWhenFull = await writesPerService(ALONE, () =>
    pushThroughHistory(range(ALONE, SERVICES + ALONE + HISTORY)),
  );
  report("one service, with a full history: API writes", writesWhenFull, "each", 16);

  const wanted = range(SERVICES + HISTORY + 2 * ALONE).map(service);
  for (const device of Object.keys(network).filter((name) => /^(?:edge|core)\d*0$/.test(name))) {
    const held = (await yangloom("netsim", "show", device, "--dir", network.folder)).match(/line\d+/g);
    assert.deepEqual(
      held.sort(),
      wanted
        .filter(({ spec }) => spec.end.some((end) => end.device === device))
        .map(({ metadata }) => metadata.name)
        .sort(),
    );
  }
}

export const benchServices = () =>
  withLines(new TestLab(), async (lab, client, services) =>
    measure(lab, await addRouters(lab, client, 0, DEVICES), client, services),
  );
