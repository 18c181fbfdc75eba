import { type Static, type TProperties, Type } from "@sinclair/typebox";
import { anyObject, text, texts } from "../../crd/definition.ts";
import { labelSelector } from "../selector.ts";

export const whole = (description: string, minimum = 0, maximum = 2_000_000) =>
  Type.Optional(Type.Integer({ description, minimum, maximum }));

export const timingFields = {
  cron: Type.Optional(
    text('Minute, hour, day of month, month and day of week, as in "0 2 * * SAT"; or @daily and the like.'),
  ),
  at: Type.Optional(text("Instead of cron, one time, as in 2030-01-05T02:00 or 2030-01-05T02:00:00+01:00.")),
  timeZone: Type.Optional(
    text("The zone of cron, and of a time with no offset, as in Europe/Stockholm. Default: UTC."),
  ),
};

export const targetsField = (description: string) =>
  Type.Object(
    {
      devices: texts("Devices, by their names in the models."),
      groups: texts("The Devices of these DeviceGroups."),
      selector: Type.Optional(labelSelector("Devices, by their labels. An empty one selects all.")),
      services: Type.Optional(
        Type.Array(
          Type.Object({
            kind: text("A kind of a package, or DeviceConfig for those that are written by hand."),
            name: Type.Optional(text("Only this one.")),
            selector: Type.Optional(labelSelector("Only those with these labels.")),
          }),
          { description: "Services: all of a kind, or some." },
        ),
      ),
      xpath: Type.Optional(
        text("XPath from the top. Each node is a target, whose Action is for the device or resource that has it."),
      ),
    },
    { description: `${description} The fields add up, in the order devices, groups and selector, services, xpath.` },
  );

export const actionFields = {
  operation: text("As in an Action."),
  input: Type.Optional(anyObject("As in an Action.")),
  variables: Type.Optional(
    Type.Array(
      Type.Object({
        name: text("A field of the input, as in label or set[0].value. For run, a field of that action's own input."),
        value: Type.Optional(text("Its value. With neither this nor an expression, it is true.")),
        expression: Type.Optional(text("XPath from the target's node, which gives its value.")),
      }),
      { description: "Fields of the input that are set for each target." },
    ),
  ),
  timeoutSeconds: whole("As in an Action. Default: 300.", 1, 86_400),
  ttlSecondsAfterFinished: whole("When an Action is deleted, once its outcome is on record. Default: 3600."),
};

const action = Type.Object(actionFields);

export type Timing = Static<ReturnType<typeof Type.Object<typeof timingFields>>>;
export type Targets = Static<ReturnType<typeof targetsField>>;
export type ActionTemplate = Static<typeof action>;

export const activeField = Type.Optional(
  Type.Array(Type.Object({ target: text("The target."), action: text("Its Action.") }), {
    description: "The Actions whose outcome is awaited.",
  }),
);

export const RECORD_FORMAT = 1;

export const recordField = <T extends TProperties>(fields: T) =>
  Type.Optional(
    Type.Object(
      {
        format: Type.Integer({ description: "The version of this record." }),
        uid: text("The resource that wrote it. It is another after a restore."),
        requests: Type.Array(Type.String(), { description: "Digests of the last requests that have been acted on." }),
        roster: Type.Optional(text("Each target and how far it has come, as lines of JSON in gzip in base64.")),
        ...fields,
      },
      { description: "What the operator needs in order to go on after a restart." },
    ),
  );

export const NAME_RULE = {
  rule: "self.metadata.name.size() <= 63",
  message: "its name labels its Actions, and so has at most 63 characters",
};
