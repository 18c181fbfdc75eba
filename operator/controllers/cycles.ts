import { splitKeyOf } from "../../src/kube/resource.ts";

const MOST_REWRITES = 10;

interface Count {
  readonly kind: string;
  readonly key: string;
  rewrites: number;
  isExcused?: boolean;
}

/**
 * Services that read device configuration or write data can keep changing what the other reads, and would commit for ever.
 * This counts each one's new results since a person last changed anything in its namespace, or one had an excuse.
 */
export class Cycles {
  readonly #byNamespace = new Map<string, Map<string, Count>>();

  /** Its next render has a cause that no other service has given: a new stage, or something that was observed. */
  excuse(kind: string, key: string): void {
    const count = this.#byNamespace.get(splitKeyOf(key).namespace)?.get(`${kind}/${key}`);
    if (count) count.isExcused = true;
  }

  /** Hears of each render. Counts one with a new result, and says whether that is one too many. */
  isCycling(kind: string, key: string, isRewrite: boolean): boolean {
    const { namespace } = splitKeyOf(key);
    const counts = this.#byNamespace.get(namespace) ?? new Map<string, Count>();
    const count = counts.get(`${kind}/${key}`) ?? { kind, key, rewrites: 0 };
    const { isExcused } = count;
    count.isExcused = false;
    if (!isRewrite) return false;
    // Those that follow it change as often as it does. One that has been stopped waits for a person.
    if (isExcused) for (const each of counts.values()) if (each.rewrites <= MOST_REWRITES) each.rewrites = 0;
    this.#byNamespace.set(namespace, counts.set(`${kind}/${key}`, count));
    return ++count.rewrites > MOST_REWRITES;
  }

  /** Starts counting anew, in one namespace or in all. Gives the services that had been stopped. */
  reset(namespace?: string): Count[] {
    return (namespace === undefined ? [...this.#byNamespace.keys()] : [namespace]).flatMap((each) => {
      const counts = [...(this.#byNamespace.get(each)?.values() ?? [])];
      this.#byNamespace.delete(each);
      return counts.filter(({ rewrites }) => rewrites > MOST_REWRITES);
    });
  }
}
