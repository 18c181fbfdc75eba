import assert from "node:assert/strict";
import { Vaults } from "../../operator/ned/vault.ts";
import { SEALING_SECRET } from "../../src/kube/own-secrets.ts";
import { eventually } from "../support/system.ts";

describe("the key of sealed values", () => {
  it("is asked for again when the API server fails, at the start and after a change", async () => {
    const [errors, listeners] = [[], []];
    let reads = 0;
    const get = async () => {
      if (++reads % 2 === 1) throw new Error("the API server stopped answering");
      return { data: { key: Buffer.alloc(32, reads).toString("base64") } };
    };
    const watch = () => ({ onChange: (listener) => listeners.push(listener) });
    await Vaults.open({ client: { get }, namespace: "own", watch, onError: (error) => errors.push(error) });
    assert.deepEqual([reads, errors.length], [2, 1]);
    listeners[0]({ metadata: { name: SEALING_SECRET } });
    await eventually(() => assert.deepEqual([reads, errors.length], [4, 2]));
  });
});
