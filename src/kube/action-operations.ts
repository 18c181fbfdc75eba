import { type Static, type TObject, type TProperties, Type } from "@sinclair/typebox";
import { anyObject, oneOf, text } from "../crd/definition.ts";
import { editFields } from "./kinds/device-config.ts";
import { mapOf } from "./kinds/own.ts";

export type TargetKind = "devices" | "service" | "transaction" | "nothing";

interface Definition {
  readonly targets: readonly TargetKind[];
  /** What the requester must be allowed to do to the target. A dry run needs only `get`. */
  readonly verb: "get" | "patch";
  readonly input: TObject;
}

const optional = (description: string) => Type.Optional(text(description));
const flag = (description: string) => Type.Optional(Type.Boolean({ description }));

const path = optional("Only this node, as in /module:container/list[key='value'].");
const format = <const T extends readonly string[]>(...formats: T) =>
  Type.Optional(oneOf(formats, "The form of the output."));
const changeFormat = format("diff", "native", "reverse");
const notes = { label: optional("A name for the Transaction."), comment: optional("Why it is made.") };
const commitOptions = {
  ...notes,
  noNetworking: flag("Record the change, and send nothing."),
  confirmSeconds: Type.Optional(
    Type.Integer({ description: "Take it back unless it is confirmed in time.", minimum: 1, maximum: 86_400 }),
  ),
};
const dryRun = { dryRun: flag("Only show what would be sent."), format: changeFormat };
const packed = (what: string) => optional(`${what}, as JSON in gzip in base64.`);

const variables = Type.Optional(mapOf(Type.String(), "The values of its variables, as plain text."));

export const pendingField = (description: string) =>
  Type.Array(
    Type.Object({
      name: text("A DeviceConfig."),
      digest: optional("Of the intent that it wanted."),
      ended: optional("Why that had been given up."),
    }),
    { description },
  );

const define = <T extends TProperties>(targets: readonly TargetKind[], verb: Definition["verb"], input: T) => ({
  targets,
  verb,
  input: Type.Object(input),
});

const DEFINITIONS = {
  connect: define(["devices"], "get", {}),
  "fetch-host-keys": define(["devices"], "patch", {}),
  "sync-from": define(["devices"], "patch", { path, dryRun: dryRun.dryRun }),
  "sync-to": define(["devices"], "patch", { ...notes, ...dryRun }),
  "check-sync": define(["devices", "service"], "get", {}),
  "compare-config": define(["devices"], "get", { path }),
  "show-config": define(["devices"], "get", {
    path,
    source: Type.Optional(oneOf(["expected", "baseline", "device"], "Default: expected.")),
    format: format("xml", "json", "cli"),
  }),
  load: define(["devices"], "patch", {
    config: optional("XML, JSON or CLI text."),
    packedConfig: packed("The same"),
    fileName: optional("What to call it in messages."),
    mode: Type.Optional(oneOf(["merge", "replace"], "Default: merge.")),
    ...commitOptions,
    ...dryRun,
  }),
  edit: define(["devices"], "patch", {
    ...editFields,
    set: Type.Optional(
      Type.Array(Type.Object({ path: text("A node to create."), value: optional("A leaf's value.") })),
    ),
    delete: Type.Optional(Type.Array(Type.String())),
    ...commitOptions,
    ...dryRun,
  }),
  "apply-template": define(["devices"], "patch", {
    template: text("A DeviceTemplate."),
    variables,
    ...commitOptions,
    ...dryRun,
  }),
  migrate: define(["devices"], "patch", {
    ned: text("The new NED: a Package, by its name or its ned-id."),
    ...notes,
    noNetworking: flag("Move only the records, and neither read the device nor send it anything."),
    ...dryRun,
  }),
  compliance: define(["devices"], "get", {
    title: optional("For the report."),
    sync: flag("Compare each device with what it is expected to hold. Default: true."),
    services: flag("Compare the services on the devices with their intents. Default: true."),
    templates: Type.Optional(Type.Array(Type.Object({ name: text("A DeviceTemplate."), variables }))),
  }),
  "live-status": define(["devices"], "get", {
    path,
    filter: optional("A subtree filter in XML, or for a CLI device a show command."),
    format: format("json"),
  }),
  rpc: define(["devices"], "patch", { xml: text("The operation's element.") }),
  exec: define(["devices"], "patch", { command: text("For a CLI device; one on each line.") }),
  "unknown-lines": define(["devices"], "get", {}),
  save: define(["devices"], "patch", {}),
  trace: define(["devices"], "patch", {}),
  blame: define(["devices"], "get", { path }),
  plan: define(["devices"], "get", {
    packedChanges: packed("The intents and edits by device"),
    withConfig: flag("Also give all of the result."),
  }),
  "re-deploy": define(["service"], "patch", { ...notes, ...dryRun }),
  "un-deploy": define(["service"], "patch", {}),
  "get-modifications": define(["service"], "get", { format: changeFormat }),
  reconcile: define(["service"], "patch", notes),
  suspend: define(["service"], "patch", {}),
  resume: define(["service"], "patch", {}),
  release: define(["service"], "patch", { devices: Type.Optional(Type.Array(Type.String())) }),
  prune: define(["devices", "service"], "patch", {}),
  commit: define(["nothing"], "patch", {
    resources: Type.Array(
      Type.Object({
        kind: text("A kind of a package, or DeviceConfig."),
        name: text("Its name."),
        digest: optional("Of what it is about to become. None where it is about to go."),
        isLeaving: flag("It is emptied now, and deleted after the commit."),
      }),
    ),
    restores: Type.Optional(
      pendingField("Commit nothing: the resources are put back after a failed commit, whose status.pending this is."),
    ),
    edits: Type.Optional(Type.Array(Type.Object({ device: text("The device."), ...editFields }))),
    holdSeconds: Type.Optional(
      Type.Integer({
        description: "Only prepare it, and commit if it is confirmed in time, as an upper cluster has it.",
        minimum: 1,
        maximum: 86_400,
      }),
    ),
    lock: optional("A lock Action of the same user, which lets this pass."),
    ...commitOptions,
  }),
  preview: define(["nothing"], "get", {
    packedWrites: text("Services and data as they would be, each as {kind, name, wanted}: JSON, in gzip, in base64."),
    isReversed: flag("Show the way back from there."),
  }),
  run: define(["service", "nothing"], "patch", {
    name: text("An action of the resource's model, or with no target an RPC."),
    input: Type.Optional(anyObject("Its input, as in a manifest.")),
  }),
  provide: define(["nothing"], "get", {
    paths: Type.Array(Type.String(), { description: "Nodes with a callpoint, as in /module:list[key='value']/state." }),
  }),
  lock: define(["devices"], "patch", {}),
  confirm: define(["transaction"], "patch", {}),
  cancel: define(["transaction"], "patch", {}),
  abandon: define(["devices"], "patch", {}),
} satisfies Record<string, Definition>;

export type OperationName = keyof typeof DEFINITIONS;
export type InputOf<T extends OperationName> = Static<(typeof DEFINITIONS)[T]["input"]>;

export const ACTION_OPERATIONS: ReadonlyMap<string, Definition> = new Map(Object.entries(DEFINITIONS));
