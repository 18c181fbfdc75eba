const ODD = [
  ..."{}<>\"';/[]()*&:$\\\0é😀\r\n\t #!?=,.|-+",
  ...["", "", "0", "-1", "1e3", "4294967296", "99999999999999999999", "constructor", "__proto__", "\ufeff", "\ud800"],
];

/** Past this, a text only makes each try slower. */
const MOST_CHARACTERS = 30_000;

const byToken = (text) => text.match(/[\w-]+|\s+|./gsu) ?? [""];
const byLine = (text) => text.split(/(?<=\n)/);
const byStatement = (text) => text.split(/(?<=[;{}]\s|>)/);

/** Changes texts by their tokens, lines or statements, with parts of themselves, of other texts, and of a vocabulary. */
export function mutator(random, words = []) {
  const vocabulary = [...ODD, ...words];
  const runOf = (parts) => {
    const start = random.below(parts.length);
    return [start, 1 + random.below(Math.min(random.pick([1, 3, 20]), parts.length - start))];
  };
  const someOf = (parts) => {
    const [start, length] = runOf(parts);
    return parts.slice(start, start + length).join("");
  };
  const REPLACEMENTS = [
    () => "",
    () => random.pick(vocabulary),
    (run) => `${random.pick(vocabulary)} ${run}`,
    (run) => run.repeat(random.pick([2, 2, 2, 300])),
    (_, donor) => someOf(donor),
    (run, donor) => someOf(donor) + run,
  ];
  const change = (text, other) => {
    const split = random.pick([byToken, byLine, byStatement]);
    const parts = split(text);
    const [start, length] = runOf(parts);
    const run = parts.slice(start, start + length).join("");
    const changed = parts.toSpliced(start, length, random.pick(REPLACEMENTS)(run, split(other))).join("");
    return changed.length > MOST_CHARACTERS ? text : changed;
  };
  return (text, other) =>
    Array.from({ length: random.pick([1, 1, 2, 4]) }).reduce((now) => change(now, random.pick([now, other])), text);
}

/** A shorter text of which `stillFails` holds. */
export async function shrink(text, stillFails, tries = 2000) {
  for (const split of [byLine, byToken]) {
    let parts = split(text);
    for (let size = parts.length >> 1; size >= 1; size >>= 1)
      for (let start = 0; start < parts.length && tries-- > 0; ) {
        const fewer = parts.toSpliced(start, size);
        if (await stillFails(fewer.join(""))) parts = fewer;
        else start += size;
      }
    text = parts.join("");
  }
  return text;
}
