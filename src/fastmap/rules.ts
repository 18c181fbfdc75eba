import type { Cursor } from "../data/cursor.ts";
import { type Violation, validate } from "../data/validate/validate.ts";
import { bringsCode } from "../package/package.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import type { SchemaNode } from "../yang/node.ts";
import { InteriorSchema } from "../yang/node.ts";
import type { Code } from "./callback.ts";
import type { Instance } from "./instance.ts";
import type { World } from "./world.ts";

/** The model's rules for one resource. Resources nested in it are checked on their own. */
export function validateInstance(world: World): Violation[] {
  const { settings, schema } = world.instance.kind;
  return validate(world.cursor, {
    skip: (node) =>
      settings && node.parent === schema
        ? !node.isChoiceOrCase && !settings.includes(node)
        : world.catalog.kindAt(node) !== undefined,
  });
}

/** Whether a resource breaks a rule by itself, whatever other resources there are. */
export const isOwnFault = ({ top }: Violation, { kind }: Instance): boolean =>
  top === undefined || (top >= kind.schema.depth && !kind.settings);

/** What a validation point has said. */
export type Finding = Pick<Diagnostic, "severity" | "message">;

export const validationPointOf = (node: SchemaNode): string | undefined =>
  node.extension("tailf-common:validate")?.argument;

const guarded = new WeakMap<SchemaNode, boolean>();

function leadsToPoint(node: SchemaNode): boolean {
  const leads =
    guarded.get(node) ??
    (validationPointOf(node) !== undefined || (node instanceof InteriorSchema && node.nodes.some(leadsToPoint)));
  guarded.set(node, leads);
  return leads;
}

/** The nodes of a resource that have a `tailf:validate`, if its package has the code for those. */
export function validationPointsIn({ instance: { kind }, cursor, catalog }: World): Cursor[] {
  const below = (node: Cursor): Cursor[] => {
    const nodes =
      node === cursor && kind.settings ? kind.settings : node.schema instanceof InteriorSchema ? node.schema.nodes : [];
    const own = nodes.filter((each) => each.isConfig && leadsToPoint(each) && (catalog.kindAt(each) ?? kind) === kind);
    return [
      ...(validationPointOf(node.schema) ? [node] : []),
      ...own.flatMap((each) => node.instances(each)).flatMap(below),
    ];
  };
  return bringsCode(kind.package) ? below(cursor) : [];
}

export const runValidations = (world: World, code: Code): Finding[] =>
  validationPointsIn(world).flatMap((node) =>
    code.validate(world.instance.kind.package, validationPointOf(node.schema) ?? "", node, world),
  );
