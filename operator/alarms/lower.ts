import { deviceKeyOf } from "../../src/kube/kinds/device.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import type { ActionDeps } from "../actions/context.ts";
import { servicesBehind } from "./impact.ts";
import type { AlarmList } from "./list.ts";

const TYPE = "lower-alarm";

/** Keeps an alarm for each that a lower cluster has raised, as its Device's status lists them. */
export function startLowerAlarms(alarms: AlarmList, deps: Pick<ActionDeps, "runtime" | "cluster">): void {
  const { runtime, cluster } = deps;
  const raisedOn = alarms.cache.index(({ metadata, spec, status }) =>
    spec.type === TYPE && status?.cleared === false ? [keyIn(metadata.namespace, spec.device ?? "")] : [],
  );
  async function review(key: string): Promise<void> {
    const { namespace, name: device } = splitKeyOf(key);
    const listed = new Map(cluster.device(key)?.status?.lowerAlarms?.map((each) => [`alarm/${each.name}`, each]));
    for (const [object, { severity, text, attributes, owners }] of listed) {
      const impacted = servicesBehind(owners, namespace, deps);
      const where = attributes.device ? `${attributes.device}: ` : "";
      void alarms.report(namespace, { type: TYPE, device, object, severity, text: where + text, attributes, impacted });
    }
    for (const { object = "" } of raisedOn(key).map(({ spec }) => spec))
      if (!listed.has(object))
        void alarms.report(namespace, { type: TYPE, device, object, text: "the lower cluster no longer lists it" });
  }
  const queue = new WorkQueue(review, { concurrency: 1, onError: runtime.onError });
  cluster.devices.onChange((device, before) => {
    if (device.status?.lowerAlarms || before?.status?.lowerAlarms) queue.add(deviceKeyOf(device));
  });
  alarms.cache.onChange(({ metadata, spec }, before, after) => {
    if (spec.type === TYPE && before?.status?.cleared !== after?.status?.cleared)
      queue.add(keyIn(metadata.namespace, spec.device ?? ""));
  });
}
