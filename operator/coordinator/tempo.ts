/** While one Transaction is under way, the next gathers this long from its start, and longer for each set in that one. */
const [GATHER_MS, GATHER_MS_PER_SET, MOST_GATHER_MS] = [500, 20, 4000];
/** A look at thousands of waiting sets takes long, and each event asks for another. So a long one is followed by a longer rest. */
const [LONG_LOOK_MS, REST_FACTOR, MOST_REST_MS] = [5, 20, 2000];

/** Says when the coordinator is to look again at what waits. Under a stream of changes, few full batches cost least. */
export class Tempo {
  #gathersUntil = 0;
  #restsUntil = 0;

  /** In milliseconds; 0 is now. */
  delayAt(now: number, isGathering: boolean): number {
    return Math.max(0, isGathering ? this.#gathersUntil - now : 0, this.#restsUntil - now);
  }

  noteLook(start: number, end: number): void {
    if (end - start > LONG_LOOK_MS) this.#restsUntil = end + Math.min(MOST_REST_MS, (end - start) * REST_FACTOR);
  }

  noteAdmission(now: number, sets: number): void {
    this.#gathersUntil = now + Math.min(MOST_GATHER_MS, GATHER_MS + GATHER_MS_PER_SET * Math.max(0, sets - 1));
  }

  /** Devices have come free, so a look is worth its time. */
  endRest(): void {
    this.#restsUntil = 0;
  }
}
