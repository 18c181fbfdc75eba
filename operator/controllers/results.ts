import { annotationFor, priorityOf } from "../../src/kube/annotations.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import type { Verdict } from "../../src/kube/outcome.ts";
import { keyOf } from "../../src/kube/resource.ts";
import type { Rendered } from "./change-set.ts";

/** Code may have failed only because the machine was busy. */
const RETRY_MS = 120_000;

interface Result {
  readonly of: string;
  readonly value: Promise<Rendered | Verdict>;
  retryAt?: number;
}

/**
 * The last render of each service of one kind, until the service or something that it read changes. Otherwise it
 * would run again at each write of a status, and code that does not repeat itself would never come to rest.
 */
export class Results {
  readonly #results = new Map<string, Result>();

  async of(service: Service, render: () => Promise<Rendered | Verdict>): Promise<Rendered | Verdict> {
    const { uid, generation, annotations } = service.metadata;
    const initial = annotations?.[annotationFor("initial-properties")];
    const [key, version] = [keyOf(service), `${uid}/${generation}/${priorityOf(service.metadata)}/${initial}`];
    const known = this.#results.get(key);
    if (known?.of === version && Date.now() < (known.retryAt ?? Number.POSITIVE_INFINITY)) return known.value;
    const result: Result = { of: version, value: render() };
    this.#results.set(key, result);
    const value = await result.value.catch((error) => {
      this.forget(key);
      throw error;
    });
    if ("state" in value && /\[code-(?:timeout|memory|crashed)\]$/.test(value.message))
      result.retryAt = Date.now() + RETRY_MS;
    return value;
  }

  retryOf(service: Service): { retryAfterMs?: number } {
    const retryAt = this.#results.get(keyOf(service))?.retryAt;
    return retryAt === undefined ? {} : { retryAfterMs: Math.max(0, retryAt - Date.now()) + 1 };
  }

  forget(key: string): void {
    this.#results.delete(key);
  }
}
