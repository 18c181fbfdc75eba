import type { Memory } from "../../src/fastmap/member.ts";
import { type Progress, progressIn } from "../../src/fastmap/staged-members.ts";
import { storedMemoryOf } from "../../src/kube/annotations.ts";
import type { DeviceConfig } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { verdictOf } from "../../src/kube/outcome.ts";
import { digestOf, isSameJson } from "../../src/text/digest.ts";
import { areInEffect } from "./summary.ts";

/** Stages are stored before their commit, which may fail. So those that the devices hold are kept until it is done. */
interface StoredMemory extends Memory {
  readonly inEffect?: (Progress & { readonly committed: string }) | undefined;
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
  if (!isHeldUp || inEffect?.committed !== committedIn(configs)) return memory;
  const { stages: _, staged: __, ...rest } = memory;
  return { ...rest, ...progressIn(inEffect) };
}

/** What to store for a render's memory, before its DeviceConfigs are written. */
export function memoryAfter({ status }: Service, configs: readonly DeviceConfig[], memory: Memory): StoredMemory {
  const { inEffect: earlier, ...stored }: StoredMemory = status?.memory ?? {};
  // A stack may be getting its first staged member, or have lost its last.
  const isStaged = stored.stages ?? stored.staged ?? memory.staged ?? earlier;
  const inEffect =
    isStaged && areInEffect(configs) ? { ...progressIn(stored), committed: committedIn(configs) } : earlier;
  return inEffect && !isSameJson(progressIn(inEffect), progressIn(memory)) ? { ...memory, inEffect } : memory;
}
