import { lowerApiOf } from "../../../src/client/lower-access.ts";
import { type Device, deviceKeyOf } from "../../../src/kube/kinds/device.ts";
import { splitKeyOf } from "../../../src/kube/resource.ts";
import type { Ned } from "../../../src/package/ned.ts";
import type { Connected } from "../links.ts";
import type { NedWorker } from "../worker.ts";
import { lowerCatalogOf } from "./model.ts";
import { LowerSession } from "./session.ts";

/** A commit there takes as long as its slowest device. */
const DEFAULT_TIMEOUT_SECONDS = 120;

export async function connectToLower(device: Device, ned: Ned, { runtime, cluster }: NedWorker): Promise<Connected> {
  const key = deviceKeyOf(device);
  const comment = (): string => {
    const { metadata, spec } = cluster.transactionOn(key) ?? {};
    return `from above, in ${splitKeyOf(key).namespace}: ${metadata?.name} (${spec?.summary}) by ${spec?.authors?.join(", ") || "Yangloom"}`;
  };
  const options = {
    catalog: lowerCatalogOf(ned),
    holder: device.metadata.uid,
    timeoutSeconds: device.spec.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS,
    comment,
  };
  const open = async (): Promise<LowerSession> =>
    new LowerSession(await lowerApiOf(runtime.client, device, runtime.fence), options);
  const session = await open();
  await session.start();
  return { session, openAnother: open };
}
