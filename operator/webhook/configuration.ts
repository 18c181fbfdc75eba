import { PACKAGE_LABEL, SERVICE_GROUP } from "../../src/crd/service-crd.ts";
import { RESTORING } from "../../src/kube/annotations.ts";
import { GRANTS } from "../../src/kube/device-access.ts";
import { ACTIONS } from "../../src/kube/kinds/action.ts";
import { ALARMS } from "../../src/kube/kinds/alarm.ts";
import { CRDS } from "../../src/kube/kinds/core.ts";
import { DEVICES } from "../../src/kube/kinds/device.ts";
import { DEVICE_CONFIGS } from "../../src/kube/kinds/device-config.ts";
import { DEVICE_TEMPLATES } from "../../src/kube/kinds/device-template.ts";
import { KICKERS } from "../../src/kube/kinds/kicker.ts";
import { GROUP } from "../../src/kube/kinds/own.ts";
import { PACKAGES } from "../../src/kube/kinds/package.ts";
import { POLICIES } from "../../src/kube/kinds/policy.ts";
import { ROLLOUTS } from "../../src/kube/kinds/rollout.ts";
import { SCHEDULES } from "../../src/kube/kinds/schedule.ts";
import type { ResourceType } from "../../src/kube/resource.ts";
import { DEFINER } from "../controllers/definitions.ts";

const configurations = (kind: string): ResourceType => ({
  group: "admissionregistration.k8s.io",
  version: "v1",
  kind,
  plural: `${kind.toLowerCase()}s`,
});

export const VALIDATING = configurations("ValidatingWebhookConfiguration");
export const MUTATING = configurations("MutatingWebhookConfiguration");

/** How the API server reaches us: through a Service in a cluster, or by a URL in a lab. */
export type Endpoint =
  { readonly service: { readonly namespace: string; readonly name: string } } | { readonly url: string };

export const hostOf = (endpoint: Endpoint): string =>
  "url" in endpoint ? new URL(endpoint.url).hostname : `${endpoint.service.name}.${endpoint.service.namespace}.svc`;

export type Hook = "validate" | "author" | "deleter" | "action" | "delegate" | "secrets" | "definition";

const SPEC_CHANGES = {
  name: "spec-changes",
  expression:
    "request.operation == 'CREATE' || object.?spec != oldObject.?spec || object.metadata.?annotations != oldObject.metadata.?annotations",
};
/** All else of a Device is checked by its CRD. */
const HAS_SUBSCRIPTIONS = {
  name: "device-has-subscriptions",
  expression: `request.resource.group != '${GROUP}' || request.kind.kind != '${DEVICES.kind}' || object.?spec.?notifications.?subscriptions.hasValue()`,
};
const notRendered = (object: string) => ({
  name: "not-rendered",
  expression: `request.resource.group != '${GROUP}' || !has(${object}.spec) || !has(${object}.spec.service)`,
});

/** The API server answers this itself, so those who may read all Secrets never wait for an operator. */
const byOneWithoutSecrets = (self: string) => ({
  name: "may-not-read-secrets",
  expression: [
    `request.userInfo.username != ${JSON.stringify(self)}`,
    `(request.operation == 'CREATE' || object.?spec != oldObject.?spec || object.metadata.?annotations[?'${GRANTS}'] != oldObject.metadata.?annotations[?'${GRANTS}'])`,
    "!authorizer.group('').resource('secrets').namespace(request.namespace).check('get').allowed()",
  ].join(" && "),
});

/** `self` is the operator's own user. */
export function webhookConfigurations(endpoint: Endpoint, bundle: string, self: string) {
  const rules = (operations: string[], own: string[], withServices = true) =>
    [...(withServices ? [[SERVICE_GROUP, ["*"]] as const] : []), [GROUP, own] as const].map(([group, resources]) => ({
      apiGroups: [group],
      apiVersions: ["*"],
      operations,
      resources,
    }));
  const hook = (name: Hook, fields: object) => ({
    name: `${name}.yangloom.io`,
    admissionReviewVersions: ["v1"],
    sideEffects: "None",
    // The controllers check everything again, so an operator that is down need not stop anyone's apply.
    failurePolicy: "Ignore",
    timeoutSeconds: 5,
    clientConfig: {
      ...("url" in endpoint ? { url: endpoint.url + name } : { service: { ...endpoint.service, path: `/${name}` } }),
      caBundle: Buffer.from(bundle).toString("base64"),
    },
    ...fields,
  });
  const [writes, matchConditions] = [
    ["CREATE", "UPDATE"],
    [SPEC_CHANGES, notRendered("object")],
  ];
  const metadata = { name: "yangloom" };
  return {
    validating: {
      metadata,
      webhooks: [
        hook("validate", {
          rules: rules(writes, [
            PACKAGES.plural,
            DEVICE_CONFIGS.plural,
            POLICIES.plural,
            DEVICE_TEMPLATES.plural,
            DEVICES.plural,
          ]),
          matchConditions: [...matchConditions, HAS_SUBSCRIPTIONS],
          // A backup holds what was stored, valid or not.
          objectSelector: { matchExpressions: [{ key: RESTORING, operator: "DoesNotExist" }] },
          timeoutSeconds: 30,
        }),
        hook("deleter", {
          rules: rules(["DELETE"], [DEVICE_CONFIGS.plural]),
          matchConditions: [notRendered("oldObject")],
          sideEffects: "NoneOnDryRun",
        }),
      ],
    },
    mutating: {
      metadata,
      webhooks: [
        hook("author", { rules: rules(writes, [DEVICE_CONFIGS.plural, ALARMS.plural]), matchConditions }),
        // An Action runs with its requester's rights, so none may come in unseen.
        hook("action", {
          rules: rules(["CREATE"], [ACTIONS.plural], false),
          failurePolicy: "Fail",
          timeoutSeconds: 30,
        }),
        hook("secrets", {
          rules: rules(writes, [DEVICES.plural, DEVICE_CONFIGS.plural]),
          matchConditions: [byOneWithoutSecrets(self)],
          failurePolicy: "Fail",
          reinvocationPolicy: "IfNeeded",
        }),
        // With the operator down, a CRD from `package build` would prune what its Package is going to be refused for.
        hook("definition", {
          rules: [{ apiGroups: [CRDS.group], apiVersions: ["*"], operations: ["UPDATE"], resources: [CRDS.plural] }],
          objectSelector: { matchExpressions: [{ key: PACKAGE_LABEL, operator: "Exists" }] },
          matchConditions: [
            { name: "schema-changes", expression: "object.spec.versions != oldObject.spec.versions" },
            { name: "by-another", expression: `request.?options.?fieldManager.orValue('') != '${DEFINER}'` },
          ],
          failurePolicy: "Fail",
        }),
        hook("delegate", {
          rules: rules(writes, [KICKERS.plural, SCHEDULES.plural, ROLLOUTS.plural], false),
          matchConditions: [
            { ...SPEC_CHANGES, expression: "request.operation == 'CREATE' || object.?spec != oldObject.?spec" },
          ],
          failurePolicy: "Fail",
        }),
      ],
    },
  };
}
