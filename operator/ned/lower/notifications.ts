import type { StreamMessage } from "../../../src/drivers/driver.ts";
import type { Cache } from "../../../src/kube/cache.ts";
import { entriesOf, type NotificationLog } from "../../../src/kube/kinds/notification-log.ts";
import type { Notification } from "../../../src/sdk/events.ts";
import { digestOf } from "../../../src/text/digest.ts";

/** As NSO calls it. */
export const STREAM = "device-notifications";

function messageOf({ device, sequence, subscription: _, origin, ...event }: Notification): StreamMessage {
  return {
    kind: "event",
    event: { ...event, origin: origin ? `${device}/${origin}` : device },
    digest: digestOf([device, sequence, event.time]).slice(0, 16),
  };
}

/** Passes on what a lower cluster's devices announce. With `from`, first what its logs still hold since then. */
export function relay(
  logs: Cache<NotificationLog>,
  from: string | undefined,
  listener: (message: StreamMessage) => void,
): void {
  const earlier = from === undefined ? [] : logs.values().flatMap((log) => entriesOf(log));
  const missed = earlier.filter(({ time }) => Date.parse(time) >= Date.parse(from ?? ""));
  for (const each of missed.sort((a, b) => Date.parse(a.time) - Date.parse(b.time))) listener(messageOf(each));
  listener({ kind: "replayed" });
  let isLive = false;
  logs.onChange((_, before, after) => {
    const known = before?.metadata.uid === after?.metadata.uid ? before?.spec.received : 0;
    if (isLive && after && after.spec.received !== known)
      for (const each of entriesOf(after, known)) listener(messageOf(each));
  });
  isLive = true;
}
