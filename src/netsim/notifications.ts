import { CONFIG_EVENTS, NOTIFICATION } from "../drivers/netconf/protocol.ts";
import { formatXml } from "../text/format-xml.ts";
import { elementOf, elementsOf, escapeText, fieldOf, parseXml, textOf, type XmlElement } from "../text/xml.ts";
import type { Schema } from "../yang/schema.ts";
import type { StoreChange } from "./datastore.ts";
import { RpcFailure } from "./rpc-failure.ts";

const STREAMS = "urn:ietf:params:xml:ns:netmod:notification";
const DEFAULT_STREAM = "NETCONF";
const MOST_KEPT = 20_000;

interface Event {
  readonly time: Date;
  readonly element: XmlElement;
  readonly content: string;
}

interface Subscriber {
  readonly wants: (event: XmlElement) => boolean;
  readonly send: (message: string) => void;
}

const messageOf = ({ time, content }: Pick<Event, "time" | "content">): string =>
  `<notification xmlns="${NOTIFICATION}"><eventTime>${time.toISOString()}</eventTime>${content}</notification>`;

/** A filter lets through a whole notification that has all of its elements and values (RFC 5277, 5.1). */
const fits = (filter: XmlElement, element: XmlElement): boolean =>
  filter.name === element.name &&
  ["", NOTIFICATION, element.namespace].includes(filter.namespace) &&
  ["", textOf(element).trim()].includes(textOf(filter).trim()) &&
  elementsOf(filter).every((part) => elementsOf(element).some((child) => fits(part, child)));

/** One device's notifications (RFC 5277). The stream NETCONF has all, and each module is a stream with its own. */
export class EventStreams {
  readonly #schema: Schema;
  readonly #kept: Event[] = [];
  readonly #subscribers = new Map<number, Subscriber>();

  constructor(schema: Schema) {
    this.#schema = schema;
  }

  /** What `<get>` says of them (RFC 5277, 3.2.5). */
  get listXml(): string {
    const streams = [DEFAULT_STREAM, ...this.#schema.modules.byName.keys()].map(
      (name) => `<stream><name>${name}</name><description/><replaySupport>true</replaySupport></stream>`,
    );
    return `<netconf xmlns="${STREAMS}"><streams>${streams.join("")}</streams></netconf>`;
  }

  /** Carries out a `<create-subscription>` (RFC 5277, 2.1.1). */
  subscribe(operation: XmlElement, session: number, send: Subscriber["send"]): void {
    const [stream, start, filter] = [
      fieldOf(operation, "stream") || DEFAULT_STREAM,
      fieldOf(operation, "startTime"),
      elementOf(operation, "filter"),
    ];
    const module = this.#schema.modules.byName.get(stream);
    if (this.#subscribers.has(session))
      throw new RpcFailure("operation-failed", "this session has a subscription already");
    if (!module && stream !== DEFAULT_STREAM) throw new RpcFailure("invalid-value", `there is no stream ${stream}`);
    if (start && !(Date.parse(start) <= Date.now()))
      throw new RpcFailure("bad-element", "startTime must be a time in the past");
    if (elementOf(operation, "stopTime")) throw new RpcFailure("operation-not-supported", "there is no stopTime here");
    if (filter?.attributes.type === "xpath")
      throw new RpcFailure("operation-not-supported", "there are only subtree filters here");
    const wants = (event: XmlElement): boolean =>
      (!module || module.namespace === event.namespace) &&
      (!filter || elementsOf(filter).some((each) => fits(each, event)));
    // After the reply to the request at hand.
    const later = (message: string): void => queueMicrotask(() => send(message));
    this.#subscribers.set(session, { wants, send: later });
    if (!start) return;
    for (const event of this.#kept) if (event.time >= new Date(start) && wants(event.element)) later(messageOf(event));
    later(messageOf({ time: new Date(), content: `<replayComplete xmlns="${STREAMS}"/>` }));
  }

  unsubscribe(session: number): void {
    this.#subscribers.delete(session);
  }

  /** Takes the notification's own element, or one in its envelope. Throws an InputError. */
  publish(xml: string, count = 1): void {
    const given = parseXml({ name: "notification", text: xml });
    const element =
      (given.name === "notification" && elementsOf(given).find(({ name }) => name !== "eventTime")) || given;
    const content = formatXml(element);
    for (let sent = 0; sent < count; sent++) {
      const event = { time: new Date(), element, content };
      if (this.#kept.push(event) > MOST_KEPT) this.#kept.splice(0, MOST_KEPT / 10);
      for (const { wants, send } of this.#subscribers.values()) if (wants(element)) send(messageOf(event));
    }
  }

  /** To each subscriber as it is, right or wrong. */
  sendRaw(message: string): void {
    for (const { send } of this.#subscribers.values()) send(message);
  }
}

/** RFC 6470, 2.1. */
export function configChangeXml({ store, session }: StoreChange, username: string): string {
  const author =
    session === undefined
      ? "<server/>"
      : `<username>${escapeText(username)}</username><session-id>${session}</session-id>`;
  return `<netconf-config-change xmlns="${CONFIG_EVENTS}"><changed-by>${author}</changed-by><datastore>${store}</datastore></netconf-config-change>`;
}
