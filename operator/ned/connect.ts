import type { Client } from "ssh2";
import { cliOver } from "../../src/drivers/cli/open.ts";
import { DeviceError, type DeviceSession } from "../../src/drivers/driver.ts";
import { openRpc, rpcOver } from "../../src/drivers/netconf/open.ts";
import type { RpcOptions } from "../../src/drivers/netconf/rpc.ts";
import { NetconfSession } from "../../src/drivers/netconf/session.ts";
import type { Credentials, SshTarget } from "../../src/drivers/ssh/connect.ts";
import { connectSsh } from "../../src/drivers/ssh/connect.ts";
import { credentialsFrom, secretNamesOf, targetOf } from "../../src/kube/device-access.ts";
import { SECRETS } from "../../src/kube/kinds/core.ts";
import { type Device, deviceKeyOf } from "../../src/kube/kinds/device.ts";
import { keyOf } from "../../src/kube/resource.ts";
import type { Ned } from "../../src/package/ned.ts";
import { platformOf } from "../../src/package/platform.ts";
import type { Connected } from "./links.ts";
import { connectToLower } from "./lower/connect.ts";
import type { NedWorker } from "./worker.ts";

async function loginIn(namespace: string | undefined, name: string, { runtime }: NedWorker): Promise<Credentials> {
  const secret = await runtime.client.get(SECRETS, { namespace, name });
  if (!secret) throw new DeviceError("SecretNotFound", `there is no Secret "${name}"`);
  return credentialsFrom(secret);
}

/** Reads a Device's Secrets, which are not kept. With `onlyTheWay`, just those of its jump hosts. */
export async function sshTargetOf(
  device: Device,
  ned: Ned | undefined,
  worker: NedWorker,
  onlyTheWay = false,
): Promise<SshTarget & RpcOptions> {
  if (device.spec.lowerCluster) throw new DeviceError("DeviceRefused", "a lower cluster is not reached by SSH");
  const [{ runtime, cluster, traces }, key] = [worker, deviceKeyOf(device)];
  const logins = await Promise.all(
    secretNamesOf(device).map((name, index) =>
      onlyTheWay && index === 0 ? { username: "" } : loginIn(device.metadata.namespace, name, worker),
    ),
  );
  const pin = async (hostKey: string): Promise<void> => void (await cluster.devices.mergeStatus(device, { hostKey }));
  return {
    ...targetOf(device, ned?.protocol, logins, pin),
    fence: runtime.fence,
    trace: (...message) => (cluster.device(key)?.spec.trace ? traces.record(key, ...message) : traces.clear(key)),
  };
}

/** Opens a session with the driver that the NED asks for. `call` is a connection that the device has opened. */
export async function connect(
  device: Device,
  ned: Ned,
  call: Client | undefined,
  worker: NedWorker,
): Promise<Connected> {
  const { protocol, schema } = ned;
  if (device.spec.lowerCluster) return connectToLower(device, ned, worker);
  if (protocol === "generic")
    throw new DeviceError(
      "ProtocolError",
      `${ned.id} is a generic NED, and only NETCONF and CLI devices can be driven`,
    );
  if (protocol === "cli" && device.spec.callHome)
    throw new DeviceError("ProtocolError", "only a NETCONF device can call home");
  const open = async (isFirst: boolean): Promise<DeviceSession> => {
    // The first login may have pinned a host key.
    const target = await sshTargetOf(worker.cluster.devices.get(keyOf(device)) ?? device, ned, worker);
    if (protocol === "netconf")
      return new NetconfSession(await (call ? rpcOver(call, target, !isFirst) : openRpc(target)), schema);
    const { platform: name, skipReadBack } = device.spec.cli ?? {};
    const platform = platformOf(ned.package, name);
    return cliOver(await connectSsh(target), target, { schema, platform, skipReadBack });
  };
  return { session: await open(true), openAnother: () => open(false) };
}
