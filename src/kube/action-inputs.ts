import { treeAt } from "../data/at-path.ts";
import { editIn } from "../data/config-file.ts";
import { applyEdits, noMarks } from "../data/edit.ts";
import { formatJsonPath } from "../data/json/read.ts";
import type { JsonObject } from "../data/json/write.ts";
import { parsePath } from "../data/path.ts";
import type { StoredChange } from "../data/stored-change.ts";
import type { ChangesBelow } from "../drivers/driver.ts";
import type { TemplateUse } from "../fastmap/device-template.ts";
import type { CliLines } from "../fastmap/format-change.ts";
import { loadEdit, type StoredEdit, storeEdit } from "../fastmap/intent.ts";
import { fail } from "../text/diagnostic.ts";
import type { Schema } from "../yang/schema.ts";
import type { InputOf } from "./action-operations.ts";
import type { Action } from "./kinds/action.ts";
import type { StoredIntent } from "./kinds/device-config.ts";
import { unpack } from "./packing.ts";

/** The `packedChanges` of a plan, by device. An intent that is null is withdrawn. */
export type PlannedChanges = Record<
  string,
  { intents?: Record<string, StoredIntent | null>; edit?: StoredEdit } | undefined
>;

/** The output of a plan for one device. */
export interface PlannedResult {
  readonly change?: StoredChange | undefined;
  readonly lines?: CliLines | undefined;
  readonly config?: JsonObject;
  readonly below?: ChangesBelow | undefined;
}

/** One device's part of an Action's `status.migrations`. */
export interface PlannedMigration {
  /** Its `spec.ned` when the Action began. */
  readonly named: string;
  /** The Package that it is to have. */
  readonly to: string;
  /** By DeviceConfig, those that would change. */
  readonly intents: Readonly<Record<string, StoredIntent | null>>;
  readonly blockers: readonly string[];
}

/** The direct edit that an `edit` operation asks for. Throws an InputError. */
export function editFrom(
  schema: Schema,
  { set = [], delete: deleted = [], ...stored }: Pick<InputOf<"edit">, "set" | "delete" | "config" | "operations">,
): StoredEdit {
  const { root } = schema;
  const operations = [...(stored.operations ?? []), ...deleted.map((path) => ({ op: "delete" as const, path }))];
  const { edit, problems } = loadEdit(schema, { ...stored, operations });
  if (problems[0])
    fail(
      undefined,
      problems[0].code,
      `${problems[0].path[0] === "config" ? `${formatJsonPath(problems[0].path)}: ` : ""}${problems[0].message}`,
    );
  if (edit.marks?.operation) fail(undefined, "bad-operation", "to replace or delete all configuration, use load");
  const config = applyEdits(
    edit.config,
    set.map(({ path, value }) => ({ config: treeAt(root, parsePath(root, path), value) })),
  );
  return storeEdit({ ...edit, config });
}

/** The direct edit that a `load` operation asks for. Throws an InputError. */
export function loadedFrom(
  schema: Schema,
  { config = "", packedConfig, fileName = "config", mode }: InputOf<"load">,
): StoredEdit {
  const edit = editIn(schema, { name: fileName, text: packedConfig ? String(unpack(packedConfig)[0]) : config });
  return storeEdit(mode === "replace" ? { ...edit, marks: { ...noMarks(), operation: "replace" } } : edit);
}

/** The DeviceTemplates that an Action uses, each with its variables. */
export function templatesNamedBy({
  operation,
  input = {},
}: Pick<Action["spec"], "operation" | "input">): Omit<TemplateUse, "spec">[] {
  if (operation === "compliance") return (input as InputOf<"compliance">).templates ?? [];
  const { template: name, variables } = input as InputOf<"apply-template">;
  return operation === "apply-template" ? [{ name, variables }] : [];
}
