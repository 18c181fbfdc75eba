import { isDeepStrictEqual } from "node:util";
import { applyDiff, diff } from "../src/data/diff.ts";
import { readJsonParts, writeJsonParts } from "../src/data/json/parts.ts";
import { readJson } from "../src/data/json/read.ts";
import { type JsonObject, writeJson } from "../src/data/json/write.ts";
import { loadChange, type StoredChange, storeChange } from "../src/data/stored-change.ts";
import type { Branch } from "../src/data/tree.ts";
import { branch } from "../src/data/tree.ts";
import type { Baseline } from "../src/fastmap/drift.ts";
import { baselineOf } from "../src/fastmap/drift.ts";
import type { Unsent } from "../src/fastmap/unsent.ts";
import type { Cache } from "../src/kube/cache.ts";
import { SECRETS, type Secret } from "../src/kube/kinds/core.ts";
import { BASELINE_CHUNKS, BASELINE_DEVICE, BASELINE_LABEL, BASELINE_NED } from "../src/kube/own-secrets.ts";
import { pack, packAll, piecesOf, unpack, unpackEach } from "../src/kube/packing.ts";
import { keyIn, splitKeyOf } from "../src/kube/resource.ts";
import type { SentSecrets } from "../src/kube/transaction-record.ts";
import type { Ned } from "../src/package/ned.ts";
import { digestOf } from "../src/text/digest.ts";
import { nameFrom } from "../src/text/names.ts";
import type { Schema } from "../src/yang/schema.ts";
import { Keyring, keyNameOf } from "./keyring.ts";
import type { Runtime } from "./process.ts";

const FORMAT = 1;
/** In base64. A Secret holds 1 MiB. */
const PIECE = 1_000_000;
/** A snapshot that is smaller stays in the head, and a journal that grows larger is folded into a new snapshot. */
const SMALL = 100_000;

export interface StoredBaseline extends Baseline {
  /** The device has never been reached, so this holds only what was recorded for it. */
  readonly isUnread?: boolean | undefined;
  readonly secrets?: SentSecrets | undefined;
  /** In one that is staged: the key of its Transaction, and the fingerprint of the intents that this leads to. */
  readonly stagedBy?: { readonly transaction: string; readonly fingerprint: string } | undefined;
}

export const unreadBaseline = ({ root }: Schema): StoredBaseline => ({ ...baselineOf(branch(root)), isUnread: true });

type Header = Omit<StoredBaseline, keyof Baseline> & {
  readonly format: number;
  readonly extras: JsonObject;
  readonly unsent: readonly (Omit<Unsent, "change"> & { readonly change: StoredChange | undefined })[];
  /** What has changed since the snapshot. */
  readonly journal: readonly StoredChange[];
};

interface Loaded {
  readonly version: string;
  readonly baseline: StoredBaseline;
  readonly chunks: string;
  readonly journal: Header["journal"];
}

const chunksOf = (head: Secret | undefined): string => head?.metadata.annotations?.[BASELINE_CHUNKS] ?? "";

const deviceOf = ({ metadata }: Secret): string => metadata.annotations?.[BASELINE_DEVICE] ?? "";

/** The key under which the staged baseline of a device is kept. */
const stageOf = (deviceKey: string): string => `${deviceKey}\nstaged`;

function headerOf(secret: Secret, keyring: Keyring): Header {
  const [{ metadata }, header] = [secret, unpack(keyring.dataOf(secret).header ?? "")[0] as Header];
  if (header.format !== FORMAT)
    throw new Error(`the baseline ${metadata.name} has format ${header.format}, which is newer than this release`);
  return header;
}

/**
 * What each device would hold with no service on it. Configuration has secrets in it, so these are Secrets, and in
 * our own namespace, where tenants cannot read or delete them. The head names the chunks of a large snapshot, and
 * holds the changes since, so that a small change is a small write.
 *
 * A migration stages a second baseline, in the new NED's model. That takes the place of the first once the migration
 * has committed, so until then there is nothing to undo.
 */
export class Baselines {
  readonly synced: Promise<void>;
  readonly #secrets: Cache<Secret>;
  readonly #client: Runtime["client"];
  readonly #namespace: string;
  readonly #partsOf: (deviceKey: string) => Secret[];
  readonly #keyring = new Keyring(process.env.YANGLOOM_KEYS);
  readonly #loaded = new Map<string, Loaded>();
  readonly #packages = new WeakMap<Schema, string>();

  constructor(runtime: Runtime) {
    this.#client = runtime.client;
    this.#namespace = runtime.namespace;
    this.#secrets = runtime.watch(SECRETS, { namespace: runtime.namespace, labelSelector: BASELINE_LABEL });
    this.#partsOf = this.#secrets.index((secret) => [deviceOf(secret)]);
    this.synced = this.#secrets.synced;
    this.onChange((deviceKey) => this.#headOf(deviceKey) || this.unload(deviceKey));
  }

  onChange(listener: (deviceKey: string) => void): void {
    this.#secrets.onChange((secret) => listener(deviceOf(secret).replace(stageOf(""), "")));
  }

  /** For a NED that baselines will be saved in. */
  know({ schema, package: { name } }: Ned): void {
    this.#packages.set(schema, name);
  }

  /** The Package whose model it is in. */
  nedOf(deviceKey: string): string | undefined {
    return this.#headOf(deviceKey)?.metadata.annotations?.[BASELINE_NED];
  }

  stagedNedOf(deviceKey: string): string | undefined {
    // The name of a Secret costs a hash, and this is asked for each change that waits.
    return this.#partsOf(stageOf(deviceKey)).length > 0 ? this.nedOf(stageOf(deviceKey)) : undefined;
  }

  /** From now on, this is the one that is read and saved in its model. */
  stage(deviceKey: string, baseline: StoredBaseline): Promise<void> {
    return this.#write(stageOf(deviceKey), baseline);
  }

  /** Ends the staging, with `kept` as the device's baseline if there is one. It can be repeated. */
  async unstage(deviceKey: string, kept?: StoredBaseline): Promise<void> {
    if (kept) await this.#write(deviceKey, { ...kept, stagedBy: undefined });
    await this.#remove(stageOf(deviceKey));
    this.unload(stageOf(deviceKey));
  }

  /** Settles when what another process has written of a baseline before this call can be read. */
  async catchUp(deviceKey: string): Promise<void> {
    const stored = await this.#client.get(SECRETS, { namespace: this.#namespace, name: this.#nameOf(deviceKey) });
    if (stored) await this.#secrets.reach(stored);
  }

  isRead(deviceKey: string): boolean {
    const head = this.#headOf(deviceKey);
    return head !== undefined && !headerOf(head, this.#keyring).isUnread;
  }

  get(deviceKey: string, schema: Schema): StoredBaseline | undefined {
    return this.#read(this.#slotFor(deviceKey, schema), schema);
  }

  async save(deviceKey: string, baseline: StoredBaseline): Promise<void> {
    const { schema } = baseline.config.schema;
    const slot = this.#slotFor(deviceKey, schema);
    // It was read in a model that may lack a part of it.
    if ((this.nedOf(slot) ?? this.#packages.get(schema)) !== this.#packages.get(schema))
      throw new Error(`the baseline of ${deviceKey} is in the model of ${this.nedOf(slot)}`);
    await this.#write(slot, baseline);
  }

  async delete(deviceKey: string): Promise<void> {
    await this.unstage(deviceKey);
    await this.#remove(deviceKey);
  }

  #slotFor(deviceKey: string, schema: Schema): string {
    const staged = this.stagedNedOf(deviceKey);
    return staged && staged === this.#packages.get(schema) ? stageOf(deviceKey) : deviceKey;
  }

  #read(deviceKey: string, { root }: Schema): StoredBaseline | undefined {
    const head = this.#headOf(deviceKey);
    const known = this.#loaded.get(deviceKey);
    const loaded = known?.baseline.config.schema === root ? known : undefined;
    if (!head || loaded?.version === head.metadata.resourceVersion) return head && loaded?.baseline;

    const { format: _, extras, unsent, journal, ...flags } = headerOf(head, this.#keyring);
    const chunks = chunksOf(head);
    const isContinued =
      chunks && loaded?.chunks === chunks && isDeepStrictEqual(journal.slice(0, loaded.journal.length), loaded.journal);
    const start = isContinued
      ? loaded.baseline.config
      : readJsonParts(root, unpackEach(this.#snapshotOf(head)), { like: loaded?.baseline.config });
    const config = journal
      .slice(isContinued ? loaded.journal.length : 0)
      .reduce((tree, change) => applyDiff(tree, loadChange(root, change)), start);
    const baseline = {
      ...flags,
      config,
      extras: readJson(root, extras, { trusted: true }).tree,
      unsent: unsent.flatMap((each) => {
        const change = loadChange(root, each.change);
        return change ? { ...each, change } : [];
      }),
    };
    this.#loaded.set(deviceKey, { version: head.metadata.resourceVersion, baseline, chunks, journal });
    return baseline;
  }

  /** The chunks go first, so that one write, that of the head, changes the baseline. */
  async #write(deviceKey: string, baseline: StoredBaseline): Promise<void> {
    const { config, extras, unsent, ...flags } = baseline;
    const [name, head] = [this.#nameOf(deviceKey), this.#headOf(deviceKey)];
    const journal = this.#journalTo(deviceKey, config);
    const snapshot = journal ? undefined : packAll(writeJsonParts(config));
    const isSmall = snapshot !== undefined && snapshot.length <= SMALL;
    const pieces = snapshot === undefined || isSmall ? [] : piecesOf(snapshot, PIECE);
    const names = pieces.map((piece) => `${name}.${digestOf(piece)}`);
    const secret = (own: string, data: Record<string, string>, annotations = {}) =>
      this.#keyring.encrypted({
        metadata: {
          name: own,
          namespace: this.#namespace,
          labels: { [BASELINE_LABEL]: "true" },
          annotations: { [BASELINE_DEVICE]: deviceKey, ...annotations },
        },
        type: BASELINE_LABEL,
        data,
      });
    for (const [index, own] of names.entries())
      if (!this.#secrets.get(keyIn(this.#namespace, own)))
        await this.#secrets.create(secret(own, { piece: pieces[index] ?? "" }));

    const chunks = journal ? chunksOf(head) : names.join(",");
    const header: Header = {
      ...flags,
      format: FORMAT,
      extras: writeJson(extras),
      unsent: unsent.map((each) => ({ ...each, change: storeChange(each.change) })),
      journal: journal ?? [],
    };
    const wanted = secret(
      name,
      { header: pack(header), ...(isSmall && { piece: snapshot }) },
      { [BASELINE_CHUNKS]: chunks, [BASELINE_NED]: this.#packages.get(config.schema.schema) },
    );
    const saved = await (head
      ? this.#secrets.replace({ ...wanted, metadata: { ...head.metadata, ...wanted.metadata } })
      : this.#secrets.create(wanted));
    this.#loaded.set(deviceKey, {
      version: saved.metadata.resourceVersion,
      baseline,
      chunks,
      journal: JSON.parse(JSON.stringify(header.journal)),
    });
    await this.#deleteAllBut(deviceKey, [name, ...chunks.split(",")]);
  }

  async #remove(deviceKey: string): Promise<void> {
    const head = this.#headOf(deviceKey);
    if (head) await this.#secrets.delete(head);
    await this.#deleteAllBut(deviceKey, [this.#nameOf(deviceKey)]);
  }

  /** The devices with some part that is not encrypted with the current key. */
  withOtherKeys(): Set<string> {
    const { current } = this.#keyring;
    return new Set(
      this.#secrets
        .values()
        .filter((part) => keyNameOf(part) !== current)
        .map(deviceOf),
    );
  }

  async rekey(deviceKey: string): Promise<void> {
    for (const part of this.#partsOf(deviceKey))
      if (keyNameOf(part) !== this.#keyring.current)
        await this.#secrets.replace(this.#keyring.encrypted({ ...part, data: this.#keyring.dataOf(part) }));
  }

  /** Frees its memory. */
  unload(deviceKey: string): void {
    this.#loaded.delete(deviceKey);
  }

  /** Undefined where a new snapshot is the better way. */
  #journalTo(deviceKey: string, config: Branch): Header["journal"] | undefined {
    const loaded = this.#loaded.get(deviceKey);
    const isCurrent = loaded?.chunks && loaded.version === this.#headOf(deviceKey)?.metadata.resourceVersion;
    if (!isCurrent || loaded.baseline.config.schema !== config.schema) return undefined;
    const change = storeChange(diff(loaded.baseline.config, config));
    const journal = change ? [...loaded.journal, change] : loaded.journal;
    return JSON.stringify(journal).length <= SMALL ? journal : undefined;
  }

  #snapshotOf(head: Secret): string {
    const parts = chunksOf(head)
      ? chunksOf(head)
          .split(",")
          .map((name) => this.#secrets.get(keyIn(this.#namespace, name)))
      : [head];
    if (parts.includes(undefined)) throw new Error(`a chunk of the baseline ${head.metadata.name} is missing`);
    return parts.map((part) => part && this.#keyring.dataOf(part).piece).join("");
  }

  async #deleteAllBut(deviceKey: string, kept: readonly string[]): Promise<void> {
    for (const part of this.#partsOf(deviceKey))
      if (!kept.includes(part.metadata.name)) await this.#secrets.delete(part);
  }

  #nameOf(deviceKey: string): string {
    const { namespace, name } = splitKeyOf(deviceKey);
    return nameFrom("baseline", namespace, name);
  }

  #headOf(deviceKey: string): Secret | undefined {
    return this.#secrets.get(keyIn(this.#namespace, this.#nameOf(deviceKey)));
  }
}
