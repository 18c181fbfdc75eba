import type { JsonObject } from "../data/json/write.ts";
import type { StoredChange } from "../data/stored-change.ts";
import type { CliLines } from "../fastmap/format-change.ts";
import type { StoredEdit } from "../fastmap/intent.ts";
import type { SecretReference } from "../text/concealed.ts";
import { requireFormat } from "../text/stored-format.ts";
import type { StoredIntent } from "./kinds/device-config.ts";
import type { Transaction } from "./kinds/transaction.ts";
import type { Snapshot } from "./snapshot.ts";

export const TRANSACTION_FORMAT = 1;

export type SequencedIntent = StoredIntent & { sequence: number };

export interface IntentChange {
  readonly before?: SequencedIntent | undefined;
  readonly after?: SequencedIntent | undefined;
  /** What `before` configures stays on the device, and becomes a part of the baseline. */
  readonly isOrphaned?: boolean | undefined;
}

/** From one Package as a device's NED to another. */
export interface NedChange {
  readonly from: string;
  readonly to: string;
  /** Only the Device's spec has changed, so it is refused unless it sends and loses nothing. */
  readonly isUnasked?: boolean | undefined;
}

/** What is done to a device besides changing its intents. */
export interface DeviceOperation {
  /** A direct edit. */
  readonly edit?: StoredEdit | undefined;
  /** Makes the device hold what these owners, or all of its expected configuration, say. */
  readonly restore?: readonly string[] | "all" | undefined;
  /** Drops the originals under these owners' nodes. */
  readonly reconcile?: readonly string[] | undefined;
  /** Sends the new values of Secrets that have changed, and nothing else. */
  readonly rotate?: boolean | undefined;
  readonly migrate?: NedChange | undefined;
}

/** By path, the Secret whose value a leaf was sent, and a keyed digest of that value. */
export type SentSecrets = Readonly<Record<string, SecretReference & { readonly digest: string }>>;

/** Only the paths that change. */
export interface SentChange {
  readonly before: SentSecrets;
  readonly after: SentSecrets;
}

/** A resource whose change led to the Transaction, for a rollback to restore. */
export interface ResourceChange {
  readonly kind: string;
  readonly name: string;
  /** Data for services to read has no intents of its own, and a DeviceConfig is no service. */
  readonly role: "service" | "data" | "config";
  readonly before?: Snapshot | undefined;
  readonly after?: Snapshot | undefined;
}

/** A Transaction's `spec.record`. */
export interface TransactionRecord {
  /** By DeviceConfig. */
  readonly intents: Readonly<Record<string, IntentChange | undefined>>;
  /** By device. */
  readonly operations: Readonly<Record<string, DeviceOperation | undefined>>;
  readonly resources: readonly ResourceChange[];
}

/** A report's `change`: enough to finish, undo and show one device's part. Secrets are sealed in it. */
export interface ChangeRecord {
  /** The Package whose model these are in. */
  readonly ned: string;
  readonly device?: StoredChange | undefined;
  /** The part of that which no intent accounts for. */
  readonly direct?: StoredChange | undefined;
  readonly baseline?: StoredChange | undefined;
  readonly extras?: StoredChange | undefined;
  readonly sent?: SentChange | undefined;
  /** These two are for a CLI device. */
  readonly lines?: CliLines | undefined;
  /** What it held around the change, which lines that stop half way may have taken away. */
  readonly surroundings?: JsonObject | undefined;
}

export function checkFormat({ metadata, spec }: Transaction): void {
  requireFormat(`the Transaction ${metadata.name}`, spec.format, TRANSACTION_FORMAT);
}

export const verbOf = ({ before, after }: ResourceChange): string =>
  before ? (after ? "changed" : "deleted") : "created";
