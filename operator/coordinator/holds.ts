import { versionOf } from "../../src/client/commit.ts";
import { isOn } from "../../src/kube/annotations.ts";
import { isUnlocked } from "../../src/kube/kinds/device.ts";
import {
  type DeviceConfig,
  type FinalReason,
  hasEnded,
  isOrphaning,
  outOfSync,
  sizeFaultOf,
  targetOf,
} from "../../src/kube/kinds/device-config.ts";
import { isAwaitingBaseline } from "../../src/kube/layers.ts";
import { type Outcome, progressing, stalled, type Verdict, verdictOf, waiting } from "../../src/kube/outcome.ts";
import { isDeleting, keyOf, splitKeyOf } from "../../src/kube/resource.ts";
import type { Cluster } from "../cluster.ts";
import type { DeletionGuard } from "../deletion-guard.ts";
import { sendsNothing } from "./change-sets.ts";
import { Locks } from "./locks.ts";
import type { CommitRequest } from "./requests.ts";

/** With these, not even our records of the device can be changed. */
const UNUSABLE = ["Locked", "NedNotFound", "NedMismatch", "DuplicateName"];

/** The Action that lets a change go, and what its Transaction is to say of that. */
export type Lift = Pick<CommitRequest, "id" | "author" | "label" | "comment">;

export const READ_ONLY = waiting("ReadOnly", "Yangloom is in read-only mode");

/** What keeps a device from taking a change, or with `isOffline` from having one recorded. */
export function deviceFault(deviceKey: string, isOffline: boolean, cluster: Cluster): Verdict | undefined {
  const device = cluster.device(deviceKey);
  if (!device) return waiting("DeviceNotFound", `there is no Device "${splitKeyOf(deviceKey).name}"`);
  if (!isOffline && isAwaitingBaseline(device)) return waiting("Moving", "it is on its way from another cluster");
  const { state, reason, message } = verdictOf(device);
  if (state === "progressing") return waiting("DeviceNotReady", "no NED worker has connected to it yet");
  return state === "ready" || (isOffline && !UNUSABLE.includes(reason)) ? undefined : waiting(reason, message);
}

/** The reasons for which a DeviceConfig's change is not even tried. */
export class Holds {
  /** Says whether an atomic commit has taken it in hand. */
  isClaimed: (config: DeviceConfig) => boolean = () => false;
  readonly locks: Locks;
  readonly #cluster: Cluster;
  readonly #guard: DeletionGuard;
  readonly #onChange: (configKey: string) => void;
  /** Until the DeviceConfig's own conditions say so, which then outlast a restart. */
  readonly #ended = new Map<string, { readonly version: string; readonly verdict: Verdict }>();
  /** By whom each is being re-deployed. */
  readonly #lifted = new Map<string, Lift>();

  constructor(cluster: Cluster, guard: DeletionGuard, onChange: (configKey: string) => void) {
    this.#cluster = cluster;
    this.locks = new Locks(cluster);
    this.#guard = guard;
    this.#onChange = onChange;
    cluster.configs.onChange((config, _, after) => after || this.#ended.delete(keyOf(config)));
  }

  /** Gives up its present change. */
  end(config: DeviceConfig, reason: FinalReason, cause: string): void {
    this.#lifted.delete(keyOf(config));
    if (this.endOf(config)) return;
    const verdict = stalled(reason, `${cause}; it is not tried again until it is changed or re-deployed`);
    this.#ended.set(keyOf(config), { version: versionOf(config), verdict });
    this.#onChange(keyOf(config));
  }

  /** Why its present change was given up. */
  endOf(config: DeviceConfig): Verdict | undefined {
    if (this.#lifted.has(keyOf(config))) return undefined;
    const ended = this.#ended.get(keyOf(config));
    return ended?.version === versionOf(config) ? ended.verdict : hasEnded(config) ? verdictOf(config) : undefined;
  }

  /** Lets it go although it was given up, or has no-deploy. Says whether that is new. */
  lift(config: DeviceConfig, by: Lift): boolean {
    if (this.liftOf(config)?.id === by.id) return false;
    this.#ended.delete(keyOf(config));
    this.#lifted.set(keyOf(config), by);
    this.#onChange(keyOf(config));
    return true;
  }

  liftOf(config: DeviceConfig): Lift | undefined {
    return this.#lifted.get(keyOf(config));
  }

  dropLifts(by: string): void {
    for (const [key, lifter] of this.#lifted) if (lifter.id === by && this.#lifted.delete(key)) this.#onChange(key);
  }

  /** Those that are its owner's own wish. */
  wishOf(config: DeviceConfig): Verdict | undefined {
    if (isOn(config.metadata, "suspend")) return waiting("Suspended", "it is suspended");
    const isHeld = isOn(config.metadata, "no-deploy") && !this.#lifted.has(keyOf(config));
    return isHeld ? waiting("NotDeployed", "it has no-deploy, so this change waits for a re-deploy") : undefined;
  }

  verdictFor(config: DeviceConfig): Outcome | undefined {
    const isGuarded = isDeleting(config) && !config.spec.service && !isOrphaning(config);
    return (
      this.endOf(config) ??
      this.wishOf(config) ??
      tooLarge(config) ??
      (isGuarded ? this.#guard.verdictFor([config]) : this.#guard.forget(config.spec.service ? [] : [config])) ??
      (this.#cluster.settings.readOnly ? READ_ONLY : undefined) ??
      (this.isClaimed(config) ? progressing("it is a part of an atomic commit") : this.#faultOf(config))
    );
  }

  #faultOf(config: DeviceConfig): Verdict | undefined {
    const device = this.#cluster.device(targetOf(config));
    if (!device && isOrphaning(config)) return undefined;
    const [drifted] =
      device?.spec.drift?.unowned === "Reject" && isUnlocked(device) && !sendsNothing(config)
        ? (device.status?.drift?.unowned ?? [])
        : [];
    return (
      deviceFault(targetOf(config), sendsNothing(config), this.#cluster) ??
      this.locks.verdictOn(targetOf(config)) ??
      (drifted ? waiting("OutOfSync", outOfSync(drifted)) : undefined)
    );
  }
}

export function tooLarge(config: DeviceConfig): Verdict | undefined {
  const fault = sizeFaultOf(config);
  return fault ? stalled("InvalidConfig", fault) : undefined;
}
