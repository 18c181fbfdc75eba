import assert from "node:assert/strict";
import { withCluster } from "../src/client/api.ts";
import { serviceType } from "../src/kube/kinds/service.ts";
import { launchBrowser, serve } from "../test/support/browser.ts";
import { TestLab } from "../test/support/lab.ts";
import { fileWith, fixture } from "../test/support/system.ts";
import { largeConfig } from "./large.ts";
import { inParallel, median, range, report, timed } from "./measure.ts";

const [SERVICES, JUMPS] = [10_000, 9];

/** Looks at each frame, so that it adds no more than one to a time. */
const shown = (page, text) =>
  page.waitForFunction((wanted) => document.querySelector("main")?.textContent.includes(wanted), text, {
    timeout: 300_000,
  });

/** The median time from a jump of the scroll bar until the row there is drawn. */
async function scrolling(page, rows, textOf) {
  const times = [];
  for (const jump of range(JUMPS, 1)) {
    const row = Math.floor((rows * jump) / (JUMPS + 1));
    times.push(
      await timed(async () => {
        await page.locator(".list").evaluate((list, share) => list.scrollTo(0, list.scrollHeight * share), row / rows);
        await shown(page, textOf(row));
      }),
    );
    assert.ok((await page.locator("tr").count()) < 200);
  }
  return median(times);
}

async function measure(lab, page, origin) {
  const open = (path, text) => timed(() => page.goto(origin + path).then(() => shown(page, text)));
  const search = (words, text) =>
    timed(() =>
      page
        .getByRole("searchbox")
        .fill(words)
        .then(() => shown(page, text)),
    );

  const printed = await timed(() => lab.yangloom("device", "show-config", "large", "-o", "json"));
  const tree = await open("/devices/large", "router:tunnel");
  report("a device with 500,000 leaves: open its page", tree, "ms");
  report("  beside show-config", tree / printed, "times", 1.5);
  const expand = () => page.getByRole("button", { name: "router:tunnel" }).click();
  report("  open a list of 100,000", await timed(() => expand().then(() => shown(page, "100,002 rows"))), "ms");
  report("  jump in it", await scrolling(page, 100_002, (row) => `'hand${row}'`), "ms");
  report("  search", await search("customer 99999", "1 row"), "ms");

  // Only the resources matter here, so nothing deploys them.
  await lab.stop("operator");
  await lab.delete("validatingwebhookconfiguration/yangloom", "mutatingwebhookconfiguration/yangloom");
  process.env.KUBECONFIG = lab.kubeconfig;
  await page.goto("about:blank");
  await withCluster({}, ({ client, namespace }) =>
    inParallel(range(SERVICES), (index) =>
      client.create(serviceType("Tunnel", "tunnels"), {
        metadata: { name: `t${index}`, namespace },
        spec: { device: ["large"] },
      }),
    ),
  );
  const listed = await timed(() => lab.kubectl("get", "tunnels"));
  const list = await open("/services", "10,000 rows");
  report("10,000 services: open the list, with nothing cached", list, "ms");
  report("  beside kubectl get", list / listed, "times", 1.5);
  report("  again", await open("/services", "10,000 rows"), "ms");
  report("  jump in it", await scrolling(page, SERVICES, (row) => `t${row}Tunnel`), "ms");
  report("  search", await search("t9999", "1 row"), "ms");
}

export async function benchConsole() {
  const lab = new TestLab();
  let [browser, served] = [];
  try {
    await lab.up();
    await lab.install(fixture("router"), fixture("services"));
    const baseline = `large=${fileWith("large.json", JSON.stringify(largeConfig()))}`;
    await lab.apply((await lab.simulate(["large", "-p", fixture("router"), "--baseline", baseline])).manifests);
    await lab.ready("device/large");
    await lab.yangloom("device", "check-sync", "large");
    [browser, served] = await Promise.all([launchBrowser(), serve(["ui"], { env: lab.env })]);
    const page = await browser.newPage();
    await page.goto(served.url.replace("/#", "/rollouts#"));
    await measure(lab, page, new URL(served.url).origin);
  } finally {
    await Promise.all([browser?.close(), served?.stop()]);
    await lab.down();
  }
}
