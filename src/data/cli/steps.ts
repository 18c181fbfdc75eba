import type { Path } from "../path.ts";
import type { Block } from "./blocks.ts";
import { cutForRemoval, type Phrase } from "./phrases.ts";

export interface Line {
  readonly kind: "line";
  /** The node that it sets or removes. */
  readonly path: Path;
  readonly phrase: Phrase;
  /** `false` is the `no` that sets a boolean, and `absent` the one that only says that a node is not there. */
  readonly verb: "set" | "false" | "absent" | "remove" | "default";
  /** Where the line opens a block: all that is in it. */
  readonly body?: { readonly block: Block; readonly values: readonly string[] } | undefined;
}

/** Steps that stay together. With a header, they are typed in the mode that it enters. */
export interface Group {
  readonly kind: "group";
  readonly path: Path;
  readonly header?: Phrase;
  readonly steps: readonly Step[];
  /** Whether their order is a part of their meaning. */
  readonly isFixed: boolean;
}

export type Step = Line | Group;

export const set = (path: Path, phrase: Phrase): Line => ({ kind: "line", path, phrase, verb: "set" });

export const remove = (path: Path, phrase: Phrase): Line => ({
  kind: "line",
  path,
  phrase: cutForRemoval(phrase),
  verb: "remove",
});

export const together = (path: Path, steps: readonly Step[], isFixed: boolean): Step[] =>
  steps.length > 0 ? [{ kind: "group", path, steps, isFixed }] : [];

export const inTurn = (path: Path, steps: readonly Step[]): Step[] => together(path, steps, true);

export const linesIn = (steps: readonly Step[]): Line[] =>
  steps.flatMap((step) => (step.kind === "line" ? step : linesIn(step.steps)));
