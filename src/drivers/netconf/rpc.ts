import type { Duplex } from "node:stream";
import type { Branch } from "../../data/tree.ts";
import type { ConfigStream } from "../../data/xml/stream.ts";
import { messageOf } from "../../text/diagnostic.ts";
import { fieldOf, type XmlElement, XmlStream } from "../../text/xml.ts";
import type { SessionOptions } from "../driver.ts";
import { DeviceError } from "../driver.ts";
import { Framing } from "./framing.ts";
import { BASE_10, BASE_11, capabilitiesOf, helloXml, NETCONF, type RpcError, rpcErrorsIn } from "./protocol.ts";

export interface RpcOptions extends SessionOptions {
  /** For devices that announce 1.1 and do not speak it. */
  readonly forceBase10?: boolean | undefined;
}

interface Reply {
  readonly element: XmlElement;
  /** Its `<data>`, where that was asked for as configuration. */
  readonly tree?: Branch | undefined;
  readonly warnings: string[];
}

type Message = ReturnType<ConfigStream["end"]>;

interface Waiter {
  readonly what: string;
  /** Made anew for each message, since a notification may come first. */
  readonly reader: (() => ConfigStream) | undefined;
  readonly resolve: (message: Message) => void;
  readonly reject: (error: DeviceError) => void;
}

const IS_NOTIFICATION = /^\s*(?:<\?[^>]*>\s*)?<(?:[\w.-]+:)?notification[\s>]/;
const [HEAD, LONGEST_NOTIFICATION] = [200, 2 ** 24];
const BUSY = ["lock-denied", "in-use"];

export class RpcRefusal extends DeviceError {
  /** The session that holds a lock; 0 where none is named. */
  readonly holder: number;

  constructor(what: string, errors: readonly RpcError[]) {
    const causes = errors.slice(0, 3).map(({ text }) => text);
    super(
      errors.every(({ tag }) => BUSY.includes(tag)) ? "DeviceBusy" : "DeviceRefused",
      `the device refused ${what}: ${causes.join("; ")}`,
    );
    this.holder = errors[0]?.holder ?? 0;
  }
}

/** Messages and replies over one channel. A device answers in the order in which it was asked. */
export class RpcClient {
  capabilities: readonly string[] = [];
  sessionId = 0;
  /** Gets undefined for one that is not well-formed, or too large. */
  onNotification: (notification: XmlElement | undefined) => void = () => {};
  readonly closed: Promise<DeviceError>;
  readonly #channel: Duplex;
  readonly #options: RpcOptions;
  readonly #framing = new Framing();
  readonly #waiters: Waiter[] = [];
  #announceClosed: (cause: DeviceError) => void = () => {};
  #cause: DeviceError | undefined;
  #silence: NodeJS.Timeout | undefined;
  #reading: ConfigStream | XmlStream | undefined;
  /** The start of the message that is being read, and its length so far. */
  #progress = { head: "", length: 0, isSkipped: false };
  #sent = 0;

  static async open(channel: Duplex, options: RpcOptions): Promise<RpcClient> {
    const client = new RpcClient(channel, options);
    await client.#exchange("hello", helloXml(options.forceBase10 ? [BASE_10] : [BASE_10, BASE_11]));
    return client;
  }

  private constructor(channel: Duplex, options: RpcOptions) {
    this.#channel = channel;
    this.#options = options;
    this.closed = new Promise((resolve) => {
      this.#announceClosed = resolve;
    });
    channel.on("data", (bytes: Buffer) => this.#receive(bytes));
    channel.on("error", (error) => this.close(new DeviceError("Unreachable", `the session failed: ${error.message}`)));
    for (const event of ["end", "close"])
      channel.on(event, () => this.close(new DeviceError("Unreachable", "the device closed the session")));
  }

  has(capability: string): boolean {
    return this.capabilities.some((each) => each.startsWith(capability));
  }

  async call(operation: string, reader?: () => ConfigStream): Promise<Reply> {
    const what = /^<([\w:-]+)/.exec(operation)?.[1] ?? "rpc";
    const { reply: element, tree } = await this.#exchange(
      what,
      `<rpc message-id="${++this.#sent}" xmlns="${NETCONF}">${operation}</rpc>`,
      reader,
    );
    const found = rpcErrorsIn(element);
    const errors = found.filter(({ isWarning }) => !isWarning);
    if (errors.length === 0) return { element, tree, warnings: found.map(({ text }) => text) };
    throw new RpcRefusal(what, errors);
  }

  close(cause = new DeviceError("Unreachable", "the session was closed")): void {
    if (this.#cause) return;
    this.#cause = cause;
    clearTimeout(this.#silence);
    for (const { reject } of this.#waiters.splice(0)) reject(cause);
    this.#announceClosed(cause);
  }

  #exchange(what: string, message: string, reader?: () => ConfigStream): Promise<Message> {
    if (this.#cause) return Promise.reject(this.#cause);
    return new Promise((resolve, reject) => {
      this.#options.fence?.();
      this.#options.trace?.("sent", message);
      if (this.#waiters.push({ what, reader, resolve, reject }) === 1) this.#restartClock();
      this.#channel.write(this.#framing.frame(message));
    });
  }

  /** The limit is on silence, so a large reply may take as long as it needs. */
  #restartClock(): void {
    clearTimeout(this.#silence);
    const [waiter] = this.#waiters;
    if (!waiter) return;
    const { timeoutMs } = this.#options;
    this.#silence = setTimeout(() => {
      const isFirstChunked = this.#framing.isChunked && this.#sent === this.#waiters.length;
      const hint = isFirstChunked
        ? '; if it announces NETCONF 1.1 but speaks only 1.0, set spec.netconf.version: "1.0"'
        : "";
      this.close(
        new DeviceError("Timeout", `the device did not answer ${waiter.what} within ${timeoutMs / 1000} s${hint}`),
      );
    }, timeoutMs);
  }

  #receive(bytes: Buffer): void {
    if (this.#cause) return;
    try {
      this.#framing.push(bytes);
      for (let piece = this.#framing.nextPiece(); piece; piece = this.#framing.nextPiece())
        this.#read(piece.text, piece.isLast);
      this.#restartClock();
    } catch (error) {
      this.close(new DeviceError("ProtocolError", `the device does not speak proper NETCONF: ${messageOf(error)}`));
    }
  }

  /** As it arrives, so that a large configuration is never held as text. */
  #read(text: string, isLast: boolean): void {
    if (!this.#reading && !isLast && !text.trim()) return;
    this.#options.trace?.("received", text, this.#reading !== undefined);
    this.#reading ??= this.#waiters[0]?.reader?.() ?? new XmlStream();
    const message = this.#parse(this.#reading, text, isLast);
    if (!isLast) return;
    this.#reading = undefined;
    this.#progress = { head: "", length: 0, isSkipped: false };
    if (!message || message.reply.name === "notification") this.onNotification(message?.reply);
    else this.#deliver(message);
  }

  /** A broken notification is passed over, since the framing still says where the next message begins. */
  #parse(reading: ConfigStream | XmlStream, text: string, isLast: boolean): Message | undefined {
    const progress = this.#progress;
    if (progress.head.length < HEAD) progress.head += text.slice(0, HEAD);
    progress.length += text.length;
    progress.isSkipped ||= progress.length > LONGEST_NOTIFICATION && IS_NOTIFICATION.test(progress.head);
    if (progress.isSkipped) return undefined;
    try {
      reading.write(text);
      const read = isLast ? reading.end() : undefined;
      return !read || "reply" in read ? read : { reply: read, tree: undefined };
    } catch (error) {
      progress.isSkipped = IS_NOTIFICATION.test(progress.head);
      if (progress.isSkipped) return undefined;
      throw error;
    }
  }

  #deliver({ reply: message, tree }: Message): void {
    const isHello = this.#waiters[0]?.what === "hello";
    const id = message.attributes["message-id"];
    if (
      message.name !== (isHello ? "hello" : "rpc-reply") ||
      (id !== undefined && id !== String(this.#sent - this.#waiters.length + 1))
    ) {
      throw new Error(`it sent <${message.name}>, which answers nothing that we asked`);
    }
    if (isHello) {
      this.capabilities = capabilitiesOf(message);
      this.sessionId = Number(fieldOf(message, "session-id"));
      this.#framing.isChunked = !this.#options.forceBase10 && this.has(BASE_11);
    }
    this.#waiters.shift()?.resolve({ reply: message, tree });
  }
}
