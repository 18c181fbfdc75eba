interface QueueOptions {
  readonly concurrency: number;
  readonly onError: (error: unknown, key: string) => void;
}

/** Doubles from `firstMs` up to `mostMs`, with some jitter so that many failures do not retry together. */
export const backoff = (failures: number, firstMs: number, mostMs: number): number =>
  Math.min(mostMs, firstMs * 2 ** (failures - 1)) * (1 + Math.random() / 10);

/** Runs a handler for each key that was added: never twice at once for one key, and again with backoff if it throws. */
export class WorkQueue {
  readonly #handle: (key: string) => Promise<void>;
  readonly #options: QueueOptions;
  readonly #waiting = new Set<string>();
  /** Taken only while no other key is waiting. */
  readonly #last = new Set<string>();
  readonly #running = new Set<string>();
  readonly #again = new Set<string>();
  readonly #failures = new Map<string, number>();
  readonly #timers = new Map<string, { readonly timer: NodeJS.Timeout; readonly due: number }>();
  #isScheduled = false;
  #isStopped = false;

  constructor(handle: (key: string) => Promise<void>, options: QueueOptions) {
    this.#handle = handle;
    this.#options = options;
  }

  add(key: string): void {
    this.#last.delete(key);
    (this.#running.has(key) ? this.#again : this.#waiting).add(key);
    this.#schedule();
  }

  /** For a key that most likely needs nothing, so that thousands of those hold up no real change. */
  addLast(key: string): void {
    if (!this.#waiting.has(key)) (this.#running.has(key) ? this.#again : this.#last).add(key);
    this.#schedule();
  }

  /** Of several delays for one key, the shortest counts. */
  addAfter(key: string, milliseconds: number): void {
    const due = Date.now() + milliseconds;
    const earlier = this.#timers.get(key);
    if (this.#isStopped || (earlier && earlier.due <= due)) return;
    clearTimeout(earlier?.timer);
    const timer = setTimeout(() => {
      this.#timers.delete(key);
      this.add(key);
    }, milliseconds);
    this.#timers.set(key, { timer, due });
  }

  /** The keys that are still to be handled, now or in a retry. */
  get unfinished(): string[] {
    return [...this.#waiting, ...this.#last, ...this.#running, ...this.#failures.keys()];
  }

  has(key: string): boolean {
    return this.#waiting.has(key) || this.#last.has(key) || this.#running.has(key) || this.#failures.has(key);
  }

  stop(): void {
    this.#isStopped = true;
    for (const { timer } of this.#timers.values()) clearTimeout(timer);
  }

  /**
   * Later, so that a burst of events makes one run, which sees them all. Once in a turn of the event loop, or handlers
   * that wait for nothing would keep it, and a Lease's renewal, waiting until the queue is empty.
   */
  #schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      this.#start();
    });
  }

  #start(): void {
    for (const keys of [this.#waiting, this.#last])
      for (const key of keys) {
        if (this.#isStopped || this.#running.size >= this.#options.concurrency) return;
        keys.delete(key);
        this.#running.add(key);
        void this.#run(key);
      }
  }

  async #run(key: string): Promise<void> {
    try {
      await this.#handle(key);
      this.#failures.delete(key);
    } catch (error) {
      const failures = (this.#failures.get(key) ?? 0) + 1;
      this.#failures.set(key, failures);
      this.#options.onError(error, key);
      this.addAfter(key, backoff(failures, 25, 30_000));
    }
    this.#running.delete(key);
    if (this.#again.delete(key)) this.#waiting.add(key);
    this.#schedule();
  }
}
