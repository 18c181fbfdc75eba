import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../../src/cache-folder.ts";
import { UNPRIVILEGED } from "./openssh.ts";

const CACHE = cacheFolder(process.env);
export const PYANG = join(CACHE, "pyang-2.7.1/bin/pyang");
export const NETMIKO_PYTHON = join(CACHE, "netmiko-4.6.0/bin/python");
const NPM_FOLDER = join(CACHE, "npm");
/** The Node of the image. */
export const IMAGE_NODE = join(NPM_FOLDER, "node/node_modules/node/bin/node");
/** Makes npm take what tools/install-peers.sh has fetched. */
export const NPM_OFFLINE = { npm_config_cache: join(NPM_FOLDER, "cache"), npm_config_offline: "true" };
export const CHROMIUM = (process.env.PATH ?? "")
  .split(":")
  .map((folder) => join(folder, "chromium"))
  .find(existsSync);
export const PYTHON = "/usr/bin/python3";
export const IETF_MODULES = "/usr/share/yuma/modules/ietf";

const succeeds = (command, ...args) => spawnSync(command, args).status === 0;

const CHECKS = {
  netconfd: () => existsSync("/usr/sbin/netconfd") && existsSync("/usr/sbin/sshd") && existsSync(IETF_MODULES),
  ncclient: () => succeeds(PYTHON, "-c", "import ncclient"),
  Netmiko: () => succeeds(NETMIKO_PYTHON, "-c", "import netmiko"),
  Ansible: () => succeeds(PYTHON, "-c", "import ansible_collections.ansible.netcommon"),
  OpenSSH: () => existsSync("/usr/sbin/sshd") && succeeds("ssh", "-V"),
  FRR: () => existsSync("/usr/lib/frr/bgpd") && CHECKS.OpenSSH(),
  "user namespaces": () => succeeds(...UNPRIVILEGED, "unshare", "-Urnmp", "--fork", "true"),
  yanglint: () => succeeds("yanglint", "--version"),
  pyang: () => existsSync(PYANG),
  "IETF modules": () => existsSync(IETF_MODULES),
  go: () => succeeds("go", "version"),
  buildah: () => process.getuid() === 0 && succeeds("buildah", "--version"),
  "the npm cache": () => existsSync(join(NPM_FOLDER, "installed")),
  Chromium: () => CHROMIUM !== undefined,
  lua: () => succeeds("lua5.1", "-v"),
  cmark: () => succeeds("cmark", "--version"),
  shells: () => ["zsh", "fish", "script"].every((each) => succeeds(each, "--version")),
  snmp: () => succeeds("snmptrap", "-V"),
  alertmanager: () => succeeds("prometheus-alertmanager", "--version"),
  promtool: () => succeeds("promtool", "--version"),
};

export const missingPeers = (peers) => peers.filter((peer) => !CHECKS[peer]());

/** A top-level suite that needs other programs. Without them it is left out, or in CI fails. */
export function describeWith(peers, title, body) {
  const missing = missingPeers(peers).join(" and ");
  describe(title, function () {
    if (!missing) body.call(this);
    else if (process.env.CI) it("has its peers", () => Promise.reject(new Error(`${missing} must be installed`)));
    else it(`is left out for want of ${missing}`);
  });
}
