import { commitOrReject, versionOf } from "../../client/commit.ts";
import { planWrites } from "../../client/live-plan.ts";
import { gitOpsWarning } from "../../client/rollback.ts";
import type { Write } from "../../client/writes.ts";
import { findLeaves, withValues } from "../../data/leaves.ts";
import { actionsOf, nameOfAction } from "../../fastmap/actions.ts";
import { readInstance } from "../../fastmap/instance.ts";
import { specOf } from "../../fastmap/instance-tree.ts";
import { isOn } from "../../kube/annotations.ts";
import { ALARMS } from "../../kube/kinds/alarm.ts";
import { DEVICE_CONFIGS } from "../../kube/kinds/device-config.ts";
import { type Service, serviceType } from "../../kube/kinds/service.ts";
import { formatManifests } from "../../manifests/write.ts";
import type { Catalog } from "../../package/catalog.ts";
import type { Kind } from "../../package/kinds.ts";
import { HIDDEN, isConcealed } from "../../text/concealed.ts";
import { Diagnostics, fail } from "../../text/diagnostic.ts";
import { isSecret, isSecretName } from "../../yang/types/secret.ts";
import type { View } from "../view.ts";
import { alarmRowOf, alarmsIn } from "./alarms.ts";
import { byName, call, changesOf, matcherOf, maybe, named, ranged, rowsOf, stateOf, text } from "./call.ts";
import { fieldsOfAction } from "./fields.ts";

export const subject = { kind: text, ...named };

export async function requireService(view: View, given: { kind: string; name: string }): Promise<[Kind, Service]> {
  const kind = await view.kind(given.kind);
  const resource = await view.resource(kind, given.name);
  return [
    kind,
    resource ?? fail(undefined, "not-found", `there is no ${kind.name} "${given.name}" in ${view.api.namespace}`),
  ];
}

/** Of one that is not valid, it is unknown what is secret. */
function maskedSpecOf(kind: Kind, catalog: Catalog, { metadata, spec }: Service): string | undefined {
  const instance = readInstance(kind, catalog, metadata.name, spec);
  if (Array.isArray(instance)) return undefined;
  const secrets = findLeaves(instance.data, ({ schema, value }) => isSecret(schema) && !isConcealed(value));
  const data = withValues(
    instance.data,
    secrets.map(([path]) => [path, HIDDEN]),
  );
  return formatManifests([
    specOf({ ...instance, data }, instance.position < Number.MAX_SAFE_INTEGER ? instance.position : undefined),
  ]);
}

const withoutSecrets = (state: object): object =>
  JSON.parse(
    JSON.stringify(state, (name, value) => (typeof value === "string" && isSecretName(name) ? HIDDEN : value)),
  );

async function deletionOf(view: View, given: { kind: string; name: string; version?: string }): Promise<Write[]> {
  const [{ name, plural }, current] = await requireService(view, given);
  if ((given.version ?? versionOf(current)) !== versionOf(current))
    fail(undefined, "conflict", `someone has changed ${given.name} since this was shown; close it, and look again`);
  return [{ type: serviceType(name, plural), name: given.name, current, wanted: undefined }];
}

export const SERVICE_CALLS = {
  services: call({ ...ranged, kind: maybe, state: maybe }, async (input, view) => {
    const kinds = input.kind
      ? [await view.kind(input.kind)]
      : (await view.catalog()).kinds.filter((kind) => kind.servicepoint);
    if (input.kind) await Promise.all(kinds.map((kind) => view.resourcesOf(kind)));
    const matches = matcherOf(input.search);
    const found = (await view.services(kinds)).filter(({ kind, resource }) => {
      const { state, reason } = stateOf(resource);
      return (
        (input.state || state) === state &&
        matches(resource.metadata.name, kind.name, reason, ...(resource.status?.devices ?? []))
      );
    });
    return rowsOf(
      found.sort((a, b) => byName(a.resource, b.resource)),
      input,
      ({ kind, resource }) => ({
        kind: kind.name,
        name: resource.metadata.name,
        verdict: stateOf(resource),
        devices: resource.status?.devices?.slice(0, 10) ?? [],
        time: resource.metadata.creationTimestamp,
      }),
    );
  }),

  service: call(subject, async (input, view) => {
    const [[kind, resource], catalog] = [await requireService(view, input), await view.catalog()];
    const configs = (await view.allIfAllowed(DEVICE_CONFIGS)).filter(
      ({ spec: { service } }) => service?.kind === kind.name && service.name === input.name,
    );
    const label = `${kind.name.toLowerCase()}/${input.name}`;
    const alarms = alarmsIn(await view.allIfAllowed(ALARMS)).filter(
      ({ status }) => !status.cleared && status.impacted?.includes(label),
    );
    const { plan = [], stack = [], state, allocations = [] } = resource.status ?? {};
    return {
      ...{ kind: kind.name, plan, stack, allocations },
      isService: kind.servicepoint !== undefined,
      isSuspended: isOn(resource.metadata, "suspend"),
      verdict: stateOf(resource),
      spec: maskedSpecOf(kind, catalog, resource),
      state: state && formatManifests([withoutSecrets(state)]),
      alarms: alarms.map(alarmRowOf),
      actions: actionsOf(catalog, kind)
        .map((action) => ({ name: nameOfAction(action, kind.schema), fields: fieldsOfAction(action) }))
        // A form has no field for the keys of a list on the way.
        .filter(({ name }) => !name.includes("[")),
      devices: configs.sort(byName).map((config) => ({
        name: config.spec.device,
        verdict: stateOf(config),
        transaction: config.status?.committed?.transaction,
        lower: config.status?.lower?.services.map(({ name, state }) => ({ name, state })) ?? [],
      })),
    };
  }),

  planDeletion: call(subject, async (input, view) => {
    const writes = await deletionOf(view, input);
    return {
      version: writes.flatMap(({ current }) => (current ? versionOf(current) : [])).join(),
      warnings: writes.flatMap(gitOpsWarning),
      changes: changesOf(await planWrites(view.api, writes, [], new Diagnostics())),
    };
  }),

  deleteService: call({ ...subject, version: text }, async (input, view) => ({
    transaction: (await commitOrReject(view.api, await deletionOf(view, input), {})).name,
  })),
};
