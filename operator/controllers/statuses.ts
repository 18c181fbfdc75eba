import { isDeepStrictEqual } from "node:util";
import type { ServiceStatus } from "../../src/crd/service-crd.ts";
import { type Recording, statusAfter } from "../../src/fastmap/operational.ts";
import type { Cache } from "../../src/kube/cache.ts";
import type { Service } from "../../src/kube/kinds/service.ts";
import { keyIn, keyOf } from "../../src/kube/resource.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { Turns } from "./turns.ts";

/** Writes the statuses of one kind. A reconciler replaces a whole status, and must not undo what code records meanwhile. */
export class Statuses {
  readonly #cache: Cache<Service>;
  readonly #turns = new Turns();

  constructor(cache: Cache<Service>) {
    this.#cache = cache;
  }

  set(resource: Service, status: ServiceStatus): Promise<Service> {
    return this.#turns.take(keyOf(resource), () => {
      const { state, recorded } = this.#cache.get(keyOf(resource))?.status ?? status;
      const isBehind = !isDeepStrictEqual(recorded, status.recorded);
      return this.#cache.setStatus(resource, isBehind ? { ...status, state, recorded } : status);
    });
  }

  record(namespace: string, recording: Recording): Promise<unknown> {
    const key = keyIn(namespace, recording.instance.name);
    return this.#turns.take(key, async () => {
      const { kind, name } = recording.instance;
      const resource =
        this.#cache.get(key) ??
        (kind.stateOf
          ? await this.#cache.create({ metadata: { namespace, name }, spec: {} })
          : fail(undefined, "not-found", `the ${kind.name} ${key} has gone`));
      const { metadata, status } = resource;
      const fields = Object.entries(statusAfter(recording, status));
      const filled = fields.filter(([, value]) => Object.keys(value).length > 0);
      if (!status) return this.#cache.mergeStatus(resource, Object.fromEntries(filled));
      const emptied = fields.filter((each) => !filled.includes(each) && each[0] in status);
      const patch = [
        { op: "test", path: "/metadata/uid", value: metadata.uid },
        ...filled.map(([field, value]) => ({ op: "add", path: `/status/${field}`, value })),
        ...emptied.map(([field]) => ({ op: "remove", path: `/status/${field}` })),
      ];
      return this.#cache.patch(resource, patch, "status");
    });
  }
}
