import { DEVICE_GROUPS, type DeviceGroup } from "../kube/kinds/device-group.ts";
import { DEVICE_TEMPLATES, type DeviceTemplate } from "../kube/kinds/device-template.ts";
import { POLICIES, type Policy } from "../kube/kinds/policy.ts";
import { Multimap } from "../kube/multimap.ts";
import { apiVersionOf, type ResourceType } from "../kube/resource.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { formatXml } from "../text/format-xml.ts";
import { nameFrom } from "../text/names.ts";
import { elementOf, elementsOf, fieldOf, splitName, textOf, type XmlElement } from "../text/xml.ts";
import { below, markOf } from "./nso-export.ts";

type Namer = (name: string) => string;

/** People type these names, so they stay plain unless two would then be the same. */
function namerAmong(names: readonly string[]): Namer {
  const plain = (name: string): string =>
    name
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, "-")
      .replace(/^-|-$/g, "");
  const alike = new Multimap<string, string>();
  for (const name of names) alike.add(plain(name), name);
  return (name) => nameFrom(plain(name) && alike.get(plain(name)).size <= 1 ? plain(name) : name);
}

/** An entry may be spread over several files. */
function manifestsOf(
  type: ResourceType,
  elements: readonly XmlElement[],
  diagnostics: Diagnostics,
  specOf: (parts: XmlElement[], nameOf: Namer) => object | undefined,
): object[] {
  const entries = new Multimap<string, XmlElement>();
  for (const element of elements)
    if (fieldOf(element, "name")) entries.add(fieldOf(element, "name"), element);
    else diagnostics.error(element, "missing-key", `this ${element.name} needs its key, name`);
  const nameOf = namerAmong([...entries.keys()]);
  return [...entries.keys()].flatMap((given) => {
    const [parts, name] = [[...entries.get(given)], nameOf(given)];
    if (name !== given)
      diagnostics.warn(parts[0], "renamed", `"${given}" is no Kubernetes name, so this ${type.kind} is "${name}"`);
    const spec = specOf(parts, nameOf);
    return spec ? { apiVersion: apiVersionOf(type), kind: type.kind, metadata: { name }, spec } : [];
  });
}

const valuesOf = (parts: readonly XmlElement[], name: string): string[] => [
  ...new Set(below(parts, name).map((each) => textOf(each).trim())),
];

const optional = <T>(values: T[]): T[] | undefined => (values.length > 0 ? values : undefined);

const groupSpec = (parts: readonly XmlElement[], nameOf: Namer) =>
  ({
    devices: optional(valuesOf(parts, "device-name")),
    groups: optional(valuesOf(parts, "device-group").map(nameOf)),
  }) satisfies Partial<Record<keyof DeviceGroup["spec"], unknown>>;

/** With only the declarations that the text needs, and not those of the export around it. */
function configText(config: XmlElement): string {
  const written = (element: XmlElement): string => formatXml(element, " ");
  const standing = (element: XmlElement): string => {
    const [text, used] = [written(element), {} as Record<string, string | undefined>];
    for (const prefix in element.namespaces)
      if (prefix === "" || text.includes(`${prefix}:`)) used[prefix] = element.namespaces[prefix];
    return formatXml({ ...element, namespaces: used });
  };
  return config.attributes.tags ? standing({ ...config, prefix: "" }) : elementsOf(config).map(standing).join("");
}

/** It goes by names, since the NED need not be at hand. */
const secretsIn = (element: XmlElement): XmlElement[] =>
  /password|passwd|passphrase|secret|psk|key-string/.test(element.name) && /^[^{]+$/.test(textOf(element).trim())
    ? [element]
    : elementsOf(element).flatMap(secretsIn);

/** Before NSO 5, a template had one `config` for all NEDs. */
function templateSpec(parts: readonly XmlElement[], diagnostics: Diagnostics): DeviceTemplate["spec"] | undefined {
  const texts = new Map<string, string>();
  for (const holder of [...below(parts, "ned-id"), ...parts]) {
    const [ned, config] = [splitName(fieldOf(holder, "id"))[1], elementOf(holder, "config")];
    for (const secret of config ? secretsIn(config) : [])
      diagnostics.warn(
        secret,
        "secret-in-template",
        `the value of ${secret.name} is in the manifest; make it a variable`,
      );
    if (config && elementsOf(config).length > 0) texts.set(ned, (texts.get(ned) ?? "") + configText(config));
  }
  if (texts.size === 0) return diagnostics.warn(parts[0], "not-imported", "this template is empty, so it is left out");
  const description = valuesOf(parts, "description").at(-1);
  return {
    ...(description && { description }),
    branches: [...texts].map(([ned, config]) => ({ ...(ned && { ned }), config })),
  };
}

function policySpec(parts: readonly XmlElement[], diagnostics: Diagnostics): Policy["spec"] | undefined {
  const [foreach, expr, error, warning] = ["foreach", "expr", "error-message", "warning-message"].map((name) =>
    valuesOf(parts, name).at(-1),
  );
  if (!expr) return diagnostics.error(parts[0], "missing-field", "this rule needs an expr");
  const message = error ?? warning;
  return {
    ...(foreach && { foreach }),
    expr,
    severity: error === undefined && warning !== undefined ? "Warning" : "Error",
    ...(message && { message }),
    ...(parts.some((part) => markOf(part, "inactive") !== undefined) && {
      suspend: true,
    }),
  };
}

/** Manifests for NSO's device groups, device templates and policies, from the top-level elements of its exports. */
export function ruleManifests(elements: readonly XmlElement[], diagnostics: Diagnostics): object[] {
  const named = (name: string): XmlElement[] => elements.filter((each) => each.name === name);
  return [
    ...manifestsOf(DEVICE_GROUPS, below(named("devices"), "device-group"), diagnostics, groupSpec),
    ...manifestsOf(DEVICE_TEMPLATES, below(named("devices"), "template"), diagnostics, (parts) =>
      templateSpec(parts, diagnostics),
    ),
    ...manifestsOf(POLICIES, below(named("policy"), "rule"), diagnostics, (parts) => policySpec(parts, diagnostics)),
  ];
}
