import assert from "node:assert/strict";
import { Refusals } from "../../operator/coordinator/refusals.ts";

describe("the sets of a batch that a device has failed", () => {
  for (const [reason, transient, count, expected] of [
    ["DeviceRefused", false, 20, [10, 10]],
    ["Unreachable", true, 20, [20]],
    ["Timeout", true, 20, [10, 10]],
    ["Timeout", true, 8, [8]],
  ])
    it(`go on as ${expected.join(" and ")} where ${count} have met with ${reason}`, () => {
      const refusals = new Refusals();
      const sets = Array.from({ length: count }, (_, index) => ({
        id: `default/${index}`,
        cohort: "",
        members: [{ name: String(index), device: "r1" }],
      }));
      refusals.learn(sets, "r1", { reason, message: "", transient });
      const cohorts = sets.map(({ id }) => refusals.of(id).cohort);
      assert.deepEqual(
        [...new Set(cohorts)].map((cohort) => cohorts.filter((each) => each === cohort).length),
        expected,
      );
    });
});
