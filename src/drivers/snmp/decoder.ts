import { isUtf8 } from "node:buffer";
import { EventEmitter } from "node:events";
import snmp, { type User } from "net-snmp";
import { fail } from "../../text/diagnostic.ts";
import type { DeviceEvent } from "../driver.ts";

/** "yangloom" as text (RFC 3411, SnmpEngineID). All workers have it, since a sender of informs may reach any. */
const ENGINE_ID = "800000000479616e676c6f6f6d";

const [TRAP_OID, GENERIC_TRAPS, UP_TIME] = ["1.3.6.1.6.3.1.1.4.1.0", "1.3.6.1.6.3.1.1.5", "1.3.6.1.2.1.1.3.0"];
const [TRAP_ADDRESS, TRAP_COMMUNITY] = ["1.3.6.1.6.3.18.1.3.0", "1.3.6.1.6.3.18.1.4.0"];
/** usmStatsUnknownEngineIDs in BER, with which a sender's first question is answered (RFC 3414, 4). */
const DISCOVERY = Buffer.from("060a2b060106030f01010400", "hex");
const ENTERPRISE_SPECIFIC = 6;
const MOST_KEYS = 20_000;

const { AuthProtocols: Auth, PrivProtocols: Privacy, SecurityLevel: Level } = snmp;
const AUTH = {
  MD5: Auth.md5,
  SHA: Auth.sha,
  "SHA-224": Auth.sha224,
  "SHA-256": Auth.sha256,
  "SHA-384": Auth.sha384,
  "SHA-512": Auth.sha512,
};
const PRIVACY = { AES: Privacy.aes, "AES-256": Privacy.aes256b, "AES-256-C": Privacy.aes256r };

export type Decoded = { readonly reply?: Buffer | undefined } & (
  | { readonly kind: "discovery" | "wrong-credentials" | "malformed" }
  | {
      readonly kind: "event";
      readonly event: DeviceEvent;
      /** The agent that it says it is from, as a relay does. */
      readonly origin: string | undefined;
      /** The same in an inform that is sent again. */
      readonly requestId: number | undefined;
    }
);

interface Pdu {
  readonly type: number;
  readonly id?: number;
  readonly varbinds: readonly { readonly oid: string; readonly type: number; readonly value: unknown }[];
  readonly community?: string;
  readonly user?: string;
  readonly enterprise?: string;
  readonly agentAddr?: string;
  readonly generic?: number;
  readonly specific?: number;
  readonly upTime?: number;
}

function userIn(field: (key: string) => string | undefined): User | undefined {
  const [name, authKey, privKey] = ["username", "auth-password", "privacy-password"].map((key) => field(`snmp-${key}`));
  const protocol = <T>(key: string, known: Record<string, T>, usual: string): T =>
    new Map(Object.entries(known)).get(field(key)?.toUpperCase() ?? usual) ??
    fail(undefined, "invalid-value", `${key} must be one of ${Object.keys(known).join(", ")}`);
  if (!name) return undefined;
  if (privKey && !authKey) fail(undefined, "invalid-value", "snmp-privacy-password needs snmp-auth-password");
  return {
    name,
    level: privKey ? Level.authPriv : authKey ? Level.authNoPriv : Level.noAuthNoPriv,
    ...(authKey && { authKey, authProtocol: protocol("snmp-auth-protocol", AUTH, "SHA") }),
    ...(privKey && { privKey, privProtocol: protocol("snmp-privacy-protocol", PRIVACY, "AES") }),
  };
}

function valueOfVariable({ type, value }: Pdu["varbinds"][number]): unknown {
  if (!Buffer.isBuffer(value)) return value;
  if (type === snmp.ObjectType.Counter64) return BigInt(`0x0${value.toString("hex")}`).toString();
  const isText = isUtf8(value) && !/(?![\t\r\n])\p{Cc}/u.test(value.toString().replace(/\0$/, ""));
  return isText ? value.toString().replace(/\0$/, "") : value.toString("hex").replace(/..(?=.)/g, "$&:");
}

/** A v1 trap is given as its v2 form (RFC 3584, 3.1). */
function eventOf(pdu: Pdu, reply: Buffer | undefined): Decoded {
  const { generic, enterprise, specific, upTime, agentAddr, varbinds } = pdu;
  const given = Object.fromEntries(varbinds.map((each) => [each.oid, valueOfVariable(each)]));
  const { [TRAP_OID]: oid, [TRAP_COMMUNITY]: _, ...data } = given;
  const ofV1 = (kind: number): string =>
    kind === ENTERPRISE_SPECIFIC ? `${enterprise}.0.${specific}` : `${GENERIC_TRAPS}.${kind + 1}`;
  const name = generic === undefined ? oid : ofV1(generic);
  if (typeof name !== "string" || !/^\d+(?:\.\d+)+$/.test(name)) return { kind: "malformed" };
  return {
    kind: "event",
    event: {
      name,
      time: new Date().toISOString(),
      data: { ...(upTime !== undefined && { [UP_TIME]: upTime }), ...data },
    },
    origin: String(data[TRAP_ADDRESS] ?? agentAddr ?? "") || undefined,
    requestId: reply && pdu.id,
    reply,
  };
}

let decoded = 0;

/** The library keeps a key for each engine id that it has ever been sent. */
function boundKeys(): void {
  if (++decoded % MOST_KEYS === 0) Object.assign(Reflect.get(snmp, "Authentication"), { authToKeyCache: {} });
}

/** Reads the packets that one set of credentials opens. It has no socket, since the sender says which set to try. */
export class SnmpDecoder {
  readonly #wire = new EventEmitter();
  readonly #user: User | undefined;
  #heard: { reply?: Buffer; error?: Error | undefined; pdu?: Pdu | undefined } = {};

  /** `field` gives a key of the Secret. Throws an InputError. */
  constructor(field: (key: string) => string | undefined) {
    const community = field("snmp-community");
    this.#user = userIn(field);
    if (!community && !this.#user) fail(undefined, "invalid-value", "it needs snmp-community or snmp-username");
    const socket = Object.assign(this.#wire, { bind() {}, send: (reply: Buffer) => (this.#heard.reply = reply) });
    const authorizer = snmp
      .createReceiver(
        { engineID: ENGINE_ID, includeAuthentication: true, dgramModule: { createSocket: () => socket } },
        (error: Error | null, message?: { pdu: Pdu }) => Object.assign(this.#heard, { error, pdu: message?.pdu }),
      )
      .getAuthorizer();
    if (community) authorizer.addCommunity(community);
    if (this.#user) authorizer.addUser(this.#user);
  }

  decode(packet: Buffer): Decoded {
    this.#heard = {};
    boundKeys();
    try {
      // The library writes into what it checks.
      this.#wire.emit("message", Buffer.from(packet), {});
    } catch {
      return { kind: "malformed" };
    }
    const { reply, error, pdu } = this.#heard;
    // The library lets a v3 message with no user through.
    if (pdu)
      return pdu.community || (pdu.user && pdu.user === this.#user?.name)
        ? eventOf(pdu, reply)
        : { kind: "wrong-credentials" };
    if (reply?.includes(DISCOVERY)) return { kind: "discovery", reply };
    const isMalformed = error && error.name !== "RequestFailedError" && error.name !== "ResponseInvalidError";
    return { kind: isMalformed ? "malformed" : "wrong-credentials" };
  }
}
