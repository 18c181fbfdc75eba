import { isObject } from "../data/json/scalar.ts";
import type { Memory } from "../fastmap/member.ts";
import { fail } from "../text/diagnostic.ts";
import { requireFormat } from "../text/stored-format.ts";
import { didYouMean } from "../text/suggest.ts";

type Annotated = { readonly annotations?: Readonly<Record<string, unknown>> | undefined };

export const QUEUE_POLICIES = ["continue-on-error", "stop-on-error", "rollback-on-error"] as const;
export const DELETION_POLICIES = ["Delete", "Orphan", "Retain"] as const;
const SWITCH = ["false", "true"] as const;

/** How a service is handled. Its spec is the model's, so these are annotations, each under `yangloom.io/`. */
const CHOICES = {
  "no-networking": SWITCH,
  "no-deploy": SWITCH,
  "commit-queue": QUEUE_POLICIES,
  suspend: SWITCH,
  "un-deploy": SWITCH,
  "deletion-policy": DELETION_POLICIES,
  "deletion-approved": SWITCH,
} as const;

export type Option = keyof typeof CHOICES;

/** For the annotation `log-level` of a Package. */
export const LOG_LEVELS = ["debug", "info", "warn", "error"] as const;

export const annotationFor = (option: Option | "priority" | "author" | "log-level" | "initial-properties"): string =>
  `yangloom.io/${option}`;

/** Those that the coordinator goes by, and that a service therefore hands on to its DeviceConfigs. */
export const COMMIT_ANNOTATIONS = (["no-networking", "no-deploy", "commit-queue", "suspend"] as const).map(
  annotationFor,
);

export const OPTION_ANNOTATIONS = [...(Object.keys(CHOICES) as Option[]), "priority" as const].map(annotationFor);

/** As a label, it hides a resource from Yangloom. As an annotation of the ClusterSetting, it names the backup. */
export const RESTORING = "yangloom.io/restoring";

/** An annotation of the ClusterSetting, while a restore has resources that Yangloom does not see yet. */
export const INCOMPLETE = "yangloom.io/incomplete";

export const LAST_APPLIED = "kubectl.kubernetes.io/last-applied-configuration";

export const optionOf = <T extends Option>(
  { annotations }: Annotated,
  option: T,
): (typeof CHOICES)[T][number] | undefined =>
  CHOICES[option].find((choice: string) => choice === annotations?.[annotationFor(option)]);

export const isOn = (metadata: Annotated, option: Option): boolean => optionOf(metadata, option) === "true";

export const priorityOf = ({ annotations }: Annotated): number => Number(annotations?.[annotationFor("priority")]) || 0;

/** Who last changed it, as the webhook has noted. */
export const authorOf = ({ annotations }: Annotated): string | undefined =>
  annotations?.[annotationFor("author")] as string | undefined;

const isTextsByName = (json: unknown): boolean =>
  isObject(json) && Object.values(json).every((value) => typeof value === "string");

/** Undefined too where it is malformed, which `checkAnnotations` reports. */
function initialPropertiesOf({ annotations }: Annotated): Memory["properties"] {
  const text = annotations?.[annotationFor("initial-properties")];
  try {
    const json = typeof text === "string" ? JSON.parse(text) : undefined;
    return isObject(json) && Object.values(json).every(isTextsByName) ? (json as Memory["properties"]) : undefined;
  } catch {
    return undefined;
  }
}

/** What a service remembers. Until it has been rendered, that is what it was given to start with. Throws an InputError. */
export function storedMemoryOf(metadata: Annotated, status?: { memory?: Memory; rendered?: unknown }): Memory {
  for (const part of [status?.memory?.staged, status?.memory?.contribution])
    if (part) requireFormat("its status.memory", part.format, 1);
  const properties = status?.memory || status?.rendered ? undefined : initialPropertiesOf(metadata);
  return properties ? { properties } : (status?.memory ?? {});
}

/** A misspelt `Orphan` must not pass for `Delete`. Throws an InputError. */
export function checkAnnotations({ annotations = {} }: Annotated): void {
  const known = [...OPTION_ANNOTATIONS, ...(["author", "log-level", "initial-properties"] as const).map(annotationFor)];
  for (const [name, value] of Object.entries(annotations)) {
    if (!name.startsWith("yangloom.io/")) continue;
    if (!known.includes(name))
      fail(undefined, "unknown-annotation", `there is no annotation ${name}${didYouMean(name, known)}`);
    const choices: readonly unknown[] | undefined = { ...CHOICES, "log-level": LOG_LEVELS }[
      name.slice("yangloom.io/".length) as Option
    ];
    if (choices && !choices.includes(value))
      fail(
        undefined,
        "invalid-value",
        `${name} must be one of ${choices.map((each) => `"${each}"`).join(", ")}, not ${JSON.stringify(value)}`,
      );
    if (name === annotationFor("priority") && !/^-?\d{1,9}$/.test(String(value)))
      fail(undefined, "invalid-value", `${name} must be a whole number, not "${value}"`);
    if (name === annotationFor("initial-properties") && !initialPropertiesOf({ annotations }))
      fail(undefined, "invalid-value", `${name} must be JSON in a string, with text values, as in '{"": {"id": "7"}}'`);
  }
}
