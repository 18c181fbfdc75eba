import assert from "node:assert/strict";
import { TestNetwork } from "../../src/testing/index.ts";
import { limits } from "../../src/text/limits.ts";
import { codePackage } from "../support/code.ts";
import { resource } from "../support/lab.ts";

describe("the time limit of code", () => {
  it("is each callback's, and not its whole stack's", async () => {
    const list = (name) => `list ${name} { key name; ncs:servicepoint ${name}; leaf name { type string; } }`;
    const code = `services: {
      top: { create({ stack }) { for (const name of "abc") stack.slow.create(name); } },
      slow: { create() { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${limits.codeSeconds * 350}); } } }`;
    const network = new TestNetwork({ packages: [codePackage(list("top") + list("slow"), code)] });
    await network.apply(resource("Top", "one", {}));
    assert.deepEqual(network.status("Top/one").stack, ["Slow/a", "Slow/b", "Slow/c"]);
  });
});
