import { type Static, Type } from "@sinclair/typebox";
import { anyObject, oneOf, statusWith, text, texts, timestamp } from "../../crd/definition.ts";
import { ACTION_OPERATIONS, pendingField } from "../action-operations.ts";
import type { Managed } from "../resource.ts";
import { labelSelector } from "../selector.ts";
import { packedField } from "./chunk.ts";
import { immutable, mapOf, ownKind } from "./own.ts";

export const actionTarget = Type.Object(
  {
    devices: texts("Devices, by their names in the models."),
    groups: texts("DeviceGroups."),
    selector: Type.Optional(labelSelector("Devices, by their labels. An empty one selects all.")),
    service: Type.Optional(
      Type.Object({ kind: text("Its kind."), name: text("Its name.") }, { description: "A service." }),
    ),
    deviceConfig: Type.Optional(text("A DeviceConfig, which is treated as a service with one device.")),
    transaction: Type.Optional(text("A Transaction.")),
  },
  {
    description: "What it works on, in its own namespace. Devices, groups and selector add up; the others stand alone.",
  },
);

export const requester = Type.Object(
  {
    username: text("The user."),
    uid: Type.Optional(text("The user's id.")),
    groups: texts("The user's groups."),
    extra: Type.Optional(mapOf(Type.Array(Type.String()), "What else the API server knows of the user.")),
  },
  { description: "Who asked for it, as the webhook has noted. It runs with this user's rights." },
);

const spec = Type.Object(
  {
    operation: text(`One of ${[...ACTION_OPERATIONS.keys()].join(", ")}.`),
    target: Type.Optional(actionTarget),
    input: Type.Optional(anyObject("What the operation takes.")),
    timeoutSeconds: Type.Optional(
      Type.Integer({
        description: "What has not begun by then is given up. Default: 300.",
        minimum: 1,
        maximum: 86_400,
      }),
    ),
    ttlSecondsAfterFinished: Type.Optional(
      Type.Integer({ description: "When it is deleted. Default: 3600.", minimum: 0, maximum: 2_000_000 }),
    ),
    requester: Type.Optional(requester),
  },
  { description: "What to do, once.", ...immutable("an Action cannot change; create another") },
);

const STATES = ["Pending", "Running", "Succeeded", "Failed"] as const;

const result = Type.Object({
  state: oneOf(STATES, "How far it has come on this device."),
  isTask: Type.Optional(Type.Boolean({ description: "Whether a NED worker does it, with no Transaction." })),
  owners: texts("The DeviceConfigs that it is about."),
  message: Type.Optional(text("The outcome, for people.")),
  inSync: Type.Optional(Type.Boolean({ description: "What a comparison found." })),
  output: Type.Optional(text("What it prints.")),
  packedOutput: Type.Optional(packedField("Instead of output, where that is long.")),
  transaction: Type.Optional(text("The Transaction that did it.")),
});

const status = statusWith({
  phase: Type.Optional(oneOf(STATES, "Succeeded and Failed are final.")),
  devices: Type.Optional(mapOf(result, "The result on each device.")),
  step: Type.Optional(text("Where an operation of several steps has got to.")),
  transaction: Type.Optional(text("Its Transaction, where it has one for all devices.")),
  pending: Type.Optional(pendingField("For commit: the changes that were not in effect when it began.")),
  templates: Type.Optional(packedField("The DeviceTemplates that it uses, as they were when it began.")),
  services: Type.Optional(packedField("For compliance: the services on its devices.")),
  migrations: Type.Optional(packedField("For migrate: each device's NED before, and its intents for the new one.")),
  output: Type.Optional(anyObject("For run and provide: what the code has given. For compliance: complies.")),
  finishedAt: Type.Optional(timestamp("When it ended.")),
});

export type Action = Managed<Static<typeof spec>, Static<typeof status>>;
export type ActionTarget = Static<typeof actionTarget>;
export type Requester = Static<typeof requester>;
export type DeviceResult = Static<typeof result>;

export const ACTIONS = ownKind<Action>({
  kind: "Action",
  plural: "actions",
  namespaced: true,
  description: "One run of an operation on devices, a service or a Transaction, like a Job.",
  spec,
  status,
  columns: [
    { name: "Operation", type: "string", jsonPath: ".spec.operation" },
    { name: "Phase", type: "string", jsonPath: ".status.phase" },
    { name: "Requester", type: "string", jsonPath: ".spec.requester.username", priority: 1 },
  ],
});

/** The step of a `lock` that holds. */
export const LOCK_HELD = "Held";

export const isFinal = (state: DeviceResult["state"] | undefined): boolean =>
  state === "Succeeded" || state === "Failed";

export const resultsOf = ({ status }: Action): [device: string, DeviceResult][] =>
  Object.entries(status?.devices ?? {});
