import { splitKey } from "../data/tree.ts";
import { Draft } from "../template/draft.ts";
import type { Contribution } from "./contributions.ts";
import type { Instance } from "./instance.ts";
import { addressOf } from "./instance.ts";
import type { Allocated, PoolRequest } from "./pool.ts";
import type { StagedMembers } from "./staged-members.ts";
import type { Stages } from "./stages.ts";
import type { World } from "./world.ts";

export interface PlanEntry {
  readonly name: string;
  readonly type: string;
  readonly states: readonly { readonly name: string; readonly status: "reached" | "not-reached" | "failed" }[];
  /** It is on its way back, and out of the plan. */
  readonly isLeaving?: boolean;
}

/** What a service keeps from one render to the next. */
export interface Memory {
  /** By the member of its stack; "" is the service itself. */
  readonly properties?: Readonly<Record<string, Readonly<Record<string, string>>>> | undefined;
  readonly stages?: Stages | undefined;
  readonly staged?: StagedMembers | undefined;
  readonly contribution?: Contribution | undefined;
}

/** Unquoted, the keys `a/b` and `c` would give the id of `a` and `b/c`, and so its values in a pool. */
const quoted = (key: string): string => (/["/]/.test(key) ? JSON.stringify(key) : key);

export const idOf = (instance: Pick<Instance, "kind" | "parentKeys" | "key">): string =>
  [instance.kind.name, ...splitKey(addressOf(instance)).filter(Boolean).map(quoted)].join("/");

/** One service of a stack while it is rendered, and what it says besides configuration. */
export class Member {
  readonly properties: Map<string, string>;
  readonly plan: PlanEntry[] = [];
  readonly allocations = new Map<string, Allocated>();
  readonly state: Draft;
  readonly #world: World;

  constructor(world: World, properties: Readonly<Record<string, string>> = {}) {
    this.#world = world;
    this.properties = new Map(Object.entries(properties));
    this.state = Draft.of(world.instance.kind.schema);
  }

  /** A service that several others create has one value for all of them. */
  allocate(given: PoolRequest): string {
    const request = { ...given, name: `${idOf(this.#world.instance)}/${given.name}` };
    const value = this.#world.allocate(request);
    const allocated = { pool: request.pool, name: request.name, value };
    this.allocations.set(JSON.stringify(allocated), allocated);
    return value;
  }
}
