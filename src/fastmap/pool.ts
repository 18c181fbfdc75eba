import { fail } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";
import { formatAddress, parseAddress } from "../yang/types/well-known.ts";

export interface PoolRequest {
  readonly pool: string;
  /** The same name gets the same value. */
  readonly name: string;
  readonly type: "id" | "address" | "subnet";
  readonly length?: number;
  readonly wanted?: string;
}

/** A value that a render has been given. */
export interface Allocated {
  readonly pool: string;
  readonly name: string;
  readonly value: string;
}

interface Allocation {
  readonly name: string;
  readonly value: string;
  /** The resources whose renders ask for it. */
  readonly holders: string[];
}

interface PoolSpec {
  readonly ranges: readonly string[];
  readonly exclude?: readonly string[] | undefined;
}

/** Before the name of a holder that has gone, and has left its configuration on the devices. */
export const ORPHANED = "orphaned ";

/** `bits` is 32 or 128 for addresses, and 0 for ids. */
interface Span {
  readonly bits: number;
  readonly low: bigint;
  readonly high: bigint;
  readonly isPrefix: boolean;
}

function pointOf(text: string): { bits: number; value: bigint } | undefined {
  return /^\d{1,15}$/.test(text) ? { bits: 0, value: BigInt(text) } : parseAddress(text);
}

/** From `7`, `100-199`, `192.0.2.0/24` or `192.0.2.5-192.0.2.9`. */
function spanOf(text: string): Span {
  const [, first = "", mark, second = first] = /^ *([^\s/-]+)(?: *([/-]) *([^\s/-]+))? *$/.exec(text) ?? [];
  const [from, to] = [pointOf(first), pointOf(second)];
  if (from && to && mark === "/" && from.bits > 0 && to.bits === 0 && to.value <= from.bits) {
    const size = 1n << (BigInt(from.bits) - to.value);
    if (from.value % size === 0n)
      return { bits: from.bits, low: from.value, high: from.value + size - 1n, isPrefix: true };
  } else if (from && to && mark !== "/" && from.bits === to.bits && from.value <= to.value)
    return { bits: from.bits, low: from.value, high: to.value, isPrefix: false };
  return fail(undefined, "bad-range", `"${text}" is no range such as 100-199, 192.0.2.0/24 or 192.0.2.5-192.0.2.9`);
}

const overlap = (a: Span, b: Span): boolean => a.bits === b.bits && a.low <= b.high && b.low <= a.high;

/** Ids, addresses and subnets, each of which is given out once. The lowest that is free comes first. */
export class Pool {
  readonly #name: string;
  #ranges: readonly Span[] = [];
  #excluded: readonly Span[] = [];
  /** In the order of their values. */
  #taken: (Allocation & { readonly span: Span })[];

  constructor(name: string, allocations: readonly Allocation[] = []) {
    this.#name = name;
    this.#taken = allocations
      .map((each) => ({ ...each, holders: [...each.holders], span: spanOf(each.value) }))
      .sort((a, b) => Number(a.span.low - b.span.low));
  }

  get allocations(): Allocation[] {
    return this.#taken.map(({ name, value, holders }) => ({ name, value, holders: [...holders] }));
  }

  /** What has been given out stays, even if it is no longer in the ranges. Throws an InputError, and then has none. */
  define({ ranges, exclude = [] }: PoolSpec): this {
    this.#ranges = [];
    this.#excluded = exclude.map(spanOf);
    this.#ranges = ranges.map(spanOf);
    return this;
  }

  /** Also says whether anything has changed. */
  take(request: PoolRequest, holder: string): { value: string; isNew: boolean } {
    const wanted = request.wanted === undefined ? undefined : spanOf(request.wanted);
    const suits = ({ low, high, bits, isPrefix }: Span): boolean =>
      (request.type === "id") === (bits === 0) &&
      isPrefix === (request.type === "subnet") &&
      high - low + 1n === sizeOf(request, bits) &&
      (!wanted || (wanted.bits === bits && wanted.low === low));
    if (wanted && !suits(wanted))
      fail(undefined, "invalid-value", `${request.wanted} is not the ${describe(request)} that is asked for`);
    const held = this.#taken.findLast(({ name, span }) => name === request.name && suits(span));
    const allocation = held ?? this.#add(request, wanted ? this.#checked(wanted, request) : this.#lowestFree(request));
    const isNew = !allocation.holders.includes(holder);
    // A service that comes back takes over what it has left behind.
    const left = allocation.holders.indexOf(ORPHANED + holder);
    if (isNew) allocation.holders.splice(left < 0 ? allocation.holders.length : left, 1, holder);
    return { value: allocation.value, isNew };
  }

  /** Takes a holder off all but the values that it keeps, or has an heir take its place. Says whether anything has changed. */
  release(holder: string, keeps: (allocation: Allocation) => boolean = () => false, heir?: string): boolean {
    const released = this.#taken.filter((each) => each.holders.includes(holder) && !keeps(each));
    for (const { holders } of released)
      holders.splice(holders.indexOf(holder), 1, ...(heir && !holders.includes(heir) ? [heir] : []));
    if (released.length > 0) this.#taken = this.#taken.filter(({ holders }) => holders.length > 0);
    return released.length > 0;
  }

  #add({ name, type, length }: PoolRequest, span: Span): Allocation {
    if (this.#taken.length >= limits.poolAllocations)
      fail(
        undefined,
        "pool-empty",
        `the ResourcePool ${this.#name} has ${limits.poolAllocations} allocations, which is all that one can hold`,
      );
    const text = span.bits === 0 ? String(span.low) : formatAddress(span.low, span.bits);
    const allocation = { name, value: type === "subnet" ? `${text}/${length}` : text, holders: [], span };
    this.#taken.splice(this.#taken.findLastIndex((each) => each.span.low <= span.low) + 1, 0, allocation);
    return allocation;
  }

  #checked(wanted: Span, request: PoolRequest): Span {
    const isInside = this.#ranges.some(
      (range) => overlap(range, wanted) && range.low <= wanted.low && wanted.high <= range.high,
    );
    if (!isInside || this.#excluded.some((each) => overlap(each, wanted)))
      fail(undefined, "pool-empty", `the ResourcePool ${this.#name} does not have ${request.wanted}`);
    const rival = this.#taken.find(({ span }) => overlap(span, wanted));
    if (rival)
      fail(undefined, "pool-empty", `the ResourcePool ${this.#name} has given ${rival.value} to ${rival.name}`);
    return wanted;
  }

  #lowestFree(request: PoolRequest): Span {
    const obstacles = [...this.#taken.map(({ span }) => span), ...this.#excluded];
    if (this.#excluded.length > 0) obstacles.sort((a, b) => Number(a.low - b.low));
    for (const { bits, low, high, isPrefix } of this.#ranges.filter(
      (each) => (each.bits === 0) === (request.type === "id"),
    )) {
      const size = sizeOf(request, bits);
      if (size === 0n) continue;
      // The first and last address of a network are no host's.
      const margin = request.type === "address" && isPrefix && high - low > 1n ? 1n : 0n;
      const aligned = (value: bigint): bigint => ((value + size - 1n) / size) * size;
      let start = aligned(low + margin);
      for (const each of obstacles)
        if (each.bits === bits && each.low < start + size && each.high >= start) start = aligned(each.high + 1n);
      if (start + size - 1n <= high - margin)
        return { bits, low: start, high: start + size - 1n, isPrefix: request.type === "subnet" };
    }
    return fail(undefined, "pool-empty", `the ResourcePool ${this.#name} has no ${describe(request)} left`);
  }
}

const describe = ({ type, length }: PoolRequest): string => (type === "subnet" ? `/${length} subnet` : type);

/** 0 for a length that such addresses cannot have. */
function sizeOf({ type, length = -1 }: PoolRequest, bits: number): bigint {
  if (type !== "subnet") return 1n;
  return Number.isInteger(length) && length >= 0 && length <= bits ? 1n << BigInt(bits - length) : 0n;
}

export const poolNotFound = (name: string): never =>
  fail(undefined, "pool-not-found", `there is no ResourcePool "${name}"`);

/** How a resource is named in a pool. */
export const holderOf = (kind: string, name: string): string => `${kind}/${name}`;

export const keptAmong =
  (kept: readonly Allocated[], pool: string) =>
  ({ name, value }: Allocation): boolean =>
    kept.some((each) => each.pool === pool && each.name === name && each.value === value);
