import { SERVICE_GROUP, SERVICE_VERSION } from "../crd/service-crd.ts";
import { type KubeClient, unlessGone } from "../kube/client.ts";
import type { ActionTarget } from "../kube/kinds/action.ts";
import { DEVICE_CONFIGS } from "../kube/kinds/device-config.ts";
import { PACKAGE_CHUNKS, PACKAGES, type PackageResource } from "../kube/kinds/package.ts";
import { packageFrom } from "../kube/package-resources.ts";
import type { Managed, ResourceType } from "../kube/resource.ts";
import { servingSpecOf } from "../kube/serving.ts";
import { Catalog } from "../package/catalog.ts";
import type { Package } from "../package/package.ts";
import { fail } from "../text/diagnostic.ts";
import { didYouMean } from "../text/suggest.ts";
import { type Api, inParallel } from "./api.ts";

export type KnownType = ResourceType<Managed> & { readonly namespaced: boolean };

const known = new WeakMap<KubeClient, Map<string, Promise<KnownType[]>>>();

/** The kinds that the API server has under an `apiVersion`. */
export function typesIn({ client }: Api, apiVersion: string, refresh = false): Promise<KnownType[]> {
  const [version = "", group = ""] = apiVersion.split("/").reverse();
  const ask = async (): Promise<KnownType[]> => {
    const text = await client.text("GET", `/${group ? "apis" : "api"}/${apiVersion}`).catch(unlessGone);
    const { resources = [] } = JSON.parse(text ?? "{}") as {
      resources?: { name: string; kind: string; namespaced: boolean }[];
    };
    return resources
      .filter(({ name }) => !name.includes("/"))
      .map(({ name, kind, namespaced }) => ({ group, version, kind, plural: name, namespaced }));
  };
  const byVersion = known.get(client) ?? new Map<string, Promise<KnownType[]>>();
  const types = (!refresh && byVersion.get(apiVersion)) || ask();
  known.set(client, byVersion.set(apiVersion, types));
  return types;
}

/** The kinds whose resources end up on devices. */
export const intentTypes = async (api: Api): Promise<ResourceType<Managed>[]> => [
  ...(await typesIn(api, `${SERVICE_GROUP}/${SERVICE_VERSION}`)),
  DEVICE_CONFIGS,
];

/** Reads `kind/name` as kubectl does: in any case, in the singular or the plural, and perhaps with its group. */
export async function findResource(api: Api, text: string): Promise<{ type: ResourceType<Managed>; name: string }> {
  const [, kind = "", name] = /^([^/.]+)[^/]*\/([^/]+)$/.exec(text) ?? [];
  const types = await intentTypes(api);
  const type = types.find((each) => [each.kind.toLowerCase(), each.plural].includes(kind.toLowerCase()));
  if (!name) return fail(undefined, "bad-name", `write a service as KIND/NAME, not "${text}"`);
  return type
    ? { type, name }
    : fail(
        undefined,
        "unknown-kind",
        `the cluster has no kind ${kind}${didYouMean(
          kind,
          types.map((each) => each.kind.toLowerCase()),
        )}`,
      );
}

export async function serviceTarget(api: Api, text: string): Promise<ActionTarget> {
  const { type, name } = await findResource(api, text);
  return type.kind === DEVICE_CONFIGS.kind ? { deviceConfig: name } : { service: { kind: type.kind, name } };
}

/** The versions that serve in a cluster, other than those that `given` replaces. */
export async function catalogOf(
  { client }: Api,
  given: readonly Package[] = [],
  isWanted: (resource: PackageResource) => boolean = () => true,
): Promise<Catalog> {
  const { items } = await client.list(PACKAGES);
  const serving = items.flatMap((each) => {
    const spec = servingSpecOf(each);
    return spec ? { ...each, spec } : [];
  });
  const wanted = serving.filter((each) => isWanted(each) && !given.some(({ name }) => name === each.metadata.name));
  const names = wanted.flatMap(({ spec }) => spec.chunks ?? []);
  const chunks = await inParallel(names, (name) => client.get(PACKAGE_CHUNKS, { name }));
  return new Catalog([
    ...given,
    ...wanted.map(({ metadata, spec }) =>
      packageFrom(metadata.name, spec, (name) => chunks[names.indexOf(name)]?.spec.data),
    ),
  ]);
}
