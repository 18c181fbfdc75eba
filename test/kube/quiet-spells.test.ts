import assert from "node:assert/strict";
import { QuietSpells } from "../../src/kube/quiet-spells.ts";
import { eventually } from "../support/system.ts";

describe("the quiet spell before a status tells of progress", () => {
  it("lasts until its key is woken, and then begins anew", async () => {
    const woken = [];
    const spells = new QuietSpells(1, (key) => woken.push(key));
    assert.deepEqual([spells.lasts("done", false), spells.lasts("busy", false)], [true, true]);
    spells.end("done");
    await eventually(() => assert.deepEqual(woken, ["busy"]));
    assert.deepEqual([spells.lasts("busy", false), spells.lasts("busy", false)], [false, true]);
  });

  it("makes a crowd take turns, but not a status that still gives an earlier verdict", async () => {
    const woken = [];
    const spells = new QuietSpells(1, (key) => woken.push(key));
    for (let index = 0; index < 55; index++) spells.lasts(`new ${index}`, false);
    spells.lasts("changed", true);
    await eventually(() => assert.equal(woken.length, 56));
    assert.ok(woken.indexOf("changed") < woken.indexOf("new 54"));
  });
});
