import { codePackage } from "./code.ts";
import { moduleText } from "./models.ts";
import { folderWith } from "./system.ts";

const MODEL = `
  container net {
    list rule { key id; ordered-by user; leaf id { type uint8; } }
    list counter { key name; leaf name { type string; } leaf value { type uint16; default 0; } }
    container tools { action greet { tailf:actionpoint where; output { leaf said { type string; } } } }
  }
  list pipe { key name; ncs:servicepoint pipe; leaf name { type string; } leaf device { type string; default r1; }
    leaf colour { type string; } leaf counter { type string; } leaf key { type tailf:aes-cfb-128-encrypted-string; }
    container checks { action probe { tailf:actionpoint where; output { leaf said { type string; } } } }
    list end { key "side number"; leaf side { type string; } leaf number { type uint8; }
      action reset { tailf:actionpoint where; output { leaf said { type string; } } } }
    action do { input { leaf code { type string; } } output { leaf said { type string; } } } }
  identity step { base ncs:plan-component-type; }
  ncs:plan-outline outline { ncs:component-type m:step {
    ncs:state ncs:init { ncs:create { ncs:post-action-node "$SERVICE" { ncs:action-name count; } } }
    ncs:state ncs:ready; } }
  ncs:service-behavior-tree job { ncs:plan-outline-ref m:outline;
    ncs:selector { ncs:create-component "'only'" { ncs:component-type-ref m:step; } } }
  list job { key name; ncs:servicepoint job; uses ncs:nano-plan-data; leaf name { type string; }
    leaf done { type boolean; } action count; }
  augment /ncs:devices/ncs:device { action blink { tailf:actionpoint where; output { leaf said { type string; } } } }
  rpc script { tailf:actionpoint do; input { leaf code { type string; } } output { leaf said { type string; } } }`;

/** Its actions `do` and `script` run their input as the body of a function, which has the members of the context by name. */
export const effectsPackage = (more = "") =>
  codePackage(
    MODEL,
    `services: { pipe: { create({ service, device, stack }) {
      if (service.counter) stack.net.counter.create(service.counter);
      device(service.device, "router").tunnel.create(service.name).colour = service.colour; } } },
    actions: {
      where: ({ target }) => ({ said: sdk.pathOf(target) }),
      count({ target, commit }) {
        commit(({ edit }) => { edit.job.create(target.name).done = true; edit.net.counter.create(target.name).value = 1; }); },
      async do(context) {
        const body = new Function("sdk", "require", "context", "with (context) return (async () => {" + context.input.code + "})()");
        return { said: JSON.stringify((await body(sdk, require, context)) ?? null) };
      } },
    ${more}`,
  );

/** For that code: waits until `count` jobs have come here. */
export const meetingIn = (folder, count) => `{
  const fs = require("node:fs");
  fs.writeFileSync(${JSON.stringify(folder)} + "/" + process.pid, "");
  while (fs.readdirSync(${JSON.stringify(folder)}).length < ${count}) await new Promise((go) => setTimeout(go, 10)); }`;

/** Adds one to a counter, and says how many conflicts that has met. All have read it before any writes. */
export const countingWith = (meeting) => `
  let value = root.net.counter.get("c").value;
  ${meeting}
  for (let conflicts = 0; conflicts < 5; conflicts++)
    try {
      commit(({ edit }) => { edit.net.counter.create("c").value = value + 1; });
      return conflicts;
    } catch (error) {
      if (error.code !== "conflict") throw error;
      value = reread().root.net.counter.get("c").value;
    }`;

const PYTHON = `import os
import time

import ncs
from ncs.dp import Action


class Bump(Action):
    @Action.action
    def cb_action(self, uinfo, name, kp, input, output):
        output.tries = 0

        def bump(trans):
            output.tries += 1
            root = ncs.maagic.get_root(trans)
            counter = root.net.counter["c"]
            value = counter.value
            if input.meeting:
                open(f"{input.meeting}/{os.getpid()}", "w").close()
                while len(os.listdir(input.meeting)) < 2:
                    time.sleep(0.01)
            counter.value = value + 1
            root.devices.device[input.device].config.system.location = f"floor {value + 1}"
            return True

        ncs.maapi.Maapi().run_with_retry(bump)
        with ncs.maapi.single_read_trans(uinfo.username, "system") as trans:
            output.location = ncs.maagic.get_root(trans).devices.device[input.device].config.system.location


class Inspect(Action):
    @Action.action
    def cb_action(self, uinfo, name, kp, input, output, trans):
        device = ncs.maagic.get_node(trans, kp)
        output.sync = str(device.check_sync().result)
        output.motd = device.live_status.system.motd


class Main(ncs.application.Application):
    def setup(self):
        self.register_action("bump", Bump)
        self.register_action("inspect", Inspect)
`;

/** Python actions on the data of `effectsPackage`. */
export const pythonEffectsPackage = () =>
  folderWith(
    {
      "package-meta-data.xml": `<ncs-package xmlns="http://tail-f.com/ns/ncs-packages"><name>py</name>
        <component><name>main</name><application><python-class-name>py.main.Main</python-class-name></application></component></ncs-package>`,
      "src/yang/py.yang": moduleText(
        `import tailf-ncs { prefix ncs; } import tailf-common { prefix tailf; }
        container chores { action bump { tailf:actionpoint bump;
          input { leaf device { type string; } leaf meeting { type string; } }
          output { leaf tries { type uint8; } leaf location { type string; } } } }
        augment /ncs:devices/ncs:device { action inspect { tailf:actionpoint inspect;
          output { leaf sync { type string; } leaf motd { type string; } } } }`,
        "py",
      ),
      "python/py/__init__.py": "",
      "python/py/main.py": PYTHON,
    },
    "py",
  );
