import { type Static, Type } from "@sinclair/typebox";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { digestOf } from "../text/digest.ts";
import { LeafSchema } from "../yang/node.ts";
import { isSecret } from "../yang/types/secret.ts";
import { anyObject, type Column, customResourceDefinition, oneOf, statusWith, text, timestamp } from "./definition.ts";
import { leafSchema } from "./leaf-schema.ts";
import { describe, fieldName, fieldsOf, specSchema } from "./spec-schema.ts";

export const SERVICE_GROUP = "services.yangloom.io";
export const SERVICE_VERSION = "v1";
export const PACKAGE_LABEL = "yangloom.io/package";
export const DIGEST_ANNOTATION = "yangloom.io/digest";

/** A label's value is shorter than a name may be. */
export const packageLabel = (name: string): string =>
  name.length <= 63 ? name : `${name.slice(0, 50)}${digestOf(name).slice(0, 13)}`;

export const PlanComponent = Type.Object({
  name: text("self, a device's name, or what the package calls it."),
  type: text("self, device, or one of the package's."),
  states: Type.Array(
    Type.Object({
      name: text("init, ready, or one of the package's."),
      status: oneOf(["reached", "not-reached", "failed"], "How far the component has come."),
      when: Type.Optional(timestamp("When it was reached, or failed.")),
    }),
    { description: "The states that it goes through, in order." },
  ),
});
export type PlanComponent = Static<typeof PlanComponent>;

const versions = (description: string) =>
  Type.Array(Type.Object({ name: text("A Package."), digest: text("Identifies its files.") }), { description });

const OPERATIONAL = {
  state: Type.Optional(anyObject("Its config false nodes, as code has set them.")),
  recorded: Type.Optional(anyObject("Those of them that were stored outside a render, as by an action.")),
};

export const ServiceStatus = statusWith({
  devices: Type.Optional(Type.Array(Type.String(), { description: "The devices that the service configures." })),
  deployed: Type.Optional(
    text("The resource as it was when last Ready, for a rollback to restore: JSON, in gzip, in base64."),
  ),
  rendered: Type.Optional(
    Type.Object(
      {
        generation: Type.Integer({ description: "That of the service." }),
        packages: versions("The versions that had a say."),
        isDue: Type.Optional(
          Type.Boolean({ description: "Whether the versions that serve now would configure its devices otherwise." }),
        ),
        lastDue: Type.Optional(
          Type.Object(
            {
              spec: text("Identifies its spec and priority."),
              committed: text("Identifies its intents in effect."),
              packages: versions("The versions that those were made from."),
            },
            {
              description: "How it stood when a re-deploy was last due. Kept until a device has taken a change of it.",
            },
          ),
        ),
        migrating: Type.Optional(
          Type.Array(Type.String(), { description: "The devices that get those versions early, with their new NEDs." }),
        ),
      },
      { description: "What its DeviceConfigs were made from." },
    ),
  ),
  ...OPERATIONAL,
  memory: Type.Optional(anyObject("What its code keeps from one render to the next.")),
  stack: Type.Optional(Type.Array(Type.String(), { description: "The services that it has created." })),
  allocations: Type.Optional(
    Type.Array(
      Type.Object({ pool: text("A ResourcePool."), name: text("What it is for."), value: text("The value.") }),
      {
        description: "What it has from pools.",
      },
    ),
  ),
  plan: Type.Optional(
    Type.Array(PlanComponent, { description: "Progress of the service itself, and on each device." }),
  ),
});
export type ServiceStatus = Static<typeof ServiceStatus>;

/** `kubectl apply` keeps a copy of each object in an annotation, which holds 256 KiB. */
const MOST_BYTES = 220_000;

function columnsOf(kind: Kind, catalog: Catalog): Column[] {
  const [onlyKey, secondKey] = kind.schema.keys;
  const leaves = fieldsOf(kind.schema, kind, catalog)
    .filter(
      (node): node is LeafSchema => node instanceof LeafSchema && !node.isMultiple && /^[\w-]+$/.test(fieldName(node)),
    )
    .filter((leaf) => !isSecret(leaf))
    .filter((leaf) => (leaf !== onlyKey || secondKey) && !/^(?:name|ready|status|age|devices)$/i.test(leaf.name));
  const columns = leaves.slice(0, 6).map((leaf, index): Column => {
    const { type } = leafSchema(leaf);
    const priority = index < 3 && leaf.name !== "description" ? 0 : 1;
    return {
      name: leaf.name,
      type: type === "integer" || type === "boolean" ? type : "string",
      jsonPath: `.spec.${leaf.name}`,
      priority,
    };
  });
  return kind.servicepoint ? [...columns, { name: "Devices", type: "string", jsonPath: ".status.devices" }] : columns;
}

export function serviceCrd(kind: Kind, catalog: Catalog) {
  const description =
    (!kind.settings && describe(kind.schema)) ||
    `${kind.servicepoint ? "A service" : kind.stateOf ? "The operational data" : "Data"} of the package ${kind.package.name}.`;
  const build = (depth: number) =>
    customResourceDefinition({
      group: SERVICE_GROUP,
      version: SERVICE_VERSION,
      kind: kind.name,
      // The usual name would clash where one model has both `prefix` and `prefix-list`.
      listKind: `${kind.name}ItemList`,
      plural: kind.plural,
      namespaced: true,
      description,
      spec: {
        ...specSchema(kind, catalog, depth),
        description: `The data of ${kind.schema.path || "/"}, under its YANG names.`,
      },
      status: kind.servicepoint ? ServiceStatus : statusWith(OPERATIONAL),
      columns: columnsOf(kind, catalog),
    });
  let crd = build(Number.POSITIVE_INFINITY);
  for (let depth = 12; depth > 0 && JSON.stringify(crd).length > MOST_BYTES; depth--) crd = build(depth);
  const labels = { [PACKAGE_LABEL]: packageLabel(kind.package.name) };
  return { ...crd, metadata: { ...crd.metadata, labels, annotations: { [DIGEST_ANNOTATION]: digestOf(crd) } } };
}
