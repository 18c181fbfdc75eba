import { Selector } from "../data/selector.ts";
import type { Catalog } from "../package/catalog.ts";
import { fail } from "../text/diagnostic.ts";
import { Reach } from "../yang/compile/references.ts";
import type { SchemaNode } from "../yang/node.ts";

/** XPath over a catalog's tree. Outside devices, a name that is in no model is an error, since it would select nothing in silence. */
export class CheckedSelector extends Selector {
  /** The one node of the model that it selects, where that is known. */
  readonly #selected: SchemaNode | undefined;

  /** With `context`, it starts at the nodes which that selects. */
  constructor(text: string, catalog: Catalog, context?: CheckedSelector) {
    super(text, (prefix) => catalog.moduleNameOf(prefix));
    const start = context ? context.#selected : catalog.schema.root;
    const { faults = [], result = [] } = start ? new Reach(this.expression, start, start.module) : {};
    if (faults[0]) fail(undefined, "bad-xpath", `${text}: ${faults[0]}`);
    this.#selected = result.length === 1 ? result[0] : undefined;
  }
}
