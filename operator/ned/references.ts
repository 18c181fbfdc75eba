import { diff, type Within } from "../../src/data/diff.ts";
import { findLeaves, withValues } from "../../src/data/leaves.ts";
import { isObscured } from "../../src/data/noise.ts";
import { formatPath, idOf, nodeAt, type Path, schemaAt } from "../../src/data/path.ts";
import { treeOf } from "../../src/data/stored-change.ts";
import type { Branch, Leaf } from "../../src/data/tree.ts";
import type { DeviceSession } from "../../src/drivers/driver.ts";
import type { Claims } from "../../src/fastmap/ownership.ts";
import { GRANTS, grantsOf, textIn } from "../../src/kube/device-access.ts";
import { SECRETS, type Secret } from "../../src/kube/kinds/core.ts";
import type { Device } from "../../src/kube/kinds/device.ts";
import { DRIFTED } from "../../src/kube/kinds/device-config.ts";
import { splitKeyOf } from "../../src/kube/resource.ts";
import type { SentChange, SentSecrets } from "../../src/kube/transaction-record.ts";
import { isConcealed, referenceIn, referenceTo, type SecretReference } from "../../src/text/concealed.ts";
import type { InteriorSchema, LeafSchema } from "../../src/yang/node.ts";
import type { Schema } from "../../src/yang/schema.ts";
import { parseValue } from "../../src/yang/types/value.ts";
import { Rejection } from "./rejection.ts";
import type { DeviceVault } from "./vault.ts";
import type { NedWorker } from "./worker.ts";

export type Reader = Pick<DeviceSession, "begin" | "read">;

/** A change with the values that the device is to get, and what that does to our note of the Secrets that it holds. */
export interface Resolved {
  readonly edit: Within | undefined;
  readonly sent: SentChange | undefined;
}

const valueAt = (tree: Branch, path: Path): string | undefined => (nodeAt(tree, path) as Leaf | undefined)?.value;

const pathOf = (id: string): Path => JSON.parse(id);

export const concealedIn = (tree: Branch): [Path, Leaf][] => findLeaves(tree, ({ value }) => isConcealed(value));

/** The leaves that Secrets were sent to are secret in every entry, and so are their originals. */
export function markFed(vault: DeviceVault, { root }: Schema, sent: SentSecrets = {}): void {
  for (const [id, { digest, name }] of Object.entries(sent)) {
    const schema = leafAt(root, pathOf(id));
    if (schema) vault.markSent(schema, digest, name);
  }
}

/** A newer NED may no longer have it. */
function leafAt(root: InteriorSchema, path: Path): LeafSchema | undefined {
  try {
    return schemaAt(root, path) as LeafSchema;
  } catch {
    return undefined;
  }
}

function refuse(reason: string, message: string): never {
  throw new Rejection({ reason, message, ...(reason !== "InvalidConfig" && { transient: true }) });
}

function checkGrant(device: Device | undefined, name: string): void {
  if (!device || grantsOf(device)?.includes(name) === false)
    refuse(
      "SecretNotGranted",
      `the Device's address was given by someone who may not read all Secrets; one who may read "${name}" must add it to the Device's annotation ${GRANTS}`,
    );
}

/** For a change on record, since which the Device may have been pointed elsewhere. Throws a Rejection. */
export function checkGrantsFor(edit: Within | undefined, device: Device | undefined, vault: DeviceVault): void {
  const found = edit ? findLeaves(treeOf(edit, "after"), (leaf) => vault.secretOf(leaf) !== undefined) : [];
  for (const [, leaf] of found) checkGrant(device, vault.secretOf(leaf) ?? "");
}

/**
 * Goes between the references in intents and the values on one device, for one plan or one look. The baseline notes a
 * digest of what each leaf was sent, so reading needs no Secret: a service can go after its Secret has changed or gone.
 */
export class References {
  readonly #deviceKey: string;
  readonly #schema: Schema;
  readonly #worker: NedWorker;
  readonly #vault: DeviceVault;
  readonly #sent: SentSecrets;
  /** By path, the values that have been read and given as references. */
  readonly #held = new Map<string, string>();
  readonly #secrets = new Map<string, Promise<Secret | undefined>>();

  constructor(deviceKey: string, schema: Schema, worker: NedWorker, sent?: SentSecrets) {
    this.#deviceKey = deviceKey;
    this.#schema = schema;
    this.#worker = worker;
    this.#vault = worker.vaults.of(deviceKey);
    this.#sent = sent ?? worker.cluster.baselines.get(deviceKey, schema)?.secrets ?? {};
    markFed(this.#vault, schema, this.#sent);
  }

  /** Reads the device with a reference wherever it holds what it was sent for one. */
  reading(session: Reader): Reader {
    return {
      begin: async (selection) => this.#withReferences(await session.begin(selection)),
      read: async (selection, like) => this.#withReferences(await session.read(selection, like)),
    };
  }

  /** The references that a change sends, and the originals that it so replaces, are secret too. */
  markThoseIn(change: Within | undefined): [Path, Leaf][] {
    const found = change ? concealedIn(treeOf(change, "after")) : [];
    for (const [, { schema }] of found) this.#vault.markSecret(schema);
    return found;
  }

  /** For a change from what `reading` has given. Throws a Rejection. */
  async resolve(change: Within | undefined): Promise<Resolved> {
    const added = this.markThoseIn(change);
    const noted = Object.keys(this.#sent);
    if (!change || added.length + noted.length === 0) return { edit: change, sent: undefined };
    const [before, after] = [change.before as Branch, change.after as Branch];
    const held = [...this.#held].map(([id, value]) => [pathOf(id), value] as const);
    const isKept = (path: Path): boolean => valueAt(before, path) === valueAt(after, path);
    const fresh = await Promise.all(added.map(([path, { value }]) => this.#valueFor(path, value)));
    const values = fresh.map(({ path, value }) => [path, value] as const);
    return {
      edit: diff(withValues(before, held), withValues(after, [...held.filter(([path]) => isKept(path)), ...values])),
      sent: this.#noting(
        noted.filter((id) => !isKept(pathOf(id))),
        fresh,
      ),
    };
  }

  /** By path, the Secrets whose value is no longer the one that was sent. One that cannot be had is left alone. */
  async stale(): Promise<Map<string, string>> {
    const stale = new Map<string, string>();
    for (const [id, { digest, ...reference }] of Object.entries(this.#sent)) {
      const value = textIn(await this.#secret(reference.name), reference.key);
      this.#vault.learn(value ?? "");
      if (value === undefined || !this.#isWanted(pathOf(id), reference)) continue;
      if (this.#vault.digestOf(this.#canonical(pathOf(id), value) ?? value) !== digest) stale.set(id, reference.name);
    }
    return stale;
  }

  /** What gives each of those its new value, from all that the device holds. Throws a Rejection. */
  async rotation(actual: Branch): Promise<Resolved> {
    this.#withReferences(actual);
    const ids = [...(await this.stale()).keys()];
    const fresh = await Promise.all(
      ids
        .filter((id) => nodeAt(actual, pathOf(id)))
        .map((id) => this.#valueFor(pathOf(id), referenceTo(this.#sent[id] as SecretReference))),
    );
    const values = fresh.map(({ path, value }) => [path, value] as const);
    for (const [path, value] of values) this.#refuseToOverwrite(path, nodeAt(actual, path) as Leaf, value);
    return { edit: diff(actual, withValues(actual, values)), sent: this.#noting(ids, fresh) };
  }

  /** What an intent has left behind counts as made by hand, and no longer follows its Secret. */
  #isWanted(path: Path, reference: SecretReference): boolean {
    const { root } = this.#worker.cluster.committed.ownership(this.#deviceKey, this.#schema);
    const claims = path.reduce<Claims | undefined>((above, key) => above?.below(key), root);
    return [...(claims?.byIntent.values() ?? [])].some(
      ({ node }) => node?.kind === "leaf" && node.value === referenceTo(reference),
    );
  }

  /** As any commit, a rotation waits for drift in its nodes. */
  #refuseToOverwrite(path: Path, { schema, value }: Leaf, fresh: string): void {
    const isAsExpected = this.#held.has(idOf(path)) || value === fresh || isObscured(schema, value);
    if (isAsExpected || this.#worker.cluster.device(this.#deviceKey)?.spec.drift?.owned === "Repair") return;
    throw new Rejection({
      reason: DRIFTED,
      message: `${formatPath(this.#schema.root, path)} has been changed on the device, and its Secret's new value would overwrite that; re-deploy or sync-to puts it right`,
    });
  }

  #withReferences(tree: Branch): Branch {
    const references: [Path, string][] = [];
    for (const [id, { digest, ...reference }] of Object.entries(this.#sent)) {
      const node = nodeAt(tree, pathOf(id));
      if (node?.kind !== "leaf") continue;
      this.#vault.learn(node.value);
      if (this.#vault.digestOf(node.value) !== digest) continue;
      this.#held.set(id, node.value);
      references.push([pathOf(id), referenceTo(reference)]);
    }
    if (this.#worker.cluster.device(this.#deviceKey)?.spec.trace) this.#vault.learnFrom(tree);
    return withValues(tree, references);
  }

  #noting(
    gone: readonly string[],
    fresh: readonly { path: Path; reference: SecretReference; value: string }[],
  ): SentChange | undefined {
    const after = Object.fromEntries(
      fresh.map(({ path, reference, value }) => [idOf(path), { ...reference, digest: this.#vault.digestOf(value) }]),
    );
    markFed(this.#vault, this.#schema, after);
    const ids = [...gone, ...Object.keys(after)];
    const before = Object.fromEntries(ids.flatMap((id) => (this.#sent[id] ? [[id, this.#sent[id]]] : [])));
    return ids.length > 0 ? { before, after } : undefined;
  }

  #secret(name: string): Promise<Secret | undefined> {
    const { namespace } = splitKeyOf(this.#deviceKey);
    const secret = this.#secrets.get(name) ?? this.#worker.runtime.client.get(SECRETS, { namespace, name });
    this.#secrets.set(name, secret);
    return secret;
  }

  #canonical(path: Path, text: string): string | undefined {
    const schema = leafAt(this.#schema.root, path);
    const value = schema && parseValue(schema, text);
    return typeof value === "string" ? value : undefined;
  }

  async #valueFor(path: Path, concealed: string): Promise<{ path: Path; reference: SecretReference; value: string }> {
    const where = formatPath(this.#schema.root, path);
    const reference =
      referenceIn(concealed) ?? refuse("InvalidConfig", `${where}: only a direct edit takes a sealed value`);
    const { name, key } = reference;
    checkGrant(this.#worker.cluster.device(this.#deviceKey), name);
    const text =
      textIn(await this.#secret(name), key) ??
      refuse("SecretNotFound", `there is no Secret "${name}" with the key "${key}", which ${where} needs`);
    this.#vault.learn(text);
    const value =
      this.#canonical(path, text) ??
      refuse("SecretNotValid", `the key "${key}" of the Secret "${name}" holds no valid value of ${where}`);
    return { path, reference, value };
  }
}
