import { isDeepStrictEqual } from "node:util";
import { isEmptyEdit } from "../../src/fastmap/intent.ts";
import { COMMIT_ANNOTATIONS, optionOf } from "../../src/kube/annotations.ts";
import { type DeviceConfig, type IntentFields, isOrphaning } from "../../src/kube/kinds/device-config.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { isDeleting } from "../../src/kube/resource.ts";

/** What a DeviceConfig carries of its service's options, so that they hold even if the service is removed by force. */
interface HandedOn {
  readonly annotations: Readonly<Record<string, string>>;
  readonly deletionPolicy: DeviceConfig["spec"]["deletionPolicy"];
}

export function handedOn(
  service: Service | undefined,
  config: DeviceConfig | undefined,
  intent: IntentFields | undefined,
): HandedOn {
  const { annotations: own = {} } = config?.metadata ?? {};
  if (!service) return { annotations: own, deletionPolicy: config?.spec.deletionPolicy };
  const annotations = Object.fromEntries([
    ...Object.entries(own).filter(([name]) => !COMMIT_ANNOTATIONS.includes(name)),
    ...Object.entries(service.metadata.annotations ?? {}).filter(([name]) => COMMIT_ANNOTATIONS.includes(name)),
  ]);
  if (!isEmptyEdit(intent ?? {})) return { annotations, deletionPolicy: optionOf(service.metadata, "deletion-policy") };
  // The policy is for the service's deletion, not for a device that it leaves. A release, once given, stands.
  const isReleased = config && isOrphaning(config);
  return {
    annotations,
    deletionPolicy: isReleased
      ? "Orphan"
      : isDeleting(service)
        ? optionOf(service.metadata, "deletion-policy")
        : undefined,
  };
}

/** The JSON patch that gives a DeviceConfig these. It is empty where it has them. */
export function patchFor({ metadata, spec }: DeviceConfig, { annotations, deletionPolicy }: HandedOn): object[] {
  const policy = deletionPolicy ? { op: "add", value: deletionPolicy } : { op: "remove" };
  return [
    ...(isDeepStrictEqual(metadata.annotations ?? {}, annotations)
      ? []
      : [{ op: "add", path: "/metadata/annotations", value: annotations }]),
    ...(spec.deletionPolicy === deletionPolicy ? [] : [{ ...policy, path: "/spec/deletionPolicy" }]),
  ];
}
