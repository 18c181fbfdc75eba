import { isObject } from "../data/json/scalar.ts";
import { DeviceError } from "../drivers/driver.ts";
import { KubeClient } from "../kube/client.ts";
import { Connection } from "../kube/connection.ts";
import { SECRETS, type Secret } from "../kube/kinds/core.ts";
import type { Device } from "../kube/kinds/device.ts";
import { decodeSource } from "../text/decode.ts";
import { Diagnostics } from "../text/diagnostic.ts";
import { formatLocation } from "../text/source.ts";
import { parseYaml } from "../text/yaml.ts";
import type { Api } from "./api.ts";

type Fields = Readonly<Record<string, unknown>>;

/** Any other field would run a program or read a file here, or is not supported. */
const ALLOWED = {
  context: ["cluster", "user", "namespace", "extensions"],
  cluster: ["server", "certificate-authority-data", "tls-server-name", "disable-compression", "extensions"],
  user: ["token", "client-certificate-data", "client-key-data", "extensions"],
};

function refuse({ metadata }: Secret, fault: string): never {
  throw new DeviceError("AuthenticationFailed", `the kubeconfig in the Secret "${metadata.name}" ${fault}`);
}

function documentIn(secret: Secret): Fields {
  const bytes = Buffer.from(
    secret.data?.kubeconfig ?? refuse(secret, "is missing: it goes under the key kubeconfig"),
    "base64",
  );
  const faults = new Diagnostics();
  const document = faults.attempt(() => parseYaml(decodeSource("kubeconfig", bytes)))?.[0]?.value;
  const [{ at, code } = {}] = faults.all;
  // The parser's message might quote a credential.
  return isObject(document)
    ? document
    : refuse(secret, at ? `cannot be read at ${formatLocation(at)} [${code}]` : "is no YAML mapping");
}

/** Of a kubeconfig that a tenant may have written, it takes only what is in the text itself. Throws a DeviceError. */
function connectionIn(secret: Secret): Connection {
  const document = documentIn(secret);
  const section = (kind: keyof typeof ALLOWED, name: unknown): Readonly<Record<string, string | undefined>> => {
    const list = document[`${kind}s`];
    const entry = (Array.isArray(list) ? list : []).find((each) => isObject(each) && each.name === name)?.[kind];
    if (!isObject(entry)) refuse(secret, name ? `has no ${kind} "${name}"` : `names no current ${kind}`);
    const stray = Object.keys(entry).find((field) => entry[field] && !ALLOWED[kind].includes(field));
    if (stray) refuse(secret, `has ${stray}, and its ${kind} may have only ${ALLOWED[kind].slice(0, 3).join(", ")}`);
    return Object.fromEntries(
      Object.entries(entry).filter((field): field is [string, string] => typeof field[1] === "string"),
    );
  };
  const context = section("context", document["current-context"]);
  const [cluster, user] = [section("cluster", context.cluster), section("user", context.user)];
  const { server = "" } = cluster;
  if (!URL.canParse(server) || !server.startsWith("https://"))
    refuse(secret, "needs a server that starts with https://");
  const name = "lower";
  return new Connection({
    clusters: [
      { name, server, caData: cluster["certificate-authority-data"], tlsServerName: cluster["tls-server-name"] },
    ],
    users: [{ name, token: user.token, certData: user["client-certificate-data"], keyData: user["client-key-data"] }],
    contexts: [{ name, cluster: name, user: name, namespace: context.namespace || "default" }],
    currentContext: name,
  });
}

/** The lower cluster that a Device stands for. The caller closes its connection. Throws a DeviceError. */
export async function lowerApiOf(upper: KubeClient, { metadata, spec }: Device, fence?: () => void): Promise<Api> {
  const { secretName: name, namespace } = spec.lowerCluster ?? {};
  if (!name) throw new DeviceError("ProtocolError", `${metadata.name} is no lower cluster`);
  const secret = await upper.get(SECRETS, { namespace: metadata.namespace, name });
  if (!secret) throw new DeviceError("SecretNotFound", `there is no Secret "${name}"`);
  const connection = connectionIn(secret);
  return { client: new KubeClient(connection, fence), namespace: namespace || connection.namespace };
}
