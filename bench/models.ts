import { copyFileSync, existsSync } from "node:fs";
import { basename, join } from "node:path";
import { Lab } from "../src/lab/lab.ts";
import { findFiles } from "../src/text/files.ts";
import { megabytesOf } from "../test/support/gauges.ts";
import { resource, TestLab } from "../test/support/lab.ts";
import { PYANG } from "../test/support/peers.ts";
import { folderWith, output, run, YANGLOOM, yangloom } from "../test/support/system.ts";
import { locate, race, report, timed } from "./measure.ts";

const OPENCONFIG = ["network-instance", "interfaces", "if-ip", "system", "acl", "routing-policy", "bgp-policy", "qos"];

export async function benchModels() {
  const found = locate(/^openconfig-network-instance\.yang$/, /release\/models/);
  if (!found) return;
  // One flat folder, so that no contender spends its time on a search of its own.
  const [shelf, ned] = [folderWith(), folderWith({}, "openconfig")];
  for (const part of ["..", "../../../third_party"].map((each) => join(found, each)).filter(existsSync)) {
    for (const path of findFiles(part, /\.yang$/)) copyFileSync(path, join(shelf, basename(path)));
  }
  const modules = OPENCONFIG.map((name) => join(shelf, `openconfig-${name}.yang`));
  for (const path of modules) copyFileSync(path, join(ned, basename(path)));

  const [ours, pyang, yanglint] = await race(
    7,
    () => yangloom("package", "check", ned, "-I", shelf),
    () => output(PYANG, ["-p", shelf, ...modules]),
    () => output("yanglint", ["-i", "-p", shelf, ...modules]),
  );
  report("checking eight OpenConfig modules, whole process", ours, "ms");
  report(`  beside pyang (${pyang.toFixed(0)} ms)`, ours / pyang, "times", 0.2);
  report(`  beside yanglint (${yanglint.toFixed(0)} ms)`, ours / yanglint, "times", 2);
}

export async function benchNedMemory() {
  const xr = locate(/^Cisco-IOS-XR-um-interface-cfg\.yang$/, /cisco\/xr/);
  if (!xr) return;
  const peak = "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";
  let result;
  const elapsed = await timed(
    async () =>
      (result = await run(process.execPath, ["--import", peak, YANGLOOM, "package", "build", xr, "-o", "json"])),
  );
  report("package build of all of IOS XR", elapsed / 1000, "s");
  report("  peak memory", Number(result.stderr.trim().split("\n").at(-1)) / 1024, "MB", 500);

  const lab = new TestLab();
  try {
    await lab.up();
    report(
      "  from apply to Ready",
      (await timed(() => lab.apply(result.stdout).then(() => lab.ready("packages", "--all")))) / 1000,
      "s",
    );
    await lab.apply((await lab.simulate(["xr", "-p", xr])).manifests);
    const config = {
      "Cisco-IOS-XR-um-interface-cfg:interfaces": {
        interface: [{ "interface-name": "Loopback1", description: "measured" }],
      },
    };
    await lab.apply(resource("DeviceConfig", "loopback", { device: "xr", config }));
    await lab.ready("deviceconfig/loopback");
    const { operator, worker } = new Lab(lab.folder);
    for (const { name, pid } of [operator, worker])
      report(
        `  the ${name} after a commit with it (peak ${megabytesOf(pid, "VmHWM").toFixed(0)} MB)`,
        megabytesOf(pid, "VmRSS"),
        "MB",
        500,
      );
  } finally {
    await lab.down();
  }
}
