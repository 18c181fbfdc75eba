import { randomBytes } from "node:crypto";
import { type LeafMap, mapLeaves } from "../../src/data/leaves.ts";
import type { Branch, Leaf } from "../../src/data/tree.ts";
import { hasCode } from "../../src/kube/client.ts";
import { SECRETS } from "../../src/kube/kinds/core.ts";
import { SEALING_SECRET } from "../../src/kube/own-secrets.ts";
import { keyIn } from "../../src/kube/resource.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import { ciphertextIn, isConcealed, sealedAs } from "../../src/text/concealed.ts";
import { fail } from "../../src/text/diagnostic.ts";
import type { SchemaNode } from "../../src/yang/node.ts";
import { isSecret } from "../../src/yang/types/secret.ts";
import { Cipher } from "../cipher.ts";
import type { Runtime } from "../process.ts";
import { Redactor } from "./redactor.ts";

/** Keeps one device's secrets out of all that leaves the worker, but for its baseline. */
export class DeviceVault extends Redactor {
  readonly #deviceKey: string;
  readonly #cipher: () => Cipher;
  /** The leaves that a Secret has been sent to, whatever their model says of them. */
  readonly #fed = new WeakSet<SchemaNode>();
  /** By a leaf's schema path, the digests of the values that it was sent, each with its Secret. */
  readonly #sent = new Map<string, Map<string, string>>();

  constructor(deviceKey: string, cipher: () => Cipher) {
    super();
    this.#deviceKey = deviceKey;
    this.#cipher = cipher;
  }

  markSecret(schema: SchemaNode): void {
    this.#fed.add(schema);
  }

  markSent(schema: SchemaNode, digest: string, secretName: string): void {
    this.markSecret(schema);
    this.#sent.set(schema.path, (this.#sent.get(schema.path) ?? new Map()).set(digest, secretName));
  }

  /** The Secret that a value has come from. */
  secretOf({ schema, value }: Leaf): string | undefined {
    return this.#sent.get(schema.path)?.get(this.digestOf(value));
  }

  /** Keyed, so that it is no help in guessing the value. */
  digestOf(value: string): string {
    return this.#cipher().hash(`digest of ${this.#deviceKey}`, value).subarray(0, 12).toString("base64url");
  }

  readonly sealed = (tree: Branch): Branch => mapLeaves(tree, this.#seal);

  /** For our own records. Throws an InputError. */
  readonly unsealed = (tree: Branch): Branch => mapLeaves(tree, (leaf) => this.#unseal(leaf, true));

  /** For what a user gives, who may have no right to have a Secret sent. Throws an InputError. */
  readonly unsealedInput = (tree: Branch): Branch => mapLeaves(tree, (leaf) => this.#unseal(leaf, false));

  learnFrom(tree: Branch): void {
    mapLeaves(tree, ({ schema, value }) => {
      if (this.#isSecret(schema, value)) this.learn(value);
      return value;
    });
  }

  #isSecret(schema: SchemaNode, value: string): boolean {
    return (isSecret(schema) || this.#fed.has(schema)) && !isConcealed(value);
  }

  /** So that a sealed value cannot be moved to another device, or to a leaf that would show it. */
  #contextOf(schema: SchemaNode, isOfSecret: boolean): string {
    return `${isOfSecret ? "Secret for " : ""}${this.#deviceKey} ${schema.path}`;
  }

  readonly #seal: LeafMap = (leaf) => {
    const { schema, value } = leaf;
    if (!this.#isSecret(schema, value)) return value;
    this.learn(value);
    const context = this.#contextOf(schema, this.secretOf(leaf) !== undefined);
    return sealedAs(this.#cipher().encrypt(context, Buffer.from(value)).toString("base64url"));
  };

  #unseal({ schema, value }: Leaf, opensSecrets: boolean): string {
    const ciphertext = ciphertextIn(value);
    if (!ciphertext) return value;
    const open = (isOfSecret: boolean): string | undefined =>
      this.#cipher().decrypt(this.#contextOf(schema, isOfSecret), Buffer.from(ciphertext, "base64url"))?.toString();
    const own = open(false);
    const text =
      own ??
      open(true) ??
      fail(undefined, "not-sealed-here", `the value of ${schema.path} was sealed for another leaf, device or cluster`);
    if (own === undefined && !opensSecrets)
      fail(
        undefined,
        "sealed-secret",
        `the value of ${schema.path} is that of a Secret; refer to that in a DeviceConfig`,
      );
    this.markSecret(schema);
    this.learn(text);
    return text;
  }
}

/** The vaults of all devices, with the one key that the workers share. The first worker makes that. */
export class Vaults {
  readonly #vaults = new Map<string, DeviceVault>();
  #cipher: Cipher | undefined;

  /** Settles once it has the key, however many tries that takes. */
  static open(runtime: Runtime): Promise<Vaults> {
    const { client, namespace } = runtime;
    const vaults = new Vaults();
    const address = { namespace, name: SEALING_SECRET };
    const create = () =>
      client
        .create(SECRETS, { metadata: address, data: { key: randomBytes(32).toString("base64") } })
        .catch((error) => (hasCode(error, 409) ? client.get(SECRETS, address) : Promise.reject(error)));
    return new Promise((resolve) => {
      const read = async (): Promise<void> => {
        const key = ((await client.get(SECRETS, address)) ?? (await create()))?.data?.key;
        if (!key) throw new Error(`the Secret ${keyIn(namespace, SEALING_SECRET)} has no key`);
        vaults.#cipher = new Cipher(Buffer.from(key, "base64"));
        resolve(vaults);
      };
      const queue = new WorkQueue(read, { concurrency: 1, onError: runtime.onError });
      // A restore brings the key of another cluster.
      runtime
        .watch(SECRETS, { namespace, metadataOnly: true })
        .onChange(({ metadata }) => metadata.name === SEALING_SECRET && queue.add(""));
      queue.add("");
    });
  }

  of(deviceKey: string): DeviceVault {
    const vault = this.#vaults.get(deviceKey) ?? new DeviceVault(deviceKey, () => this.#cipher as Cipher);
    this.#vaults.set(deviceKey, vault);
    return vault;
  }
}
