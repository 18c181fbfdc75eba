import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { installedPath } from "../../src/installation.ts";
import { FIRST_START_MS } from "../support/lab.ts";
import { blocksOf, PATH, runBlocks } from "../support/pages.ts";
import { example, folderWith, output, run, yangloom } from "../support/system.ts";

/** In place of `npm install`, which would need the registry. */
const LINK = `mkdir node_modules && ln -s "${installedPath("")}" node_modules/yangloom`;

describe("packages with code", function () {
  this.timeout(FIRST_START_MS);

  it("the tutorial, and the pages that go on from it, work as they are written", async () => {
    const [tutorial, ...sequels] = ["tutorial", "watching", "client"].map(blocksOf);
    const blocks = tutorial
      .toSpliced(-1, 0, ...sequels.flat())
      .map(({ script }) => ({ script: script.replace("npm install", LINK) }));
    const cwd = folderWith();
    try {
      const printed = await runBlocks(blocks, cwd, { KUBECACHEDIR: folderWith() });
      assert.match(
        printed,
        /1 passing.*\+ +hostname router-10\.example\.net;.*\{"hostname":\["router-10\.example\.net"\]\}.*<name-server>192\.0\.2\.53/s,
      );
      assert.match(
        printed,
        /^\/dns:dns\[name='first'\] +192\.0\.2\.53 +1$.*\+ +name-server 192\.0\.2\.54;.*committed txn-.* 192\.0\.2\.99$/ms,
      );
      assert.match(
        readFileSync(join(cwd, "dns/.yangloom/lab/operator.log"), "utf8"),
        /"create [^"]*name-server\[\.='192\.0\.2\.53'\]"/,
      );
    } finally {
      await yangloom("netsim", "stop", "--dir", join(cwd, "dns/.yangloom/netsim"));
      await yangloom("lab", "down", "--dir", join(cwd, "dns/.yangloom/lab"));
    }
  });

  it("a new one passes its own test, and its types refuse a wrong path or value", async () => {
    const cwd = join(folderWith(), "fresh");
    await yangloom("package", "new", "--code", cwd);
    assert.match(await output("bash", ["-c", `${LINK} && npm test`], { cwd, env: { PATH } }), /1 passing/);
    const mistakes = [
      'device("r1", "switch");',
      'device("r1", "router").system.hostnam = "a";',
      'device("r1", "router").system.hostname = 5;',
      'device("r1", "router").system["name-server"].create();',
      'merge(device("r1", "router").system, { hostname: true });',
      'service.name = "other";',
      "service.devices;",
      "root.devices.device.get(5);",
      'apply("none");',
    ];
    const right =
      'merge(device("r1", "router"), { system: { "name-server": [root.devices.device.get("r1")?.address ?? ""] } });';
    writeFileSync(
      join(cwd, "src/main.ts"),
      `import { definePackage, merge } from "yangloom/sdk"; import type { Model } from "./model.ts"; export default definePackage<Model>({ services: { fresh: { create({ service, root, device, apply }) {\n${[...mistakes, right].join("\n")}\n} } } });`,
    );
    const { stdout } = await run("tsc", ["--pretty", "false"], { cwd, env: { PATH } });
    assert.deepEqual(
      [...stdout.matchAll(/^\S+\((\d+),/gm)].map(([, line]) => mistakes[line - 2]),
      mistakes,
      stdout,
    );
  });

  it("a script that connects with a package's types compiles, and they refuse a wrong path or value", async () => {
    const cwd = join(folderWith(), "fresh");
    await yangloom("package", "new", "--code", cwd);
    await output("bash", ["-c", LINK], { cwd });
    const mistakes = [
      't.edit.frsh.create("a");',
      "t.edit.fresh.create(5);",
      't.root.fresh.create("a");',
      'await t.device("r1", "switch");',
      '(await t.device("r1", "router")).edit.system.hostname = 5;',
      'await network.run("none");',
    ];
    const right = `for (const { name } of t.root.fresh) t.edit.fresh.delete(name); t.edit.fresh.create("a");
      const { edit, config } = await t.device("r1", "router"); edit.system.hostname = config.system.hostname?.trim();
      await (await t.commit({ lock: await network.lock() })).confirm(); (await connect()).close();`;
    writeFileSync(
      join(cwd, "src/script.ts"),
      `import { connect } from "yangloom/client"; import type { Model } from "./model.ts"; const network = await connect<Model>(); const t = await network.transaction();\n${[...mistakes, right].join("\n")}`,
    );
    const { stdout } = await run("tsc", ["--pretty", "false"], { cwd, env: { PATH } });
    assert.deepEqual(
      [...stdout.matchAll(/^\S+\((\d+),/gm)].map(([, line]) => mistakes[line - 2]),
      mistakes,
      stdout,
    );
  });

  it("the example's types are those of its models", async () => {
    const folder = folderWith(
      {
        "src/yang/l3vpn.yang": readFileSync(example("l3vpn/packages/l3vpn/src/yang/l3vpn.yang")),
        "templates/attachment-frr.xml": "<config-template/>",
      },
      "l3vpn",
    );
    await yangloom(
      "package",
      "types",
      folder,
      "-p",
      example("l3vpn/packages/metro-os"),
      "-p",
      example("frr/packages/frr"),
    );
    assert.equal(
      readFileSync(join(folder, "src/model.ts"), "utf8"),
      readFileSync(example("l3vpn/packages/l3vpn/src/model.ts"), "utf8"),
    );
  });
});
