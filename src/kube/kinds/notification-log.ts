import { type Static, Type } from "@sinclair/typebox";
import { integer, statusWith, text, timestamp } from "../../crd/definition.ts";
import type { Notification } from "../../sdk/events.ts";
import { requireFormat } from "../../text/stored-format.ts";
import { unpackLines } from "../packing.ts";
import type { Managed } from "../resource.ts";
import { mapOf, ownKind } from "./own.ts";

export const LOG_FORMAT = 1;

const position = Type.Object({
  of: text("A digest of the stream and filter."),
  time: timestamp("That of the latest notification, or else of the subscription."),
  seen: Type.Array(Type.String(), { description: "Digests of the notifications since the first with that time." }),
});

const spec = Type.Object(
  {
    device: text("By its name in the models."),
    format: integer("The version of the form of entries."),
    received: integer("How many notifications have come, which is the sequence number of the latest."),
    malformed: integer("How many more have been skipped."),
    entries: text("The latest of them: lines of JSON, in gzip, in base64."),
    positions: mapOf(position, "Where each subscription is replayed from."),
    batch: text("Names the latest write, so that one whose answer was lost is not made twice."),
  },
  { description: "What NED workers have received." },
);

const status = statusWith({
  handled: Type.Optional(integer("Up to this sequence number, callbacks and Kickers are done with them.")),
  dropped: Type.Optional(integer("How many were pushed out in a storm before those had them.")),
  failures: Type.Optional(integer("How many calls of callbacks have failed.")),
  lastFailure: Type.Optional(text("Why the latest did.")),
});

export type NotificationLog = Managed<Static<typeof spec>, Static<typeof status>>;
export type Position = Static<typeof position>;

export const NOTIFICATION_LOGS = ownKind<NotificationLog>({
  kind: "NotificationLog",
  plural: "notificationlogs",
  namespaced: true,
  description: "The latest NETCONF and SNMP notifications from the Device of the same name. Yangloom makes these.",
  spec,
  status,
  columns: [
    { name: "Received", type: "integer", jsonPath: ".spec.received" },
    { name: "Malformed", type: "integer", jsonPath: ".spec.malformed" },
    { name: "Dropped", type: "integer", jsonPath: ".status.dropped" },
  ],
});

/** Oldest first, each as `[sequence, notification]`. In a storm, to parse them all at each write would be most of its cost. */
export function linesOf({ metadata, spec }: NotificationLog): string[] {
  requireFormat(`the NotificationLog ${metadata.name}`, spec.format, LOG_FORMAT);
  return [...unpackLines(spec.entries)];
}

export const sequenceOf = (line: string): number => Number.parseInt(line.slice(1, 20), 10);

/** Those after a sequence number. Throws an InputError. */
export const entriesOf = (log: NotificationLog, after = 0): Notification[] =>
  linesOf(log)
    .filter((line) => sequenceOf(line) > after)
    .map((line) => ({ sequence: sequenceOf(line), device: log.spec.device, ...JSON.parse(line)[1] }));
