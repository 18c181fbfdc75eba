import assert from "node:assert/strict";
import { SECRETS } from "../src/kube/kinds/core.ts";
import { isOpen, TRANSACTIONS } from "../src/kube/kinds/transaction.ts";
import { TestLab } from "../test/support/lab.ts";
import { eventually } from "../test/support/system.ts";
import { addRouters, checkRouters, deployer, line, withLines } from "./lines.ts";
import { median, percentile, range, report, timed } from "./measure.ts";

const [DEVICES, ALONE, HISTORY] = [100, 30, 100];
const service = (index) => line(index, DEVICES);

async function measure(lab, network, client, services) {
  const { create } = deployer(client, services);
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
    for (const index of range(ALONE)) {
      alone.push(await timed(() => create([service(index)])));
      await quiet();
    }
  });
  for (const index of range(ALONE)) bare.push(await timed(() => bareWrite(`alone${index}`)));
  report("one two-device service, apply to Ready: median", median(alone), "ms", 300);
  report("  95th percentile", percentile(alone, 0.95), "ms");
  report("  beside one bare write to the API server", median(alone) / median(bare), "times");
  report("  API writes", writesAlone, "each", 16);

  /** Once the history is full, each new Transaction also pushes out an old one. */
  async function pushThroughHistory(indexes) {
    for (const index of indexes) await create([service(index)]).then(quiet);
    await eventually(async () => assert.equal((await client.list(TRANSACTIONS)).items.length, HISTORY));
  }
  await pushThroughHistory(range(HISTORY, ALONE));
  const writesWhenFull = await writesPerService(ALONE, () => pushThroughHistory(range(ALONE, ALONE + HISTORY)));
  report("one service, with a full history: API writes", writesWhenFull, "each", 16);

  await checkRouters(network, range(HISTORY + 2 * ALONE).map(service));
}

export const benchServices = () =>
  withLines(new TestLab(), async (lab, client, services) =>
    measure(lab, await addRouters(lab, client, 0, DEVICES), client, services),
  );
