import { Cursor, type Surroundings } from "../data/cursor.ts";
import type { Edit } from "../data/edit.ts";
import { readJson } from "../data/json/read.ts";
import type { JsonObject } from "../data/json/write.ts";
import { sortByKey } from "../data/order.ts";
import { nodeAt } from "../data/path.ts";
import {
  type Branch,
  branch,
  childrenOf,
  type DataNode,
  entryOf,
  hasDataChildren,
  instancesIn,
  joinKey,
} from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import { ancestorsOf, type Kind } from "../package/kinds.ts";
import type { Ned } from "../package/ned.ts";
import { fail } from "../text/diagnostic.ts";
import type { Location } from "../text/source.ts";
import { isMountPoint } from "../yang/compile/references.ts";
import type { InteriorSchema, SchemaNode } from "../yang/node.ts";
import { applyInTurn } from "./compose.ts";
import { laidOver } from "./contributions.ts";
import { addressOf, type Instance } from "./instance.ts";
import { type DeviceFacts, type Inventory, seenIn } from "./inventory.ts";
import type { PoolRequest } from "./pool.ts";
import { providerOf } from "./providers.ts";
import {
  ALL,
  READ_OF_GROUPS,
  READ_OF_UNKNOWN,
  readOfConfig,
  readOfDevice,
  readOfInstance,
  readOfPool,
  readOfRecorded,
  readOfState,
} from "./reads.ts";

const REMOTE_NODES = "/tailf-ncs:cluster/remote-node";

const leading = new WeakMap<SchemaNode, readonly SchemaNode[]>();

/** Configuration leads to resources and devices, and state to providers. */
function leadingElsewhere(node: SchemaNode, catalog: Catalog): readonly SchemaNode[] {
  const leads = (child: SchemaNode): boolean =>
    child.isConfig === node.isConfig &&
    !isMountPoint(child) &&
    (child.parent?.path === "/tailf-ncs:devices" ||
      child.path === REMOTE_NODES ||
      (catalog.kindAt(child) ?? providerOf(child, catalog) ?? leadingElsewhere(child, catalog)[0]) !== undefined);
  const found = leading.get(node) ?? ("members" in node ? node.nodes.filter(leads) : []);
  leading.set(node, found);
  return found;
}

export function nedOfDevice(world: World, device: string, at?: Location): Ned {
  const facts = world.device(device) ?? fail(at, "device-not-found", `there is no Device "${device}"`);
  return (
    world.catalog.ned(facts.ned) ??
    fail(at, "ned-not-found", `the Device "${device}" needs the NED ${facts.ned}, and no package has it`)
  );
}

/** The whole data tree as one resource sees it. It fetches each part as it is read, and records that. */
export class World implements Surroundings {
  readonly reads: Set<string>;
  readonly catalog: Catalog;
  readonly inventory: Inventory;
  /** None for an RPC, which sees the tree from its top. */
  readonly self: Instance | undefined;
  #cursor: Cursor | undefined;
  readonly #configs = new Map<string, Branch>();
  readonly #operational = new Map<string, Branch>();

  constructor(catalog: Catalog, inventory: Inventory, self: Instance | undefined, reads = new Set<string>()) {
    this.catalog = catalog;
    this.inventory = inventory;
    this.self = self && laidOver(self, inventory.contributed?.(self.kind, addressOf(self), undefined) ?? []);
    this.reads = reads;
  }

  get instance(): Instance {
    if (!this.self) throw new Error("this world is no resource's");
    return this.self;
  }

  /** The resource's own place in the tree. */
  get cursor(): Cursor {
    this.#cursor ??= this.self ? this.#place(this.self) : Cursor.of(branch(this.catalog.schema.root), this);
    return this.#cursor;
  }

  /** The devices whose configuration has been read. */
  get configsRead(): string[] {
    return [...this.reads].flatMap((read) =>
      read.startsWith(readOfConfig("")) ? read.slice(readOfConfig("").length) : [],
    );
  }

  configOf(device: string, ned: Ned): Branch {
    this.reads.add(readOfConfig(device));
    const config = this.#configs.get(device) ?? this.inventory.configOf(device, ned, this.self);
    this.#configs.set(device, config);
    return config;
  }

  device(name: string): DeviceFacts | undefined {
    this.reads.add(readOfDevice(name));
    return this.inventory.device(name);
  }

  /** Only a service that is short of a value needs to hear of changes in the pool. */
  allocate(request: PoolRequest): string {
    try {
      return this.inventory.allocate(request, this.instance);
    } catch (error) {
      this.reads.add(readOfPool(request.pool));
      throw error;
    }
  }

  instances(parent: Cursor, schema: SchemaNode, key?: string): [string, DataNode][] | undefined {
    // A lower layer's NED has these nodes too, for devices of its own.
    if (schema.module.name === "tailf-ncs" && schema.schema === this.catalog.schema && hasDataChildren(schema)) {
      if (schema.path === "/tailf-ncs:devices/device") return this.#devices(schema, key);
      if (schema.path === "/tailf-ncs:devices/device-group") return this.#groups(schema, key);
      if (schema.path === REMOTE_NODES) return this.#remoteNodes(schema, key);
      if (/^\/tailf-ncs:devices\/device\/(?:capability|module)$/.test(schema.path))
        return this.#modules(schema, parent.key, key);
      if (isMountPoint(schema)) return this.#mounted(parent.key, schema.isConfig);
    }
    if (parent.data.schema.kind === "root" && !parent.schema.isConfig)
      return this.#state(parent.parent?.key ?? "", schema, key);
    if (!schema.isConfig && schema.schema === this.catalog.schema) return this.operational(parent, schema, key);
    const kind = this.catalog.kindAt(schema);
    if (!kind) return undefined;
    const parentKeys = parent.keys;
    if (!kind.settings)
      return this.#resources(kind, parentKeys, schema.isMultiple ? key : "").map((each) => [each.key, each.data]);

    const setting = childrenOf(this.#resources(kind, parentKeys, "")[0]?.data).get(schema.id);
    // One that is not set is left to the tree, which knows its default.
    return setting && instancesIn(setting, key);
  }

  keptElsewhere({ data: { schema } }: Cursor): readonly SchemaNode[] {
    return schema.schema === this.catalog.schema ? leadingElsewhere(schema, this.catalog) : [];
  }

  onUnknownName({ data: { schema } }: Cursor): void {
    if (schema.schema === this.catalog.schema) this.reads.add(READ_OF_UNKNOWN);
  }

  /** Where the resource begins that a node lies in, or would. */
  protected homeOf(node: Cursor): { kind: Kind; address: string; top: Cursor } | undefined {
    const kind = this.catalog.kindAt(node.schema);
    if (!kind) return node.parent && this.homeOf(node.parent);
    return {
      kind,
      address: addressOf({ parentKeys: node.parent?.keys ?? [], key: kind.settings ? "" : node.key }),
      top: node,
    };
  }

  /** What the status of its resource has for a `config false` node. The rest is left to the tree. */
  protected operational(parent: Cursor, schema: SchemaNode, key?: string): [string, DataNode][] | undefined {
    if (!parent.schema.isConfig || childrenOf(parent.data).has(schema.id)) return undefined;
    const { kind, address, top } = this.homeOf(parent) ?? {
      kind: this.catalog.stateKindOf(schema),
      address: "",
      top: parent.root,
    };
    if (!kind) return undefined;
    const id = readOfInstance(kind.name, address);
    const tree =
      this.#operational.get(id) ??
      readJson(kind.schema, this.operationalAt(kind, address) ?? {}, { trusted: true, withState: true }).tree;
    this.#operational.set(id, tree);
    const stored = nodeAt(tree, [...parent.path.slice(top.path.length), schema.id]);
    return stored && instancesIn(stored, key);
  }

  protected operationalAt(kind: Kind, address: string): JsonObject | undefined {
    this.reads.add(readOfRecorded(kind.name, address));
    return this.inventory.operationalAt?.(kind, address, "recorded");
  }

  #resources(kind: Kind, parentKeys: readonly string[], key: string | undefined): Instance[] {
    const own = this.self?.kind === kind ? [this.self] : [];
    const isSelf = (address: string): boolean => own.some((self) => address === addressOf(self));
    if (key !== undefined) {
      const address = addressOf({ parentKeys, key });
      if (isSelf(address)) return own;
      this.reads.add(readOfInstance(kind.name, address));
      return seenIn(this.inventory, kind, address, this.self);
    }
    this.reads.add(readOfInstance(kind.name, ALL));
    // The inventory may hold an older version of this resource, or none.
    const others = seenIn(this.inventory, kind, undefined, this.self).filter((each) => !isSelf(addressOf(each)));
    const siblings = [...others, ...own].filter((each) => joinKey(each.parentKeys) === joinKey(parentKeys));
    return sortByKey(kind.schema, siblings, (each) => each.key).sort((a, b) => a.position - b.position);
  }

  #factsOf(name: string | undefined): DeviceFacts[] {
    if (name !== undefined) return [this.device(name) ?? []].flat();
    this.reads.add(readOfDevice(ALL));
    return [...this.inventory.devices()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  #devices(list: InteriorSchema, only: string | undefined): [string, DataNode][] {
    return this.#factsOf(only).map(({ name, address, port, description, ned: nedName }) => {
      const ned = this.catalog.ned(nedName);
      const type = ned && { [ned.protocol]: { "ned-id": `${ned.id}:${ned.id}` } };
      return [
        name,
        readJson(list, JSON.parse(JSON.stringify({ name, address, port, description, "device-type": type })), {
          trusted: true,
        }).tree,
      ];
    });
  }

  /** `capability` has each by its namespace, and `module` by its name. */
  #modules(list: InteriorSchema, device: string, only: string | undefined): [string, DataNode][] {
    return [...nedOfDevice(this, device).schema.modules.byName.values()].flatMap(
      ({ namespace: uri, name, revision }) => {
        const [key, json] = [
          list.name === "module" ? name : uri,
          { uri, name, module: name, ...(revision && { revision }) },
        ];
        return key === (only ?? key) ? [[key, readJson(list, json, { trusted: true, withState: true }).tree]] : [];
      },
    );
  }

  #remoteNodes(list: InteriorSchema, name: string | undefined): [string, DataNode][] {
    return this.#factsOf(name)
      .filter(({ ned }) => this.catalog.ned(ned)?.hasServices)
      .map((device) => [device.name, entryOf(list, device.name)]);
  }

  #groups(list: InteriorSchema, only: string | undefined): [string, DataNode][] {
    this.reads.add(READ_OF_GROUPS).add(readOfDevice(ALL));
    return [...this.inventory.groups()]
      .filter(({ name }) => name === (only ?? name))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map(({ name, devices, groups }) => [
        name,
        readJson(list, { name, "device-name": devices, "device-group": groups }, { trusted: true }).tree,
      ]);
  }

  #state(device: string, top: SchemaNode, key: string | undefined): [string, DataNode][] {
    this.reads.add(readOfState(device, top.id));
    const tree =
      this.inventory.stateOf(device, top) ??
      fail(undefined, "no-state", `it reads the state of ${device}, which is not known`);
    return instancesIn(tree.children.get(top.id), key);
  }

  /** State is fetched only as each of its top-level nodes is read. */
  #mounted(device: string, isConfig: boolean): [string, DataNode][] {
    // A device whose NED is not loaded has not lost its data.
    const ned = nedOfDevice(this, device);
    return [["", isConfig ? this.configOf(device, ned) : branch(ned.schema.root)]];
  }

  /** An ancestor that is no resource yet stands there with just its keys. */
  #place({ kind, parentKeys, key, data }: Instance): Cursor {
    const unused = [...parentKeys];
    let cursor = Cursor.of(kind.schema.kind === "root" ? data : branch(this.catalog.schema.root), this);
    for (const schema of ancestorsOf(kind.schema)) {
      const entry = schema.kind === "list" ? joinKey(unused.splice(0, schema.keys.length)) : undefined;
      cursor =
        cursor.instances(schema, entry)[0] ??
        cursor.at(entry === undefined ? branch(schema) : entryOf(schema, entry), entry);
    }
    return kind.schema.kind === "root" ? cursor : cursor.at(data, kind.settings ? joinKey(unused) : key);
  }
}

/** The same world, in which the devices already have these edits. */
export function worldAfter(world: World, edits: ReadonlyMap<string, Edit> | undefined): World {
  if (!edits?.size) return world;
  const { catalog, inventory, self, reads } = world;
  const configOf: Inventory["configOf"] = (device, ned) =>
    applyInTurn(world.configOf(device, ned), [edits.get(device) ?? []].flat());
  return new World(catalog, { ...inventory, configOf }, self, reads);
}
