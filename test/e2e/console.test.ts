import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { parse, parseAllDocuments } from "yaml";
import { issue } from "../../operator/webhook/certificate.ts";
import { launchBrowser, serve } from "../support/browser.ts";
import { CHART, helm, valuesFlag } from "../support/helm.ts";
import { resource, TestLab } from "../support/lab.ts";
import { describeWith } from "../support/peers.ts";
import { eventually, example, folderWith, output } from "../support/system.ts";

const MARKUP = `<img src=x onerror="document.title='run'"><b>bold</b>`;
const PASSWORD = "hunter2-of-the-device";

const MODELS = {
  "box/box.yang": `module box { namespace "urn:test:box"; prefix b;
    leaf motd { type string; } leaf admin-password { type string; } }`,
  "form/yang/form.yang": `module form { yang-version 1.1; namespace "urn:test:form"; prefix f; import tailf-ncs { prefix ncs; }
    list colour { key name; leaf name { type string; } }
    list sample { key name; ncs:servicepoint sample; description ${JSON.stringify(MARKUP)};
      leaf name { type string; }
      leaf colour { type leafref { path "/colour/name"; } }
      leaf shiny { type empty; } leaf open { type boolean; } leaf big { type uint64; } leaf password { type string; }
      leaf-list tag { type string; ordered-by user; }
      container limit { presence "on"; leaf rate { type decimal64 { fraction-digits 2; } } }
      container extra { when "../open = 'true'"; leaf needed { type string; mandatory true; } }
      leaf banner { type string; }
      choice access { leaf vlan { type uint16; } case tunnel { leaf peer { type string; } leaf id { type uint8; } } } } }`,
  "form/templates/sample.xml": '<config-template xmlns="http://tail-f.com/ns/config/1.0" servicepoint="sample"/>',
};

describeWith(["Chromium", "go"], "the web console", function () {
  const lab = TestLab.forSuite(this);
  const [models, faults] = [folderWith(MODELS), []];
  let [browser, local, page, pe1] = [];

  async function newPage(url) {
    const opened = await browser.newPage({ ignoreHTTPSErrors: true });
    opened.setDefaultTimeout(60_000);
    opened.on("pageerror", (error) => faults.push(error.message));
    opened.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
    opened.on("request", (each) => each.url().startsWith(new URL(url).origin) || faults.push(each.url()));
    await opened.goto(url);
    return opened;
  }

  const open = (path, on = page) => on.goto(new URL(path, on.url()).href);
  const button = (name, within = page) => within.getByRole("button", { name, exact: true });
  const field = (path) => page.locator(`[name="${path}"]`);
  const region = (name) => page.getByRole("region", { name, exact: true });
  const shows = (locator, pattern) => eventually(async () => assert.match(await locator.innerText(), pattern), 60);
  const dialog = () => page.getByRole("dialog");
  const hasLine = () => pe1.lines().some((line) => line.startsWith("evpn/vpws[blue]"));

  before(async () => {
    const [edge, vpws] = ["edge-os", "vpws"].map((name) => example(`vpws/packages/${name}`));
    await lab.install(edge, example("vpws/packages/core-os"), vpws, join(models, "box"));
    ({ pe1 } = await lab.routers({ pe1: {}, pe2: {} }, "default", edge));
    const holds = { "box:motd": MARKUP, "box:admin-password": PASSWORD };
    await lab.routers({ box: { holds, spec: { description: MARKUP } } }, "default", join(models, "box"));
    [browser, local] = await Promise.all([launchBrowser(), serve(["ui"], { env: lab.env })]);
    page = await newPage(local.url);
  });
  after(async () => {
    await Promise.all([browser?.close(), local?.stop()]);
    assert.deepEqual(faults, []);
    assert.doesNotMatch(local.stderr, /Error/);
  });

  it("creates a service from its form, with pickers, errors at the field and a dry run", async () => {
    await page.getByRole("link", { name: "Create the first" }).click();
    assert.doesNotMatch(page.url(), /token/);
    await page.getByRole("link", { name: /^Vpws/ }).click();
    await field("metadata/name").fill("blue");
    await field("spec/customer").fill(MARKUP);
    await field("spec/evi").fill("70000");
    await shows(page.locator(".problem"), /"70000" is not in the range 1\.\.65534/);
    await field("spec/evi").fill("100");
    for (const [index, device] of ["pe1", "nowhere"].entries()) {
      await button("Add end").click();
      for (const [name, value] of Object.entries({ device, "circuit-id": `${index}`, port: "0/1", vlan: "100" }))
        await field(`spec/end/${index}/${name}`).fill(value);
    }
    await button("Dry run").click();
    await page.locator('[name="spec/end/1/device"][aria-invalid=true]').waitFor();
    assert.equal(await button("Commit").count(), 0);

    await field("spec/end/1/device").fill("pe");
    const offered = () =>
      field("spec/end/1/device").evaluate(({ list }) => [...list.options].map(({ value }) => value));
    await eventually(async () => assert.deepEqual(await offered(), ["pe1", "pe2"]));
    await field("spec/end/1/device").fill("pe2");
    await field("spec/end/1/device").press("Enter");
    await shows(region("pe2"), /\+ +dot1q 100;/);
    await button("Native").click();
    await shows(region("pe1"), /<edit-config.*&lt;b&gt;bold/s);
    assert.equal(hasLine(), false);

    await page.getByLabel("Comment").fill("order 7");
    await button("Commit").click();
    await shows(page.locator(".heading"), /blue\s+Ready.*deployed on 2 devices/s);
    await shows(region("Plan"), /self.*pe1.*pe2/s);
    await shows(region("What it changes"), /\+ +evi 100;/);
    assert.equal(hasLine(), true);
    assert.equal((await lab.get("vpws/blue")).spec.customer, MARKUP);
  });

  it("follows drift live, shows it side by side with its alarm, and syncs", async () => {
    await pe1.edit('<evpn xmlns="urn:example:edge-os"><vpws><name>blue</name><evi>7</evi></vpws></evpn>');
    await shows(page.locator(".heading"), /blue\s+Drifted/);
    await region("Alarms").getByRole("link", { name: "pe1.out-of-sync" }).click();
    await button("Acknowledge").click();
    await shows(region("History"), /Acknowledged\s+lab-admin/);
    await region("About").getByRole("link", { name: "pe1" }).click();
    await region("Configuration").waitFor();
    await page.keyboard.press("/");
    await page.keyboard.type("dot1q");
    await shows(region("Configuration"), /service-instance\[id='100'\]\/dot1q\s+100\s+vpws\/blue\s*$/);
    await page.getByRole("link", { name: "Drift", exact: true }).click();
    await shows(region("Expected"), /- +evi 100;/);
    await shows(region("On the device"), /\+ +evi 7;/);
    await button("sync-to").click();
    await shows(dialog(), /\+ +evi 100;/);
    await pe1.edit('<evpn xmlns="urn:example:edge-os"><vpws><name>blue</name><evi>8</evi></vpws></evpn>');
    await button("sync-to", dialog()).click();
    await shows(dialog(), /Something has changed since this was shown/);
    await page.keyboard.press("Escape");
    await button("Read again").click();
    await shows(region("On the device"), /\+ +evi 8;/);
    await button("sync-to").click();
    await button("sync-to", dialog()).click();
    await shows(dialog(), /Done/);
    await page.keyboard.press("Escape");
    await shows(region("Drift"), /just what is expected/);
  });

  it("shows markup as text, and no secret", async () => {
    for (const path of ["/devices/box", "/services/vpws/blue", "/transactions/txn-00000001"]) {
      await open(path);
      await shows(page.locator("main"), /<b>bold<\/b>/);
      assert.equal(await page.locator("main img, main b").count(), 0);
    }
    await open("/devices/box?q=password");
    await shows(region("Configuration"), /admin-password\s+<secret>/);
    await open(`/devices/box?q=${PASSWORD}`);
    await shows(region("Configuration"), /Nothing matches/);
  });

  it("uploads a package, browses its model, and has a control for each kind of node", async () => {
    const archive = join(folderWith(), "form.tar.gz");
    await output("tar", ["-czf", archive, "-C", models, "form"]);
    await open("/packages");
    await page.locator("input[type=file]").setInputFiles(archive);
    await shows(region("form"), /provides Sample, Colour/);
    await region("form").getByRole("link").click();
    await button("form:sample").press("ArrowRight");
    await shows(region("Models"), /<b>bold<\/b>.*big\s+leaf uint64/s);

    await lab.apply(resource("Colour", "red", {}));
    await open("/new/sample");
    for (const name of ["shiny", "limit"]) await field(`spec/${name}`).check();
    await field("spec/open").selectOption("false");
    await field("spec/access").selectOption("vlan");
    await field("spec/vlan").fill("5");
    await field("spec/access").selectOption("tunnel");
    for (const _ of [0, 1]) await button("Add tag").click();
    const typed = {
      big: "18446744073709551615",
      password: "hush",
      "tag/0": "a",
      "tag/1": "007",
      "limit/rate": "1.50",
      id: "3",
    };
    for (const [name, value] of Object.entries(typed)) await field(`spec/${name}`).fill(value);
    await field("spec/banner").evaluate((input) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text", "two\nlines");
      input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
    });
    await button("Move tag 2 up").click();
    await field("metadata/name").fill("one");
    await field("spec/colour").focus();
    await page.locator("datalist option[value=red]").waitFor({ state: "attached" });
    await button("Dry run").click();
    await page.getByText("Manifest for Git").click();
    const spec = {
      banner: "two\nlines",
      shiny: true,
      open: false,
      big: typed.big,
      password: "hush",
      tag: ["007", "a"],
      limit: { rate: "1.50" },
      id: 3,
    };
    assert.deepEqual(
      parse(await page.locator("details pre").innerText()),
      resource("Sample", "one", spec, { namespace: "default" }),
    );
    await button("Commit").click();
    await shows(region("Spec"), /password: <secret>/);

    await button("Edit").click();
    await field("spec/id").fill("4");
    await lab.kubectl("patch", "sample/one", "--type=merge", "-p", '{"spec":{"peer":"another"}}');
    await eventually(async () => {
      await button("Dry run").click();
      await page.getByText("someone has changed").waitFor({ timeout: 2000 });
    });
  });

  it("deletes only what it has shown", async () => {
    await open("/services/sample/one");
    await button("Delete").click();
    await shows(dialog(), /No device changes/);
    await lab.kubectl("patch", "sample/one", "--type=merge", "-p", '{"spec":{"peer":"a third"}}');
    await shows(region("Spec"), /a third/);
    await button("Delete", dialog()).click();
    await shows(dialog(), /someone has changed one/);
    await page.keyboard.press("Escape");
    await button("Delete").click();
    await button("Delete", dialog()).click();
    await eventually(async () => assert.deepEqual((await lab.get("samples")).items, []));
    await shows(region("Services"), /blue/);
  });

  it("pauses and resumes a Rollout", async () => {
    const windows = [{ cron: "0 0 29 2 *", duration: "1m" }];
    await open("/rollouts");
    await shows(page.locator("main"), /There are no rollouts/);
    await lab.apply(
      resource("Rollout", "later", { targets: { selector: {} }, action: { operation: "connect" }, windows }),
    );
    await button("Pause").click();
    await button("Resume").waitFor();
    assert.equal((await lab.get("rollout/later")).status.phase, "Paused");
    await button("Resume").click();
    await button("Pause").waitFor();
  });

  it("on loopback, refuses other hosts and origins, and calls without its token", async () => {
    const { port, hash } = new URL(local.url);
    const authorization = `Bearer ${hash.replace("#token=", "")}`;
    const statusOf = (headers, path = "/api/overview", body = "{}") =>
      new Promise((resolve, reject) => {
        const options = { host: "127.0.0.1", port, path, method: "POST", headers };
        request(options, (response) => resolve(response.resume().statusCode))
          .on("error", reject)
          .end(body);
      });
    for (const [status, ...given] of [
      [200, { authorization }],
      [401, {}],
      [401, { authorization: "Bearer other" }, "/api/news"],
      [403, { authorization, host: `example.com:${port}` }],
      [403, { authorization, origin: "http://127.0.0.1:1" }],
      [400, { authorization }, "/api/overview?namespace=a/b"],
      [400, { authorization }, "/api/device", '{"name": 1}'],
      [404, { authorization }, "/api/constructor"],
    ])
      assert.equal(await statusOf(...given), status, JSON.stringify(given));
    assert.match(
      (await fetch(local.url)).headers.get("content-security-policy"),
      /^default-src 'none'; script-src 'self';/,
    );
    const stranger = await newPage(new URL("/", local.url).href);
    await shows(stranger.locator("main"), /This needs a token/);
    await stranger.close();
  });

  it("as the chart runs it, gives a viewer what their token does, and no change", async () => {
    const values = valuesFlag({ console: { enabled: true, tlsSecret: "tls" } });
    const only = ["console", "user-roles"].flatMap((name) => ["--show-only", `templates/${name}.yaml`]);
    const manifests = parseAllDocuments(await helm(["template", CHART, ...values, ...only])).map((each) => each.toJS());
    await lab.apply(...manifests.filter((each) => each && !each.kind.startsWith("ValidatingAdmissionPolicy")));
    await lab.kubectl("create", "serviceaccount", "viewer");
    await lab.kubectl(
      "create",
      "rolebinding",
      "viewer",
      "--clusterrole=yangloom-viewer",
      "--serviceaccount=default:viewer",
    );
    const token = parse(readFileSync((await lab.envOf("viewer")).KUBECONFIG, "utf8")).users[0].user.token;

    const { cert, key } = await issue("localhost", 1);
    const [{ command, args }] = manifests.find((each) => each?.kind === "Deployment").spec.template.spec.containers;
    const folder = folderWith({ "tls.crt": cert, "tls.key": key });
    const here = args.map((arg) =>
      arg
        .replace("/etc/yangloom/tls", folder)
        .replace(/^--port=.*/, "--port=0")
        .replace(/^--address=.*/, "--address=127.0.0.1"),
    );
    // Even where the server's own kubeconfig is an administrator's.
    const shared = await serve([...command.slice(1), ...here], { env: lab.env });
    const viewer = await newPage(new URL("/services/vpws/blue", shared.url).href);
    try {
      for (const [given, outcome] of [
        ["wrong", /does not take this token/],
        [token, /blue\s+Ready.*evi 100;/s],
      ]) {
        await viewer.getByLabel("Kubernetes token").fill(given);
        await button("Sign in", viewer).click();
        await shows(viewer.locator("main"), outcome);
      }
      for (const name of ["Edit", "Delete", "re-deploy", "un-deploy", "suspend"])
        assert.ok(await button(name, viewer).isDisabled(), name);

      const { spec, metadata } = await lab.get("vpws/blue");
      const version = `${metadata.uid}/${metadata.generation}`;
      const blue = { kind: "Vpws", name: "blue" };
      const send = ([name, input, token]) =>
        fetch(`/api/${name}`, {
          method: "POST",
          headers: { authorization: `Bearer ${token}` },
          body: JSON.stringify(input),
        }).then((answer) => answer.json());
      const { seen } = await viewer.evaluate(send, ["planRollback", { name: "1", isSelective: true }, token]);
      for (const attempt of [
        ["commit", { ...blue, spec: { ...spec, evi: 1 }, version }],
        ["deleteService", { ...blue, version }],
        ["rollBack", { name: "1", isSelective: true, seen }],
        ["operate", { operation: "un-deploy", target: { service: blue } }],
        ["operate", { operation: "sync-to", target: { devices: ["pe1"] } }],
        ["handleAlarm", { name: "pe1.out-of-sync", state: "Closed" }],
        ["askRollout", { name: "later", request: "pause" }],
        ["upload", { name: "a.tar", content: "" }],
      ])
        assert.match((await viewer.evaluate(send, [...attempt, token])).message, /is forbidden|may not/, attempt[0]);
      assert.deepEqual((await lab.get("vpws/blue")).spec, spec);
      assert.equal(hasLine(), true);
      await open("/devices?ns=yangloom-system", viewer);
      await shows(viewer.getByRole("alert"), /is forbidden/);
    } finally {
      await Promise.all([viewer.close(), shared.stop()]);
    }
  });

  it("rolls a commit back, after showing what that sends", async () => {
    await open("/transactions?q=order+7");
    await page.getByRole("link", { name: "txn-00000001" }).click();
    await shows(region("Timing"), /prepare.*pe1.*lock and read/s);
    await button("Roll back only this").click();
    await shows(dialog(), /vpws\/blue is to be deleted.*- +evi 100;/s);
    assert.equal(hasLine(), true);
    await button("Roll back only this", dialog()).click();
    await shows(dialog(), /Done/);
    assert.deepEqual(pe1.lines(), []);
  });
});
