import type { Cursor } from "../data/cursor.ts";
import type { JsonObject } from "../data/json/write.ts";
import type { Path } from "../data/path.ts";
import { type DataNode, instancesIn } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import { bringsCode } from "../package/package.ts";
import { fail, InputError } from "../text/diagnostic.ts";
import { isMountPoint } from "../yang/compile/references.ts";
import type { SchemaNode } from "../yang/node.ts";
import type { Instance } from "./instance.ts";
import type { Inventory } from "./inventory.ts";
import { type OperationalStatus, operationalIn } from "./operational.ts";
import { providerOf } from "./providers.ts";
import { readOfStatus } from "./reads.ts";
import { World } from "./world.ts";

/** Data that was read, and is not at hand. `at` is where it would be in the tree. */
export type Missing = { readonly at: string } & (
  | { readonly device: string; readonly top?: SchemaNode }
  | { readonly provided: Path }
);

export interface LiveSources {
  readonly statusOf: (instance: Instance) => OperationalStatus | undefined;
  /** What providers have given, by the node's place in the tree. Without it, their nodes are absent. */
  readonly provided?: ReadonlyMap<string, DataNode | undefined>;
}

/** The tree from its top, with `config false` nodes. What is not at hand counts as absent, and is noted. */
export class LiveWorld extends World {
  readonly missing: Missing[] = [];
  onMissing = (missing: Missing): void => void this.missing.push(missing);
  readonly #sources: LiveSources;

  constructor(catalog: Catalog, inventory: Inventory, sources: LiveSources) {
    super(catalog, inventory, undefined);
    this.#sources = sources;
  }

  override instances(parent: Cursor, schema: SchemaNode, key?: string): [string, DataNode][] | undefined {
    const at = (): string => `${parent.identity}/${schema.memberName}`;
    const isState = isMountPoint(parent.schema) && !parent.schema.isConfig;
    if (isState || isMountPoint(schema))
      try {
        return super.instances(parent, schema, key);
      } catch (error) {
        if (!(error instanceof InputError && /^(?:no-state|not-ready|ned-not-found)$/.test(error.code))) throw error;
        this.onMissing({
          at: at(),
          ...(isState ? { device: parent.parent?.key ?? "", top: schema } : { device: parent.key }),
        });
        return [];
      }
    if (schema.isConfig || schema.schema !== this.catalog.schema) return super.instances(parent, schema, key);
    const { provided } = this.#sources;
    const provider = provided && providerOf(schema, this.catalog);
    if (provider && bringsCode(provider.package)) {
      if (!provided.has(at())) this.onMissing({ at: at(), provided: [...parent.path, schema.id] });
      return instancesIn(provided.get(at()), key);
    }
    return this.operational(parent, schema, key);
  }

  override keptElsewhere(node: Cursor): readonly SchemaNode[] {
    if (isMountPoint(node.schema) && !node.schema.isConfig)
      fail(undefined, "bad-xpath", `${node.identity} is too much to read; select nodes below it`);
    return super.keptElsewhere(node);
  }

  /** The resource that a node lies in, and where that begins. */
  resourceAt(node: Cursor): { instance: Instance; top: Cursor } | undefined {
    const home = this.homeOf(node);
    const instance = home && this.inventory.instance(home.kind, home.address);
    return instance && { instance, top: home.top };
  }

  protected override operationalAt(kind: Kind, address: string): JsonObject | undefined {
    this.reads.add(readOfStatus(kind.name));
    const instance = this.inventory.instance(kind, address);
    return instance && operationalIn(this.#sources.statusOf(instance), kind, "all");
  }
}
