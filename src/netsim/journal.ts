import { type Change, movesOf, type Within } from "../data/diff.ts";
import { type Edit, marksAt, noMarks } from "../data/edit.ts";
import { formatProblem, readJson } from "../data/json/read.ts";
import { writeJson } from "../data/json/write.ts";
import type { Path } from "../data/path.ts";
import { asTree, branch, type DataNode, setChild, withChildren } from "../data/tree.ts";
import type { InteriorSchema } from "../yang/node.ts";

/** One change: what to take out, and then what to merge in, as RFC 7951 JSON. */
interface Entry {
  readonly remove: readonly Path[];
  readonly merge: unknown;
}

function additionsOf(change: Change, path: Path, remove: Path[]): DataNode | undefined {
  if (change.kind === "create" || change.kind === "update") return change.after;
  // A list whose order changes is written whole.
  if (change.kind === "delete" || movesOf(change).size > 0) {
    remove.push(path);
    return change.kind === "delete" ? undefined : change.after;
  }
  const { after } = change;
  const children = new Map<string, DataNode>();
  for (const { id } of after.kind === "branch" ? after.schema.keys : []) setChild(children, id, after.children.get(id));
  for (const [key, below] of change.children) setChild(children, key, additionsOf(below, [...path, key], remove));
  return withChildren(after, children);
}

export function journalLine(change: Within, root: InteriorSchema): string {
  const remove: Path[] = [];
  const merge = writeJson(asTree(branch(root), additionsOf(change, [], remove)));
  return `${JSON.stringify({ remove, merge } satisfies Entry)}\n`;
}

export function editOfLine(line: string, root: InteriorSchema): Edit {
  const { remove, merge }: Entry = JSON.parse(line);
  const { tree, problems } = readJson(root, merge);
  if (problems[0]) throw new Error(formatProblem(problems[0]));
  const marks = noMarks();
  for (const path of remove) marksAt(marks, path).operation = "delete";
  return { config: tree, marks };
}
