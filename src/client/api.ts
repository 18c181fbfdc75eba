import { setTimeout as sleep } from "node:timers/promises";
import { KubeClient } from "../kube/client.ts";
import { Connection } from "../kube/connection.ts";
import type { Action } from "../kube/kinds/action.ts";
import { CHUNKS, type Packed, unpackField } from "../kube/kinds/chunk.ts";
import type { Resource } from "../kube/resource.ts";

/** A cluster as one user sees it. All that is done through it is done with that user's rights. */
export interface Api {
  readonly client: KubeClient;
  readonly namespace: string;
  /** Hears of an Action that is awaited, each time it is found unfinished. */
  readonly onProgress?: (action: Action) => void;
}

export interface ClusterOptions {
  readonly namespace?: string | undefined;
}

export async function withCluster<T>({ namespace }: ClusterOptions, work: (api: Api) => Promise<T>): Promise<T> {
  const connection = new Connection();
  return work({ client: new KubeClient(connection), namespace: namespace ?? connection.namespace }).finally(() =>
    connection.reset(),
  );
}

/** Asks, ever less often, until there is an answer. */
export async function until<T>(ask: () => Promise<T | undefined>): Promise<T> {
  for (let round = 1; ; round++) {
    const answer = await ask();
    if (answer !== undefined) return answer;
    await sleep(Math.min(500, round * 10));
  }
}

/** A few at a time. After a failure no more are begun, and it settles only when those under way have ended. */
export async function inParallel<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const [results, left, errors] = [[] as R[], items.entries(), [] as unknown[]];
  const lane = async (): Promise<void> => {
    for (const [index, item] of left)
      if (errors.length === 0)
        await work(item).then(
          (result) => (results[index] = result),
          (error) => errors.push(error),
        );
  };
  await Promise.all(Array.from({ length: 16 }, lane));
  return errors.length > 0 ? Promise.reject(errors[0]) : results;
}

export async function readPacked(
  { client }: Api,
  { metadata: { namespace } }: { readonly metadata: Pick<Resource["metadata"], "namespace"> },
  packed: Packed,
): Promise<unknown> {
  const chunks = await inParallel(packed.chunks ?? [], (name) => client.get(CHUNKS, { namespace, name }));
  return unpackField(packed, (name) => chunks.find((chunk) => chunk?.metadata.name === name)?.spec.data);
}
