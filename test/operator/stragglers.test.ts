import assert from "node:assert/strict";
import { mock } from "node:test";
import { Stragglers } from "../../operator/coordinator/stragglers.ts";

const names = (count, from = 0) => Array.from({ length: count }, (_, index) => `d${from + index}`);

describe("slow devices", () => {
  beforeEach(() => mock.timers.enable({ apis: ["Date"] }));
  afterEach(() => mock.timers.reset());

  /** The groups of changes to d0, d1 and d99, once a Transaction has waited three seconds for its first devices. */
  function groupsAfter(late, prepared) {
    const entries = (devices, value) => Object.fromEntries(devices.map((name) => [name, value]));
    const transaction = {
      metadata: { namespace: "n", name: "t" },
      spec: { devices: entries(names(late + prepared), {}) },
      status: { devices: entries(names(prepared, late), { state: "Prepared" }) },
    };
    const onChange = (listener) => listener(transaction, undefined, transaction);
    const stragglers = new Stragglers({ transactions: { onChange, get: () => transaction } });
    mock.timers.tick(3000);
    stragglers.review();
    return ["n/d0", "n/d1", "n/d99"].map((key) => stragglers.groupOf([key]));
  }

  it("are each kept apart, where they are few", () => assert.deepEqual(groupsAfter(2, 98), ["n/d0", "n/d1", ""]));

  it("are kept apart together, where they are many", () =>
    assert.deepEqual(groupsAfter(20, 80), ["DeviceSlow", "DeviceSlow", ""]));

  it("are none, where most of a large batch is late", () => assert.deepEqual(groupsAfter(90, 10), ["", "", ""]));
});
