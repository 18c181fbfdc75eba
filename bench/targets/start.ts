import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { example, YANGLOOM } from "../../test/support/system.ts";
import { race } from "../measure.ts";

// Reading more certificates would double the time of `node -e 0`, and so flatter us.
const { NODE_EXTRA_CA_CERTS, ...env } = process.env;
const node = (...args) => execFileSync(process.execPath, args, { encoding: "utf8", env });

export async function start() {
  const plan = [
    ...["vpws", "edge-os", "core-os"].flatMap((name) => ["-p", example(`vpws/packages/${name}`)]),
    ...["devices", "blue"].flatMap((name) => ["-f", example(`vpws/${name}.yaml`)]),
  ];
  const [theirs, help, planned] = await race(
    21,
    () => node("-e", "0"),
    () => assert.match(node(YANGLOOM, "--help"), /^Usage: yangloom/),
    () => assert.match(node(YANGLOOM, "plan", ...plan), /^\+ +vpws blue \{$/m),
  );
  return [
    { work: "yangloom --help", beside: "node -e 0", ours: help, theirs, most: 2 },
    { work: "An offline plan of the VPWS example", beside: "node -e 0", ours: planned, theirs, most: 5 },
  ];
}
