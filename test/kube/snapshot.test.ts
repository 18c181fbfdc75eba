import assert from "node:assert/strict";
import { storedMemoryOf } from "../../src/kube/annotations.ts";
import { pack } from "../../src/kube/packing.ts";
import { deployedOf, packSnapshot } from "../../src/kube/snapshot.ts";

describe("what a service's status stores", () => {
  it("gives back the service as it was deployed", () => {
    const snapshot = { spec: { evi: 1 }, labels: { team: "a" } };
    assert.deepEqual(deployedOf({ status: { deployed: packSnapshot(snapshot) } }), snapshot);
  });

  for (const [part, read] of Object.entries({
    deployed: () => deployedOf({ status: { deployed: pack({ format: 2, spec: {} }) } }),
    staged: () => storedMemoryOf({}, { memory: { staged: { format: 2, members: {} } } }),
    contribution: () => storedMemoryOf({}, { memory: { contribution: { format: 2, entries: [] } } }),
  }))
    it(`is refused where its ${part} has a later format`, () => assert.throws(read, /format 2, which is newer/));
});
