/** A change set that could go now, were its devices free. */
export interface Candidate {
  /** Device keys. */
  readonly devices: readonly string[];
  /** Candidates share a Transaction only if this is equal. */
  readonly group: string;
  readonly bytes: number;
  /** It cannot go yet, and only keeps its place. */
  readonly isWaiting?: boolean;
}

/** A batch costs by its devices, in work and in what it keeps busy, and hardly by its sets. One set may have more. */
const [MOST_SETS, MOST_DEVICES] = [1000, 500];
/** A device must take its part within its timeout. */
const MOST_SETS_ON_A_DEVICE = 250;
/** Before compression. */
const MOST_BYTES = 2_000_000;

interface Batch<T> {
  readonly sets: T[];
  bytes: number;
  /** By device, how many of the sets are on it. */
  readonly loads: Map<string, number>;
}

const hasRoom = <T>({ sets, bytes, loads }: Batch<T>, candidate: Candidate): boolean =>
  sets.length === 0 ||
  (sets.length < MOST_SETS &&
    candidate.devices.every((device) => (loads.get(device) ?? 0) < MOST_SETS_ON_A_DEVICE) &&
    loads.size + candidate.devices.filter((device) => !loads.has(device)).length <= MOST_DEVICES &&
    bytes + candidate.bytes <= MOST_BYTES);

/** How a device stands. One that is `slow` has been busy for so long that others should not queue up behind it. */
export type Availability = "free" | "busy" | "slow";

/** Where more sets than this wait, separate Transactions cost more writes than they are worth. */
const FEW = 8;

/** Sets with no device in common commit apart, so that one's slow or failing device is not the other's. */
function unrelatedParts<T extends Candidate>(sets: T[]): T[][] {
  const parents = new Map<string, string>();
  const rootOf = (device: string): string => (parents.has(device) ? rootOf(parents.get(device) ?? "") : device);
  for (const { devices } of sets)
    for (const device of devices)
      if (rootOf(device) !== rootOf(devices[0] ?? "")) parents.set(rootOf(device), rootOf(devices[0] ?? ""));
  const parts = new Map<string, T[]>();
  for (const set of sets)
    parts.set(rootOf(set.devices[0] ?? ""), [...(parts.get(rootOf(set.devices[0] ?? "")) ?? []), set]);
  return [...parts.values()];
}

/**
 * Chooses the batches to commit now, from candidates in their order of arrival. One that must wait keeps its other
 * devices from those behind it, so a wide change cannot starve. No set ever holds some devices and waits for others.
 */
export function chooseBatches<T extends Candidate>(
  candidates: readonly T[],
  availabilityOf: (device: string) => Availability,
): T[][] {
  const open = new Map<string, Batch<T>>();
  const holders = new Map<string, Batch<T> | "reserved">();
  for (const candidate of candidates) {
    const states = candidate.devices.map(availabilityOf);
    if (states.includes("slow")) continue;
    const batch: Batch<T> = open.get(candidate.group) ?? { sets: [], bytes: 0, loads: new Map() };
    const canGo =
      !candidate.isWaiting &&
      !states.includes("busy") &&
      candidate.devices.every((device) => (holders.get(device) ?? batch) === batch) &&
      hasRoom(batch, candidate);
    for (const device of candidate.devices) holders.set(device, canGo ? batch : "reserved");
    if (!canGo) continue;
    batch.sets.push(candidate);
    batch.bytes += candidate.bytes;
    for (const device of candidate.devices) batch.loads.set(device, (batch.loads.get(device) ?? 0) + 1);
    open.set(candidate.group, batch);
  }
  return [...open.values()].flatMap(({ sets }) => (candidates.length <= FEW ? unrelatedParts(sets) : [sets]));
}
