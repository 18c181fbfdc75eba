import { type Static, Type } from "@sinclair/typebox";
import { ATOMIC, anyObject, oneOf, statusWith, text, texts, timestamp } from "../../crd/definition.ts";
import { PlanComponent } from "../../crd/service-crd.ts";
import { OPERATIONS, POSITIONS } from "../../data/edit.ts";
import { isEmptyEdit } from "../../fastmap/intent.ts";
import { SERVICE_OPERATIONS } from "../../fastmap/modification.ts";
import { digestOf } from "../../text/digest.ts";
import { limits } from "../../text/limits.ts";
import { DELETION_POLICIES, optionOf } from "../annotations.ts";
import { verdictOf } from "../outcome.ts";
import { isDeleting, isReady, keyIn, type Managed } from "../resource.ts";
import { immutable, mapOf, ownKind } from "./own.ts";

export const editFields = {
  config: Type.Optional(anyObject("The configuration to merge, in the JSON of RFC 7951.", ATOMIC)),
  operations: Type.Optional(
    Type.Array(
      Type.Object({
        op: oneOf([...OPERATIONS, "insert"], "What to do other than merging."),
        path: text("The node, as in /module:container/list[key='value']/leaf."),
        position: Type.Optional(oneOf(POSITIONS, "For insert: where the entry goes.")),
        anchor: texts("For before and after: the key values of the other entry."),
        guard: texts("For insert: an existing entry stays put if it is on the proper side of this one."),
      }),
      { description: "Deletions, replacements, conditions and order." },
    ),
  ),
};

const priority = Type.Optional(
  Type.Integer({
    description: "Where two intents disagree, the higher one wins, and equal ones conflict. Default: 0.",
  }),
);

const modification = Type.Optional(
  Type.Object(
    {
      generation: Type.Integer({ description: "The generation of the service that it is for." }),
      operation: oneOf(SERVICE_OPERATIONS, "What happened to the service."),
      edits: Type.Array(Type.Object(editFields), { description: "In order." }),
    },
    {
      description:
        "What the service's pre- and post-modification write. It changes the baseline, and so is never undone.",
    },
  ),
);

const spec = Type.Object(
  {
    device: Type.String({
      description: "The Device, by its name in the models.",
      maxLength: 253,
      ...immutable("device cannot change"),
    }),
    ...editFields,
    priority,
    modification,
    deletionPolicy: Type.Optional(
      oneOf(
        DELETION_POLICIES,
        "When it is withdrawn, Delete (the default) takes its configuration off the device, and Orphan leaves that there. Retain keeps it in effect after its service has gone.",
      ),
    ),
    service: Type.Optional(
      Type.Object(
        { kind: text("Its kind."), name: text("Its name.") },
        { description: "The service that made this. Absent in one written by hand." },
      ),
    ),
    changeSet: Type.Optional(
      Type.Object(
        {
          id: text("The same in all members."),
          members: Type.Array(Type.String(), { description: "Their names." }),
          origin: Type.Optional(
            text(
              "With rollback-on-error: the first of the sets that this replaces before they were in effect on all devices.",
            ),
          ),
          basis: Type.Optional(
            mapOf(
              Type.String(),
              "The devices whose configuration the render read, with digests of their intents. The set commits only while those hold.",
            ),
          ),
        },
        { description: "DeviceConfigs that commit together. None does until all have this id." },
      ),
    ),
  },
  { description: "What is wanted on the device." },
);

const committed = Type.Object(
  {
    ...editFields,
    priority,
    modification,
    digest: text("Identifies the fields above."),
    sequence: Type.Integer({ description: "The order of first commits on the device." }),
    transaction: text("The Transaction that committed it."),
    time: timestamp("When that was."),
  },
  { description: "The intent that is in effect on the device." },
);

const lowerService = Type.Object({
  name: text("As kind/name."),
  state: oneOf(["ready", "waiting", "stalled"], "What its conditions say."),
  message: text("Why."),
  plan: Type.Array(PlanComponent, { description: "Its plan." }),
});

const status = statusWith({
  lower: Type.Optional(
    Type.Object(
      {
        digest: text("Of the committed intent that this is about."),
        services: Type.Array(lowerService, { description: "The first of them, with those that are not Ready first." }),
      },
      { description: "On a lower cluster, how the services that it has made there stand." },
    ),
  ),
  committed: Type.Optional(committed),
  previous: Type.Optional(text("With rollback-on-error, the intent before the last commit: JSON, in gzip, in base64.")),
  queuedAt: Type.Optional(timestamp("Since when a change of it has waited. This keeps its place in the order.")),
});

export type DeviceConfig = Managed<Static<typeof spec>, Static<typeof status>>;
export type LowerService = Static<typeof lowerService>;
export type Committed = Static<typeof committed>;

export const DEVICE_CONFIGS = ownKind<DeviceConfig>({
  kind: "DeviceConfig",
  plural: "deviceconfigs",
  shortNames: ["devcfg"],
  namespaced: true,
  description: "One intent on one device. A service makes one for each of its devices; you can also write one.",
  spec,
  status,
  columns: [
    { name: "Device", type: "string", jsonPath: ".spec.device" },
    { name: "Transaction", type: "string", jsonPath: ".status.committed.transaction", priority: 1 },
  ],
});

export type IntentFields = Pick<DeviceConfig["spec"], "config" | "operations" | "priority" | "modification">;
export type StoredIntent = IntentFields & { digest: string };

/** Undefined for one that says nothing. */
export function storedIntent({ config, operations, priority, modification }: IntentFields): StoredIntent | undefined {
  const content = {
    ...(config && { config }),
    ...(operations?.length && { operations }),
    ...(priority && { priority }),
    ...(modification && { modification }),
  };
  return isEmptyEdit(content) && !modification ? undefined : { ...content, digest: digestOf(content) };
}

const wanted = new WeakMap<DeviceConfig["spec"], StoredIntent | undefined>();

/** A service withdraws its own DeviceConfigs, all at once, so deleting one of those changes no device. */
export function wantedIntent(config: DeviceConfig): StoredIntent | undefined {
  if (isDeleting(config) && !config.spec.service) return undefined;
  if (!wanted.has(config.spec)) wanted.set(config.spec, storedIntent(config.spec));
  return wanted.get(config.spec);
}

const sizes = new WeakMap<StoredIntent, number>();

/** A DeviceConfig holds its intent twice. One that could be committed and then not recorded would block its device. */
export function sizeFaultOf(config: DeviceConfig): string | undefined {
  const intent = wantedIntent(config);
  if (!intent) return undefined;
  sizes.set(intent, sizes.get(intent) ?? Buffer.byteLength(JSON.stringify({ ...intent, digest: undefined })));
  return (sizes.get(intent) ?? 0) > limits.intentBytes
    ? `its configuration is more than ${limits.intentBytes} bytes of JSON; split it`
    : undefined;
}

/** The first of the change sets that have followed each other with none of them in effect on all devices. */
export const originOf = ({ spec: { changeSet } }: DeviceConfig): string | undefined =>
  changeSet?.origin ?? changeSet?.id;

export const isCommitted = (config: DeviceConfig): boolean =>
  wantedIntent(config)?.digest === config.status?.committed?.digest;

/** A change that has ended for one of these is not tried again until it is changed or re-deployed. */
const FINAL_REASONS = ["Pruned", "NotConfirmed", "CommitFailed", "RolledBack", "AccessLost"] as const;
export type FinalReason = (typeof FINAL_REASONS)[number];

/** Whether its status says that its present change was given up. */
export const hasEnded = (config: DeviceConfig): boolean =>
  verdictOf(config).state === "stalled" && (FINAL_REASONS as readonly string[]).includes(verdictOf(config).reason);

export const DELETION_HELD = "DeletionHeld";
export const DRIFTED = "Drifted";
export const LOWER_NOT_READY = "LowerNotReady";
/** A change waits for these until the device has been synced. */
export const DRIFT_REASONS = [DRIFTED, "OutOfSync"];

export const outOfSync = (path: string): string =>
  `${path} has been changed on the device; sync-from accepts that, and sync-to undoes it`;

/** In effect, and with no Transaction under way that would change it. */
export const isSettled = (config: DeviceConfig): boolean =>
  isCommitted(config) && (isReady(config) || [DRIFTED, LOWER_NOT_READY].includes(verdictOf(config).reason));

/** Whether it is to configure nothing any more. */
export const isWithdrawn = (config: DeviceConfig): boolean => isEmptyEdit(wantedIntent(config) ?? {});

export const isOrphaning = (config: DeviceConfig): boolean =>
  isWithdrawn(config) &&
  (config.spec.deletionPolicy ?? optionOf(config.metadata, "deletion-policy") ?? "Delete") !== "Delete";

/** Its service, or itself where it is written by hand, as kubectl names it. */
export const ownerNameOf = ({ metadata, spec: { service } }: DeviceConfig): string =>
  service ? `${service.kind.toLowerCase()}/${service.name}` : `deviceconfig/${metadata.name}`;

/** Of the service that has made it. */
export const ownerKeyOf = ({ metadata, spec }: DeviceConfig): string =>
  keyIn(metadata.namespace, spec.service?.name ?? "");

export const targetOf = ({ metadata, spec }: DeviceConfig): string => keyIn(metadata.namespace, spec.device);

/** The members of a DeviceConfig's change set; undefined while some are not written yet. */
export function changeSetOf(
  config: DeviceConfig,
  find: (key: string) => DeviceConfig | undefined,
): DeviceConfig[] | undefined {
  const { changeSet } = config.spec;
  if (!changeSet || (isDeleting(config) && !config.spec.service)) return [config];
  const names = [...new Set([...changeSet.members, config.metadata.name])].sort();
  const members = names.flatMap((name) => find(keyIn(config.metadata.namespace, name)) ?? []);
  return members.length === names.length && members.every(({ spec }) => spec.changeSet?.id === changeSet.id)
    ? members
    : undefined;
}
