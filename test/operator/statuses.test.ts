import assert from "node:assert/strict";
import { Statuses } from "../../operator/controllers/statuses.ts";

describe("the status of a service", () => {
  const metadata = { namespace: "default", name: "a" };
  const writtenOver = async (stored, status) => {
    const cache = { get: () => ({ metadata, status: stored }), setStatus: async (_, given) => given };
    return new Statuses(cache).set({ metadata }, status);
  };

  it("keeps what has been recorded since its reconciler read it", async () => {
    const stored = { state: { test: "up" }, recorded: { test: "up" } };
    assert.deepEqual(await writtenOver(stored, { devices: ["r1"], state: {} }), { devices: ["r1"], ...stored });
  });

  it("takes a render's state where nothing has been recorded since", async () => {
    const status = { state: { test: "up", vni: 2 }, recorded: { test: "up" } };
    assert.deepEqual(await writtenOver({ state: { test: "up", vni: 1 }, recorded: { test: "up" } }, status), status);
  });
});
