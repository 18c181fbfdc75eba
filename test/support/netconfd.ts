import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { freePorts } from "../../src/lab/ports.ts";
import { findFiles } from "../../src/text/files.ts";
import { handsOn } from "./hands.ts";
import { resource, secret } from "./lab.ts";
import { LabUser } from "./openssh.ts";
import { IETF_MODULES } from "./peers.ts";
import { fixture, folderWith } from "./system.ts";

/** A NED of the standard interface models, from the system's copies. */
export function ietfNed(moreFiles = {}) {
  const folder = folderWith(moreFiles, "ietf-router");
  for (const path of findFiles(IETF_MODULES, /^(?:ietf-interfaces|ietf-ip|iana-if-type)@/))
    copyFileSync(path, join(folder, basename(path)));
  return folder;
}

/** Real netconfd behind real OpenSSH. With `records`, `received()` gives all that its clients have sent. */
export async function startNetconfd({
  modules = ["ietf-interfaces", "ietf-ip", "iana-if-type"],
  models = [],
  startup = "",
  target = "candidate",
  sshd: settings = "",
  records = false,
} = {}) {
  const [port] = await freePorts(1);
  const user = new LabUser({
    "startup.xml": `<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">${startup}</config>`,
    ...Object.fromEntries(models.map((path) => [`models/${basename(path)}`, readFileSync(path)])),
  });
  const { file } = user;
  // netconfd wants to be reached on its own port, which a call home is not.
  writeFileSync(
    file("subsystem"),
    `${records ? `tee -a ${file("received")} | ` : ""}SSH_CONNECTION="127.0.0.1 1 127.0.0.1 ${port}" exec /usr/sbin/netconf-subsystem --ncxserver-sockname=${port}@${file("ncx.sock")}\n`,
  );
  const command = [
    "/usr/sbin/netconfd",
    `--modpath=${file("models")}:/usr/share/yuma/modules`,
    ...modules.map((module) => `--module=${module}`),
    `--port=${port}`,
    `--ncxserver-sockname=${file("ncx.sock")}`,
    `--startup=${file("startup.xml")}`,
    "--superuser=lab",
    `--target=${target}`,
  ];
  await user.launch("netconfd", command, () => existsSync(file("ncx.sock")));
  const access = await user.serveSsh(`${settings}\nSubsystem netconf /bin/sh ${file("subsystem")}`, port);
  return { ...access, received: () => readFileSync(file("received"), "utf8") };
}

/** The same with the model fixtures/router, and its manifests. */
export async function startRouter(name, options) {
  const device = await startNetconfd({ modules: ["router"], models: [fixture("router/router.yang")], ...options });
  const spec = {
    ned: "router",
    address: "127.0.0.1",
    port: device.port,
    credentials: { secretName: name },
    hostKeys: [device.hostKey],
  };
  const manifests = (more) => [
    secret(name, { username: "lab", "ssh-privatekey": device.privateKey }),
    resource("Device", name, { ...spec, ...more }),
  ];
  return { ...device, ...handsOn(device), manifests };
}
