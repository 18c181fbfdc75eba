import { type Static, type TProperties, type TString, Type } from "@sinclair/typebox";

/** A structural OpenAPI schema, as a CRD holds it. */
export interface OpenApi {
  readonly [keyword: string]: unknown;
}

export interface Column {
  readonly name: string;
  readonly type: "string" | "integer" | "boolean" | "date";
  readonly jsonPath: string;
  /** Above 0, only with `-o wide`. */
  readonly priority?: number;
}

export const text = (description: string): TString => Type.String({ description });

export const texts = (description: string) => Type.Optional(Type.Array(Type.String(), { description }));

export const integer = (description: string) => Type.Integer({ description });

/** An enumeration in the form that a structural schema allows. */
export const oneOf = <const T extends readonly string[]>(values: T, description: string) =>
  Type.Unsafe<T[number]>(Type.String({ enum: values, description }));

/** The API server then notes one owner for the whole, not one for each field, which would double the object and its cost. */
export const ATOMIC = { "x-kubernetes-map-type": "atomic" };

export const anyObject = (description: string, more = {}) =>
  Type.Unsafe<Record<string, unknown>>(
    Type.Object({}, { description, "x-kubernetes-preserve-unknown-fields": true, ...more }),
  );

export const timestamp = (description: string): TString => Type.String({ format: "date-time", description });

export const Condition = Type.Object({
  type: text("Ready, Reconciling or Stalled."),
  status: oneOf(["True", "False", "Unknown"], "Whether the condition holds."),
  reason: text("The cause, in one word."),
  message: text("The cause, for people."),
  observedGeneration: Type.Optional(Type.Integer({ description: "The generation that this is about." })),
  lastTransitionTime: timestamp("When the status last changed."),
});
export type Condition = Static<typeof Condition>;

/** A status with the fields that kstatus, Flux and `kubectl wait` go by. */
export const statusWith = <T extends TProperties>(fields: T) =>
  Type.Object(
    {
      observedGeneration: Type.Optional(
        Type.Integer({ description: "The generation of the spec that this status is about." }),
      ),
      conditions: Type.Optional(
        Type.Array(Condition, {
          description: "Ready says whether all is done. Reconciling and Stalled are present only while they hold.",
          "x-kubernetes-list-type": "map",
          "x-kubernetes-list-map-keys": ["type"],
        }),
      ),
      ...fields,
    },
    // With no status at all, kstatus would call a new resource healthy.
    { description: "What Yangloom last saw and did.", default: { observedGeneration: -1 }, ...ATOMIC },
  );

export interface KindDefinition {
  readonly group: string;
  readonly version: string;
  readonly kind: string;
  readonly plural: string;
  readonly shortNames?: readonly string[];
  readonly listKind?: string;
  readonly namespaced: boolean;
  readonly description: string;
  /** CEL rules for the resource as a whole. */
  readonly rules?: readonly { readonly rule: string; readonly message: string }[];
  readonly spec: OpenApi;
  readonly status?: OpenApi;
  /** Its status is written with the rest of it, and has no conditions. */
  readonly hasPlainStatus?: boolean;
  readonly columns: readonly Column[];
}

const ready = (field: string): string => `.status.conditions[?(@.type=="Ready")].${field}`;

export function customResourceDefinition({
  group,
  version,
  kind,
  plural,
  shortNames,
  listKind,
  namespaced,
  description,
  rules,
  spec,
  status,
  hasPlainStatus,
  columns,
}: KindDefinition) {
  const isManaged = status && !hasPlainStatus;
  const statusColumns: Column[] = [
    { name: "Ready", type: "string", jsonPath: ready("status") },
    { name: "Status", type: "string", jsonPath: ready("message") },
  ];
  const schema = {
    type: "object",
    description,
    ...(Array.isArray(spec.required) && { required: ["spec"] }),
    ...(rules && { "x-kubernetes-validations": rules }),
    properties: {
      apiVersion: { type: "string" },
      kind: { type: "string" },
      metadata: { type: "object" },
      spec,
      status,
    },
  };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${group}` },
    spec: {
      group,
      scope: namespaced ? "Namespaced" : "Cluster",
      names: {
        kind,
        listKind: listKind ?? `${kind}List`,
        plural,
        singular: kind.toLowerCase(),
        shortNames,
        categories: ["yangloom"],
      },
      versions: [
        {
          name: version,
          served: true,
          storage: true,
          subresources: isManaged ? { status: {} } : undefined,
          additionalPrinterColumns: [
            ...columns,
            ...(isManaged ? statusColumns : []),
            { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" },
          ],
          schema: { openAPIV3Schema: schema },
        },
      ],
    },
  };
}
