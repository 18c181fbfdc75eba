import assert from "node:assert/strict";
import { seeded } from "../support/random.ts";
import { mutator } from "./mutate.ts";
import { isRefused, TARGETS } from "./targets.ts";

const RUNS = 400;

describe("mutated input gives a diagnostic, never a crash", () => {
  for (const [parser, targets] of Object.entries(TARGETS))
    for (const [title, target] of Object.entries(targets))
      it(`${parser}: ${title}`, async function () {
        this.timeout(RUNS * 300);
        for (const seed of target.seeds) assert.equal(await isRefused(target, seed), false, seed);
        const random = seeded(7950);
        const mutate = mutator(random, target.words);
        let refused = 0;
        for (let run = 0; run < RUNS; run++) {
          const text = mutate(random.pick(target.seeds), random.pick(target.seeds));
          refused += await isRefused(target, text).catch((cause) => {
            throw new Error(`${cause.message}, for ${JSON.stringify(text)}`, { cause });
          });
        }
        assert.ok(refused > RUNS / 20 && refused < RUNS, `${refused} refused`);
      });
});
