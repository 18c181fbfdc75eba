import assert from "node:assert/strict";
import { sizeOf } from "../src/data/diff.ts";
import { editConfigXml } from "../src/drivers/netconf/edit.ts";
import { installedPath } from "../src/installation.ts";
import { Contents } from "../src/manifests/contents.ts";
import { Deployment } from "../src/manifests/deployment.ts";
import { planDevice } from "../src/manifests/plan.ts";
import { readManifests } from "../src/manifests/read.ts";
import { Catalog } from "../src/package/catalog.ts";
import { readPackage } from "../src/package/folder.ts";
import { Diagnostics } from "../src/text/diagnostic.ts";
import { resource } from "../test/support/lab.ts";
import { fileWith, yangloom } from "../test/support/system.ts";
import { race, report } from "./measure.ts";

const FOLDERS = ["firewall", "firewall-os"].map((name) => installedPath(`bench/packages/${name}`));

function manifests(count) {
  const network = (index) => `10.${index >> 8}.${index & 255}.0/24`;
  const indexes = Array.from({ length: count }, (_, index) => index);
  const spec = {
    device: "fw",
    rule: indexes.map((index) => ({ sequence: index, source: network(index), port: 1 + index })),
    route: indexes.map((index) => ({ prefix: network(index), "next-hop": `192.0.2.${index & 255}` })),
  };
  return fileWith(
    "input.json",
    JSON.stringify({
      apiVersion: "v1",
      kind: "List",
      items: [resource("Device", "fw", { ned: "firewall-os" }), resource("Firewall", "f", spec)],
    }),
  );
}

/** From parsed files to the edit-config: reading by the model, validation, the template, the diff, and the device's rules. */
function planner(catalog, count) {
  const diagnostics = new Diagnostics();
  const resources = readManifests([manifests(count)], diagnostics);
  return async () => {
    const contents = new Contents(resources, catalog, diagnostics);
    const deploy = (each) => Deployment.of(each, catalog, diagnostics, { baselineOf: () => undefined });
    const [from, to] = [await deploy(new Contents([], catalog, diagnostics)), await deploy(contents)];
    const [[key, device]] = contents.devices;
    const { change } = planDevice({ key, device, baseline: undefined, from, to, checksRules: true }, diagnostics);
    diagnostics.throwIfErrors();
    assert.equal(sizeOf(change), count + 1);
    assert.equal(editConfigXml(change).match(/<rule>/g).length, count);
  };
}

export async function benchPlan() {
  const catalog = new Catalog(FOLDERS.map((folder) => readPackage(folder)));
  const small = planner(catalog, 3000);
  const [first] = await race(1, small);
  const large = planner(catalog, 30_000);
  const [one, ten] = await race(5, small, large);
  report("3,000 ACL rules and 3,000 routes, after loading: first run", first, "ms", 500);
  report("  later runs", one, "ms");
  report("  ten times that input", ten / one, "times", 12);
  const path = manifests(3000);
  report(
    "  the whole command",
    (
      await race(5, () => yangloom("plan", ...FOLDERS.flatMap((folder) => ["-p", folder]), "-f", path, "-o", "native"))
    )[0],
    "ms",
  );
}

/** The same service, with code in place of its template. */
function plannerWithCode(name) {
  const packages = [FOLDERS.find((folder) => folder.endsWith("-os")), installedPath(`bench/packages/${name}`)];
  const yang = readPackage(FOLDERS.find((folder) => !folder.endsWith("-os"))).files.get("yang/firewall.yang");
  const [ned, code] = packages.map((folder) => readPackage(folder));
  return planner(new Catalog([ned, { ...code, files: new Map(code.files).set("firewall.yang", yang) }]), 3000);
}

export async function benchCode() {
  const plan = plannerWithCode("firewall-code");
  const [first] = await race(1, plan);
  report("3,000 ACL rules and 3,000 routes from code: first run, which starts its process", first, "ms");
  report("  later runs", (await race(9, plan))[0], "ms", 500);
}

export async function benchPython() {
  const [python, typescript] = ["firewall-python", "firewall-code"].map(plannerWithCode);
  const [first] = await race(1, python);
  report("3,000 ACL rules and 3,000 routes through maagic: first run, which starts both processes", first, "ms", 2000);
  await typescript();
  const [later, beside] = await race(9, python, typescript);
  report("  later runs", later, "ms", 2000);
  report("  beside TypeScript", later / beside, "times");
}
