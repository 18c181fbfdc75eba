import { setTimeout as sleep } from "node:timers/promises";
import { inParallel } from "../../src/client/api.ts";
import { lastAppliedOf } from "../../src/client/writes.ts";
import { frozenCrd, type Marked } from "../../src/crd/frozen-crd.ts";
import { serviceCrd } from "../../src/crd/service-crd.ts";
import { LAST_APPLIED } from "../../src/kube/annotations.ts";
import { hasCode, unlessGone, type WriteOptions } from "../../src/kube/client.ts";
import { serviceType } from "../../src/kube/kinds/service.ts";
import { deployedOf, packSnapshot } from "../../src/kube/snapshot.ts";
import { describeObstacle, type Upgrade } from "../../src/manifests/upgrade.ts";
import { fail, messageOf } from "../../src/text/diagnostic.ts";
import { isSameJson } from "../../src/text/digest.ts";
import { define, SETTLING_MS } from "./definitions.ts";
import { summaryOf } from "./findings.ts";
import type { PackageDeps, StoredService } from "./upgrade-review.ts";

const MIGRATOR = "yangloom-migration";

type Frozen = StoredService &
  Marked & { readonly status?: Marked; readonly metadata: { readonly managedFields?: { manager: string }[] } };

/** The JSON patches that migrate one resource. The status goes first, so one whose spec is marked is done. */
interface Rewrite {
  readonly resource: Frozen;
  readonly status: readonly object[];
  readonly spec: readonly object[];
}

const put = (path: string, value: unknown): object => ({ op: "add", path, value });
const pointer = (name: string): string => name.replaceAll("/", "~1");
const isSame = (a: unknown, b: unknown): boolean => isSameJson(a ?? {}, b ?? {});

function lastApplied(resource: Frozen): { spec?: unknown } | undefined {
  try {
    return lastAppliedOf(resource) as { spec?: unknown } | undefined;
  } catch {
    return undefined;
  }
}

/** Rewrites the resources of some kinds, each once, however often it is begun. */
export class Migration {
  readonly #upgrade: Upgrade;
  readonly #id: string;
  readonly #kinds: readonly string[];
  readonly #deps: PackageDeps;

  constructor(upgrade: Upgrade, { id, frozen }: { id: string; frozen: readonly string[] }, deps: PackageDeps) {
    this.#upgrade = upgrade;
    this.#id = id;
    this.#kinds = frozen;
    this.#deps = deps;
  }

  async freeze(): Promise<void> {
    const { runtime, kinds } = this.#deps;
    for (const name of this.#kinds) {
      const [catalog, present] = [this.#upgrade.from, kinds.crdOf(name)];
      const kind = catalog.kind(name);
      if (kind && present)
        await define(runtime.client, kinds.crds, present, frozenCrd(serviceCrd(kind, catalog), this.#id));
    }
    await sleep(SETTLING_MS);
  }

  /** From the API server, since a watch goes on pruning by the CRD under which it began. */
  async list(): Promise<Frozen[]> {
    const lists = await inParallel(this.#kinds, async (kind) => {
      const { items = [] } = (await this.#deps.runtime.client.list(this.#typeOf(kind)).catch(unlessGone)) ?? {};
      return items.map((each) => ({ ...each, kind }));
    });
    return lists.flat();
  }

  hasBegun(resources: readonly Frozen[]): boolean {
    return resources.some(({ migratedBy, status }) => [migratedBy, status?.migratedBy].includes(this.#id));
  }

  /** Throws an InputError where the API server, or someone's admission policy, would refuse a write. */
  async rehearse(resources: readonly Frozen[]): Promise<void> {
    await inParallel(await this.#rewritesOf(resources), ({ resource, spec }) =>
      this.#patch(resource, spec, undefined, { dryRun: "All" }),
    );
  }

  async run(resources: readonly Frozen[]): Promise<void> {
    const rewrites = await this.#rewritesOf(resources);
    await inParallel(rewrites, async ({ resource, status, spec }) => {
      await this.#patch(resource, status, "status");
      await this.#patch(resource, spec);
    });
    if (rewrites.length > 0) return this.run(await this.list());
    await inParallel(resources, (each) => this.#disown(each));
  }

  #typeOf(kind: string) {
    return serviceType(kind, this.#deps.kinds.crdOf(kind)?.spec.names.plural ?? kind.toLowerCase());
  }

  async #rewritesOf(all: readonly Frozen[]): Promise<Rewrite[]> {
    const resources = all.filter(({ kind, migratedBy }) => this.#upgrade.migrates(kind) && migratedBy !== this.#id);
    const copies = resources.map((resource) => {
      const [snapshot, manifest] = [deployedOf(resource), lastApplied(resource)];
      return {
        resource,
        snapshot,
        manifest,
        deployed: { ...resource, spec: snapshot?.spec ?? resource.spec },
        applied: { ...resource, spec: manifest?.spec ?? resource.spec },
      };
    });
    const { specs, obstacles } = await this.#upgrade.migrate(resources);
    if (obstacles.length > 0) fail(undefined, "migration-failed", summaryOf(obstacles.map(describeObstacle)));
    // A copy that cannot be migrated stays as it is: it only serves for comparing.
    const { specs: others } = await this.#upgrade.migrate(
      copies.flatMap(({ deployed, applied }) => [deployed, applied]),
    );

    return copies.flatMap(({ resource, snapshot, manifest, deployed, applied }): Rewrite[] => {
      const { metadata, status } = resource;
      const changes = !isSame(specs.get(resource), resource.spec);
      const spec = [
        put("/migratedBy", this.#id),
        put("/spec", specs.get(resource)),
        ...(manifest && others.has(applied)
          ? [
              put(
                `/metadata/annotations/${pointer(LAST_APPLIED)}`,
                JSON.stringify({ ...manifest, spec: others.get(applied) }),
              ),
            ]
          : []),
      ];
      const records = [
        ...(snapshot && others.has(deployed) && !isSame(others.get(deployed), snapshot.spec)
          ? [put("/status/deployed", packSnapshot({ ...snapshot, spec: others.get(deployed) }))]
          : []),
        // The migration is no change of the user's, and so must not pass for a request to deploy.
        ...(changes && status?.rendered && status.rendered.generation === metadata.generation
          ? [put("/status/rendered/generation", status.rendered.generation + 1)]
          : []),
      ];
      const isRecorded = records.length === 0 || status?.migratedBy === this.#id;
      if (isRecorded && !changes) return [];
      return [
        {
          resource,
          status: isRecorded ? [] : [put("/status/migratedBy", this.#id), ...records],
          spec: changes ? spec : [],
        },
      ];
    });
  }

  async #patch(resource: Frozen, patch: readonly object[], part?: "status", options?: WriteOptions): Promise<void> {
    if (patch.length === 0) return;
    const { kind, metadata } = resource;
    const tests = (["uid", "generation"] as const).map((field) => ({
      op: "test",
      path: `/metadata/${field}`,
      value: metadata[field],
    }));
    // Strict, so that an API server which has not yet heard of the frozen CRD refuses what it would prune.
    const how = { ...options, fieldValidation: "Strict", ...(!part && { fieldManager: MIGRATOR }) } as const;
    await this.#deps.runtime.client
      .patch(this.#typeOf(kind), metadata, [...tests, ...patch], part, how)
      .catch((error) => {
        const isEarly = /unknown field|due to an error in our request/.test(messageOf(error));
        if (!hasCode(error, 400, 403, 413, 422) || isEarly) return unlessGone(error);
        fail(undefined, "migration-failed", describeObstacle({ resource, message: messageOf(error) }));
      });
  }

  /** Server-side apply removes a field only if no other manager has it, and conflicts with one that has. */
  async #disown({ kind, metadata }: Frozen): Promise<void> {
    const index = metadata.managedFields?.findIndex(({ manager }) => manager === MIGRATOR) ?? -1;
    const path = `/metadata/managedFields/${index}`;
    const patch = [
      { op: "test", path: `${path}/manager`, value: MIGRATOR },
      { op: "remove", path },
    ];
    if (index >= 0) await this.#deps.runtime.client.patch(this.#typeOf(kind), metadata, patch).catch(unlessGone);
  }
}
