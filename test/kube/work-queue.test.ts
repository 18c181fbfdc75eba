import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import { eventually } from "../support/system.ts";

describe("a work queue", () => {
  it("begins no more in one turn of the event loop than it may run at once", async () => {
    let handled = 0;
    const queue = new WorkQueue(async () => void handled++, { concurrency: 8, onError: assert.fail });
    for (let key = 0; key < 800; key++) queue.add(String(key));
    const perTurn = [];
    while (handled < 800 && perTurn.length < 1000) {
      const before = handled;
      await nextTurn();
      perTurn.push(handled - before);
    }
    assert.deepEqual([handled, Math.max(...perTurn)], [800, 8]);
  });

  it("takes a key that was added last after all others, unless it is added again", async () => {
    const order = [];
    const queue = new WorkQueue(async (key) => void order.push(key), { concurrency: 1, onError: assert.fail });
    for (const key of "abc") queue.addLast(key);
    for (const key of "dc") queue.add(key);
    queue.addLast("d");
    assert.deepEqual([queue.has("a"), queue.unfinished.length], [true, 4]);
    await eventually(() => assert.equal(queue.unfinished.length, 0));
    assert.equal(order.join(""), "dcab");
  });
});
