import { type Static, Type } from "@sinclair/typebox";
import { integer, oneOf, statusWith, text, timestamp } from "../../crd/definition.ts";
import type { Managed } from "../resource.ts";
import { requester } from "./action.ts";
import { ownKind } from "./own.ts";
import { actionFields, activeField, NAME_RULE, recordField, targetsField, timingFields, whole } from "./timed.ts";

const { ttlSecondsAfterFinished: _, ...testFields } = actionFields;

const window = Type.Object({
  ...timingFields,
  duration: Type.Optional(text("How long it stays open, as in 90m or 4h. Without it, it does not close.")),
});

const spec = Type.Object(
  {
    targets: targetsField("What to work on. Each gets an Action of its own."),
    action: Type.Object(actionFields, {
      description: "What to do. A change holds for the targets that have not begun.",
    }),
    selfTest: Type.Optional(
      Type.Object(
        {
          action: Type.Optional(Type.Object(testFields, { description: "A second Action, which must succeed." })),
          expression: Type.Optional(text("XPath from the target's node, which must become true.")),
          withinSeconds: whole("For how long the expression is tried. Default: 30.", 0, 86_400),
        },
        { description: "What a target must pass after its Action." },
      ),
    ),
    batchSize: whole("How many targets begin together. The next batch waits for all of them. Default: 1.", 1, 500),
    errorBudget: whole("How many failures it goes on after. One more stops it. Default: 0."),
    windows: Type.Optional(
      Type.Array(window, { description: "A batch begins only while one of these is open. Default: at any time." }),
    ),
    paused: Type.Optional(Type.Boolean({ description: "Begin no batch." })),
    requester: Type.Optional(requester),
  },
  { description: "What to do, on what, and at which pace." },
);

const status = statusWith({
  phase: Type.Optional(
    oneOf(
      ["Waiting", "Running", "Paused", "Stopped", "Succeeded", "Failed"],
      "Stopped is past its error budget. Failed is at its end, with some targets failed.",
    ),
  ),
  total: Type.Optional(integer("How many targets it has.")),
  pending: Type.Optional(integer("How many have not begun.")),
  running: Type.Optional(integer("How many are in their Action or their self-test.")),
  succeeded: Type.Optional(integer("How many have succeeded.")),
  failed: Type.Optional(integer("How many have failed, and not been tried again.")),
  budgetLeft: Type.Optional(integer("The error budget, less the failures since it was last reset.")),
  failures: Type.Optional(
    Type.Array(Type.Object({ target: text("The target."), message: text("Why it failed.") }), {
      description: "The first 20 that have failed. `yangloom rollout targets` lists all.",
    }),
  ),
  active: activeField,
  nextWindow: Type.Optional(timestamp("When it goes on, while it waits for a window.")),
  record: recordField({
    hold: Type.Optional(oneOf(["Paused", "Restored"], "Why it waits for a request to resume.")),
    batches: integer("How many batches have begun."),
    errors: integer("The failures since the budget was last reset."),
    forgiven: integer("How many of those there were when it was last asked to go on."),
    targets: Type.Optional(text("A digest of the targets for which the roster was made.")),
    isClosed: Type.Optional(
      Type.Boolean({ description: "Whether it has looked for further targets for the last time." }),
    ),
    windows: text("A digest of the windows."),
    since: timestamp("When those were set."),
  }),
});

export type Rollout = Managed<Static<typeof spec>, Static<typeof status>>;
export type RolloutRecord = NonNullable<Static<typeof status>["record"]>;
export type SelfTest = NonNullable<Rollout["spec"]["selfTest"]>;
export type Window = Static<typeof window>;

export const ROLLOUTS = ownKind<Rollout>({
  kind: "Rollout",
  plural: "rollouts",
  namespaced: true,
  description:
    "Runs an Action on many targets, in batches, once. A new value of the annotation request.yangloom.io/pause, /resume, /reset-budget or /retry-failures asks for that, once.",
  rules: [NAME_RULE],
  spec,
  status,
  columns: [
    { name: "Operation", type: "string", jsonPath: ".spec.action.operation" },
    { name: "Phase", type: "string", jsonPath: ".status.phase" },
    { name: "Targets", type: "integer", jsonPath: ".status.total" },
    { name: "Succeeded", type: "integer", jsonPath: ".status.succeeded" },
    { name: "Failed", type: "integer", jsonPath: ".status.failed" },
    { name: "Budget", type: "integer", jsonPath: ".status.budgetLeft", priority: 1 },
  ],
});
