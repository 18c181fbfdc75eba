export type {
  ActionContext,
  CommitContext,
  Context,
  CreateContext,
  EventContext,
  Model,
  ModificationContext,
  ProviderContext,
  StageContext,
  SubscriberContext,
  ValidationContext,
} from "./callbacks.ts";
export { definePackage } from "./callbacks.ts";
export type { AlarmState, Notification, Severity } from "./events.ts";
export type { Migration } from "./migrations.ts";
export type { Change, Data, List, ListWriter, NodeSchema, TARGETS, Value, Writer } from "./trees.ts";
export { dataOf, follow, ifExists, merge, parentOf, pathOf, remove, replace, schemaOf, select } from "./trees.ts";
