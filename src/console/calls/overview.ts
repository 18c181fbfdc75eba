import { type Api, inParallel } from "../../client/api.ts";
import { SERVICE_GROUP } from "../../crd/service-crd.ts";
import { ALARMS } from "../../kube/kinds/alarm.ts";
import { NAMESPACES } from "../../kube/kinds/core.ts";
import { DEVICES } from "../../kube/kinds/device.ts";
import { PACKAGES } from "../../kube/kinds/package.ts";
import { ROLLOUTS } from "../../kube/kinds/rollout.ts";
import { TRANSACTIONS } from "../../kube/kinds/transaction.ts";
import type { Managed, ResourceType } from "../../kube/resource.ts";
import { userOf } from "../session.ts";
import { alarmRowOf, alarmsIn } from "./alarms.ts";
import { call, stateOf } from "./call.ts";
import { transactionRowOf, transactionsIn } from "./transactions.ts";

const SHOWN = 6;

/** Only so that a page can grey out what would be refused. The API server decides. */
export async function mayChange(
  { client, namespace }: Api,
  { group, plural }: Pick<ResourceType, "group" | "plural">,
): Promise<boolean> {
  const resourceAttributes = {
    verb: "patch",
    group,
    resource: plural,
    ...(plural !== PACKAGES.plural && { namespace }),
  };
  const review = {
    apiVersion: "authorization.k8s.io/v1",
    kind: "SelfSubjectAccessReview",
    spec: { resourceAttributes },
  };
  return JSON.parse(await client.text("POST", "/apis/authorization.k8s.io/v1/selfsubjectaccessreviews", review)).status
    .allowed;
}

function countsOf(resources: readonly Managed[]) {
  const counts = { ready: 0, progressing: 0, waiting: 0, stalled: 0 };
  for (const resource of resources) counts[stateOf(resource).state]++;
  return counts;
}

export const OVERVIEW_CALLS = {
  session: call({}, async (_, view) => {
    const { api } = view;
    const user = await userOf(api.client);
    const [namespaces, { kinds }] = await Promise.all([
      api.client.list(NAMESPACES).then(
        ({ items }) => items.map(({ metadata }) => metadata.name),
        () => [],
      ),
      view.catalog().catch(() => ({ kinds: [] })),
    ]);
    const types = [DEVICES, ALARMS, ROLLOUTS, PACKAGES].map(({ kind, group, plural }) => ({
      name: kind,
      group,
      plural,
    }));
    const own = await inParallel(types, async (type) => ((await mayChange(api, type)) ? type.name : []));
    const provided = await inParallel(kinds, async ({ name, plural, servicepoint }) => ({
      name,
      isService: servicepoint !== undefined,
      mayChange: await mayChange(api, { group: SERVICE_GROUP, plural }),
    }));
    return { user, namespace: api.namespace, namespaces, mayChange: own.flat(), kinds: provided };
  }),

  overview: call({}, async (_, view) => {
    const { kinds } = await view.catalog();
    const [services, devices, alarms, transactions] = await Promise.all([
      view.services(kinds.filter(({ servicepoint }) => servicepoint)),
      view.allIfAllowed(DEVICES),
      view.allIfAllowed(ALARMS).then(alarmsIn),
      view.allIfAllowed(TRANSACTIONS).then(transactionsIn),
    ]);
    const raised = alarms.filter(({ status }) => !status.cleared);
    return {
      services: countsOf(services.map(({ resource }) => resource)),
      devices: countsOf(devices),
      drifted: devices.filter(({ status }) => status?.drift).length,
      alarmCount: raised.length,
      alarms: raised.slice(0, SHOWN).map(alarmRowOf),
      transactions: transactions.slice(0, SHOWN).map(transactionRowOf),
    };
  }),
};
