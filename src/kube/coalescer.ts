import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../text/diagnostic.ts";
import { hasCode } from "./client.ts";
import { WorkQueue } from "./work-queue.ts";

interface CoalescerOptions<T> {
  /** Settles when a write may be made. All that comes for its key meanwhile goes into that write. */
  readonly turn: (value: T, key: string) => Promise<void>;
  /** The least time between two writes of one key. */
  readonly restMs: number;
  /** Hears of a write that was refused, as by a quota. To try that for ever would hold up all who wait for it. */
  readonly onDropped?: (value: T, key: string) => void;
  readonly onError: (error: unknown, key: string) => void;
}

interface Batch<T> {
  value: T;
  readonly written: Promise<void>;
  readonly settle: () => void;
}

/** Gathers what is to be written for each key, so that a storm costs few writes. One that fails is made again, as it was. */
export class Coalescer<T> {
  readonly #gathering = new Map<string, Batch<T>>();
  readonly #writing = new Map<string, Batch<T>>();
  readonly #queue: WorkQueue;

  constructor(
    write: (value: T, key: string) => Promise<void>,
    { turn, restMs, onError, onDropped }: CoalescerOptions<T>,
  ) {
    const handle = async (key: string): Promise<void> => {
      const batch = this.#writing.get(key) ?? this.#gathering.get(key);
      if (!batch) return;
      await turn(batch.value, key);
      if (this.#gathering.get(key) === batch) this.#gathering.delete(key);
      this.#writing.set(key, batch);
      await write(batch.value, key).catch((error) => {
        if (!(hasCode(error, 400, 403, 413, 422) || error instanceof InputError)) throw error;
        onError(error, key);
        onDropped?.(batch.value, key);
      });
      this.#writing.delete(key);
      batch.settle();
      await sleep(restMs);
      if (this.#gathering.has(key)) this.#queue.add(key);
    };
    this.#queue = new WorkQueue(handle, { concurrency: Number.POSITIVE_INFINITY, onError });
  }

  get size(): number {
    return this.#gathering.size + this.#writing.size;
  }

  /** What is not yet written for a key, oldest first. */
  pending(key: string): T[] {
    return [this.#writing.get(key), this.#gathering.get(key)].flatMap((batch) => (batch ? [batch.value] : []));
  }

  /** Settles when all that a key has now is written. */
  async written(key: string): Promise<void> {
    await (this.#gathering.get(key) ?? this.#writing.get(key))?.written;
  }

  /** Settles when it is written. */
  add(key: string, merge: (earlier: T | undefined) => T): Promise<void> {
    const known = this.#gathering.get(key);
    if (known) {
      known.value = merge(known.value);
      return known.written;
    }
    let settle = (): void => {};
    const written = new Promise<void>((resolve) => (settle = resolve));
    this.#gathering.set(key, { value: merge(undefined), written, settle });
    // While a write fails, its backoff says when to go on.
    if (!this.#writing.has(key)) this.#queue.add(key);
    return written;
  }
}
