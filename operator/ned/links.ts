import { DeviceError, type DeviceSession } from "../../src/drivers/driver.ts";
import type { Verdict } from "../../src/kube/outcome.ts";
import type { Ned } from "../../src/package/ned.ts";

export interface Connected {
  readonly session: DeviceSession;
  /** A further session, which the caller must close. */
  readonly openAnother: () => Promise<DeviceSession>;
}

/**
 * How we stand with one device. `settings` identifies all that the last attempt to connect depended on.
 * With no NED, nothing can be done for the device, even without speaking to it.
 */
export type Link = { readonly settings: string; readonly failures: number } & (
  | (Connected & { readonly state: "up"; readonly ned: Ned; readonly since: number })
  | {
      readonly state: "down";
      readonly ned: Ned | undefined;
      readonly verdict: Verdict;
      readonly retryAt: number;
      /** While a migration is due: the link with the new NED, which nothing else may use. */
      readonly next?: Link;
    }
);

/** The one that has the session, if there is any. */
export const innerOf = <T extends Link | undefined>(link: T): T | Link => (link?.state === "down" && link.next) || link;

/** The kept sessions, by device key. A device that is being connected to, or is another worker's, has no link. */
export class Links {
  readonly #links = new Map<string, Link>();
  readonly #listeners: ((deviceKey: string) => void)[] = [];

  get all(): Link[] {
    return [...this.#links.values()];
  }

  get(deviceKey: string): Link | undefined {
    return this.#links.get(deviceKey);
  }

  set(deviceKey: string, link: Link | undefined): void {
    const earlier = this.#links.get(deviceKey);
    if (!earlier && !link) return;
    if (link) this.#links.set(deviceKey, link);
    else this.#links.delete(deviceKey);
    const left = innerOf(earlier);
    if (left?.state === "up" && left !== innerOf(link)) left.session.close();
    for (const listener of this.#listeners) listener(deviceKey);
  }

  onChange(listener: (deviceKey: string) => void): void {
    this.#listeners.push(listener);
  }
}

/** Whether there is no session because the Device's adminState forbids one, which is no fault. */
export const isLocked = (link: Link): boolean =>
  link.state === "down" && ["Locked", "SouthboundLocked"].includes(link.verdict.reason);

/** Throws a DeviceError where there is no session. */
export function connectionOf(link: Link): Connected {
  if (link.state === "down") throw new DeviceError("Unreachable", link.verdict.message);
  return link;
}

export function nedOf(link: Link): Ned {
  if (link.state === "down" && !link.ned) throw new DeviceError("Unreachable", link.verdict.message);
  return link.ned as Ned;
}
