import type { Errand } from "../../src/fastmap/stages.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { keyOf } from "../../src/kube/resource.ts";
import { InputError, messageOf } from "../../src/text/diagnostic.ts";
import { digestOf } from "../../src/text/digest.ts";

const RETRY_MS = 30_000;

interface Attempt {
  readonly uid: string;
  readonly generation: number | undefined;
  state: "running" | "done" | "failed" | "due";
  /** It stands while the next try runs. */
  failure: string | undefined;
}

interface ErrandProgress {
  /** One whose pause may end. */
  readonly done: Errand | undefined;
  /** One to start now. */
  readonly due: Errand | undefined;
  readonly failure: string | undefined;
}

/**
 * The post-actions of one kind's services, one at a time for each. They may take minutes, so they run beside the
 * reconciler, for which atomic commits and other services wait.
 */
export class PostActions {
  /** By service, and then by errand. */
  readonly #attempts = new Map<string, Map<string, Attempt>>();
  readonly #busy = new Set<string>();
  readonly #wake: (key: string) => void;

  constructor(wake: (key: string) => void) {
    this.#wake = wake;
  }

  /** Forgets what was done for pauses that the service has left. Undefined where it has none. */
  review(service: Service, errands: readonly Errand[]): ErrandProgress | undefined {
    const [key, { uid, generation }] = [keyOf(service), service.metadata];
    const ids = new Set(errands.map(digestOf));
    const kept = new Map([...(this.#attempts.get(key) ?? [])].filter(([id, each]) => ids.has(id) && each.uid === uid));
    if (errands.length === 0) return void this.forget(key);
    this.#attempts.set(key, kept);
    const isDue = (errand: Errand): boolean => {
      const attempt = kept.get(digestOf(errand));
      return attempt?.state === "due" || (attempt?.state === "failed" && attempt.generation !== generation);
    };
    return {
      done: errands.find((each) => !each.action || kept.get(digestOf(each))?.state === "done"),
      due: this.#busy.has(key) ? undefined : (errands.find((each) => !kept.has(digestOf(each))) ?? errands.find(isDue)),
      failure: [...kept.values()].find(({ failure }) => failure)?.failure,
    };
  }

  start(service: Service, errand: Errand, work: Promise<unknown>): void {
    const [key, id, { uid, generation }] = [keyOf(service), digestOf(errand), service.metadata];
    const attempts = this.#attempts.get(key);
    const attempt: Attempt = { uid, generation, state: "running", failure: attempts?.get(id)?.failure };
    const become = (state: Attempt["state"]): void => {
      attempt.state = state;
      this.#wake(key);
    };
    attempts?.set(id, attempt);
    this.#busy.add(key);
    void work
      .finally(() => this.#busy.delete(key))
      .then(
        () => become("done"),
        (error) => {
          const cause = error instanceof InputError ? error.diagnostics[0]?.message : messageOf(error);
          const component = errand.member ? `${errand.member}/${errand.name}` : errand.name;
          attempt.failure = `${errand.action?.name} of ${component}: ${cause}`;
          setTimeout(() => become("due"), RETRY_MS).unref();
          become("failed");
        },
      );
  }

  /** The end of its pause is stored. */
  settle(key: string, errand: Errand): void {
    this.#attempts.get(key)?.delete(digestOf(errand));
  }

  forget(key: string): void {
    this.#attempts.delete(key);
  }
}
