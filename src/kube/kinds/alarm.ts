import { type Static, Type } from "@sinclair/typebox";
import { SEVERITIES } from "../../code/events.ts";
import { oneOf, text, texts, timestamp } from "../../crd/definition.ts";
import type { AlarmState } from "../../sdk/events.ts";
import type { Resource } from "../resource.ts";
import { immutable, mapOf, ownKind } from "./own.ts";

export const HANDLING_STATES = ["None", "Acknowledged", "Investigating", "Observing", "Closed"] as const;

const FIXED = "only handling can change";
const fixed = (description: string) => Type.String({ description, ...immutable(FIXED) });

const handlingFields = {
  state: Type.Optional(oneOf(HANDLING_STATES, "Default: None. A Closed alarm that is raised again goes back to None.")),
  comment: Type.Optional(Type.String({ description: "For the other operators.", maxLength: 1000 })),
};

const spec = Type.Object(
  {
    type: fixed("One of Yangloom's own, or an identity of a package."),
    device: Type.Optional(fixed("By its name in the models.")),
    object: Type.Optional(fixed("What is at fault, where that is not the whole device.")),
    specificProblem: Type.Optional(fixed("Tells apart alarms of one type and object.")),
    handling: Type.Optional(Type.Object(handlingFields, { description: "What people have done about it." })),
  },
  {
    description: "What it is about, and its handling. Only that can change.",
    "x-kubernetes-validations": [
      {
        rule: ["device", "object", "specificProblem"]
          .map((name) => `has(self.${name}) == has(oldSelf.${name})`)
          .join(" && "),
        message: FIXED,
      },
    ],
  },
);

const status = Type.Object(
  {
    severity: oneOf(SEVERITIES, "As it was last raised."),
    cleared: Type.Boolean({ description: "Whether its cause has gone." }),
    text: text("What is wrong, for people."),
    raisedAt: timestamp("When it last went from cleared to raised."),
    changedAt: timestamp("When it was last raised, changed or cleared."),
    changes: Type.Integer({ description: "How often that has been." }),
    impacted: texts("The services and DeviceConfigs that it affects; the first 100."),
    impactedCount: Type.Integer({ description: "How many those are." }),
    named: texts("Those of them that were given when it was raised."),
    rootCauses: texts("The objects that may have caused it."),
    related: texts("Other Alarms."),
    attributes: Type.Optional(mapOf(Type.String(), "What else its package says of it.")),
    history: Type.Array(
      Type.Object({
        time: timestamp("When it happened."),
        severity: oneOf([...SEVERITIES, "cleared"], "From then on."),
        text: text("What was said."),
      }),
      { description: "The latest changes, oldest first." },
    ),
    handlingHistory: Type.Optional(
      Type.Array(
        Type.Object({
          time: timestamp("When it was seen."),
          user: Type.Optional(text("Who did it.")),
          ...handlingFields,
        }),
        { description: "The latest values of spec.handling, oldest first." },
      ),
    ),
  },
  { description: "How it stands." },
);

export interface Alarm extends Resource {
  readonly spec: Static<typeof spec>;
  readonly status?: Static<typeof status>;
}

export type AlarmStatus = NonNullable<Alarm["status"]>;

export const ALARMS = ownKind<Alarm>({
  kind: "Alarm",
  plural: "alarms",
  namespaced: true,
  description: "One fault, from its first raising until it is purged. Yangloom makes these.",
  spec,
  status,
  // So that a raise is one write.
  hasPlainStatus: true,
  columns: [
    { name: "Severity", type: "string", jsonPath: ".status.severity" },
    { name: "Cleared", type: "boolean", jsonPath: ".status.cleared" },
    { name: "Handling", type: "string", jsonPath: ".spec.handling.state" },
    { name: "Impacted", type: "integer", jsonPath: ".status.impactedCount" },
    { name: "Text", type: "string", jsonPath: ".status.text" },
    { name: "Object", type: "string", jsonPath: ".spec.object", priority: 1 },
  ],
});

/** Its value is the severity, or `cleared`. */
export const SEVERITY_LABEL = "yangloom.io/severity";

export function stateOfAlarm(
  { metadata, spec, status }: Alarm & { status: AlarmStatus },
  isPurged = false,
): AlarmState {
  const { handling, ...id } = spec;
  const {
    severity,
    text,
    changedAt: time,
    impacted = [],
    rootCauses,
    related,
    attributes,
    cleared: isCleared,
  } = status;
  return {
    name: metadata.name,
    namespace: metadata.namespace ?? "",
    ...id,
    ...{ severity, text, time, impacted, rootCauses, related, attributes, isCleared, isPurged },
    handling: handling?.state ?? "None",
  };
}

/** One that a user has created has no status. */
export const wasRaised = (alarm: Alarm | undefined): alarm is Alarm & { status: AlarmStatus } =>
  alarm?.status !== undefined;
