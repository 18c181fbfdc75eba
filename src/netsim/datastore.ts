import { Cursor } from "../data/cursor.ts";
import { diff, type Within } from "../data/diff.ts";
import type { Branch } from "../data/tree.ts";
import { validate } from "../data/validate/validate.ts";
import { type Confirmation, ConfirmedCommit } from "./confirmed-commit.ts";
import { RpcFailure } from "./rpc-failure.ts";

export type WritableStore = "running" | "candidate";
export type StoreName = WritableStore | "startup";

export interface StoreChange {
  readonly store: "running" | "startup";
  readonly change: Within;
  /** Undefined where the device made the change by itself. */
  readonly session: number | undefined;
  readonly isRollback?: boolean;
}

interface CommitOptions {
  readonly confirmed?: Confirmation | undefined;
  readonly persistId?: string | undefined;
}

/** Takes each configuration that the device would come back with after a restart, and the change that made it. */
type Save = (config: Branch, change: Within | undefined) => void;

const VIOLATION_TAGS: Record<string, string | undefined> = {
  "missing-reference": "data-missing",
  mandatory: "data-missing",
  when: "unknown-element",
};

/** The configuration and locks of one simulated device. */
export class Datastore {
  /** The one that clients may edit. */
  readonly writable: WritableStore;
  /** What `get` shows beside the running configuration. */
  state: Branch | undefined;
  #running: Branch;
  #candidate: Branch | undefined;
  #startup: Branch | undefined;
  #pending: ConfirmedCommit | undefined;
  readonly #locks = new Map<StoreName, number>();
  readonly #save: Save;
  readonly #watchers: ((event: StoreChange) => void)[] = [];

  constructor(running: Branch, writable: WritableStore, save: Save, hasStartup = false) {
    this.#running = running;
    this.#startup = hasStartup ? running : undefined;
    this.writable = writable;
    this.#save = save;
  }

  get isLocked(): boolean {
    return this.#locks.size > 0 || this.#pending !== undefined;
  }

  has(name: string): name is StoreName {
    return name === "running" || name === this.writable || (name === "startup" && this.#startup !== undefined);
  }

  watch(watcher: (event: StoreChange) => void): void {
    this.#watchers.push(watcher);
  }

  read(store: StoreName): Branch {
    return { running: this.#running, candidate: this.#candidate, startup: this.#startup }[store] ?? this.#running;
  }

  write(store: StoreName, config: Branch, session: number): void {
    if (store !== this.writable && store !== "startup")
      throw new RpcFailure("operation-not-supported", `${store} cannot be written`);
    this.#checkLock(store, session);
    if (store === "candidate") this.#candidate = config;
    else if (store === "startup") this.#writeStartup(config, session);
    else this.#install(config, session, true, this.validate(config));
  }

  /** Takes the result of one CLI line. The model's rules are not checked, since it may take several lines to meet one. */
  takeLine(config: Branch, session: number): void {
    this.#checkLock("running", session);
    this.#install(config, session, true, diff(this.#running, config));
  }

  /** Gives the difference from running, which is all that it has to check. */
  validate(config: Branch): Within | undefined {
    const change = diff(this.#running, config);
    const [violation] = change ? validate(Cursor.of(config), { change }) : [];
    if (!violation) return change;
    const { code, message, node, appTag } = violation;
    throw new RpcFailure(VIOLATION_TAGS[code] ?? "operation-failed", message, { path: node.identity || "/", appTag });
  }

  commit(session: number, { confirmed, persistId }: CommitOptions = {}): void {
    ConfirmedCommit.authorize(this.#pending, session, persistId);
    this.#checkLock("candidate", session);
    this.#checkLock("running", session);
    const pending = this.#pending ?? new ConfirmedCommit(this.#running);
    this.#install(this.read("candidate"), session, !confirmed, this.validate(this.read("candidate")));
    this.#candidate = undefined;
    this.#pending = confirmed && pending;
    if (confirmed) pending.startTimer(session, confirmed, () => this.#rollBack(undefined));
    else pending.stopTimer();
  }

  cancelCommit(session: number, persistId: string | undefined): void {
    ConfirmedCommit.authorize(this.#pending, session, persistId);
    if (!this.#pending) throw new RpcFailure("operation-failed", "no confirmed commit is pending");
    this.#rollBack(session);
  }

  discard(session: number): void {
    this.#checkLock("candidate", session);
    this.#candidate = undefined;
  }

  lock(store: StoreName, session: number): void {
    const holder = this.#locks.get(store);
    if (holder !== undefined) throw new RpcFailure("lock-denied", `session ${holder} holds the lock`, { holder });
    if (this.#pending && this.#pending.session !== session)
      throw new RpcFailure("lock-denied", "a confirmed commit is pending", { holder: this.#pending.session });
    if (store === "candidate" && this.#candidate)
      throw new RpcFailure("lock-denied", "the candidate has uncommitted changes", { holder: 0 });
    this.#locks.set(store, session);
  }

  unlock(store: StoreName, session: number): void {
    if (this.#locks.get(store) !== session)
      throw new RpcFailure("operation-failed", "this session does not hold the lock");
    this.#locks.delete(store);
    if (store === "candidate") this.#candidate = undefined;
  }

  endSession(session: number): void {
    for (const [store, holder] of this.#locks) if (holder === session) this.unlock(store, session);
    if (this.#pending?.session !== session) return;
    if (this.#pending.isPersistent) this.#pending.session = 0;
    else this.#rollBack(undefined);
  }

  #checkLock(store: StoreName, session: number): void {
    const holder = this.#locks.get(store) ?? session;
    if (holder !== session) throw new RpcFailure("in-use", `session ${holder} holds the lock of ${store}`);
  }

  #install(config: Branch, session: number, isFinal: boolean, change: Within | undefined): void {
    if (isFinal && !this.#startup) this.#save(config, change);
    this.#running = config;
    if (change) this.#announce({ store: "running", change, session });
  }

  #writeStartup(config: Branch, session: number): void {
    // A restart must undo an unconfirmed commit (RFC 6241, 8.4.1).
    if (this.#pending) throw new RpcFailure("in-use", "startup cannot change while a confirmed commit is pending");
    this.validate(config);
    const change = diff(this.read("startup"), config);
    this.#save(config, change);
    this.#startup = config;
    if (change) this.#announce({ store: "startup", change, session });
  }

  #rollBack(session: number | undefined): void {
    if (!this.#pending) return;
    const change = diff(this.#running, this.#pending.before);
    this.#running = this.#pending.before;
    this.#pending.stopTimer();
    this.#pending = undefined;
    if (change) this.#announce({ store: "running", change, session, isRollback: true });
  }

  #announce(event: StoreChange): void {
    for (const watcher of this.#watchers) watcher(event);
  }
}
