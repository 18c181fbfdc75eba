import assert from "node:assert/strict";
import { Pacing } from "../../operator/controllers/pacing.ts";

describe("the pace of repairs", () => {
  /** The whole seconds that each must wait, where it is needed right after the one before. A number is a pause. */
  function waits(subjects) {
    const pacing = new Pacing();
    let now = 0;
    return subjects.flatMap((subject) => {
      if (typeof subject === "number") {
        now += subject * 1000;
        return [];
      }
      const delay = pacing.delayOf(subject, now);
      now += delay;
      pacing.noteDone([subject], now);
      return Math.floor(delay / 1000);
    });
  }

  it("slows for a node that is undone again and again, and not for the next", () =>
    assert.deepEqual(waits([..."aaaaabc"]), [0, 1, 2, 4, 8, 0, 0]));

  it("slows for two that are undone in turn", () => assert.ok(waits([..."ababababa"]).at(-1) >= 7));

  it("starts anew after a calm", () => assert.deepEqual(waits([..."aaa", 70, ..."aa"]), [0, 1, 2, 0, 1]));
});
