import type { Memory } from "../../src/fastmap/member.ts";
import type { Stages } from "../../src/fastmap/stages.ts";
import { storedMemoryOf } from "../../src/kube/annotations.ts";
import type { DeviceConfig } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { verdictOf } from "../../src/kube/outcome.ts";
import { digestOf } from "../../src/text/digest.ts";
import { areInEffect } from "./summary.ts";

/** Stages are stored before their commit, which may fail. So those that the devices hold are kept until it is done. */
interface StoredMemory extends Memory {
  readonly inEffect?: { readonly stages: Stages; readonly committed: string } | undefined;
}

export const committedIn = (configs: readonly DeviceConfig[]): string =>
  digestOf(
    configs
      .flatMap(({ spec, status }) => (status?.committed ? `${spec.device} ${status.committed.digest}` : []))
      .sort(),
  );

/** Where a render starts. A change that has reached no device has moved no component, so undoing it changes nothing. */
export function memoryOf({ metadata, status }: Service, configs: readonly DeviceConfig[]): Memory {
  const { inEffect, ...memory }: StoredMemory = storedMemoryOf(metadata, status);
  const isHeldUp = configs.some((config) => ["stalled", "waiting"].includes(verdictOf(config).state));
  return isHeldUp && inEffect?.committed === committedIn(configs) ? { ...memory, stages: inEffect.stages } : memory;
}

/** What to store for a render's memory, before its DeviceConfigs are written. */
export function memoryAfter({ status }: Service, configs: readonly DeviceConfig[], memory: Memory): StoredMemory {
  const { stages, inEffect: earlier }: StoredMemory = status?.memory ?? {};
  const inEffect = stages && areInEffect(configs) ? { stages, committed: committedIn(configs) } : earlier;
  return inEffect && digestOf(inEffect.stages) !== digestOf(memory.stages ?? {}) ? { ...memory, inEffect } : memory;
}
