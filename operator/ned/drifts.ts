import { isDeepStrictEqual } from "node:util";
import { diff, sizeOf } from "../../src/data/diff.ts";
import { formatPath, type Path } from "../../src/data/path.ts";
import { pathsIn } from "../../src/data/stored-change.ts";
import type { Branch } from "../../src/data/tree.ts";
import { compose } from "../../src/fastmap/compose.ts";
import { type Baseline, baselineOf, type Drift, findDrift, syncFrom } from "../../src/fastmap/drift.ts";
import { ownersHitBy } from "../../src/fastmap/restore.ts";
import { caughtUp } from "../../src/fastmap/unsent.ts";
import { type Device, deviceKeyOf } from "../../src/kube/kinds/device.ts";
import { backoff, WorkQueue } from "../../src/kube/work-queue.ts";
import type { InteriorSchema } from "../../src/yang/node.ts";
import type { Lanes } from "./lanes.ts";
import { connectionOf, type Link, nedOf } from "./links.ts";
import { References } from "./references.ts";
import type { NedWorker } from "./worker.ts";

type DriftStatus = NonNullable<NonNullable<Device["status"]>["drift"]>;

/** Changes by hand come in bursts. */
const SETTLE_MS = 200;
/** Commits wait while a device is read, so it is left alone for this many times as long as that took. */
const REST_FACTOR = 4;
const MOST_OWNERS = 500;
const MOST_PATHS = 5;

const shortened = (path: string): string => path.slice(0, 300).toWellFormed();

function statusFor(
  { owned, unowned }: Drift,
  hits: ReadonlyMap<string, Path>,
  root: InteriorSchema,
): DriftStatus | undefined {
  const parts = [owned && `${sizeOf(owned)} owned`, unowned && `${sizeOf(unowned)} unowned`].filter(Boolean);
  if (parts.length === 0) return undefined;
  const owners = [...hits].slice(0, MOST_OWNERS).map(([owner, path]) => [owner, shortened(formatPath(root, path))]);
  return {
    summary: `${parts.join(" and ")} node(s) differ`,
    ...(owners.length > 0 && { owners: Object.fromEntries(owners) }),
    ...(unowned && { unowned: pathsIn(unowned).slice(0, MOST_PATHS).map(shortened) }),
  };
}

/** Looks for changes that others have made: when a session opens, when the device announces one, and on an interval. */
export class Drifts {
  readonly #worker: NedWorker;
  readonly #queue: WorkQueue;
  readonly #found = new Map<string, DriftStatus | undefined>();
  readonly #restUntil = new Map<string, number>();
  #onChange: (deviceKey: string) => void = () => {};

  constructor(worker: NedWorker, atRest: Lanes["atRest"]) {
    const { cluster, links, runtime } = worker;
    this.#worker = worker;
    this.#queue = new WorkQueue((key) => this.#look(key, atRest), {
      concurrency: Number.POSITIVE_INFINITY,
      onError: runtime.onError,
    });
    links.onChange((key) => {
      const link = links.get(key);
      if (!link) this.#found.delete(key);
      if (link?.state !== "up") return;
      const { notifications = true, intervalSeconds } = cluster.device(key)?.spec.drift ?? {};
      const watching = notifications ? link.session.watch(() => this.suspect(key)) : Promise.resolve();
      if (notifications || intervalSeconds !== 0 || cluster.device(key)?.status?.drift)
        watching.then(
          () => this.#queue.add(key),
          () => {},
        );
    });
    cluster.devices.onChange((device, before) => {
      if (before && !isDeepStrictEqual(before.spec.drift, device.spec.drift)) this.suspect(deviceKeyOf(device));
    });
    cluster.onSettings(() => {
      if (!cluster.settings.readOnly) for (const [key, found] of this.#found) if (found?.unowned) this.suspect(key);
    });
  }

  onChange(listener: (deviceKey: string) => void): void {
    this.#onChange = listener;
  }

  /** `known` is what the Device's status says, which stands until we have looked. */
  statusOf(deviceKey: string, known: DriftStatus | undefined): DriftStatus | undefined {
    return this.#found.has(deviceKey) ? this.#found.get(deviceKey) : known;
  }

  suspect(deviceKey: string): void {
    this.#queue.addAfter(deviceKey, Math.max(SETTLE_MS, (this.#restUntil.get(deviceKey) ?? 0) - Date.now()));
  }

  /** Reads the whole device, which must be at rest, and notes how it stands. `adopt` is left to the Device's policy unless given. */
  async check(deviceKey: string, link: Link, adopt?: "always" | "never"): Promise<Drift> {
    const { cluster } = this.#worker;
    const [{ schema }, started] = [nedOf(link), Date.now()];
    const session = new References(deviceKey, schema, this.#worker).reading(connectionOf(link).session);
    const ownership = cluster.committed.ownership(deviceKey, schema);
    const stored = cluster.baselines.get(deviceKey, schema);
    const actual = await session.read(undefined, stored?.config);
    const expectedOf = ({ config }: Baseline): Branch => compose(config, ownership.intents);
    const known = stored ?? baselineOf(actual);
    const expected = expectedOf(known);
    const found = findDrift(expected, known.extras, ownership, actual);

    // Where the device is only stale, to adopt would lose the change that it was not sent. A sync-from does just that.
    const seen = adopt === "always" ? actual : caughtUp(known.unsent, expected, actual);
    const policy = cluster.device(deviceKey)?.spec.drift?.unowned ?? "Adopt";
    // A restore must be able to tell what has changed since its backup.
    const isAdopting = !adopt && policy === "Adopt" && !cluster.settings.readOnly;
    const adopts =
      adopt === "always" ||
      (isAdopting && (seen === actual ? found : findDrift(expected, known.extras, ownership, seen)).unowned);
    const baseline = adopts ? syncFrom(known, ownership, { schema: schema.root }, seen) : known;
    const now = adopts ? expectedOf(baseline) : expected;
    const drift = adopts ? findDrift(now, baseline.extras, ownership, actual) : found;
    const unsent = baseline.unsent.filter((each) => diff(actual, caughtUp([each], now, actual)));
    if (adopts || !stored || unsent.length < baseline.unsent.length)
      await cluster.baselines.save(deviceKey, { ...baseline, unsent });

    const hits = ownersHitBy(drift.owned, ownership.root);
    for (const owner of unsent.flatMap(({ owners, isHeldBack }) => (isHeldBack ? owners : []))) hits.delete(owner);
    this.#found.set(deviceKey, statusFor(drift, hits, schema.root));
    this.#restUntil.set(deviceKey, Date.now() + REST_FACTOR * (Date.now() - started));
    this.#onChange(deviceKey);
    return { ...found, all: found.all ?? diff(caughtUp(unsent, now, actual), actual) };
  }

  async #look(key: string, atRest: Lanes["atRest"]): Promise<void> {
    const { cluster, links } = this.#worker;
    if (links.get(key)?.state !== "up") return;
    await atRest(key, async () => {
      const link = links.get(key);
      if (link?.state === "up") await this.check(key, link);
    });
    const seconds = cluster.device(key)?.spec.drift?.intervalSeconds ?? 600;
    if (seconds > 0) this.#queue.addAfter(key, backoff(1, seconds * 1000, seconds * 1000));
  }
}
