import { formatJsonPath } from "../data/json/read.ts";
import { checkShape } from "../data/json/shape.ts";
import { fail } from "../text/diagnostic.ts";
import { didYouMean } from "../text/suggest.ts";
import { ACTION_OPERATIONS, type TargetKind } from "./action-operations.ts";
import type { Action, ActionTarget } from "./kinds/action.ts";

export function targetKindOf({
  devices,
  groups,
  selector,
  service,
  deviceConfig,
  transaction,
}: ActionTarget = {}): TargetKind {
  const given: TargetKind[] = [];
  if (devices || groups || selector) given.push("devices");
  for (const each of [service, deviceConfig]) if (each) given.push("service");
  if (transaction) given.push("transaction");
  return given.length > 1
    ? fail(undefined, "bad-target", "the target names several kinds of thing; give one")
    : (given[0] ?? "nothing");
}

const TARGET_NAMES: Record<TargetKind, string> = {
  devices: "devices, groups or a selector",
  service: "a service or a deviceConfig",
  transaction: "a transaction",
  nothing: "no target",
};

/** What is wrong in the Action itself. Throws an InputError. */
export function checkAction({ operation, target, input }: Action["spec"], targeting: "given" | "open" = "given"): void {
  const definition =
    ACTION_OPERATIONS.get(operation) ??
    fail(
      undefined,
      "unknown-operation",
      `there is no operation "${operation}"${didYouMean(operation, ACTION_OPERATIONS.keys())}`,
    );
  if (targeting === "given" && !definition.targets.includes(targetKindOf(target)))
    fail(
      undefined,
      "bad-target",
      `${operation} takes ${definition.targets.map((kind) => TARGET_NAMES[kind]).join(", or ")}`,
    );
  if (input?.holdSeconds && input.confirmSeconds)
    fail(undefined, "bad-input", "a commit waits for one confirmation; give holdSeconds or confirmSeconds");
  const [problem] = checkShape(definition.input, input);
  if (problem)
    fail(
      undefined,
      problem.code,
      `${formatJsonPath(["spec", "input", ...problem.path])}: ${problem.message.replace(/^spec /, `${operation} `)}`,
    );
}
