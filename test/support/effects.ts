import { codePackage } from "./code.ts";

const MODEL = `
  container net {
    list rule { key id; ordered-by user; leaf id { type uint8; } }
    list counter { key name; leaf name { type string; } leaf value { type uint16; default 0; } }
    container tools { action greet { tailf:actionpoint where; output { leaf said { type string; } } } }
  }
  list pipe { key name; ncs:servicepoint pipe; leaf name { type string; } leaf device { type string; default r1; }
    leaf colour { type string; } leaf key { type tailf:aes-cfb-128-encrypted-string; }
    container checks { action probe { tailf:actionpoint where; output { leaf said { type string; } } } }
    list end { key "side number"; leaf side { type string; } leaf number { type uint8; }
      action reset { tailf:actionpoint where; output { leaf said { type string; } } } }
    action do { input { leaf code { type string; } } output { leaf said { type string; } } } }
  augment /ncs:devices/ncs:device { action blink { tailf:actionpoint where; output { leaf said { type string; } } } }
  rpc script { tailf:actionpoint do; input { leaf code { type string; } } output { leaf said { type string; } } }`;

/** Its actions `do` and `script` run their input as the body of a function, which has the members of the context by name. */
export const effectsPackage = (more = "") =>
  codePackage(
    MODEL,
    `services: { pipe: { create({ service, device }) {
      device(service.device, "router").tunnel.create(service.name).colour = service.colour; } } },
    actions: {
      where: ({ target }) => ({ said: sdk.pathOf(target) }),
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
