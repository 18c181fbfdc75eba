import { formatJsonPath } from "../../src/data/json/read.ts";
import { loadEdit } from "../../src/fastmap/intent.ts";
import type { Revision } from "../../src/fastmap/scope.ts";
import { type StoredIntent, targetOf } from "../../src/kube/kinds/device-config.ts";
import { keyIn, splitKeyOf } from "../../src/kube/resource.ts";
import type { IntentChange } from "../../src/kube/transaction-record.ts";
import { isSameJson } from "../../src/text/digest.ts";
import type { Schema } from "../../src/yang/schema.ts";
import { loadIntent } from "../committed.ts";
import { Rejection } from "./rejection.ts";
import type { Task } from "./task-context.ts";

export type Member = { readonly owner: string } & IntentChange;

/** Throws a Rejection. */
export function revisionOf({ owner, before, after, isOrphaned }: Member, schema: Schema): Revision {
  const loaded = after && loadEdit(schema, after);
  const [problem] = loaded?.problems ?? [];
  if (problem)
    throw new Rejection({
      reason: "InvalidConfig",
      message: `${formatJsonPath(problem.path)}: ${problem.message}`,
      member: owner,
    });
  const earlier = loadIntent(schema, owner, before);
  const isModified = !isSameJson(after?.modification, before?.modification);
  const modifications = isModified
    ? after?.modification?.edits.map((edit) => loadEdit(schema, edit, { trusted: true }).edit)
    : undefined;
  return {
    owner,
    before: earlier,
    after: loaded && { ...loaded.edit, owner, priority: after.priority ?? 0, sequence: after.sequence },
    edits: isOrphaned ? earlier && [earlier] : modifications,
  };
}

/** The steps from the committed intents of some DeviceConfigs to others, as the coordinator would make them. */
export function membersFor(
  intents: Readonly<Record<string, StoredIntent | null | undefined>>,
  { cluster, deviceKey }: Task,
): Member[] {
  return Object.entries(intents).map(([owner, after], index) => {
    const config = cluster.configs.get(keyIn(splitKeyOf(deviceKey).namespace, owner));
    const before = config && targetOf(config) === deviceKey ? config.status?.committed : undefined;
    return { owner, before, after: after ? { ...after, sequence: before?.sequence ?? 2 ** 50 + index } : undefined };
  });
}
