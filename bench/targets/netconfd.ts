import assert from "node:assert/strict";
import { serviceType } from "../../src/kube/kinds/service.ts";
import { TestLab } from "../../test/support/lab.ts";
import { startRouter } from "../../test/support/netconfd.ts";
import { missingPeers, PYTHON } from "../../test/support/peers.ts";
import { fixture, folderWith, output } from "../../test/support/system.ts";
import { deployer, settled, withLab } from "../lines.ts";
import { median, range, timed } from "../measure.ts";

const [MANY, ALONE, NAMES] = [200, 30, ["r1", "r2"]];
const xmlOf = (index) =>
  `<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><tunnel xmlns="urn:test:router"><name>t${index}</name><note>n${index}</note></tunnel></config>`;

/** Gives two new devices to some work, after which they must hold `count` tunnels. */
async function onNewRouters(count, work) {
  const routers = await Promise.all(NAMES.map((name) => startRouter(name)));
  try {
    const result = await work(routers);
    for (const router of routers)
      assert.deepEqual(
        await router.read(),
        range(count)
          .map((index) => `tunnel[t${index}]/note=n${index}`)
          .sort(),
      );
    return result;
  } finally {
    await Promise.all(routers.map((router) => router.stop()));
  }
}

const yangloom = (routers) =>
  withLab(
    new TestLab(),
    [fixture("router"), fixture("services")],
    serviceType("Tunnel", "tunnels"),
    async (lab, client, tunnels) => {
      await lab.apply(...routers.flatMap((router) => router.manifests()));
      await lab.ready("devices", "--all");
      await settled(lab);
      const { create } = deployer(client, tunnels);
      const tunnel = (index) => ({
        metadata: { name: `t${index}`, namespace: "default" },
        spec: { device: NAMES, note: `n${index}` },
      });
      const many = await timed(() => create(range(MANY).map(tunnel)));
      const alone = [];
      for (const index of range(ALONE, MANY)) {
        await lab.quiet();
        alone.push(await timed(() => create([tunnel(index)])));
      }
      return { many, alone: median(alone) };
    },
  );

const SCRIPT = `import json, sys, time
from concurrent.futures import ThreadPoolExecutor
from ncclient import manager
logins, many, alone = json.load(sys.stdin)
sessions = [manager.connect(host="127.0.0.1", port=port, username="lab", key_filename=key, hostkey_verify=False, look_for_keys=False, allow_agent=False) for port, key in logins]
def commit_each(session, configs):
    for config in configs:
        with session.locked("candidate"):
            session.edit_config(target="candidate", config=config)
            session.commit()
def timed(configs):
    started = time.perf_counter()
    list(threads.map(lambda session: commit_each(session, configs), sessions))
    return (time.perf_counter() - started) * 1000
with ThreadPoolExecutor(len(sessions)) as threads:
    print(json.dumps([timed(many), [timed([config]) for config in alone]]))`;

async function ncclient(routers) {
  const logins = routers.map(({ port, keyFile }) => [port, keyFile]);
  const input = JSON.stringify([logins, range(MANY).map(xmlOf), range(ALONE, MANY).map(xmlOf)]);
  const [many, alone] = JSON.parse(await output(PYTHON, ["-W", "ignore", "-c", SCRIPT], { input, timeout: 900_000 }));
  return { many, alone: median(alone) };
}

/** One task with a loop, on both hosts at once, over kept sessions. */
function ansible(routers) {
  const hosts = routers.map(({ port, keyFile }, index) => [
    NAMES[index],
    { ansible_port: port, ansible_private_key_file: keyFile },
  ]);
  const vars = {
    ansible_host: "127.0.0.1",
    ansible_user: "lab",
    ansible_connection: "ansible.netcommon.netconf",
    ansible_python_interpreter: PYTHON,
  };
  const task = {
    "ansible.netcommon.netconf_config": { target: "candidate", content: "{{ item }}" },
    loop: range(MANY).map(xmlOf),
  };
  const cwd = folderWith({
    "hosts.json": JSON.stringify({ all: { hosts: Object.fromEntries(hosts), vars } }),
    "play.json": JSON.stringify([{ hosts: "all", gather_facts: false, tasks: [task] }]),
  });
  const env = { HOME: cwd, ANSIBLE_HOST_KEY_CHECKING: "false", LC_ALL: "C.UTF-8" };
  // It refuses the non-blocking pipes that Node gives to its children.
  const command = "/usr/bin/ansible-playbook -i hosts.json play.json </dev/null >log 2>&1 || { tail -20 log; exit 1; }";
  return timed(() => output("sh", ["-c", command], { cwd, env, timeout: 3_600_000 }));
}

export async function netconfd() {
  assert.deepEqual(missingPeers(["netconfd", "ncclient", "Ansible"]), [], "these must be installed");
  const ours = await onNewRouters(MANY + ALONE, yangloom);
  const script = await onNewRouters(MANY + ALONE, ncclient);
  const playbook = await onNewRouters(MANY, ansible);
  const work = "200 services on two netconfd devices";
  return [
    { work, beside: "ncclient", ours: ours.many, theirs: script.many, most: 1 / 10 },
    { work, beside: "Ansible", ours: ours.many, theirs: playbook, most: 1 / 50 },
    { work: "One such service", beside: "ncclient", ours: ours.alone, theirs: script.alone, most: 0.5 },
  ];
}
