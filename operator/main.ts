import { startActions } from "./actions/controller.ts";
import { isCodeRunning } from "./actions/run-once.ts";
import { AlarmList } from "./alarms/list.ts";
import { impactOfAny } from "./alarms/standing.ts";
import { Cluster } from "./cluster.ts";
import { startChunks } from "./controllers/chunks.ts";
import { startDeviceConfigs } from "./controllers/device-config.ts";
import { startDeviceGroups } from "./controllers/device-group.ts";
import { startDeviceTemplates } from "./controllers/device-template.ts";
import { ServiceKinds } from "./controllers/kinds.ts";
import { startPackages } from "./controllers/package.ts";
import { Registry } from "./controllers/registry.ts";
import { startRepairs } from "./controllers/repairs.ts";
import { Coordinator } from "./coordinator/coordinator.ts";
import { startHistory } from "./coordinator/history.ts";
import { DeletionGuard } from "./deletion-guard.ts";
import { startEvents } from "./events/start.ts";
import { startPolicies } from "./policies/controller.ts";
import { Policies } from "./policies/policies.ts";
import { Pools } from "./pools.ts";
import { runProcess } from "./process.ts";
import { Provenance } from "./provenance.ts";
import { startRollouts } from "./rollouts/controller.ts";
import { startSchedules } from "./schedules/controller.ts";
import { startTelemetry } from "./telemetry/leader.ts";
import { leaderGauge } from "./telemetry/metrics.ts";
import { startUnservedDevices } from "./unserved-devices.ts";
import { judgesAmong } from "./watchers/judges.ts";
import { Deliveries } from "./watchers/subscribers.ts";
import { Subscriptions } from "./watchers/subscriptions.ts";
import { startWebhook } from "./webhook/server.ts";

await runProcess("yangloom-operator", "shared", async (runtime) => {
  const leader = leaderGauge();
  const cluster = await Cluster.watch(runtime);
  const registry = new Registry(cluster);
  const [provenance, guard] = [new Provenance(), new DeletionGuard(cluster)];
  const [pools, policies] = [new Pools(runtime), await Policies.watch(runtime)];
  const kinds = await ServiceKinds.start(runtime, cluster, { registry, provenance, guard, pools, policies });
  const { "webhook-address": address, "webhook-service": service } = runtime.flags;
  const stampedSince = address && (await startWebhook({ runtime, cluster, registry, kinds }, address, service));

  return async function lead() {
    await pools.lead();
    await startTelemetry(runtime, cluster, kinds);
    leader.set(1);
    const subscriptions = new Subscriptions(runtime, cluster, registry);
    const alarms = await AlarmList.start({
      runtime,
      cluster,
      impactOf: (alarm, namespace) => impactOfAny(alarm, namespace, { cluster, registry }),
    });
    const deps = { runtime, cluster, registry, kinds, provenance, alarms };
    const coordinator = new Coordinator(
      runtime,
      cluster,
      provenance,
      guard,
      judgesAmong(subscriptions, policies, deps),
    );
    startActions({ ...deps, coordinator }, stampedSince);
    startSchedules({ ...deps, coordinator }, stampedSince);
    startRollouts({ ...deps, coordinator }, stampedSince);
    startDeviceConfigs(runtime, cluster, coordinator, policies);
    startRepairs(runtime, cluster, coordinator);
    startHistory(runtime, cluster);
    startChunks(runtime, cluster);
    startDeviceGroups(runtime, cluster);
    startDeviceTemplates(runtime, registry);
    startPackages(runtime, cluster, registry, kinds);
    kinds.lead(alarms);
    startPolicies(deps, policies);
    new Deliveries(deps, subscriptions);
    startEvents({ ...deps, coordinator }, subscriptions, stampedSince);
    // All else is on record, and the next leader goes on with it.
    runtime.drainUntil(() => !isCodeRunning());
    await startUnservedDevices(runtime, cluster);
  };
});
