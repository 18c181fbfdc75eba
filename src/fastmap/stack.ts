import { diff } from "../data/diff.ts";
import { applyEdits } from "../data/edit.ts";
import type { Kind } from "../package/kinds.ts";
import { type ContributedEntry, laidOver, loadEntriesAt, merged, storeEntry } from "./contributions.ts";
import { addressOf, type Instance } from "./instance.ts";
import type { Inventory } from "./inventory.ts";
import { idOf } from "./member.ts";
import { readOfInstance } from "./reads.ts";
import type { Reserved } from "./stack-choices.ts";

/** Shows services that are no resources, given by their ids, as if they were. */
export function withMembers(outside: Inventory, members: ReadonlyMap<string, Instance>): Inventory {
  const own = (kind: Kind): Instance[] => [...members.values()].filter((each) => each.kind === kind);
  return {
    ...outside,
    instance: (kind, address) =>
      own(kind).find((each) => addressOf(each) === address) ?? outside.instance(kind, address),
    instances: (kind) => [...[...outside.instances(kind)].filter((each) => !members.has(idOf(each))), ...own(kind)],
  };
}

/** The services that one service creates, and those that they create. They exist only in its render. */
export class Stack {
  readonly #members = new Map<string, Instance>();
  /** The data that members have written, by kind and then by address. */
  readonly #data = new Map<Kind, Map<string, { readonly writer: string; readonly entry: Instance }[]>>();
  readonly #outside: Inventory;
  readonly #root: Instance;
  readonly #reserved: Reserved | undefined;

  constructor(root: Instance, outside: Inventory, reserved?: Reserved) {
    this.#reserved = reserved;
    this.#root = root;
    this.#outside = outside;
    this.#members.set(idOf(root), root);
  }

  /** What the members see: each other too, and the devices and data without any earlier part of the stack. */
  get inventory(): Inventory {
    const outside = this.#outside;
    return {
      ...withMembers(outside, this.#members),
      contributed: (kind, address, reader) => [
        ...(outside.contributed?.(kind, address, this.#root) ?? []),
        ...loadEntriesAt((reader && this.#reserved?.get(this.#memberOf(idOf(reader)))) ?? [], kind, address),
        ...this.#written(kind, address, reader),
      ],
      configOf: (device, ned) => outside.configOf(device, ned, this.#root),
      allocate: (request) => outside.allocate(request, this.#root),
    };
  }

  /** The data that all its members have written. */
  get data(): Instance[] {
    return [...this.#data.keys()].flatMap((kind) => merged(this.#written(kind, undefined, undefined)));
  }

  /** Who has written one of those. */
  authorshipOf(written: Instance): Pick<ContributedEntry, "member" | "parts"> {
    const all = this.#data.get(written.kind)?.get(addressOf(written)) ?? [];
    const byMember = new Map<string, Instance>();
    for (const { writer, entry } of all) {
      const earlier = byMember.get(this.#memberOf(writer));
      byMember.set(this.#memberOf(writer), earlier ? laidOver(earlier, [entry]) : entry);
    }
    const [member, another] = byMember.keys();
    if (another === undefined) return member ? { member } : {};
    return { parts: Object.fromEntries([...byMember].map(([each, entry]) => [each, storeEntry(entry).data])) };
  }

  /** Lays what was written over what the service has already, in the stack or as a resource. Undefined if that adds nothing. */
  add(written: Instance, reads: Set<string>): Instance | undefined {
    const [id, address] = [idOf(written), addressOf(written)];
    const member = this.#members.get(id);
    if (!member) reads.add(readOfInstance(written.kind.name, address));
    if (member && !diff(member.data, applyEdits(member.data, [{ config: written.data }]))) return undefined;
    const instance = laidOver(member ?? this.#outside.instance(written.kind, address) ?? written, [written]);
    this.#members.set(id, instance);
    return instance;
  }

  addData(entry: Instance, writer: Instance): void {
    const addresses = this.#data.get(entry.kind) ?? new Map();
    addresses.set(addressOf(entry), [...(addresses.get(addressOf(entry)) ?? []), { writer: idOf(writer), entry }]);
    this.#data.set(entry.kind, addresses);
  }

  #memberOf(id: string): string {
    return id === idOf(this.#root) ? "" : id;
  }

  /** A member that is rendered once more, for another creator, does not see what it wrote for the first. */
  #written(kind: Kind, address: string | undefined, reader: Instance | undefined): Instance[] {
    const addresses = this.#data.get(kind);
    const all = address === undefined ? [...(addresses?.values() ?? [])].flat() : (addresses?.get(address) ?? []);
    return all.filter(({ writer }) => !reader || writer !== idOf(reader)).map(({ entry }) => entry);
  }
}
