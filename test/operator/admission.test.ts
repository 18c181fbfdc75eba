import assert from "node:assert/strict";
import { chooseBatches } from "../../operator/coordinator/admission.ts";

describe("the coordinator's choice of what commits next", () => {
  // A set is its devices, one letter each, and perhaps a group after a colon.
  for (const [title, sets, states, expected] of [
    ["sets that waited go together", "ab cd bc", {}, ["ab cd bc"]],
    ["but not those with no device in common", "ab bc d", {}, ["ab bc", "d"]],
    ["unless they are many", "a b c d e f g h i", {}, ["a b c d e f g h i"]],
    ["a busy device holds up only those behind its sets", "ab b c", { a: "busy" }, ["c"]],
    ["a wide set is not overtaken", "abc c", { a: "busy" }, []],
    ["but nothing queues behind a slow device", "ab b", { a: "slow" }, ["b"]],
    ["groups share no Transaction and no device", "a:1 a:2 b:2", {}, ["a:1", "b:2"]],
  ]) {
    it(title, () => {
      const candidates = sets
        .split(" ")
        .map((name) => ({ name, devices: [...name.split(":")[0]], group: name.split(":")[1] ?? "", bytes: 1 }));
      assert.deepEqual(
        chooseBatches(candidates, (device) => states[device] ?? "free").map((batch) =>
          batch.map(({ name }) => name).join(" "),
        ),
        expected,
      );
    });
  }

  const sizesOf = (devicesOfSets) =>
    chooseBatches(
      devicesOfSets.map((devices) => ({ devices, group: "", bytes: 1 })),
      () => "free",
    ).map((batch) => batch.length);
  const many = (count, each) => Array.from({ length: count }, (_, index) => each(index));

  for (const [title, sets, expected] of [
    ["a batch has at most 1,000 sets", many(1200, (index) => [`a${index % 10}`]), [1000]],
    ["and at most 250 for one device", many(300, () => ["a"]), [250]],
    ["and at most 500 devices", many(300, (index) => [`a${index}`, `b${index}`]), [250]],
    ["but takes more sets for those", many(600, (index) => [`a${index % 300}`, `b${index % 300}`]), [500]],
    ["and one set may be wider", [many(600, String)], [1]],
  ])
    it(title, () => assert.deepEqual(sizesOf(sets), expected));
});
