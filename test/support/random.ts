import fc from "fast-check";

/** Choices that a seed decides. */
export function seeded(seed) {
  const numbers = fc.sample(fc.infiniteStream(fc.noBias(fc.nat()), { noHistory: true }), { seed, numRuns: 1 })[0];
  const below = (count) => numbers.next().value % count;
  return { below, pick: (items) => items[below(items.length)] };
}
