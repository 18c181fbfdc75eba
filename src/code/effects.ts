import type { JsonObject } from "../data/json/write.ts";
import type { Path } from "../data/path.ts";
import { cursorAt, pathOfAction } from "../fastmap/actions.ts";
import type { StoredEdit } from "../fastmap/intent.ts";
import { deviceAbove, nameAt, placeOfResource } from "../fastmap/owners.ts";
import type { World } from "../fastmap/world.ts";
import { fail } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";

/** A transaction that code has written. */
export interface CodeCommit {
  /** The configuration of resources, as an edit of the tree of all services. */
  readonly resources: StoredEdit;
  readonly devices: readonly (readonly [device: string, StoredEdit])[];
  readonly label?: string | undefined;
  readonly comment?: string | undefined;
  readonly noNetworking?: boolean | undefined;
  readonly isDryRun?: boolean | undefined;
}

export interface CodeCommitResult {
  /** Of a dry run: what each device that would change would be sent. */
  readonly changes?: Readonly<Record<string, { readonly diff: string; readonly native: string }>>;
}

/** One of Yangloom's operations, or with `run` an action of a model. */
export interface CodeOperation {
  readonly operation: string;
  /** With `node`, it is about the resource that this lies in; for `run` it is the node that has the action. */
  readonly target: { readonly devices: readonly string[] } | { readonly node: Path };
  readonly input: JsonObject;
}

export interface CodeOperationResult {
  readonly hasSucceeded: boolean;
  readonly message: string;
  /** For a check. */
  readonly isInSync?: boolean | undefined;
  /** What it has printed for each device. */
  readonly texts?: Readonly<Record<string, string>> | undefined;
  /** For `run`, as in a manifest. */
  readonly output?: JsonObject | undefined;
}

/** How code that is no render changes things. Each ends only when what is read next will show the change. */
export interface Effects {
  commit(request: CodeCommit): Promise<CodeCommitResult>;
  operate(request: CodeOperation): Promise<CodeOperationResult>;
  /** Stores `config false` nodes, given as an edit of the tree of all services. */
  record(state: StoredEdit): Promise<void>;
}

/** An operation as an Action has it. */
interface AimedOperation {
  readonly operation: string;
  readonly target: { devices?: string[]; service?: { kind: string; name: string } };
  readonly input: JsonObject;
}

export function aimOf({ operation, target, input }: CodeOperation, world: World): AimedOperation {
  if ("devices" in target) return { operation, target: { devices: [...target.devices] }, input };
  if (operation === "run") {
    const name = pathOfAction(world.catalog, target.node, String(input.name));
    return { operation, target: {}, input: { ...input, name } };
  }
  const node = cursorAt(world.cursor, target.node);
  const [place, device] = [placeOfResource(node, world), deviceAbove(node)];
  const name = place && nameAt(place, world);
  if (name) return { operation, target: { service: { kind: place.kind.name, name } }, input };
  return device === undefined
    ? fail(
        undefined,
        "bad-target",
        `${operation} is for a resource or a device, and ${node.identity || "/"} is in none`,
      )
    : { operation, target: { devices: [device] }, input };
}

/** `depth` is the number of actions that wait for the code which asks. */
export function requireDepth({ operation }: CodeOperation, depth: number): void {
  if (operation === "run" && depth >= limits.actionDepth)
    fail(undefined, "too-deep", `actions run each other more than ${limits.actionDepth} deep`);
}

const refusing = (what: string) => (): never => fail(undefined, "unsupported", `code cannot ${what} from here`);

export const effectsOrRefusals = (effects: Partial<Effects> | undefined): Effects => ({
  commit: refusing("commit"),
  operate: refusing("run an action"),
  record: refusing("store operational data"),
  ...effects,
});
