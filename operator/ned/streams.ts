import { DeviceError, type DeviceSession, isRefusal, type StreamMessage } from "../../src/drivers/driver.ts";
import { type Device, deviceKeyOf } from "../../src/kube/kinds/device.ts";
import { type DeviceSubscription, problemsOfSubscriptions } from "../../src/kube/kinds/device-notifications.ts";
import { NOTIFICATION_LOGS } from "../../src/kube/kinds/notification-log.ts";
import { now } from "../../src/kube/resource.ts";
import { backoff, WorkQueue } from "../../src/kube/work-queue.ts";
import { digestOf } from "../../src/text/digest.ts";
import type { Connected } from "./links.ts";
import type { NotificationLogs } from "./notification-logs.ts";
import { Replay } from "./replay.ts";
import type { NedWorker } from "./worker.ts";

interface Stream {
  /** A digest of what is asked for. */
  readonly of: string;
  readonly link: Connected;
  session?: DeviceSession | undefined;
  /** For the Device's status. */
  state?: string;
  failures: number;
  retryAt: number;
}

/** A session that ends sooner counts as a failure. */
const STABLE_MS = 10_000;

const digestOfRequest = ({ stream, filter, xpath }: DeviceSubscription): string =>
  digestOf([stream, filter, xpath]).slice(0, 12);

/** Keeps a session for each subscription of each connected Device, since a session can have only one (RFC 5277, 6.5). */
export class Streams {
  readonly #worker: NedWorker;
  readonly #logs: NotificationLogs;
  readonly #queue: WorkQueue;
  readonly #byDevice = new Map<string, Map<string, Stream>>();
  #onChange: (deviceKey: string) => void = () => {};

  constructor(worker: NedWorker, logs: NotificationLogs) {
    const { runtime, links, cluster } = worker;
    this.#worker = worker;
    this.#logs = logs;
    this.#queue = new WorkQueue((key) => this.#open(key), { concurrency: 64, onError: runtime.onError });
    links.onChange((key) => this.#review(key));
    cluster.devices.onChange((device, before, after) => {
      const isKept = ({ name }: DeviceSubscription) =>
        device.spec.notifications?.subscriptions?.some((each) => each.name === name);
      // One that comes back later must not replay the time in which it was off.
      if (
        after &&
        before?.spec.notifications?.subscriptions?.every(isKept) === false &&
        worker.shards.holds(deviceKeyOf(device))
      )
        logs.tidy(deviceKeyOf(device));
      if (before?.metadata.generation !== device.metadata.generation) this.#review(deviceKeyOf(device));
    });
  }

  onChange(listener: (deviceKey: string) => void): void {
    this.#onChange = listener;
  }

  /** `known` is what the Device's status says, which stands for a subscription that has not been tried yet. */
  statusOf(deviceKey: string, known: Readonly<Record<string, string>> = {}): Record<string, string> {
    const streams = [...(this.#byDevice.get(deviceKey) ?? [])];
    return Object.fromEntries(
      streams.map(([name, { state }]) => [
        name,
        state ?? (Object.hasOwn(known, name) ? known[name] : undefined) ?? "Subscribing",
      ]),
    );
  }

  /** Settles when all that the device's streams have brought is stored, so that another worker can go on from there. */
  settled(deviceKey: string): Promise<void> {
    return this.#logs.stored(deviceKey);
  }

  #review(key: string): void {
    const [link, device] = [this.#worker.links.get(key), this.#worker.cluster.device(key)];
    const [earlier, streams] = [this.#byDevice.get(key), new Map<string, Stream>()];
    if (link?.state === "up")
      for (const each of device?.spec.notifications?.subscriptions ?? []) {
        const [known, of] = [earlier?.get(each.name), digestOfRequest(each)];
        streams.set(each.name, known?.of === of && known.link === link ? known : { of, link, failures: 0, retryAt: 0 });
      }
    if (streams.size > 0) this.#byDevice.set(key, streams);
    else this.#byDevice.delete(key);
    for (const [name, stream] of earlier ?? []) if (streams.get(name) !== stream) stream.session?.close();
    if (streams.size > 0) this.#queue.add(key);
  }

  async #open(key: string): Promise<void> {
    const device = this.#worker.cluster.device(key);
    for (const subscription of device?.spec.notifications?.subscriptions ?? []) {
      const stream = this.#byDevice.get(key)?.get(subscription.name);
      if (!device || !stream || stream.session || stream.of !== digestOfRequest(subscription)) continue;
      if (stream.retryAt <= Date.now())
        stream.state = await this.#subscribe(device, subscription, stream).catch((error) => {
          if (!(error instanceof DeviceError)) throw error;
          stream.retryAt = Date.now() + backoff(++stream.failures, 1000, 300_000);
          return `Failed: ${this.#worker.vaults.of(key).redact(error.message).slice(0, 500).toWellFormed()}`;
        });
      if (!stream.session) this.#queue.addAfter(key, stream.retryAt - Date.now() + 1);
      this.#onChange(key);
    }
  }

  /** Gives its state. */
  async #subscribe(device: Device, subscription: DeviceSubscription, stream: Stream): Promise<string> {
    const [key, { name }, [problem]] = [deviceKeyOf(device), subscription, problemsOfSubscriptions([subscription])];
    if (problem) throw new DeviceError("ProtocolError", problem.message);
    await this.#logs.stored(key);
    const stored = (await this.#worker.runtime.client.get(NOTIFICATION_LOGS, device.metadata))?.spec.positions[name];
    const from = stored?.of === stream.of ? stored : undefined;
    const fresh = { of: stream.of, time: new Date(now()).toISOString(), seen: [] };
    let replay = new Replay(from ?? fresh, from !== undefined);
    const isWanted = (): boolean => this.#byDevice.get(key)?.get(name) === stream;
    const hear = (message: StreamMessage): void => {
      if (!isWanted()) return;
      if (message.kind === "replayed") replay.complete();
      else if (message.kind === "malformed") void this.#logs.skip(key);
      else if (replay.take(message.event.time, message.digest))
        void this.#logs.add(key, name, message.event, replay.position);
    };

    const [session, since] = [await stream.link.openAnother(), Date.now()];
    let state = "Subscribed";
    try {
      if (!session.subscribe) throw new DeviceError("ProtocolError", "a CLI device has no subscriptions");
      await session.subscribe({ ...subscription, from: from && Replay.startOf(from) }, hear).catch(async (error) => {
        if (!from || !isRefusal(error)) throw error;
        replay = new Replay(fresh, false);
        await session.subscribe?.(subscription, hear);
        state = "Subscribed; the device has refused a replay, so some may be lost";
      });
    } catch (error) {
      session.close();
      throw error;
    }
    if (!isWanted()) session.close();
    else if (replay.position.time === fresh.time) this.#logs.place(key, name, replay.position);
    stream.session = session;
    void session.closed.then(() => {
      stream.session = undefined;
      stream.failures = Date.now() - since > STABLE_MS ? 1 : stream.failures + 1;
      stream.retryAt = Date.now() + backoff(stream.failures, 250, 30_000);
      if (isWanted()) this.#queue.add(key);
    });
    return state;
  }
}
