import { type Static, Type } from "@sinclair/typebox";
import { SEVERITIES } from "../../code/events.ts";
import { oneOf, statusWith, text } from "../../crd/definition.ts";
import type { DeviceFacts } from "../../fastmap/inventory.ts";
import { keyIn, type Managed } from "../resource.ts";
import { notificationsField } from "./device-notifications.ts";
import { mapOf, ownKind } from "./own.ts";

const credentials = Type.Object(
  {
    secretName: text(
      "A Secret in this namespace with username, and password or ssh-privatekey (and perhaps passphrase and enable-password).",
    ),
  },
  { description: "How to log in." },
);

const jumpHost = Type.Object({
  address: text("A host name or an IP address."),
  port: Type.Optional(Type.Integer({ description: "Default: 22.", minimum: 1, maximum: 65535 })),
  credentials,
  hostKeys: Type.Optional(Type.Array(Type.String(), { description: "Its SSH host keys. With none, it is refused." })),
});

export const DEFAULT_POOL = "default";
/** Short enough to be part of a Service's name. */
export const POOL_NAME = /^[a-z0-9]([-a-z0-9]{0,38}[a-z0-9])?$/;

const spec = Type.Object(
  {
    name: Type.Optional(
      Type.String({
        description: "Its name in the models, where that is no Kubernetes name. Default: metadata.name.",
        minLength: 1,
        maxLength: 253,
      }),
    ),
    description: Type.Optional(text("For people, and for templates to read.")),
    ned: text("The Package that models this device, by its name or its ned-id. A change of it is a migration."),
    address: Type.Optional(text("A host name or an IP address. Only offline commands can do without it.")),
    port: Type.Optional(
      Type.Integer({ description: "Default: 830, or 22 for a CLI device.", minimum: 1, maximum: 65535 }),
    ),
    credentials: Type.Optional(credentials),
    lowerCluster: Type.Optional(
      Type.Object(
        {
          secretName: text("A Secret in this namespace with the key kubeconfig."),
          namespace: Type.Optional(text("Where its services are. Default: that of the kubeconfig's context.")),
        },
        { description: "It is another Yangloom cluster. This takes the place of address and credentials." },
      ),
    ),
    workerPool: Type.Optional(
      Type.String({
        description: `The pool of NED workers that can reach it. Default: ${DEFAULT_POOL}.`,
        pattern: POOL_NAME.source,
      }),
    ),
    callHome: Type.Optional(
      Type.Boolean({ description: "The device opens the connection (RFC 8071), and is known by its hostKeys." }),
    ),
    adminState: Type.Optional(
      oneOf(
        ["unlocked", "locked", "southbound-locked"],
        "A device that is not unlocked (the default) is never spoken to. Changes wait while it is locked, and are only recorded while it is southbound-locked.",
      ),
    ),
    drift: Type.Optional(
      Type.Object(
        {
          owned: Type.Optional(oneOf(["Report", "Repair"], "In nodes that an intent owns. Default: Report.")),
          unowned: Type.Optional(
            oneOf(
              ["Adopt", "Report", "Reject"],
              "In other nodes. Reject holds every commit until a sync. Default: Adopt.",
            ),
          ),
          intervalSeconds: Type.Optional(
            Type.Integer({ description: "How often to look; 0 is never. Default: 600.", minimum: 0, maximum: 604_800 }),
          ),
          notifications: Type.Optional(
            Type.Boolean({ description: "Also look when the device announces a change. Default: true." }),
          ),
        },
        { description: "What to do about changes that others make on the device." },
      ),
    ),
    notifications: Type.Optional(notificationsField),
    commit: Type.Optional(
      Type.Object(
        {
          confirm: Type.Optional(
            oneOf(
              ["SameSession", "NewSession", "Never"],
              "Where the device has confirmed commit, a change undoes itself unless we then still reach the device in this way. Default: SameSession.",
            ),
          ),
          confirmTimeoutSeconds: Type.Optional(
            Type.Integer({
              description: "How long the device waits for that. Default: twice timeoutSeconds.",
              minimum: 1,
              maximum: 7200,
            }),
          ),
          saveToStartup: Type.Optional(
            Type.Boolean({
              description: "Save after each commit, where the device has a startup store. Default: true.",
            }),
          ),
        },
        { description: "How changes are committed." },
      ),
    ),
    trace: Type.Optional(
      Type.Boolean({ description: "Keep the last megabyte of messages with the device, for the trace operation." }),
    ),
    hostKeys: Type.Optional(
      Type.Array(Type.String(), { description: "The SSH host keys to accept, as in known_hosts." }),
    ),
    hostKeyPolicy: Type.Optional(
      oneOf(
        ["Strict", "TrustOnFirstUse"],
        "With no hostKeys, Strict (the default) refuses the device, and TrustOnFirstUse pins its first key.",
      ),
    ),
    timeoutSeconds: Type.Optional(
      Type.Integer({
        description: "How long the device may be silent when asked something. Default: 30.",
        minimum: 1,
        maximum: 3600,
      }),
    ),
    statePollSeconds: Type.Optional(
      Type.Integer({
        description: "How often to read the state that services depend on. Default: 30.",
        minimum: 1,
        maximum: 86_400,
      }),
    ),
    skipValidation: Type.Optional(
      Type.Boolean({
        description:
          "Leave the model's rules (must, when, leafref, mandatory) to the device, for a NED that is stricter than it.",
      }),
    ),
    ssh: Type.Optional(
      Type.Object(
        {
          legacyAlgorithms: Type.Optional(Type.Boolean({ description: "Also allow SHA-1 and CBC algorithms." })),
          jumpHosts: Type.Optional(
            Type.Array(jumpHost, { description: "The hosts to go through, the nearest first." }),
          ),
        },
        { description: "SSH settings." },
      ),
    ),
    cli: Type.Optional(
      Type.Object(
        {
          platform: Type.Optional(oneOf(["ios", "iosxr", "nxos", "eos", "frr"], "Default: that of the NED.")),
          removeUnknownLines: Type.Optional(
            Type.Boolean({ description: "Allow a change that takes away lines outside the model, for good." }),
          ),
          skipReadBack: Type.Optional(
            Type.Boolean({ description: "Do not check that the device shows what it has accepted." }),
          ),
        },
        { description: "Settings of a CLI device." },
      ),
    ),
    netconf: Type.Optional(
      Type.Object(
        { version: Type.Optional(oneOf(["1.0", "1.1"], "The highest version to offer. Default: 1.1.")) },
        { description: "NETCONF settings." },
      ),
    ),
  },
  {
    description: "Where the device is, and how to speak to it.",
    "x-kubernetes-validations": [
      {
        rule: "has(self.name) ? has(oldSelf.name) && self.name == oldSelf.name : !has(oldSelf.name)",
        message: "name cannot change",
      },
    ],
  },
);

const lowerAlarm = Type.Object({
  name: text("The Alarm in the lower cluster."),
  severity: oneOf(SEVERITIES, "As it is there."),
  text: text("What is wrong, for people."),
  attributes: mapOf(Type.String(), "Its type, device and object there."),
  owners: Type.Array(Type.String(), { description: "The first DeviceConfigs whose services it affects." }),
});

const status = statusWith({
  lowerAlarms: Type.Optional(Type.Array(lowerAlarm, { description: "The gravest alarms of a lower cluster." })),
  hostKey: Type.Optional(text("The key that TrustOnFirstUse or fetch-host-keys has pinned.")),
  drift: Type.Optional(
    Type.Object(
      {
        summary: text("How much differs, for people."),
        owners: Type.Optional(
          mapOf(Type.String(), "The DeviceConfigs whose nodes differ, each with the first such node."),
        ),
        unowned: Type.Optional(Type.Array(Type.String(), { description: "The first other nodes that differ." })),
      },
      { description: "How the device differs from what is expected. Absent while it does not." },
    ),
  ),
  subscriptions: Type.Optional(mapOf(Type.String(), "How each subscription stands, and under snmp its traps.")),
  staleSecrets: Type.Optional(
    Type.Array(Type.String(), {
      description: "The Secrets that have changed, and whose new value it is yet to be sent.",
    }),
  ),
  unknownLines: Type.Optional(
    Type.Integer({ description: "How many lines of a CLI device are outside its NED's model. Absent with none." }),
  ),
  datastore: Type.Optional(oneOf(["candidate", "running"], "Where edits go.")),
});

export type Device = Managed<Static<typeof spec>, Static<typeof status>>;
export type LowerAlarm = Static<typeof lowerAlarm>;

export const DEVICES = ownKind<Device>({
  kind: "Device",
  plural: "devices",
  namespaced: true,
  description: "A router, switch or other device that services configure.",
  spec,
  status,
  columns: [
    { name: "NED", type: "string", jsonPath: ".spec.ned" },
    { name: "Address", type: "string", jsonPath: ".spec.address" },
    { name: "Drift", type: "string", jsonPath: ".status.drift.summary" },
    { name: "Port", type: "integer", jsonPath: ".spec.port", priority: 1 },
    { name: "Pool", type: "string", jsonPath: ".spec.workerPool", priority: 1 },
  ],
});

type Named = {
  readonly metadata: { readonly name: string; readonly namespace?: string | undefined };
  readonly spec: Device["spec"];
};

export const modelNameOf = ({ metadata, spec }: Named): string => spec.name ?? metadata.name;

/** Everything but the API knows a device by its name in the models. */
export const deviceKeyOf = (device: Named): string => keyIn(device.metadata.namespace, modelNameOf(device));

export const poolOf = ({ spec }: Named): string => spec.workerPool ?? DEFAULT_POOL;

export const isUnlocked = (device: Named | undefined): boolean =>
  (device?.spec.adminState ?? "unlocked") === "unlocked";

/** A lower cluster judges its services itself, with data that its NED lacks. */
export const skipsValidation = (device: Named | undefined): boolean =>
  Boolean(device?.spec.skipValidation || device?.spec.lowerCluster);

export function factsOf(device: Named): DeviceFacts {
  const { ned, address, port, description } = device.spec;
  return { name: modelNameOf(device), ned, address, port, description };
}
