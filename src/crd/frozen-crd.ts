import { isObject } from "../data/json/scalar.ts";
import { anyObject, type OpenApi, text } from "./definition.ts";
import { DIGEST_ANNOTATION, type serviceCrd } from "./service-crd.ts";

type ServiceCrd = ReturnType<typeof serviceCrd>;

const FROZEN = "frozen.";

/** Only a frozen kind has this field, at the top and in the status. Each names the upgrade that has rewritten its part. */
export interface Marked {
  readonly migratedBy?: string;
}

export const isFrozen = ({ metadata }: { metadata: { annotations?: Readonly<Record<string, string>> } }): boolean =>
  metadata.annotations?.[DIGEST_ANNOTATION]?.startsWith(FROZEN) ?? false;

/**
 * A kind as it is during an upgrade. It keeps every field, old or new, and the API server itself lets a spec change only
 * together with the mark, and so only once. The next CRD has no mark, which then vanishes from all resources at once.
 */
export function frozenCrd(crd: ServiceCrd, upgrade: string) {
  const [isMarked, wasMarked] = ["self", "oldSelf.value()"].map(
    (each) => `(has(${each}.migratedBy) && ${each}.migratedBy == '${upgrade}')`,
  );
  const isSame = `has(self.spec) == has(oldSelf.value().spec) && (!has(self.spec) || self.spec == oldSelf.value().spec)`;
  const rule = {
    rule: `oldSelf.hasValue() && (${isMarked} == ${wasMarked} ? ${isSame} : ${isMarked})`,
    optionalOldSelf: true,
    message: "the package of this kind is being upgraded; apply this again when that is Ready",
  };
  const migratedBy = text("The upgrade that has migrated it.");
  const versions = crd.spec.versions.map(({ schema: { openAPIV3Schema: schema }, ...version }) => ({
    ...version,
    schema: {
      openAPIV3Schema: {
        type: "object",
        description: schema.description,
        "x-kubernetes-validations": [rule],
        properties: {
          ...schema.properties,
          migratedBy,
          spec: anyObject("In the old form or the new, while its package is being upgraded."),
          status: { ...anyObject("What Yangloom last saw and did."), default: schema.properties.status?.default },
        },
      },
    },
  }));
  return {
    ...crd,
    metadata: { ...crd.metadata, annotations: { [DIGEST_ANNOTATION]: FROZEN + upgrade } },
    spec: { ...crd.spec, versions },
  };
}

/** Whether the API server would prune, under one schema, a field that it keeps under the other. */
function prunes(before: OpenApi, after: OpenApi | undefined): boolean {
  if (after?.["x-kubernetes-preserve-unknown-fields"] && !after.properties) return false;
  if (!after || before.type !== after.type || before["x-kubernetes-preserve-unknown-fields"]) return true;
  if (isObject(before.items)) return prunes(before.items, after.items as OpenApi);
  const fields = (after.properties ?? {}) as Record<string, OpenApi>;
  return Object.entries(before.properties ?? {}).some(([name, each]) => prunes(each, fields[name]));
}

const specOf = (crd: ServiceCrd): OpenApi | undefined => crd.spec.versions[0]?.schema.openAPIV3Schema.properties.spec;

export const dropsFields = (before: ServiceCrd, after: ServiceCrd): boolean =>
  prunes(specOf(before) ?? {}, specOf(after));
