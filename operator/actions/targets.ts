import type { ActionTarget } from "../../src/kube/kinds/action.ts";
import { DEVICE_CONFIGS, type DeviceConfig } from "../../src/kube/kinds/device-config.ts";
import { membersOf } from "../../src/kube/kinds/device-group.ts";
import type { Verdict } from "../../src/kube/outcome.ts";
import { keyIn, type Managed, type ResourceType } from "../../src/kube/resource.ts";
import { fail } from "../../src/text/diagnostic.ts";
import type { Cluster } from "../cluster.ts";
import { serviceId } from "../provenance.ts";
import type { ActionDeps, Run } from "./context.ts";

/** Throws an InputError where a group is missing. */
export const devicesIn = (target: ActionTarget, namespace: string, cluster: Cluster): string[] =>
  membersOf(target, cluster.directoryOf(namespace));

/** A service or a DeviceConfig that an Action is about. */
interface Subject {
  readonly resource: Managed;
  readonly type: ResourceType<Managed>;
  readonly configs: readonly DeviceConfig[];
  /** Whether its DeviceConfigs may be about to change. */
  readonly isRendering: boolean;
  readonly fault: Verdict | undefined;
}

export function findSubject(
  { service, deviceConfig = "" }: ActionTarget,
  namespace: string,
  { cluster, kinds, provenance }: ActionDeps,
): Subject | undefined {
  if (!service) {
    const config = cluster.configs.get(keyIn(namespace, deviceConfig));
    return (
      config && { resource: config, type: DEVICE_CONFIGS, configs: [config], isRendering: false, fault: undefined }
    );
  }
  const key = keyIn(namespace, service.name);
  const cache = kinds.cacheOf(service.kind);
  const resource = cache?.get(key);
  const id = serviceId(service.kind, key);
  return (
    resource &&
    cache && {
      resource,
      type: cache.type,
      configs: kinds.configsOf(id),
      isRendering: kinds.isRendering(service.kind, key),
      fault: provenance.faultOf(id),
    }
  );
}

export function subjectOfRun(run: Run): Subject {
  const { target = {} } = run.action.spec;
  const name = target.service ? `${target.service.kind} ${target.service.name}` : `DeviceConfig ${target.deviceConfig}`;
  return findSubject(target, run.namespace, run) ?? fail(undefined, "not-found", `there is no ${name}`);
}
