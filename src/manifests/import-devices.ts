import { writeJson } from "../data/json/write.ts";
import type { Branch } from "../data/tree.ts";
import { DEVICES, type Device } from "../kube/kinds/device.ts";
import { Multimap } from "../kube/multimap.ts";
import { apiVersionOf } from "../kube/resource.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { listed } from "../text/listed.ts";
import { nameFrom } from "../text/names.ts";
import { elementsOf, fieldOf, splitName, textOf, type XmlElement } from "../text/xml.ts";
import { below } from "./nso-export.ts";

type Spec = Partial<Device["spec"]>;

/** NSO's admin states. Under `config-locked` it still runs RPCs, which `locked` does not. */
const STATES: Readonly<Record<string, Spec | undefined>> = {
  unlocked: {},
  locked: { adminState: "locked" },
  "southbound-locked": { adminState: "southbound-locked" },
  "config-locked": { adminState: "locked" },
  "call-home": { callHome: true },
};

/** The type of a key is in the key itself (RFC 4253, 6.6). NSO's `algorithm` may be that of a signature. */
function hostKeyOf(element: XmlElement, diagnostics: Diagnostics): string[] {
  const blob = Buffer.from(fieldOf(element, "key-data").replace(/^----.*$/gm, ""), "base64");
  const type = blob.length > 4 ? blob.toString("latin1", 4, 4 + blob.readUInt32BE(0)) : "";
  if (/^(?:ssh|ecdsa)-[\w@.-]+$/.test(type)) return [`${type} ${blob.toString("base64")}`];
  return diagnostics.warn(element, "not-imported", "this is no SSH host key, so it is left out") ?? [];
}

/** What our model of NSO's devices does not have. */
function settingsOf(entries: readonly XmlElement[], diagnostics: Diagnostics): Spec {
  const state = below(entries, "state", "admin-state").at(-1);
  const name = state ? textOf(state).trim() : "southbound-locked";
  if (!Object.hasOwn(STATES, name))
    diagnostics.error(state, "invalid-value", `admin-state must be one of ${Object.keys(STATES).join(", ")}`);
  const hostKeys = below(entries, "ssh", "host-key").flatMap((key) => hostKeyOf(key, diagnostics));
  const timeoutSeconds = Math.min(3600, Number(textOf(below(entries, "read-timeout").at(-1))));
  return { ...STATES[name], ...(hostKeys.length > 0 && { hostKeys }), ...(timeoutSeconds >= 1 && { timeoutSeconds }) };
}

function secretNote(authgroup: string, devices: readonly XmlElement[]): string {
  const group = below(devices, "authgroups", "group").filter((each) => fieldOf(each, "name") === authgroup);
  const [username] = [...below(group, "default-map", "remote-name"), ...below(group, "umap", "remote-name")];
  const login = username ? `the username ${JSON.stringify(textOf(username).trim())}` : "a username";
  return `no password is imported: create the Secret "${nameFrom(authgroup)}" for the authgroup ${authgroup}, with ${login} and a password or an ssh-privatekey`;
}

/** `entries` are the devices as our model has read them, and `devices` the elements that they came in. */
export function deviceManifests(
  entries: readonly Branch[],
  devices: readonly XmlElement[],
  diagnostics: Diagnostics,
): object[] {
  const [elements, notes, authgroups] = [
    new Multimap<string, XmlElement>(),
    new Multimap<string, string>(),
    new Set<string>(),
  ];
  for (const element of below(devices, "device")) elements.add(fieldOf(element, "name"), element);
  const manifests = entries.map((entry) => {
    const { name = "", address, port, description, authgroup } = writeJson(entry) as Record<string, string>;
    const own = [...elements.get(name)];
    const [type] = below(own, "device-type").flatMap((each) => elementsOf(each));
    const ned = splitName(fieldOf(type, "ned-id"))[1];
    const [settings, [state]] = [settingsOf(own, diagnostics), below(own, "state", "admin-state")];
    const doubts = {
      "no ned-id is given, so set spec.ned": !ned,
      "only NETCONF and CLI are spoken, and the device-type is another": type && !/^(?:netconf|cli)$/.test(type.name),
      "Telnet is not spoken, so SSH will be used": fieldOf(type, "protocol") === "telnet",
      "no admin-state is given, which in NSO means southbound-locked": !state,
      "config-locked has become locked": textOf(state).trim() === "config-locked",
      "no host key is given, so add spec.hostKeys or run `yangloom device fetch-host-keys`": !settings.hostKeys,
    };
    for (const [note, applies] of Object.entries(doubts)) if (applies) notes.add(note, name);
    if (authgroup) authgroups.add(authgroup);
    const credentials = authgroup && { secretName: nameFrom(authgroup) };
    return {
      apiVersion: apiVersionOf(DEVICES),
      kind: DEVICES.kind,
      metadata: { name: nameFrom(name) },
      spec: {
        name: nameFrom(name) === name ? undefined : name,
        ned,
        description,
        address,
        port,
        credentials,
        ...settings,
      },
    };
  });
  for (const note of notes.keys())
    diagnostics.warn(undefined, "check-device", `${listed([...notes.get(note)])}: ${note}`);
  for (const authgroup of authgroups) diagnostics.warn(undefined, "secret-needed", secretNote(authgroup, devices));
  return manifests;
}
