import { isOn, optionOf, type QUEUE_POLICIES } from "../../src/kube/annotations.ts";
import {
  changeSetOf,
  type DeviceConfig,
  isCommitted,
  isOrphaning,
  isSettled,
  originOf,
  type StoredIntent,
  targetOf,
  wantedIntent,
} from "../../src/kube/kinds/device-config.ts";
import { unpack } from "../../src/kube/packing.ts";
import { keyIn } from "../../src/kube/resource.ts";
import type { Cluster } from "../cluster.ts";
import type { Candidate } from "./admission.ts";
import type { Refusals, TriedSet } from "./refusals.ts";

/** A step of one DeviceConfig. */
export interface Step {
  readonly config: DeviceConfig;
  readonly to: StoredIntent | undefined;
}

export interface ChangeSet extends Candidate, TriedSet {
  readonly namespace: string;
  /** Those of its members that are not yet in effect. */
  readonly steps: readonly Step[];
  /** The devices on which it is only recorded. */
  readonly offline: ReadonlySet<string>;
  /** Whether the devices that its render read are still as they were. */
  readonly isCurrent: boolean;
  /** The device keys of those. */
  readonly basis: readonly string[];
  /** Where it is one device's part of a queued change. */
  readonly queue?: QueuePolicy | undefined;
  /** It takes back a queued change that another device has refused. */
  readonly isRevert?: boolean;
}

export type QueuePolicy = (typeof QUEUE_POLICIES)[number];

/** A DeviceConfig's `status.previous`. */
export interface Previous {
  readonly origin: string | undefined;
  readonly intent?: StoredIntent | undefined;
}

/** What a DeviceConfig had in effect before its present change, if that has begun to land. */
export function previousOf(config: DeviceConfig): Previous | undefined {
  const previous = config.status?.previous && (unpack(config.status.previous)[0] as Previous);
  return previous && previous.origin === originOf(config) ? previous : undefined;
}

/** A member's names are neither compressed nor moved to Chunks, so they count several times. */
const sizeOf = ({ config: { metadata, spec, status } }: Step): number =>
  JSON.stringify([spec.config, spec.operations, status?.committed]).length +
  8 * (metadata.name.length + spec.device.length);

export const sendsNothing = (config: DeviceConfig): boolean =>
  isOrphaning(config) || isOn(config.metadata, "no-networking");

export const queuePolicyOf = ({ metadata }: DeviceConfig): QueuePolicy | undefined =>
  optionOf(metadata, "commit-queue");

/** Reads change sets out of the DeviceConfigs. */
export class ChangeSets {
  readonly #cluster: Cluster;
  readonly #refusals: Refusals;

  constructor(cluster: Cluster, refusals: Refusals) {
    this.#cluster = cluster;
    this.#refusals = refusals;
  }

  /** Undefined while the set is not whole. */
  membersOf(config: DeviceConfig): DeviceConfig[] | undefined {
    return changeSetOf(config, (key) => this.#cluster.configs.get(key));
  }

  /** What is left to commit of a DeviceConfig's set. With a `queue`, just its own device's part. */
  pending(config: DeviceConfig, queue: QueuePolicy | undefined): ChangeSet | undefined {
    const all = this.membersOf(config);
    const members = queue ? all?.filter(({ spec }) => spec.device === config.spec.device) : all;
    if (!all || !members) return undefined;
    const namespace = config.metadata.namespace ?? "";
    // The set's own queued parts change what it has read, so it is checked only until the first has gone.
    const hasBegun = queue && all.some((member) => isCommitted(member) && member.status?.committed);
    const basis = Object.entries((!hasBegun && config.spec.changeSet?.basis) || {}).map(([device, fingerprint]) => ({
      key: keyIn(namespace, device),
      fingerprint,
    }));
    const steps = members
      .filter((member) => !isCommitted(member))
      .map((member) => ({ config: member, to: wantedIntent(member) }));
    // A member that looks committed may be in a Transaction that is about to change it.
    return this.#setOf(namespace, steps, members.filter((member) => !isSettled(member)).map(targetOf), basis, queue);
  }

  /** One DeviceConfig's step by itself, for the migration of its device. Undefined while its set is not whole. */
  alone(config: DeviceConfig): ChangeSet | undefined {
    const namespace = config.metadata.namespace ?? "";
    const steps = [{ config, to: wantedIntent(config) }];
    return this.membersOf(config) && this.#setOf(namespace, steps, [targetOf(config)], [], undefined);
  }

  /** The steps that take back what other devices already hold of a queued set. */
  reverts(config: DeviceConfig): ChangeSet[] {
    return (this.membersOf(config) ?? []).flatMap((member) => {
      const previous = previousOf(member);
      if (!previous || previous.intent?.digest === member.status?.committed?.digest) return [];
      const set = this.#setOf(
        member.metadata.namespace ?? "",
        [{ config: member, to: previous.intent }],
        [targetOf(member)],
        [],
        "continue-on-error",
      );
      return Object.assign(set, { isRevert: true });
    });
  }

  #setOf(
    namespace: string,
    steps: readonly Step[],
    written: readonly string[],
    basis: readonly { key: string; fingerprint: string }[],
    queue: QueuePolicy | undefined,
  ): ChangeSet {
    const id = keyIn(
      namespace,
      steps.map(({ config, to }) => `${config.metadata.name}=${to?.digest}${sendsNothing(config) ? "!" : ""}`).join(),
    );
    const { cohort } = this.#refusals.of(id);
    const offline = new Set(steps.filter(({ config }) => sendsNothing(config)).map(({ config }) => config.spec.device));
    const isMixed = offline.size > 0 && steps.some(({ config }) => !sendsNothing(config));
    // Another set in the same Transaction would change what this one has read, or need the device to be spoken to.
    const kind = basis.length > 0 || isMixed ? id : `${offline.size > 0 ? "offline" : ""}/${queue ? written[0] : ""}`;
    return {
      id,
      cohort,
      namespace,
      steps,
      offline,
      queue,
      members: steps.map(({ config: { metadata, spec } }) => ({ name: metadata.name, device: spec.device })),
      devices: [...new Set([...written, ...basis.map(({ key }) => key)])],
      basis: basis.map(({ key }) => key),
      group: keyIn(namespace, `${cohort}/${kind}`),
      isCurrent: basis.every(({ key, fingerprint }) => this.#cluster.committed.fingerprint(key) === fingerprint),
      get bytes(): number {
        return steps.reduce((total, step) => total + sizeOf(step), 0);
      },
    };
  }
}
