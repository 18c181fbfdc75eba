import { modelOutputOf } from "../../../src/client/actions.ts";
import { type Api, readPacked } from "../../../src/client/api.ts";
import { HeldCommits } from "../../../src/client/held-commit.ts";
import type { Write } from "../../../src/client/writes.ts";
import type { Within } from "../../../src/data/diff.ts";
import { type Selection, select } from "../../../src/data/selection.ts";
import type { Branch } from "../../../src/data/tree.ts";
import { writeXml } from "../../../src/data/xml/write.ts";
import {
  type ChangesBelow,
  DeviceError,
  type DeviceFault,
  type DeviceSession,
  type FormerSession,
  isRefusal,
  type StreamMessage,
  type StreamRequest,
} from "../../../src/drivers/driver.ts";
import { hasCode } from "../../../src/kube/client.ts";
import type { Packed } from "../../../src/kube/kinds/chunk.ts";
import { NOTIFICATION_LOGS } from "../../../src/kube/kinds/notification-log.ts";
import { pack } from "../../../src/kube/packing.ts";
import type { Catalog } from "../../../src/package/catalog.ts";
import { InputError, messageOf } from "../../../src/text/diagnostic.ts";
import { Mirror } from "./mirror.ts";
import { relay, STREAM } from "./notifications.ts";
import { writesFor } from "./writes.ts";

/** Longer than a worker keeps a device locked for a decision. */
const HOLD_SECONDS = 90;

interface LowerOptions {
  readonly catalog: Catalog;
  /** The same for each session of one Device, and for no other's. */
  readonly holder: string;
  readonly timeoutSeconds: number;
  /** For the lower cluster's history. */
  readonly comment: () => string;
}

const FAULTS: Readonly<Record<string, DeviceFault>> = { conflict: "DeviceBusy", timeout: "Timeout" };

function deviceErrorOf(cause: unknown): DeviceError {
  if (cause instanceof DeviceError) return cause;
  if (cause instanceof InputError)
    return new DeviceError(
      FAULTS[cause.code] ?? "DeviceRefused",
      cause.diagnostics.map((each) => each.message).join("; "),
    );
  const reason = hasCode(cause, 401, 403)
    ? "AuthenticationFailed"
    : hasCode(cause, 404)
      ? "ProtocolError"
      : "Unreachable";
  return new DeviceError(reason, messageOf(cause), { cause });
}

/** A lower Yangloom cluster as a device. To load a change prepares it on the devices there, and to commit confirms that. */
export class LowerSession implements DeviceSession {
  readonly closed: Promise<DeviceError>;
  /** Those of its devices that have no candidate take a change when it is prepared. */
  readonly isStaging = false;
  readonly mirror: Mirror;
  readonly #api: Api;
  readonly #options: LowerOptions;
  readonly #commits: HeldCommits;
  #onClose: (cause: DeviceError) => void = () => {};
  #cause: DeviceError | undefined;
  readonly #waiting = new Set<(cause: DeviceError) => void>();
  /** From a load until all is cleared up. */
  readonly #changing = new Map<string, Write>();

  constructor(api: Api, options: LowerOptions) {
    this.#api = api;
    this.#options = options;
    this.#commits = new HeldCommits(api, options.holder);
    this.closed = new Promise((resolve) => (this.#onClose = resolve));
    // That is how an API server answers for a kind that it has only just been given.
    this.mirror = new Mirror(api, options.catalog, (error) => hasCode(error, 429) || this.#fail(deviceErrorOf(error)));
  }

  /** Whether the commit that is under way has a say in this resource. */
  isChanging(kind: string | undefined, name: string): boolean {
    return this.#changing.has(`${kind}/${name}`);
  }

  /** Ends what an earlier session has left half done, so that the resources say what is in effect. */
  start(): Promise<void> {
    return this.#vital(async () => {
      await this.#commits.clearUp();
      await this.mirror.refresh();
    });
  }

  succeed = (): FormerSession[] => [];
  conclude = async (): Promise<boolean> => false;
  save = async (): Promise<boolean> => false;

  async begin(selection: Selection): Promise<Branch> {
    await this.end();
    return this.read(selection);
  }

  read(selection?: Selection): Promise<Branch> {
    return this.#guarded(async () => {
      if (!selection?.children) await this.mirror.refresh();
      return this.mirror.treeOf(
        this.mirror.within(selection).map(({ instance }) => instance),
        selection,
      );
    });
  }

  load(change: Within): Promise<string[]> {
    const { timeoutSeconds, comment } = this.#options;
    return this.#guarded(async () => {
      const writes = await this.#writesFor(change);
      if (writes.length === 0) return [];
      for (const each of writes) this.#changing.set(`${each.type.kind}/${each.name}`, each);
      await this.#commits.prepare(writes, { holdSeconds: HOLD_SECONDS, timeoutSeconds, comment: comment() });
      return [];
    });
  }

  async commit(): Promise<string[]> {
    await this.#guarded(() => this.#commits.confirm());
    return [];
  }

  async end(): Promise<void> {
    const writes = [...this.#changing.values()];
    if (writes.length === 0) return;
    await this.#vital(() => this.#commits.clearUp().then(() => this.mirror.catchUp(writes))).catch(() => {});
    this.#changing.clear();
  }

  preview(change: Within, isReversed: boolean): Promise<ChangesBelow> {
    const [api, { timeoutSeconds }] = [this.#api, this.#options];
    return this.#guarded(async () => {
      const writes = (await this.#writesFor(change)).map(({ type, name, wanted }) => ({
        kind: type.kind,
        name,
        wanted,
      }));
      const input = { packedWrites: pack(writes), isReversed };
      const { below } = await modelOutputOf(api, { operation: "preview", input, timeoutSeconds });
      return (await readPacked(api, { metadata: api }, below as Packed)) as ChangesBelow;
    });
  }

  async watch(onChange: () => void): Promise<boolean> {
    this.mirror.onChange((kind, { metadata }, isConfigured) => {
      if (isConfigured && !this.isChanging(kind?.name, metadata.name)) onChange();
    });
    return true;
  }

  subscribe(
    { stream = STREAM, filter, xpath, from }: StreamRequest,
    listener: (message: StreamMessage) => void,
  ): Promise<void> {
    return this.#guarded(async () => {
      if (stream !== STREAM || filter || xpath)
        throw new DeviceError("DeviceRefused", `a lower cluster has one stream, ${STREAM}, and no filters`);
      const logs = this.mirror.watch(NOTIFICATION_LOGS);
      await logs.synced;
      relay(logs, from, listener);
    });
  }

  async state(filter: Selection | string): Promise<string> {
    if (typeof filter === "string")
      throw new DeviceError("DeviceRefused", "a lower cluster takes a path, and no filter");
    return writeXml(select(await this.read(filter), filter));
  }

  async call(): Promise<string> {
    throw new DeviceError("DeviceRefused", "a lower cluster takes no RPCs; run the operation there");
  }

  close(): void {
    this.#fail(new DeviceError("Unreachable", "the session has been closed"));
  }

  /** A kind that was missing may have been installed since. */
  async #writesFor(change: Within): Promise<Write[]> {
    try {
      return writesFor(change, this.mirror);
    } catch {
      await this.mirror.refresh();
      return writesFor(change, this.mirror);
    }
  }

  #fail(cause: DeviceError): void {
    if (this.#cause) return;
    this.#cause = cause;
    for (const reject of this.#waiting) reject(cause);
    this.mirror.stop();
    this.#api.client.connection.close();
    this.#onClose(cause);
  }

  /** After its failure, what the resources say is in doubt. */
  #vital(work: () => Promise<void>): Promise<void> {
    return this.#guarded(work).catch((error: DeviceError) => {
      this.#fail(error);
      throw error;
    });
  }

  /** Anything but an answer ends the session. The lower cluster gives up first, and so can say why. */
  #guarded<T>(work: () => Promise<T>): Promise<T> {
    const seconds = 2 * this.#options.timeoutSeconds;
    return new Promise<T>((resolve, reject) => {
      if (this.#cause) throw this.#cause;
      const timer = setTimeout(
        () => this.#fail(new DeviceError("Timeout", `no answer in ${seconds} s`)),
        seconds * 1000,
      );
      this.#waiting.add(reject);
      work()
        // A write that was lost on its way looks like one that was refused.
        .catch((error) => this.#api.client.text("GET", "/version").then(() => Promise.reject(error)))
        .then(resolve, (cause) => {
          const error = deviceErrorOf(cause);
          if (!isRefusal(error)) this.#fail(error);
          reject(error);
        })
        .finally(() => {
          clearTimeout(timer);
          this.#waiting.delete(reject);
        });
    });
  }
}
