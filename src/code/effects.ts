import type { JsonObject } from "../data/json/write.ts";
import type { Path } from "../data/path.ts";
import type { StoredEdit } from "../fastmap/intent.ts";
import { fail } from "../text/diagnostic.ts";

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

const refusing = (what: string) => (): never => fail(undefined, "unsupported", `code cannot ${what} from here`);

export const effectsOrRefusals = (effects: Partial<Effects> | undefined): Effects => ({
  commit: refusing("commit"),
  operate: refusing("run an action"),
  record: refusing("store operational data"),
  ...effects,
});
