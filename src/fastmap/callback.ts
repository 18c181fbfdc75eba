import { inOwnLists } from "../data/cli/twins.ts";
import type { Cursor } from "../data/cursor.ts";
import type { Edit } from "../data/edit.ts";
import type { Kind } from "../package/kinds.ts";
import type { Ned } from "../package/ned.ts";
import type { Package } from "../package/package.ts";
import { bringsCode } from "../package/package.ts";
import { applyTemplate } from "../template/apply.ts";
import type { Output } from "../template/output.ts";
import type { TraceEvent } from "../template/scope.ts";
import type { Callback, Template } from "../template/syntax.ts";
import { fail } from "../text/diagnostic.ts";
import type { Location } from "../text/source.ts";
import { untypableIn } from "./cli-change.ts";
import type { Member, Memory } from "./member.ts";
import type { Finding } from "./rules.ts";
import { nedOfDevice, type World } from "./world.ts";

/** One callback's run for one service. */
export interface Call {
  readonly kind: Kind;
  readonly world: World;
  readonly node: Cursor;
  readonly output: Output;
  readonly variables: Readonly<Record<string, string>>;
  /** For the `create` of a staged service. */
  readonly stage?: { readonly type: string; readonly name: string; readonly state: string };
  /** Applies a template of the kind's package. */
  apply(template: Template | string, variables: Readonly<Record<string, string>>, node?: Cursor): void;
}

/** The code of the packages that have some. */
export interface Code {
  /** Says whether the package has this callback. */
  call(callback: Callback, call: Call, member: Member): boolean;
  validate(content: Package, point: string, node: Cursor, world: World): Finding[];
}

/** A render that was given no `code` has come to a package that has some. */
export class NeedsCode extends Error {}

export interface RenderOptions {
  readonly code?: Code | undefined;
  readonly memory?: Memory | undefined;
  /** The service is on its way out: it wants only what the components of its stack have yet to take back. */
  readonly isLeaving?: boolean | undefined;
  readonly trace?: ((event: TraceEvent) => void) | undefined;
}

export function callFor(
  world: World,
  output: Output,
  given: Call["variables"],
  { trace }: RenderOptions,
  node = world.cursor,
): Call {
  const { kind } = world.instance;
  const opaque = kind.servicepoint?.children.find(
    (child) => kind.schema.schema.definitions.keywordOf(child) === "tailf-common:opaque",
  );
  const variables = { ...given, ...(opaque && { SCHEMA_OPAQUE: opaque.argument }) };
  const nedOf = (device: string, at: Location): Ned => nedOfDevice(world, device, at);
  return {
    kind,
    world,
    node,
    output,
    variables,
    apply: (template, more, context = node) =>
      applyTemplate(
        typeof template === "string" ? world.catalog.templateNamed(kind.package, template) : template,
        output,
        {
          node: context,
          variables: { ...variables, ...more },
          nedOf,
          trace,
        },
      ),
  };
}

/** Runs the package's code for a callback, or else its template. Says whether it has either. */
export function runCallback(callback: Callback, call: Call, { code }: RenderOptions, member: Member): boolean {
  const { kind, world } = call;
  if (bringsCode(kind.package)) {
    if (!code) throw new NeedsCode();
    if (code.call(callback, call, member)) return true;
  }
  const { stage } = call;
  const template = stage
    ? world.catalog.templateOfStage(kind, stage.type, stage.state)
    : world.catalog.templateOf(kind, callback);
  if (template) call.apply(template, {});
  return template !== undefined;
}

/** Found here, what a CLI device cannot take is refused before any of the service's devices is sent anything. */
export function editsOf(output: Output, world: World): Map<string, Edit> {
  const edits = output.toEdits();
  for (const [device, edit] of edits) {
    if (nedOfDevice(world, device).protocol !== "cli") continue;
    const fault = untypableIn(edit.config);
    if (fault) fail(undefined, "not-sendable", `${device}: ${fault}`);
    edits.set(device, inOwnLists(edit));
  }
  return edits;
}
