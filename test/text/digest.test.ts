import assert from "node:assert/strict";
import fc from "fast-check";
import { digestOf, isSameJson } from "../../src/text/digest.ts";

describe("the digest of JSON", () => {
  it("is the start of the SHA-256 of its text with sorted members, since digests are stored", () => {
    // printf '{"a":[{"c":2,"d":1}],"b":"ü"}' | sha256sum
    assert.equal(digestOf({ b: "ü", a: [{ d: 1, c: 2, e: undefined }] }), "0b4c107d821794e68552fc54632f92b5");
  });

  it("is equal just where two values are the same JSON", () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom(0, "0", null),
        fc.array(tie("value"), { maxLength: 2 }),
        fc.dictionary(fc.constantFrom("0", "a", "constructor"), fc.option(tie("value"), { nil: undefined, freq: 2 })),
      ),
    }));
    const agree = (a, b) => assert.equal(isSameJson(a, b), digestOf(a) === digestOf(b));
    fc.assert(
      fc.property(value, value, (a, b) => {
        agree(a, b);
        agree(a, JSON.parse(JSON.stringify(a)));
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});
