import type { Edit } from "../data/edit.ts";
import type { InteriorSchema } from "../yang/node.ts";
import type { Schema } from "../yang/schema.ts";
import { Draft } from "./draft.ts";

/** What the callbacks of one service write. */
export class Output {
  /** Other services, in the tree of all services. */
  readonly services: Draft;
  readonly #devices: Map<string, Draft>;

  /** The services of one stack write to the same devices. */
  constructor(root: InteriorSchema, shared?: Output) {
    this.services = Draft.of(root);
    this.#devices = shared ? shared.#devices : new Map();
  }

  device(name: string, { root }: Schema): Draft {
    const draft = this.#devices.get(name) ?? Draft.of(root);
    this.#devices.set(name, draft);
    return draft;
  }

  writtenTo(device: string): Draft | undefined {
    return this.#devices.get(device);
  }

  toEdits(): Map<string, Edit> {
    return new Map([...this.#devices].map(([device, draft]) => [device, draft.toEdit()]));
  }
}
