import type { UnknownLine } from "../data/cli/read.ts";
import type { Within } from "../data/diff.ts";
import type { Selection } from "../data/selection.ts";
import type { Branch } from "../data/tree.ts";

/** These become the reasons of conditions. */
export type DeviceFault =
  | "Unreachable"
  | "Timeout"
  | "HostKeyUnknown"
  | "HostKeyChanged"
  | "NoCommonAlgorithm"
  | "SecretNotFound"
  | "AuthenticationFailed"
  | "ProtocolError"
  | "AccessLost"
  | "DeviceBusy"
  | "DeviceRefused";

export class DeviceError extends Error {
  readonly reason: DeviceFault;

  constructor(reason: DeviceFault, message: string, options?: ErrorOptions) {
    super(message, options);
    this.reason = reason;
  }
}

/** Whether the device has answered, as opposed to being out of reach. */
export const isRefusal = (error: unknown): error is DeviceError =>
  error instanceof DeviceError && (error.reason === "DeviceRefused" || error.reason === "DeviceBusy");

/** For `catch`, where a refusal is an answer like any other. */
export function unlessRefused(error: unknown): undefined {
  if (!isRefusal(error)) throw error;
}

/** Has the device undo a commit by itself unless it is confirmed, where the device can. */
export type Safeguard =
  | {
      /** It is confirmed at once, so it stays if the device can still be reached. */
      readonly kind: "access";
      readonly seconds: number;
      /** A further test of access, made in between. */
      readonly probe?: (() => Promise<void>) | undefined;
    }
  | {
      /** It is confirmed or cancelled later, by its token and from any session. */
      readonly kind: "trial";
      readonly seconds: number;
      readonly token: string;
    };

/** A session of ours that the device may not yet know to be over. */
export interface FormerSession {
  readonly id: number;
  /** When it was opened, in milliseconds of our clock. */
  readonly since: number;
}

export interface SessionOptions {
  /** How long the device may be silent when asked something. */
  readonly timeoutMs: number;
  /** Throws where we may no longer speak for the device. */
  readonly fence?: (() => void) | undefined;
  readonly trace?: ((direction: "sent" | "received", text: string, isContinued?: boolean) => void) | undefined;
}

/** What a device has announced. The SDK's Notification explains the fields. */
export interface DeviceEvent {
  readonly name: string;
  readonly path?: string;
  readonly time: string;
  readonly data: Readonly<Record<string, unknown>>;
  readonly origin?: string;
}

export interface StreamRequest {
  readonly stream?: string;
  readonly filter?: string;
  readonly xpath?: string;
  /** The time to replay from. */
  readonly from?: string | undefined;
}

/** `replayed` ends a replay. An event has the same digest when it is replayed. */
export type StreamMessage =
  | { readonly kind: "replayed" }
  | { readonly kind: "malformed" }
  | { readonly kind: "event"; readonly event: DeviceEvent; readonly digest: string };

/** A change to one device, as each form of a plan shows it. */
export interface ChangeTexts {
  readonly diff: string;
  readonly native: string;
  readonly reverse: string;
  readonly isCli: boolean;
}

/** What the devices of a lower cluster would be sent. One that is lower still is named `cluster/device`. */
export type ChangesBelow = Readonly<Record<string, ChangeTexts>>;

/** A kept session with one device. Every method rejects with a DeviceError. */
export interface DeviceSession {
  /** Settles with the cause when the session ends. */
  readonly closed: Promise<DeviceError>;
  /** Whether `load` only stages a change, so that it takes effect at `commit`. */
  readonly isStaging: boolean;
  /** On a CLI device, the lines of the latest read that the model has no place for. */
  readonly unknownLines?: readonly UnknownLine[] | undefined;
  /** Ends those of `former` that stand in the way of its first lock. Gives what a successor must be told. */
  succeed(former: readonly FormerSession[]): FormerSession[];
  /** Takes the device's lock, if it has one, and reads the selection under it. */
  begin(selection: Selection): Promise<Branch>;
  /** The running configuration: the selection and perhaps more, or else all. It shares with `like` what is equal. */
  read(selection?: Selection, like?: Branch): Promise<Branch>;
  /** Gives the device's warnings. */
  load(change: Within): Promise<string[]>;
  /** Puts what was loaded into effect. Gives warnings. */
  commit(safeguard?: Safeguard): Promise<string[]>;
  /** Ends a commit on trial. Gives false where the device refuses, as it does when it no longer has that pending. */
  conclude(token: string, verdict: "confirm" | "cancel"): Promise<boolean>;
  /** Says whether the device has a startup store to save to. */
  save(): Promise<boolean>;
  /** Drops what is staged, and gives up the lock. If it cannot, it ends the session, which does the same. */
  end(): Promise<void>;
  /** Asks the device to announce the changes that others make. Says whether it will. */
  watch(onChange: () => void): Promise<boolean>;
  /** Gives the session over to one stream of notifications, where the protocol has those. */
  subscribe?(request: StreamRequest, listener: (message: StreamMessage) => void): Promise<void>;
  /** On a lower cluster, what a change would do to its devices; or with `isReversed`, the way back from that. */
  preview?(change: Within, isReversed: boolean): Promise<ChangesBelow>;
  /** State and configuration, as the device writes them. The filter may be in the device's own language. */
  state(filter: Selection | string): Promise<string>;
  /** Sends one request in the device's own language, and gives the answer. */
  call(request: string): Promise<string>;
  close(): void;
}
