import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, type KubeClient } from "./client.ts";
import { LEASES, type Lease } from "./kinds/core.ts";

interface LeaseOptions {
  readonly namespace: string;
  readonly name: string;
  readonly holder: string;
  readonly seconds: number;
  /** Written with each renewal. */
  readonly annotations?: () => Record<string, string>;
  readonly onError: (error: unknown) => void;
  /** Must stop all writing at once: another process may be about to take over. */
  readonly onLost: () => void;
}

/** Leader election on a Kubernetes Lease. */
export class Leadership {
  readonly #client: KubeClient;
  readonly #options: LeaseOptions;
  #held: Lease | undefined;
  /** When we first saw the present version. Other machines' clocks are not trusted. */
  #seen = { version: "", at: 0 };
  #heldUntil = 0;
  #isReleased = false;
  readonly #claims = new Set<Promise<boolean>>();
  #deadline: NodeJS.Timeout | undefined;
  #renewal: NodeJS.Timeout | undefined;

  constructor(client: KubeClient, options: LeaseOptions) {
    this.#client = client;
    this.#options = options;
  }

  /** Says whether the lease is now ours. If so, it is renewed from then on. */
  async tryAcquire(): Promise<boolean> {
    const isOurs = await this.#claim();
    if (isOurs) this.#renewal = setInterval(() => this.renew(), (this.#options.seconds * 1000) / 5);
    return isOurs;
  }

  async acquire(): Promise<void> {
    while (!(await this.tryAcquire())) await sleep(500);
  }

  renew(): void {
    if (this.isHeld) void this.#claim();
  }

  /** Goes by the clock and not by a timer, which in a process that was paused may fire too late. */
  get isHeld(): boolean {
    return performance.now() < this.#heldUntil;
  }

  /** Lets a standby take over at once. */
  async release(): Promise<void> {
    const { namespace, name, holder, onError } = this.#options;
    this.#isReleased = true;
    this.#heldUntil = 0;
    clearInterval(this.#renewal);
    clearTimeout(this.#deadline);
    // A claim that is under way would otherwise leave the lease with a process that has gone.
    await Promise.all(this.#claims);
    try {
      const lease = this.#held ?? (await this.#client.get(LEASES, { namespace, name }));
      if (lease?.spec.holderIdentity === holder) await this.#client.replace(LEASES, { ...lease, spec: {} });
    } catch (error) {
      onError(error);
    }
  }

  async #claim(): Promise<boolean> {
    if (this.#isReleased) return false;
    const claim = this.#write();
    this.#claims.add(claim);
    return claim.finally(() => this.#claims.delete(claim));
  }

  async #write(): Promise<boolean> {
    const { namespace, name, holder, seconds, onError, onLost } = this.#options;
    const started = performance.now();
    try {
      const lease = this.#held ?? (await this.#client.get(LEASES, { namespace, name }));
      this.#held = undefined;
      if (lease && !this.#isFree(lease)) return false;
      const spec = {
        holderIdentity: holder,
        leaseDurationSeconds: seconds,
        renewTime: new Date().toISOString().replace("Z", "000Z"),
      };
      const annotations = { ...lease?.metadata.annotations, ...this.#options.annotations?.() };
      this.#held = await (lease
        ? this.#client.replace(LEASES, { metadata: { ...lease.metadata, annotations }, spec })
        : this.#client.create(LEASES, { metadata: { namespace, name, annotations }, spec }));
    } catch (error) {
      if (!hasCode(error, 409)) onError(error);
      return false;
    }
    if (this.#isReleased) return false;
    clearTimeout(this.#deadline);
    // Well before anyone else may count the lease as lapsed.
    this.#heldUntil = started + seconds * 800;
    this.#deadline = setTimeout(onLost, this.#heldUntil - performance.now());
    return true;
  }

  #isFree({ metadata, spec }: Lease): boolean {
    if (metadata.resourceVersion !== this.#seen.version)
      this.#seen = { version: metadata.resourceVersion, at: performance.now() };
    const hasLapsed = performance.now() - this.#seen.at > (spec.leaseDurationSeconds ?? 0) * 1000;
    return !spec.holderIdentity || spec.holderIdentity === this.#options.holder || hasLapsed;
  }
}
