import { keyLeavesOf } from "../../data/path.ts";
import { isMountPoint } from "../../yang/compile/references.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { RootSchema } from "../../yang/root.ts";
import { alternativesOf } from "../../yang/types/type.ts";

/** What maagic needs to know of a schema node. python/_yangloom/schema.py keeps it. */
export interface Description {
  readonly ref: number;
  readonly id: string;
  readonly name: string;
  readonly prefix: string;
  readonly kind: string;
  readonly keys: readonly string[];
  readonly isConfig: boolean;
  /** Which of NSO's own actions it has. */
  readonly role: "device" | "service" | null;
}

const pythonName = (name: string): string => name.replace(/[-.]/g, "_");

const choicesAmong = (members: readonly SchemaNode[]): SchemaNode[] =>
  members.flatMap((member) =>
    member instanceof InteriorSchema && member.isChoiceOrCase
      ? [...(member.kind === "choice" ? [member] : []), ...choicesAmong(member.members)]
      : [],
  );

export const childrenWithChoices = (parent: InteriorSchema): SchemaNode[] =>
  [...parent.nodes, ...choicesAmong(parent.members)].filter(({ kind }) => kind !== "notification");

/** By YANG's name or Python's, with a prefix or without. Of namesakes, the parent's own module comes first. */
export function childCalled(parent: InteriorSchema, given: string): SchemaNode | undefined {
  const matches = ({ name, module }: SchemaNode): boolean =>
    [
      pythonName(name),
      pythonName(`${module.prefix}__${name}`),
      name,
      `${module.prefix}:${name}`,
      `${module.name}:${name}`,
    ].includes(given);
  if (parent instanceof RootSchema) {
    // To look through all of a large NED would compile all of it.
    const named = [...parent.schema.modules.byName.values()].filter(({ prefix }) =>
      pythonName(given)
        .replace(":", "__")
        .startsWith(`${pythonName(prefix)}__`),
    );
    const found = named.flatMap((module) => parent.nodesOf(module)).find(matches);
    if (found) return found;
  }
  const namesakes = childrenWithChoices(parent).filter(matches);
  return namesakes.find(({ module, kind }) => module === parent.module && kind !== "choice") ?? namesakes[0];
}

function kindOf(node: SchemaNode): string {
  if (isMountPoint(node)) return "mount";
  if (node instanceof InteriorSchema) return node.kind === "container" && !node.isStructural ? "presence" : node.kind;
  const isEmpty = node instanceof LeafSchema && alternativesOf(node.type).every(({ kind }) => kind === "empty");
  return node.kind === "leaf" && isEmpty ? "empty" : node.kind;
}

/** The schema nodes that one interpreter has been told of. */
export class Names {
  readonly #nodes: SchemaNode[] = [];
  readonly #refs = new Map<SchemaNode, number>();
  readonly #services: InteriorSchema;

  /** The top of the services' schema has the number 0. */
  constructor(services: InteriorSchema) {
    this.#services = services;
    this.describe(services);
  }

  at(ref: number): SchemaNode {
    return this.#nodes[ref] as SchemaNode;
  }

  describe(node: SchemaNode): Description {
    const ref = this.#refs.get(node) ?? this.#nodes.push(node) - 1;
    this.#refs.set(node, ref);
    // A lower layer's NED has services and devices too, which are plain data here.
    const isOurs = node.schema.root === this.#services && node !== this.#services;
    const kind = kindOf(node);
    const isDevice = node.path === "/tailf-ncs:devices/device";
    return {
      ref,
      id: node.id,
      name: node.name,
      prefix: node.module.prefix,
      kind: kind === "mount" && !isOurs ? "container" : kind,
      keys: keyLeavesOf(node).map(({ name }) => name),
      isConfig: node.isConfig,
      role: !isOurs ? null : isDevice ? "device" : node.extension("tailf-ncs:servicepoint") ? "service" : null,
    };
  }
}
