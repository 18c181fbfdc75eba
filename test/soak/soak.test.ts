import assert from "node:assert/strict";
import { installedPath } from "../../src/installation.ts";
import { FIRST_START_MS } from "../support/lab.ts";
import { describeWith } from "../support/peers.ts";
import { output } from "../support/system.ts";

describeWith(["netconfd", "FRR", "user namespaces"], "a minute of the soak", function () {
  this.timeout(FIRST_START_MS);

  it("has each fault, and leaves every device right", async () => {
    const options = { env: { MINUTES: "1", SEED: "1" }, timeout: FIRST_START_MS };
    const printed = await output("bash", [installedPath("test/soak/run.sh")], options);
    for (const what of ["changes", "edits by hand", "a worker killed", "watches expired", "answers of a device lost"])
      assert.match(printed, new RegExp(`^${what}: [1-9]`, "m"));
    assert.match(printed, /^Every device is right/m);
  });
});
