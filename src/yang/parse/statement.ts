import type { Location } from "../../text/source.ts";

/** A YANG statement as written. `parent` gives its lexical scope. */
export interface Statement extends Location {
  /** With its prefix, for an extension. */
  readonly keyword: string;
  readonly argument: string;
  readonly hasArgument: boolean;
  readonly parent: Statement | undefined;
  readonly children: readonly Statement[];
}

interface Parent {
  readonly children: readonly Statement[];
}

// Plain loops: these two run millions of times, mostly before the JIT could remove a closure.

export function first({ children }: Parent, keyword: string): Statement | undefined {
  for (let index = 0; index < children.length; index++)
    if (children[index]?.keyword === keyword) return children[index];
  return undefined;
}

const NONE: readonly Statement[] = [];

export const all = (parent: Parent, keyword: string): readonly Statement[] =>
  first(parent, keyword) ? parent.children.filter((child) => child.keyword === keyword) : NONE;

export const argumentOf = (parent: Parent, keyword: string): string | undefined => first(parent, keyword)?.argument;

export const isExtension = (statement: Statement): boolean => statement.keyword.includes(":");

export const wordsOf = (argument: string | undefined): string[] => argument?.split(/\s+/).filter(Boolean) ?? [];

export const oneLine = ({ argument }: Statement): string => argument.trim().replace(/\s+/g, " ");
