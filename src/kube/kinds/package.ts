import { type Static, Type } from "@sinclair/typebox";
import { oneOf, statusWith, text } from "../../crd/definition.ts";
import { PROTOCOLS, REDEPLOY_POLICIES } from "../../package/package.ts";
import type { Managed, Resource } from "../resource.ts";
import { immutable, mapOf, ownKind } from "./own.ts";

const spec = Type.Object(
  {
    version: Type.Optional(text("The package's own version.")),
    description: Type.Optional(text("What the package is for.")),
    ned: Type.Optional(
      Type.Object(
        {
          id: text("The ned-id, by which Devices and templates may name it."),
          protocol: oneOf(PROTOCOLS, "How its devices are spoken to."),
          features: Type.Optional(
            mapOf(
              Type.Array(Type.String()),
              "The YANG features that its devices have, by module. Modules not listed have all.",
            ),
          ),
        },
        { description: "Present in a NED, and absent in a service package." },
      ),
    ),
    redeploy: Type.Optional(
      Type.Object(
        {
          policy: oneOf(
            REDEPLOY_POLICIES,
            "Manual waits for a re-deploy of each, and Rollout makes one that does those.",
          ),
          batchSize: Type.Optional(Type.Integer({ description: "That of the Rollout.", minimum: 1, maximum: 500 })),
          errorBudget: Type.Optional(
            Type.Integer({ description: "That of the Rollout.", minimum: 0, maximum: 10_000 }),
          ),
        },
        {
          description: "When the services that this version renders differently change their devices. Default: Manual.",
        },
      ),
    ),
    files: Type.Optional(mapOf(Type.String(), "The YANG modules and templates, by their paths in the package.")),
    chunks: Type.Optional(
      Type.Array(Type.String(), {
        description: "In a large package, the PackageChunks that hold its files, in order.",
      }),
    ),
  },
  { description: "Made by `yangloom package build`." },
);

const versionFields = {
  format: Type.Integer({ description: "The version of this record's own form." }),
  sequence: Type.Integer({ description: "Counts the versions that have served." }),
  digest: text("Identifies its spec."),
  version: spec.properties.version,
  chunks: spec.properties.chunks,
  content: text("The rest of its spec: JSON, in gzip, in base64."),
};

const serving = Type.Object(
  {
    ...versionFields,
    isRolledOut: Type.Optional(Type.Boolean({ description: "Whether the Rollouts of its policy have been made." })),
  },
  { description: "The version that is in use. It stays so while a later one is refused." },
);

export type StoredVersion = Static<typeof serving>;

const status = statusWith({
  serving: Type.Optional(serving),
  upgrade: Type.Optional(
    Type.Object(
      {
        ...versionFields,
        id: text("Marks the resources that have been migrated."),
        frozen: Type.Array(Type.String(), { description: "The kinds whose specs cannot change meanwhile." }),
      },
      { description: "The version that is taking over, while resources are being migrated." },
    ),
  ),
  kinds: Type.Optional(Type.Array(Type.String(), { description: "The kinds that the package has installed." })),
  warnings: Type.Optional(Type.Array(Type.String(), { description: "The first of its warnings." })),
});

export type PackageResource = Managed<Static<typeof spec>, Static<typeof status>>;

export const PACKAGES = ownKind<PackageResource>({
  kind: "Package",
  plural: "packages",
  namespaced: false,
  description: "YANG models and templates: a kind of device (a NED), or some kinds of service.",
  spec,
  status,
  columns: [
    { name: "Version", type: "string", jsonPath: ".spec.version" },
    { name: "Serving", type: "string", jsonPath: ".status.serving.version" },
    { name: "NED", type: "string", jsonPath: ".spec.ned.protocol" },
  ],
});

const chunkSpec = Type.Object(
  {
    data: Type.String({
      description: "A piece of the package's files: lines of JSON, in gzip, in base64.",
      maxLength: 1_000_000,
    }),
  },
  { description: "The piece.", ...immutable("a chunk is named after its content, and cannot change") },
);

export interface PackageChunk extends Resource {
  readonly spec: Static<typeof chunkSpec>;
}

export const PACKAGE_CHUNKS = ownKind<PackageChunk>({
  kind: "PackageChunk",
  plural: "packagechunks",
  namespaced: false,
  description: "A piece of a Package that is too large for one resource.",
  spec: chunkSpec,
  columns: [],
});
