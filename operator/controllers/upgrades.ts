import { randomBytes } from "node:crypto";
import { serviceCrd } from "../../src/crd/service-crd.ts";
import { hasCode } from "../../src/kube/client.ts";
import { deviceKeyOf } from "../../src/kube/kinds/device.ts";
import type { PackageResource, StoredVersion } from "../../src/kube/kinds/package.ts";
import { progressing, stalled, type Verdict, waiting } from "../../src/kube/outcome.ts";
import { byAge } from "../../src/kube/resource.ts";
import { digestOfSpec, isPending, nextVersionOf } from "../../src/kube/serving.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import type { Upgrade } from "../../src/manifests/upgrade.ts";
import type { Package } from "../../src/package/package.ts";
import { InputError, messageOf } from "../../src/text/diagnostic.ts";
import { digestOf } from "../../src/text/digest.ts";
import { define } from "./definitions.ts";
import { briefly, summaryOf } from "./findings.ts";
import { Migration } from "./migration.ts";
import { delayOfFreeze, openCommitsIn } from "./open-commits.ts";
import { checkNedApart, checkTogether, replacing } from "./package-checks.ts";
import { endRollouts } from "./package-rollouts.ts";
import {
  cachedOf,
  isUnloaded,
  kindsAtStake,
  kindsToFreeze,
  type PackageDeps,
  refusalOf,
  upgradeTo,
} from "./upgrade-review.ts";

/** A version that is to serve. */
interface Candidate {
  readonly resource: PackageResource;
  readonly content: Package;
  readonly warnings?: readonly string[];
}

const LOOK_AGAIN_MS = 2000;
/** Code may have failed only because the machine was busy, and an admission policy may have changed. */
const FORGET_MS = 120_000;

const REASONS: Record<string, string> = {
  "migration-failed": "MigrationFailed",
  "no-migration": "UpgradeRefused",
  "not-serving": "UpgradeRefused",
};

function verdictOfError(error: unknown): Verdict {
  if (!(error instanceof InputError)) throw error;
  const messages = summaryOf(error.diagnostics.map(({ message }) => message));
  return error.code === "chunk-not-found"
    ? waiting("ChunkNotFound", messages)
    : stalled(REASONS[error.code] ?? "InvalidPackage", messages);
}

/**
 * Makes each Package's spec the version that serves, unless it is broken or would harm stored data. One upgrade is
 * under way at a time, and its Packages' statuses say so, so that a new process goes on with it.
 */
export class Upgrades {
  readonly #deps: PackageDeps;
  readonly #queue: WorkQueue;
  readonly #onVerdict: () => void;
  readonly #refusals = new Map<string, { readonly digest: string; readonly verdict: Verdict }>();
  /** What the last refusals were made of. */
  #judged = { inputs: "", until: 0 };
  #trouble: Verdict | undefined;

  constructor(deps: PackageDeps, onVerdict: () => void) {
    const { runtime, cluster, kinds } = deps;
    this.#deps = deps;
    this.#onVerdict = onVerdict;
    const onError = (error: unknown): void => (hasCode(error, 409) ? undefined : runtime.onError(error));
    this.#queue = new WorkQueue(() => this.#run(), { concurrency: 1, onError });
    const wake = (): void => this.#queue.add("");
    for (const source of [cluster.packages, cluster.chunks, kinds]) source.onChange(wake);
    cluster.packages.onChange(({ metadata }, before, after) => {
      if (before?.metadata.generation !== after?.metadata.generation) this.#refusals.delete(metadata.name);
    });
  }

  /** Why its spec is not what serves. */
  verdictFor(resource: PackageResource): Verdict | undefined {
    const { upgrade, serving } = resource.status ?? {};
    if (upgrade) return this.#trouble ?? progressing(`migrating ${upgrade.frozen.join(", ")}`);
    if (!isPending(resource)) return undefined;
    if (serving && this.#deps.kinds.isRestoring) return waiting("Restoring", "its upgrade waits for the restore");
    const refusal = this.#refusals.get(resource.metadata.name);
    if (refusal?.digest !== digestOfSpec(resource)) return progressing("compiling");
    const { verdict } = refusal;
    const last = serving?.version ? `version ${serving.version}` : "the version before";
    const isServing = serving && !isUnloaded(resource, this.#deps);
    return isServing ? { ...verdict, message: `${verdict.message}; ${last} goes on serving` } : verdict;
  }

  async #run(): Promise<void> {
    const { cluster, kinds } = this.#deps;
    const all = cluster.packages.values().sort(byAge);
    const underWay = all.filter(({ status }) => status?.upgrade);
    // What a version lacks in order to load can only come as a new Package.
    if (underWay.some((each) => isUnloaded(each, this.#deps)))
      await this.#beginAny(all.filter(({ status }) => !status?.serving && !status?.upgrade));
    if (underWay.length > 0) return this.#goOn(underWay);
    // Until a restore has brought all resources, any upgrade would seem harmless.
    const pending = all.filter((each) => isPending(each) && !(kinds.isRestoring && each.status?.serving));
    if (all.some(isPending)) this.#queue.addAfter("", LOOK_AGAIN_MS);
    if (pending.length === 0) return;
    const inputs = this.#inputs();
    if (inputs === this.#judged.inputs && Date.now() < this.#judged.until) return;
    if (await this.#beginAny(pending)) this.#queue.add("");
    else this.#judged = { inputs, until: Date.now() + FORGET_MS };
  }

  /** Resources count only where they have stood in the way, so a broken version is not compiled again for each. */
  #inputs(): string {
    const { cluster, kinds, registry } = this.#deps;
    const isAboutData = [...this.#refusals.values()].some(({ verdict }) => verdict.reason !== "InvalidPackage");
    const data = isAboutData ? registry.catalog.kinds.flatMap(({ name }) => kinds.cacheOf(name)?.values() ?? []) : [];
    return digestOf([
      cluster.packages
        .values()
        .map(({ metadata, status }) => [metadata.uid, metadata.generation, status?.serving?.digest]),
      [...cluster.chunks.values(), ...data].map(({ metadata }) => [metadata.uid, metadata.generation]),
      isAboutData &&
        cluster.configs.values().map(({ metadata, status }) => [metadata.generation, status?.committed?.digest]),
      isAboutData &&
        cluster.devices.values().map((device) => [device.spec.ned, cluster.baselines.nedOf(deviceKeyOf(device))]),
      isAboutData && openCommitsIn(cluster).map(({ metadata }) => metadata.uid),
      kinds.isRestoring,
    ]);
  }

  /** Says whether there is more to do at once. */
  async #beginAny(pending: readonly PackageResource[]): Promise<boolean> {
    const [unsound, refusals] = [[] as Candidate[], new Map<PackageResource, Verdict>()];
    for (const resource of pending.toSorted((a, b) => Number(!a.spec?.ned) - Number(!b.spec?.ned))) {
      const candidate = await this.#candidateOf(resource).catch(verdictOfError);
      const refusal = "state" in candidate ? candidate : await this.#begin([candidate]);
      if (!refusal) return true;
      refusals.set(resource, refusal);
      if (!("state" in candidate) && refusal.reason === "InvalidPackage") unsound.push(candidate);
    }
    // Two packages that refer to each other may have to change as one.
    const refusal = unsound.length > 1 ? await this.#begin(unsound) : stalled("InvalidPackage", "");
    if (!refusal) return true;
    if (refusal.reason !== "InvalidPackage") for (const { resource } of unsound) refusals.set(resource, refusal);
    for (const [resource, verdict] of refusals) this.#refuse(resource, digestOfSpec(resource), verdict);
    return false;
  }

  #refuse({ metadata }: PackageResource, digest: string, verdict: Verdict): void {
    this.#refusals.set(metadata.name, { digest, verdict });
    this.#onVerdict();
  }

  async #candidateOf(resource: PackageResource): Promise<Candidate | Verdict> {
    const content = this.#deps.cluster.contentOfVersion(resource);
    if (!content.ned) return { resource, content };
    const { errors, warnings } = await checkNedApart(resource, content);
    return errors.length > 0 ? stalled("InvalidPackage", summaryOf(errors)) : { resource, content, warnings };
  }

  #flawOf(batch: readonly Candidate[]): Verdict | undefined {
    const contents = batch.map(({ content }) => content);
    // A NED that is new takes nothing from anyone. A template that does not fit it is its own package's fault.
    if (batch.every(({ resource, content }) => content.ned && !resource.status?.serving)) return undefined;
    const { errors } = checkTogether(replacing(this.#deps.registry.catalog.packages, contents))(contents[0] as Package);
    return errors.length > 0 ? stalled("InvalidPackage", summaryOf(errors)) : undefined;
  }

  /** Gives a verdict where it is refused. */
  async #begin(batch: readonly Candidate[]): Promise<Verdict | undefined> {
    const deps = this.#deps;
    const contents = batch.map(({ content }) => content);
    const upgrade = this.#flawOf(batch) ?? (await upgradeTo(contents, deps).catch(verdictOfError));
    if ("state" in upgrade) return upgrade;
    const atStake = kindsAtStake(upgrade, deps);
    await deps.kinds.whenSynced(atStake);
    const resources = atStake.flatMap((kind) => cachedOf(kind, deps));
    const refusal = (await this.#judge(upgrade, resources).catch(verdictOfError)) ?? (await this.#tryCrds(upgrade));
    if (refusal) return refusal;

    const [frozen, id] = [kindsToFreeze(upgrade, deps), randomBytes(8).toString("hex")];
    const delay = delayOfFreeze(frozen, deps.cluster);
    if (delay) return delay;
    for (const { resource, warnings } of batch) {
      if (resource.status?.serving) await endRollouts(resource, deps);
      this.#refusals.delete(resource.metadata.name);
      const version = nextVersionOf(resource);
      const field = frozen.length > 0 ? { upgrade: { ...version, id, frozen } } : { serving: version };
      await this.#record(resource, { ...field, ...(warnings && { warnings: briefly(warnings) }) });
    }
    return undefined;
  }

  async #judge(upgrade: Upgrade, resources: Parameters<typeof refusalOf>[1]): Promise<Verdict | undefined> {
    const refusal = await refusalOf(upgrade, resources, this.#deps);
    return refusal ? stalled("UpgradeRefused", refusal) : undefined;
  }

  /** A kind would stay frozen for a CRD that cannot be had. */
  async #tryCrds({ to }: Upgrade): Promise<Verdict | undefined> {
    const { runtime, kinds } = this.#deps;
    try {
      for (const kind of to.kinds.filter(({ name }) => kinds.crdOf(name)))
        await define(runtime.client, kinds.crds, kinds.crdOf(kind.name), serviceCrd(kind, to), { dryRun: "All" });
      return undefined;
    } catch (error) {
      if (hasCode(error, 400, 422)) return stalled("CrdRefused", messageOf(error));
      throw error;
    }
  }

  /** Goes on with the versions on record, whatever the specs have become since. Those are next. */
  async #goOn(resources: readonly PackageResource[]): Promise<void> {
    const deps = this.#deps;
    const records = resources.flatMap(({ status }) => status?.upgrade ?? []);
    try {
      const batch = resources.map((resource, index) => ({
        resource,
        content: deps.cluster.contentOfVersion(resource, records[index]),
      }));
      const refusal = await this.#migrate(batch, records[0] as (typeof records)[number]);
      for (const [index, { id, frozen, ...version }] of records.entries()) {
        const resource = resources[index] as PackageResource;
        if (refusal) this.#refuse(resource, version.digest, refusal);
        await this.#record(resource, { upgrade: undefined, ...(!refusal && { serving: version }) });
      }
      // A commit that it waits for may have ended already.
      if (refusal?.state === "stalled") this.#judged = { inputs: this.#inputs(), until: Date.now() + FORGET_MS };
      this.#trouble = undefined;
    } catch (error) {
      const { message } = verdictOfError(error);
      this.#trouble = stalled("MigrationFailed", `${message}; nothing is lost, and it is tried again`);
      this.#onVerdict();
      this.#queue.addAfter("", 5 * LOOK_AGAIN_MS);
    }
  }

  /** Gives a verdict where it is refused after all. That is only while nothing has been written. */
  async #migrate(batch: readonly Candidate[], record: { id: string; frozen: string[] }): Promise<Verdict | undefined> {
    const deps = this.#deps;
    const upgrade = await upgradeTo(
      batch.map(({ content }) => content),
      deps,
    );
    const migration = new Migration(upgrade, record, deps);
    await migration.freeze();
    const resources = await migration.list();
    if (!migration.hasBegun(resources)) {
      // Only now can nobody change what is judged.
      const others = kindsAtStake(upgrade, deps).filter((kind) => !record.frozen.includes(kind));
      await deps.kinds.whenSynced(others);
      const refusal =
        delayOfFreeze(record.frozen, deps.cluster) ??
        this.#flawOf(batch) ??
        (await this.#judge(upgrade, [...resources, ...others.flatMap((kind) => cachedOf(kind, deps))])) ??
        (await migration.rehearse(resources).then(() => undefined, verdictOfError));
      if (refusal) return refusal;
    }
    await migration.run(resources);
    return undefined;
  }

  /** One write, which leaves the rest of the status as it is. */
  async #record(
    resource: PackageResource,
    fields: Record<string, StoredVersion | string[] | undefined>,
  ): Promise<void> {
    const patch = Object.entries(fields).map(([field, value]) => ({
      op: value ? "add" : "remove",
      path: `/status/${field}`,
      value,
    }));
    const test = { op: "test", path: "/metadata/uid", value: resource.metadata.uid };
    await this.#deps.cluster.packages.patch(resource, [test, ...patch], "status");
  }
}
