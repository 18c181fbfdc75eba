import { typesIn } from "../../src/client/discovery.ts";
import { SERVICE_GROUP, SERVICE_VERSION } from "../../src/crd/service-crd.ts";
import { OWN_KINDS } from "../../src/kube/kinds/all.ts";
import { ControlPlane } from "../../src/lab/control-plane.ts";

const PLAIN = /^([a-z]+)(?:\/(\S+))?(?: -n (\S+)| (-A))?$/;

const withoutManagedFields = ({ metadata: { managedFields, ...metadata }, ...rest }) => ({ ...rest, metadata });

/**
 * What `kubectl get` would give for one of our resources or a whole kind; otherwise, and at any fault, undefined.
 * Tests poll thousands of times, and each start of kubectl takes a tenth of a second.
 */
export async function peek(labFolder, args) {
  const [, word, name, given = "default", all] = PLAIN.exec(args.join(" ")) ?? [];
  const isMeant = ({ kind, plural }) => [kind.toLowerCase(), plural].includes(word);
  if (!word) return undefined;
  return new ControlPlane(labFolder)
    .using(async (client) => {
      const type =
        OWN_KINDS.find(isMeant) ?? (await typesIn({ client }, `${SERVICE_GROUP}/${SERVICE_VERSION}`)).find(isMeant);
      const namespace = type.namespaced && !all ? given : undefined;
      if (name) return withoutManagedFields(await client.get(type, { namespace, name }));
      return { items: (await client.list(type, { namespace })).items.map(withoutManagedFields) };
    })
    .catch(() => undefined);
}
