import { diff } from "../data/diff.ts";
import { readJson } from "../data/json/read.ts";
import { findLeaves } from "../data/leaves.ts";
import { formatPath } from "../data/path.ts";
import { editOf } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import { type StoredEdit, storeEdit } from "../fastmap/intent.ts";
import { LAST_APPLIED } from "../kube/annotations.ts";
import { DEVICES, type Device, isUnlocked, modelNameOf } from "../kube/kinds/device.ts";
import { DEVICE_CONFIGS, type DeviceConfig, isCommitted, ownerNameOf } from "../kube/kinds/device-config.ts";
import { ARRIVING, FROM_ABOVE, HIDDEN } from "../kube/layers.ts";
import { verdictOf } from "../kube/outcome.ts";
import { isDeleting } from "../kube/resource.ts";
import type { OperationResult } from "../sdk/client.d.ts";
import { isConcealed, isPlaceholder } from "../text/concealed.ts";
import { fail } from "../text/diagnostic.ts";
import { listed } from "../text/listed.ts";
import { outputsOf } from "./actions.ts";
import { type Api, inParallel, until } from "./api.ts";
import { catalogOf, findResource } from "./discovery.ts";

/** A lower cluster, with the name of its Device in the upper one. */
export type Lower = Api & { readonly name: string };

interface Move {
  /** By its name in the models. */
  readonly device: string;
  readonly upper: Api;
  readonly from: Lower;
  readonly to: Lower;
  /** Has the upper cluster's services choose the new cluster, unless they do that by themselves. */
  readonly reassign: () => Promise<void>;
  /** For each thing that it waits for. */
  readonly timeoutSeconds: number;
  readonly onStep: (message: string) => void;
}

const refuse = (message: string): never => fail(undefined, "cannot-move", message);

const deviceIn = async ({ client, namespace }: Api, name: string): Promise<Device | undefined> =>
  (await client.list(DEVICES, { namespace })).items.find((each) => modelNameOf(each) === name && !isDeleting(each));

const configsIn = async ({ client, namespace }: Api, device: string): Promise<DeviceConfig[]> =>
  (await client.list(DEVICE_CONFIGS, { namespace })).items.filter(({ spec }) => spec.device === device);

const patch = ({ client }: Api, { metadata }: Device, change: object): Promise<Device> =>
  client.patch(DEVICES, metadata, change);

const operate = async (api: Api, device: string, operation: string, input = {}): Promise<OperationResult | undefined> =>
  (await outputsOf(api, { operation, target: { devices: [device] }, input })).get(device);

/** `obstacle` says what is still missing. */
function awaitNone({ timeoutSeconds }: Move, obstacle: () => Promise<string | undefined>): Promise<true> {
  const deadline = Date.now() + timeoutSeconds * 1000;
  return until(async () => {
    const missing = await obstacle();
    if (missing && Date.now() > deadline) fail(undefined, "timeout", `${missing}; run the move again to go on`);
    return missing ? undefined : true;
  });
}

async function settle(move: Move, api: Lower, device: Device, spec: Partial<Device["spec"]>): Promise<void> {
  await patch(api, device, { spec });
  await awaitNone(move, async () => {
    const { state, message } = verdictOf(
      (await api.client.get(DEVICES, device.metadata)) ?? refuse(`it has been deleted in ${api.name}`),
    );
    return state === "ready" ? undefined : `${move.device} is not Ready in ${api.name}: ${message}`;
  });
}

/** What withdrawing all its services would do: the new cluster reads their configuration, and must not take that for original. */
async function wayToBaseline({ device, from }: Move, { spec }: Device): Promise<StoredEdit | undefined> {
  const ned = (await catalogOf(from, [], (each) => each.spec.ned !== undefined)).ned(spec.ned);
  const { root } = ned?.schema ?? refuse(`${from.name} has no NED ${spec.ned}`);
  const read = async (source: string): Promise<Branch> => {
    const { output = "{}" } = (await operate(from, device, "show-config", { source, format: "json" })) ?? {};
    return readJson(root, JSON.parse(output), { trusted: true }).tree;
  };
  const change = diff(await read("expected"), await read("baseline"));
  const edit = change && editOf(change);
  const [path] = (edit && findLeaves(edit.config, ({ value }) => isConcealed(value) || isPlaceholder(value))[0]) ?? [];
  if (path)
    refuse(`a service has overwritten the secret ${formatPath(root, path)}, whose original cannot leave ${from.name}`);
  return edit && storeEdit(edit);
}

async function checkMovable(move: Move, source: Device): Promise<void> {
  const { device, from } = move;
  if (source.spec.callHome) refuse(`${device} calls home, so it would have to be changed to call another cluster`);
  if (!isUnlocked(source)) refuse(`${device} is not unlocked in ${from.name}`);
  const strays = await inParallel(await configsIn(from, device), async (config) => {
    if (!isCommitted(config)) refuse(`${ownerNameOf(config)} has a change for ${device} that is not in effect`);
    const { type, name } = await findResource(from, ownerNameOf(config));
    const owner = await from.client.get(type, { namespace: from.namespace, name });
    return owner?.metadata.labels?.[FROM_ABOVE] ? [] : [ownerNameOf(config)];
  });
  if (strays.flat().length > 0)
    refuse(`${listed(strays.flat())} in ${from.name} did not come from above, and so would not follow ${device}`);
  if (!(await operate(from, device, "check-sync"))?.inSync) refuse(`${device} is out of sync in ${from.name}`);
  await wayToBaseline(move, source);
}

/** Hidden from above, and with nothing that would make its cluster send it anything. */
function copyTo({ client, namespace }: Api, { metadata, spec, status }: Device): Promise<Device> {
  const { [LAST_APPLIED]: _, ...annotations } = metadata.annotations ?? {};
  const hostKeys = spec.hostKeys?.length ? spec.hostKeys : status?.hostKey && [status.hostKey];
  return client.create(DEVICES, {
    metadata: {
      name: metadata.name,
      namespace,
      labels: { ...metadata.labels, [HIDDEN]: "true" },
      annotations: { ...annotations, [ARRIVING]: JSON.stringify(spec.drift ?? null) },
    },
    spec: { ...spec, ...(hostKeys && { hostKeys }), drift: { owned: "Report", unowned: "Report" } },
  });
}

/** From here on neither cluster speaks to the device, and each only records the changes that it is given. */
async function handOverBaseline(move: Move, source: Device, target: Device): Promise<void> {
  const { device, from, to, onStep } = move;
  onStep(`${to.name} reads ${device}, and takes over its baseline`);
  if (isUnlocked(target)) await settle(move, to, target, {});
  await settle(move, to, target, { adminState: "southbound-locked" });
  await settle(move, from, source, { adminState: "southbound-locked" });
  const edit = await wayToBaseline(move, source);
  if (edit) await operate(to, device, "edit", { ...edit, noNetworking: true, comment: `moved from ${from.name}` });
  await patch(to, target, { metadata: { labels: { [HIDDEN]: null } } });
}

/** The new cluster shows it first, so that a service which looks for the device always finds one. */
async function handOverServices(move: Move, source: Device): Promise<void> {
  const { device, upper, from, to, onStep } = move;
  onStep(`the services on ${device} go from ${from.name} to ${to.name}`);
  await operate(upper, to.name, "sync-from");
  await move.reassign();
  await patch(from, source, { metadata: { labels: { [HIDDEN]: "true" } } });
  await operate(upper, from.name, "sync-from");
  await awaitNone(move, async () => {
    const left = (await configsIn(from, device)).map(ownerNameOf);
    return (
      left[0] &&
      `${from.name} still has ${listed(left)} on ${device}: assign the device to ${to.name}, with -f or in Git`
    );
  });
}

/** Each step goes by what the two Devices say, so a move that was cut short goes on where it stopped. Throws an InputError. */
export async function moveDevice(move: Move): Promise<void> {
  const { device, from, to } = move;
  const [source, found] = [await deviceIn(from, device), await deviceIn(to, device)];
  if (found && !found.metadata.annotations?.[ARRIVING]) refuse(`${to.name} has a Device ${device} already`);
  if (!found) await checkMovable(move, source ?? refuse(`${from.name} has no Device ${device}`));
  const target = found ?? (await copyTo(to, source as Device));
  if (source && target.metadata.labels?.[HIDDEN]) await handOverBaseline(move, source, target);
  if (source) await handOverServices(move, source);

  await settle(move, to, target, { adminState: "unlocked" });
  if (!(await operate(to, device, "check-sync"))?.inSync)
    refuse(
      `${to.name} expects something else on ${device}, and has sent nothing: compare-config there shows it; mend that, and run the move again`,
    );
  if (source) await from.client.delete(DEVICES, { namespace: from.namespace, name: source.metadata.name });
  const drift = JSON.parse(target.metadata.annotations?.[ARRIVING] ?? "null");
  await patch(to, target, {
    metadata: { annotations: { [ARRIVING]: null } },
    spec: { drift: drift && { owned: null, unowned: null, ...drift } },
  });
}
