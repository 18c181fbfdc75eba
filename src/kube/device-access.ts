import { DeviceError } from "../drivers/driver.ts";
import type { RpcOptions } from "../drivers/netconf/rpc.ts";
import type { Credentials, SshTarget } from "../drivers/ssh/connect.ts";
import type { NedDescription } from "../package/package.ts";
import type { Secret } from "./kinds/core.ts";
import type { Device } from "./kinds/device.ts";

/** The annotation that lists the only Secrets that a Device may be sent. Without it, it may be sent any of its namespace. */
export const GRANTS = "yangloom.io/secrets";

export const grantsOf = ({ metadata }: Pick<Device, "metadata">): string[] | undefined =>
  metadata.annotations?.[GRANTS]?.split(/[\s,]+/).filter(Boolean);

export function textIn(secret: Secret | undefined, key: string): string | undefined {
  if (!secret?.data || !Object.hasOwn(secret.data, key)) return undefined;
  // `echo` and most editors end a file with a line break, and no one types one at a login prompt.
  return Buffer.from(secret.data[key] ?? "", "base64")
    .toString()
    .replace(/\r?\n$/, "");
}

export function credentialsFrom(secret: Secret): Credentials {
  const [username, password, privateKey, passphrase, enablePassword] = [
    "username",
    "password",
    "ssh-privatekey",
    "passphrase",
    "enable-password",
  ].map((key) => textIn(secret, key));
  if (username && (password !== undefined || privateKey))
    return { username, password, privateKey, passphrase, enablePassword };
  throw new DeviceError(
    "AuthenticationFailed",
    `the Secret "${secret.metadata.name}" needs the keys username, and password or ssh-privatekey`,
  );
}

/** Those of the device, and then of each jump host. */
export const secretNamesOf = ({ spec }: Device): string[] =>
  spec.lowerCluster
    ? [spec.lowerCluster.secretName]
    : [spec, ...(spec.ssh?.jumpHosts ?? [])].map(({ credentials }) => credentials?.secretName ?? "");

/** With that for its traps. */
export const allSecretNamesOf = (device: Device): string[] =>
  [...secretNamesOf(device), device.spec.notifications?.snmp?.secretName ?? ""].filter(Boolean);

/** `logins` are in the order of `secretNamesOf`. */
export function targetOf(
  { spec, status }: Device,
  protocol: NedDescription["protocol"] | undefined,
  [credentials = { username: "" }, ...jumpLogins]: readonly Credentials[],
  pin: (hostKey: string) => Promise<void>,
): SshTarget & RpcOptions {
  const shared = { legacyAlgorithms: spec.ssh?.legacyAlgorithms, timeoutMs: (spec.timeoutSeconds ?? 30) * 1000 };
  const via = spec.ssh?.jumpHosts?.reduce<SshTarget | undefined>(
    (earlier, { address, port = 22, hostKeys = [] }, index) => ({
      ...shared,
      address,
      port,
      hostKeys,
      credentials: jumpLogins[index] ?? credentials,
      via: earlier,
    }),
    undefined,
  );
  const trustsFirst = spec.hostKeyPolicy === "TrustOnFirstUse";
  return {
    address: spec.address ?? "",
    port: spec.port ?? (protocol === "cli" ? 22 : 830),
    credentials,
    hostKeys: spec.hostKeys?.length ? spec.hostKeys : status?.hostKey ? [status.hostKey] : [],
    trustOnFirstUse: trustsFirst ? pin : undefined,
    forceBase10: spec.netconf?.version === "1.0",
    via,
    ...shared,
  };
}
