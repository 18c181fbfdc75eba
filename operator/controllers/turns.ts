/** Runs the work for one key one piece at a time, in order of arrival. */
export class Turns {
  readonly #last = new Map<string, Promise<unknown>>();

  take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = (this.#last.get(key) ?? Promise.resolve()).then(work);
    const end = (): boolean => this.#last.get(key) === ended && this.#last.delete(key);
    const ended: Promise<unknown> = result.then(end, end);
    this.#last.set(key, ended);
    return result;
  }
}
