import { hasCode } from "../../src/kube/client.ts";
import type { PackageResource } from "../../src/kube/kinds/package.ts";
import { isDeleting, keyIn, keyOf } from "../../src/kube/resource.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import type { Cluster } from "../cluster.ts";
import type { Runtime } from "../process.ts";

const chunksOf = (resource: PackageResource | undefined): string[] =>
  [resource?.spec, resource?.status?.serving, resource?.status?.upgrade].flatMap((each) => each?.chunks ?? []);

/** Keeps the chunks that a Package names. GitOps prunes those of the version that serves, even if the next is refused. */
export function startPackageChunks(runtime: Runtime, { packages, chunks }: Cluster): void {
  const usersOf = packages.index((resource) => chunksOf(resource).map((name) => keyIn("", name)));
  const wantedAgain = new Set<string>();
  const keep = async (key: string): Promise<void> => {
    const chunk = chunks.get(key);
    if (chunk && usersOf(key).length === 0) await chunks.removeFinalizer(chunk);
    else if (chunk && isDeleting(chunk) && wantedAgain.has(key)) {
      // A deletion cannot be taken back, and GitOps would wait for its end for ever.
      const { name, labels = {}, annotations = {} } = chunk.metadata;
      await chunks.removeFinalizer(chunk);
      await chunks.create({ metadata: { name, labels, annotations }, spec: chunk.spec });
    } else if (chunk) await chunks.addFinalizer(chunk);
    wantedAgain.delete(key);
  };
  const onError = (error: unknown, key: string): void =>
    hasCode(error, 404, 409) ? undefined : runtime.onError(error, key);
  const queue = new WorkQueue(keep, { concurrency: 2, onError });
  chunks.onChange((chunk) => queue.add(keyOf(chunk)));
  packages.onChange((_, before, after) => {
    for (const name of after && !isDeleting(after) ? (after.spec?.chunks ?? []) : [])
      if (!before?.spec?.chunks?.includes(name)) wantedAgain.add(keyIn("", name));
    for (const name of [...chunksOf(before), ...chunksOf(after)]) queue.add(keyIn("", name));
  });
}
