import { gzipSync } from "node:zlib";
import { SERVICE_GROUP } from "../crd/service-crd.ts";
import { isObject } from "../data/json/scalar.ts";
import { GROUP } from "../kube/kinds/own.ts";
import { PACKAGES } from "../kube/kinds/package.ts";
import type { Written } from "../manifests/read.ts";
import { formatManifests } from "../manifests/write.ts";
import { digestOf } from "../text/digest.ts";
import type { Project } from "./project.ts";

export const CHART_MARK = "# Written by `yangloom bundle build`.\n";

interface Crd {
  readonly metadata: { readonly name: string };
  readonly spec: { readonly names: { readonly kind: string } };
}

interface ChartParts {
  readonly crds: readonly Crd[];
  readonly packages: readonly object[];
  readonly data: readonly Written[];
}

/** Helm would run `{{` and drop `<no value>`, and YAML would break a line at some of the others, or refuse them. */
const NOT_TEXT_TO_HELM = /\{(?=\{)|<(?=no value>)|[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** JSON, since it can escape any character. Outside of its strings, it has none of those. */
const literal = (json: unknown, indent = 0): string =>
  JSON.stringify(json, undefined, indent).replace(
    NOT_TEXT_TO_HELM,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

function documentOf(manifest: object, added: Record<string, string>): string {
  const { metadata } = manifest as { metadata: { annotations?: object } };
  const annotations = { ...metadata.annotations, ...added };
  return `---\n${literal({ ...manifest, metadata: { ...metadata, annotations } }, 2)}\n`;
}

/**
 * Helm reads a hook only when its turn comes, so its kind may be new, and afterwards neither changes nor deletes it.
 * The default policy would delete what is there first.
 */
const hookOf = (manifest: object, when: "pre" | "post"): string =>
  documentOf(manifest, {
    "helm.sh/hook": `${when}-install,${when}-upgrade`,
    "helm.sh/hook-delete-policy": "hook-failed",
  });

const crdLookup = (name: string): string =>
  `(lookup "apiextensions.k8s.io/v1" "CustomResourceDefinition" "" "${name}")`;

/** The operator would make the CRD too, but perhaps too late for the data. One that exists is left to it. */
const unlessDefined = (crd: Crd): string => `{{- if not ${crdLookup(crd.metadata.name)} }}
{{- $new = append $new ${literal(crd.spec.names.kind)} }}
${hookOf(crd, "pre")}{{- end }}`;

/** Creates a resource unless it is there, or an earlier revision has given it. */
function unlessGiven({ json, group, kind, metadata: { name } }: Written): string {
  const own = isObject(json.metadata) ? json.metadata.namespace : undefined;
  const key = `"${digestOf([group, kind, own, name])}"`;
  const namespace = own ? literal(own) : ".Release.Namespace";
  const isAbsent = `not (lookup ${literal(json.apiVersion)} ${literal(kind)} ${namespace} ${literal(name)})`;
  return `{{- if not (hasKey $given ${key}) }}
{{- $_ := set $given ${key} ${literal(`${kind}/${name}`)} }}
{{- if ${group === SERVICE_GROUP ? `or (has ${literal(kind)} $new) (${isAbsent})` : isAbsent} }}
${hookOf(json, "post")}{{- end }}
{{- end }}`;
}

function initialDataTemplate({ crds, data }: ChartParts): string {
  const kinds = new Set(data.filter(({ group }) => group === SERVICE_GROUP).map(({ kind }) => kind));
  const needed = crds.filter(({ spec }) => kinds.has(spec.names.kind));
  return `{{- if not .Values.initialData }}
{{- else if not ${crdLookup(`${PACKAGES.plural}.${GROUP}`)} }}
# The initial data is left out: with no cluster to ask, it might overwrite what users have changed.
{{- else }}
{{- $record := printf "%s-initial-data" .Release.Name }}
{{- $given := dict }}
{{- $new := list }}
{{- if .Release.IsUpgrade }}
{{- $given = (lookup "v1" "ConfigMap" .Release.Namespace $record).data | default dict }}
{{- end }}
${[...needed.map(unlessDefined), ...data.map(unlessGiven)].join("\n")}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $record | quote }}
  annotations:
    helm.sh/hook: post-install,post-upgrade
    helm.sh/hook-weight: "1"
data: {{ toJson $given }}
{{- end }}
`;
}

/** A chart's files, by their paths. */
export function chartOf({ name, version, description }: Project, parts: ChartParts): Record<string, string> {
  return {
    "Chart.yaml": CHART_MARK + formatManifests([{ apiVersion: "v2", name, version, description }]),
    "values.yaml": "# Whether to create the initial data that has not been created before.\ninitialData: true\n",
    "templates/packages.yaml": parts.packages
      .map((each) => documentOf(each, { "helm.sh/resource-policy": "keep" }))
      .join(""),
    "templates/initial-data.yaml": parts.data.length > 0 ? initialDataTemplate(parts) : "",
  };
}

/** About what Helm stores of a release: the chart in base64 and what it gave, in gzip, in base64. */
export function releaseBytesOf(chart: Record<string, string>): number {
  const text = Object.values(chart).join("");
  return Math.ceil((gzipSync(Buffer.from(text).toString("base64") + JSON.stringify(text)).length * 4) / 3);
}
