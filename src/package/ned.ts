import { declareBlocks } from "../data/cli/blocks.ts";
import { shelfOfSources } from "../yang/modules/shelves.ts";
import { Schema, type SchemaOptions } from "../yang/schema.ts";
import { importsOf, modelsOf, type NedDescription, type Package } from "./package.ts";
import { platformOf } from "./platform.ts";

export function compileNed(content: Package, options: Pick<SchemaOptions, "strict"> = {}): Schema {
  const features = new Map(
    Object.entries(content.ned?.features ?? {}).map(([module, names]) => [module, new Set(names)]),
  );
  const schema = new Schema(modelsOf(content), {
    shelves: [shelfOfSources(importsOf(content))],
    features,
    lenient: !options.strict,
    ...options,
  });
  if (content.ned?.protocol === "cli") declareBlocks(schema, () => platformOf(content).blocks ?? []);
  return schema;
}

const neds = new WeakMap<Package, Ned>();

/** A kind of device. Each has a schema of its own, so two revisions of one module can coexist. */
export class Ned {
  readonly package: Package;
  readonly id: string;
  readonly protocol: NedDescription["protocol"];
  #schema: Schema | undefined;
  #hasServices: boolean | undefined;

  /** The same object for the same content, so what it has compiled outlives changes to other packages. */
  static of(content: Package): Ned | undefined {
    const ned = neds.get(content) ?? (content.ned && new Ned(content, content.ned));
    if (ned) neds.set(content, ned);
    return ned;
  }

  private constructor(content: Package, { id, protocol }: NedDescription) {
    this.package = content;
    this.id = id;
    this.protocol = protocol;
  }

  /** Whether its devices are a lower layer: Yangloom clusters or NSO nodes. */
  get hasServices(): boolean {
    this.#hasServices ??= modelsOf(this.package).some(({ text }) => /:servicepoint\s/.test(text));
    return this.#hasServices;
  }

  get schema(): Schema {
    this.#schema ??= compileNed(this.package);
    return this.#schema;
  }
}

/** By a package's name or a ned-id, which NSO also writes with itself as a prefix. */
export function findNed(among: readonly Ned[], name: string): Ned | undefined {
  return (
    among.find((ned) => ned.package.name === name) ?? among.find(({ id }) => id === name.slice(name.indexOf(":") + 1))
  );
}
