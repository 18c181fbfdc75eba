import { SECRETS } from "../../src/kube/kinds/core.ts";
import { Cluster } from "../cluster.ts";
import { runProcess } from "../process.ts";
import { workerMetrics } from "../telemetry/metrics.ts";
import { startDevices } from "./device.ts";
import { Drifts } from "./drifts.ts";
import { Lanes } from "./lanes.ts";
import { Links } from "./links.ts";
import { RollUp } from "./lower/roll-up.ts";
import { NotificationLogs } from "./notification-logs.ts";
import { watchKeys, watchSecrets } from "./rotation.ts";
import { Shards } from "./shards.ts";
import { Streams } from "./streams.ts";
import { startTasks } from "./tasks.ts";
import { Traces } from "./traces.ts";
import { Traps } from "./traps.ts";
import { Vaults } from "./vault.ts";

await runProcess("yangloom-ned-worker", "own", async (runtime) => {
  const cluster = await Cluster.watch(runtime);
  const [vaults, secrets] = [await Vaults.open(runtime), runtime.watch(SECRETS, { metadataOnly: true })];
  await secrets.synced;
  return async function work() {
    const shards = await Shards.start(runtime, cluster);
    const worker = { runtime, cluster, shards, links: new Links(), traces: new Traces(), vaults, secrets };
    const lanes = new Lanes(
      worker,
      (key, suspectsDrift) => (suspectsDrift || cluster.device(key)?.status?.drift) && drifts.suspect(key),
    );
    const drifts: Drifts = new Drifts(worker, (key, job) => lanes.atRest(key, job));
    workerMetrics(worker.links);
    watchSecrets(worker);
    watchKeys(worker, lanes);
    const logs = new NotificationLogs(worker);
    const [streams, traps] = [new Streams(worker, logs), new Traps(worker, logs)];
    if (runtime.flags["snmp-address"]) await traps.listen(runtime.flags["snmp-address"]);
    const wakeDevice = await startDevices(worker, { lanes, drifts, streams, traps, rollUp: new RollUp(worker) });
    startTasks({ ...worker, lanes, drifts, wakeDevice });
  };
});
