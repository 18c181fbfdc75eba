import { diff } from "../../src/data/diff.ts";
import { applyEdits } from "../../src/data/edit.ts";
import { DeviceError, type DeviceSession } from "../../src/drivers/driver.ts";
import { baselineOf } from "../../src/fastmap/drift.ts";
import { loadEdit } from "../../src/fastmap/intent.ts";
import { withUnsent } from "../../src/fastmap/unsent.ts";
import type { Cache } from "../../src/kube/cache.ts";
import { secretNamesOf } from "../../src/kube/device-access.ts";
import type { Secret } from "../../src/kube/kinds/core.ts";
import { type Device, deviceKeyOf, modelNameOf } from "../../src/kube/kinds/device.ts";
import { targetOf } from "../../src/kube/kinds/device-config.ts";
import { failureOf, namespaceOf } from "../../src/kube/kinds/transaction.ts";
import { ready, stalled, type Verdict, waiting } from "../../src/kube/outcome.ts";
import { keyIn } from "../../src/kube/resource.ts";
import { backoff } from "../../src/kube/work-queue.ts";
import { findNed, Ned } from "../../src/package/ned.ts";
import { Diagnostics, InputError } from "../../src/text/diagnostic.ts";
import { digestOf } from "../../src/text/digest.ts";
import { isBetweenNeds, nedChangeOf } from "../ned-changes.ts";
import { CallHome } from "./call-home.ts";
import { connect } from "./connect.ts";
import { type Connected, innerOf, type Link } from "./links.ts";
import { awaitingMigration, type MigrationFailure, settleStaged } from "./migration-links.ts";
import type { NedWorker } from "./worker.ts";

/** A session that ends sooner counts as a failure, so that a device which drops each one is not hammered. */
const STABLE_MS = 10_000;

export const secretKeysOf = (device: Device): string[] =>
  secretNamesOf(device).map((name) => keyIn(device.metadata.namespace, name));

function down(settings: string, ned: Ned, verdict: Verdict, failures: number): Link {
  // Each wrong password may count towards locking the account.
  const delay =
    verdict.reason === "AuthenticationFailed" ? backoff(failures, 10_000, 300_000) : backoff(failures, 250, 30_000);
  return { state: "down", settings, ned, verdict, failures, retryAt: Date.now() + delay };
}

/** Opens and keeps the session of each Device. */
export class Linker {
  readonly calls: CallHome;
  readonly #worker: NedWorker;
  /** Their metadata only. */
  readonly #secrets: Cache<Secret>;
  readonly #neds = new Map<string, Ned>();
  /** By device, why its last migration has failed. */
  readonly #failures = new Map<string, MigrationFailure>();
  readonly #wake: (deviceKey: string) => void;

  constructor(worker: NedWorker, secrets: Cache<Secret>, wake: (deviceKey: string) => void) {
    this.#worker = worker;
    this.#secrets = secrets;
    this.#wake = wake;
    this.calls = new CallHome(worker, wake);
    const { cluster, links } = worker;
    const wakeIfBetweenNeds = (key: string): void => {
      const link = links.get(key);
      // Not at once, since the first calls come before there is a queue to wake.
      if ((link && !link.ned) || isBetweenNeds(key, cluster)) setImmediate(wake, key);
    };
    cluster.transactions.onChange((transaction) => {
      for (const [device, { migration }] of Object.entries(transaction.spec.devices)) {
        const [key, failure] = [keyIn(namespaceOf(transaction), device), failureOf(transaction)];
        if (migration && failure) this.#failures.set(key, { ...migration, message: failure.message });
        if (migration) setImmediate(wake, key);
        else wakeIfBetweenNeds(key);
      }
    });
    cluster.configs.onChange((config) => wakeIfBetweenNeds(targetOf(config)));
    cluster.baselines.onChange(wakeIfBetweenNeds);
  }

  refreshNeds(): void {
    const { cluster } = this.#worker;
    for (const name of this.#neds.keys()) if (!cluster.packages.get(keyIn("", name))) this.#neds.delete(name);
    for (const resource of cluster.packages.values().filter((each) => each.spec?.ned)) {
      const ned = new Diagnostics().attempt(() => Ned.of(cluster.contentOf(resource)));
      if (ned) this.#neds.set(resource.metadata.name, ned);
    }
  }

  /** Whether a new session could be opened, were the present one closed. */
  hasSecret(device: Device): boolean {
    return secretKeysOf(device).every((key) => this.#secrets.get(key));
  }

  async ensure(device: Device): Promise<Link> {
    const { links, cluster } = this.#worker;
    const key = deviceKeyOf(device);
    await settleStaged(key, this.#worker);
    const [inEffect, transaction] = [cluster.baselines.nedOf(key), cluster.transactionOn(key)];
    const { migration } = transaction?.spec.devices[modelNameOf(device)] ?? {};
    // A Transaction ends with the NED that it began with, whatever has become of the spec.
    const wanted = transaction ? migration : nedChangeOf(key, cluster);
    const name = wanted?.to ?? inEffect ?? device.spec.ned;
    const ned = findNed([...this.#neds.values()], name);
    const isDue = ned && (wanted || cluster.baselines.stagedNedOf(key));
    const inner = await this.#linkTo({ ...device, spec: { ...device.spec, ned: name } }, ned, Boolean(isDue));
    const link = isDue ? awaitingMigration(key, inner, this.#failures.get(key), cluster) : inner;
    if (!isDue) this.#failures.delete(key);
    if (link !== links.get(key)) links.set(key, link);
    return link;
  }

  async #linkTo(device: Device, ned: Ned | undefined, isMigrating: boolean): Promise<Link> {
    const { links, cluster } = this.#worker;
    const { description, skipValidation, trace, commit, statePollSeconds, notifications, drift, ...spec } = device.spec;
    const key = deviceKeyOf(device);
    const known = innerOf(links.get(key));
    const specPart = digestOf([device.metadata.uid, { ...spec, ned: ned?.package.name }, drift?.notifications]);
    const versions = secretKeysOf(device).map((each) => this.#secrets.get(each)?.metadata.resourceVersion);
    const secretVersion = versions.every(Boolean) ? versions.join() : undefined;
    const settings = `${specPart}/${secretVersion}`;
    // A device that is first reached during its migration has yet to be read.
    const lacksBaseline = known !== links.get(key) && !isMigrating && !cluster.baselines.isRead(key);
    if (known && known.ned === ned && !this.calls.has(key) && !lacksBaseline) {
      // A session outlives its Secret, so that deleting everything at once can still withdraw the services.
      const isCurrent =
        known.settings === settings || (known.state === "up" && !secretVersion && known.settings.startsWith(specPart));
      if (isCurrent && (known.state === "up" || Date.now() < known.retryAt)) return known;
    }

    if (known?.state === "up") links.set(key, undefined);
    if (ned) cluster.baselines.know(ned);
    const misfit = ned && !isMigrating ? this.#misfitOn(key, ned) : undefined;
    const obstacle = misfit ?? this.#obstacleTo(device, ned);
    if (ned && !obstacle)
      return this.#open(device, ned, settings, known?.settings === settings ? known.failures : 0, isMigrating);
    return {
      state: "down",
      settings: "",
      ned: misfit ? undefined : ned,
      verdict: obstacle as Verdict,
      failures: 0,
      retryAt: Number.POSITIVE_INFINITY,
    };
  }

  #obstacleTo(device: Device, ned: Ned | undefined): Verdict | undefined {
    const { spec } = device;
    if (!ned) return waiting("NedNotFound", `no Package that is Ready is the NED ${spec.ned}`);
    if (spec.adminState === "locked") return waiting("Locked", "its adminState is locked");
    if (spec.adminState === "southbound-locked")
      return ready("SouthboundLocked", "it is southbound-locked: changes are recorded, and not sent");
    if (spec.lowerCluster) return undefined;
    if (!spec.credentials || !(spec.callHome ? spec.hostKeys?.length : spec.address))
      return stalled(
        "Incomplete",
        `spec.${spec.callHome ? "hostKeys" : "address"} and spec.credentials are needed to connect`,
      );
    return spec.callHome && !this.calls.has(deviceKeyOf(device))
      ? waiting("AwaitingCall", "it has not called home")
      : undefined;
  }

  /** The first committed intent that a NED has no place for. */
  #misfitOn(deviceKey: string, { id, schema }: Ned): Verdict | undefined {
    for (const { metadata, status } of this.#worker.cluster.configsOn(deviceKey)) {
      const problem = loadEdit(schema, status?.committed ?? {}).problems.find(
        ({ code }) => code === "unknown-field" || code === "bad-path",
      );
      if (problem)
        return stalled(
          "NedMismatch",
          `${id} cannot express what is in effect on the device, so it could not be withdrawn; go back to the version of its Package before: ${metadata.name}: ${problem.message}`,
        );
    }
    return undefined;
  }

  async #open(device: Device, ned: Ned, settings: string, failures: number, isMigrating: boolean): Promise<Link> {
    const { links, shards } = this.#worker;
    const key = deviceKeyOf(device);
    let connected: Connected | undefined;
    try {
      connected = await connect(device, ned, this.calls.take(key), this.#worker);

      await shards.register(key, connected.session);
      if (!isMigrating) await this.#readOnce(key, ned, connected.session);
    } catch (error) {
      connected?.session.close();
      if (error instanceof InputError && error.code === "not-ready")
        return down(settings, ned, waiting("BaselineUnreadable", error.diagnostics[0]?.message ?? ""), failures + 1);
      if (!(error instanceof DeviceError)) throw error;
      return down(settings, ned, waiting(error.reason, error.message), failures + 1);
    }
    const link: Link = { state: "up", settings, ...connected, ned, since: Date.now(), failures };
    void connected.session.closed.then(({ reason, message }) => {
      const known = links.get(key);
      if (innerOf(known) !== link) return;
      const next = down(settings, ned, waiting(reason, message), failures + 1);
      const shown = known === link ? next : awaitingMigration(key, next, undefined, this.#worker.cluster);
      links.set(key, Date.now() - link.since > STABLE_MS ? undefined : shown);
      this.#wake(key);
    });
    return link;
  }

  /** What was recorded for a device before it was ever reached is laid over what it turns out to hold. */
  async #readOnce(key: string, { schema }: Ned, session: DeviceSession): Promise<void> {
    const { baselines } = this.#worker.cluster;
    if (baselines.isRead(key)) return;
    const held = await session.read();
    const recorded = baselines.get(key, schema);
    const config = recorded ? applyEdits(held, [recorded]) : held;
    const [change, { extras, unsent }] = [diff(held, config), recorded ?? baselineOf(held)];
    await baselines.save(key, {
      config,
      extras,
      unsent: change ? [...withUnsent([], { owners: [], isHeldBack: false, change }), ...unsent] : unsent,
    });
  }
}
