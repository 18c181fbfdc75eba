/** Goes on to each of `next`: by a character that it accepts, or without `accepts` by none. */
interface State {
  readonly accepts?: (character: string) => boolean;
  readonly next: State[];
}

/** A part of Thompson's automaton, which makes its states in front of those that follow it. */
export type Fragment = (next: State) => State;

export const oneOf =
  (accepts: (character: string) => boolean): Fragment =>
  (next) => ({ accepts, next: [next] });

export const sequence =
  (parts: readonly Fragment[]): Fragment =>
  (next) =>
    parts.reduceRight((rest, part) => part(rest), next);

export const choice =
  (parts: readonly Fragment[]): Fragment =>
  (next) => ({ next: parts.map((part) => part(next)) });

export const repetition =
  (part: Fragment, least: number, most: number): Fragment =>
  (next) => {
    let first = next;
    let left = least;
    if (most === Infinity) {
      const loop: State = { next: [next] };
      const body = part(loop);
      loop.next.push(body);
      first = left-- > 0 ? body : loop;
    } else for (let count = least; count < most; count++) first = { next: [part(first), next] };
    while (left-- > 0) first = part(first);
    return first;
  };

function closureOf(states: readonly State[]): Set<State> {
  const reached = new Set(states);
  for (const { accepts, next } of reached) if (!accepts) for (const each of next) reached.add(each);
  return reached;
}

/** Each character costs at most one look at each state. */
export function matcherOf(whole: Fragment): (text: string) => boolean {
  const end: State = { next: [] };
  const start = closureOf([whole(end)]);
  return (text) => {
    let states = start;
    for (const character of text)
      states = closureOf([...states].flatMap(({ accepts, next }) => (accepts?.(character) ? next : [])));
    return states.has(end);
  };
}
