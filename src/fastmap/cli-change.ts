import { blockWith } from "../data/cli/blocks.ts";
import { misreadingOf } from "../data/cli/misreading.ts";
import type { UnknownLine } from "../data/cli/read.ts";
import { syntaxOf } from "../data/cli/syntax.ts";
import { type CliLine, linesFor } from "../data/cli/write.ts";
import type { Within } from "../data/diff.ts";
import { reverse } from "../data/diff.ts";
import type { Path } from "../data/path.ts";
import { formatPath, idOf, idsOnWayTo, nodeAt } from "../data/path.ts";
import type { DataNode } from "../data/tree.ts";
import { faultOfBody, faultOfLine, faultOfTyping } from "../drivers/cli/typing.ts";
import type { Platform } from "../package/platform.ts";
import { isConcealed, MARK } from "../text/concealed.ts";
import type { InteriorSchema } from "../yang/node.ts";

/** The first value of an intent that no command line can carry. */
export function untypableIn(node: DataNode, path: Path = [], root = node.schema as InteriorSchema): string | undefined {
  if (node.kind === "leaf") {
    if (isConcealed(node.value)) return undefined;
    const texts = syntaxOf(node.schema).isBanner ? node.value.split("\n") : [node.value];
    const block = blockWith(node.schema);
    const fault = block ? faultOfBody(node.value, block) : texts.map((text) => faultOfTyping(text)).find(Boolean);
    return fault && `${JSON.stringify(formatPath(root, path)).slice(1, -1)} cannot be sent to a CLI device: ${fault}`;
  }
  for (const [key, child] of node.children) {
    const fault = untypableIn(child, [...path, key], root);
    if (fault) return fault;
  }
  return undefined;
}

function faultAmong(lines: readonly CliLine[], platform: Platform): string | undefined {
  // A line with a reference is checked when it has the value.
  for (const line of lines.filter(({ text }) => !text.includes(MARK))) {
    const fault = faultOfLine(line, platform) ?? misreadingOf(line);
    if (fault) return `${JSON.stringify(line.text.slice(0, 200))} cannot be sent: ${fault}`;
  }
  return undefined;
}

/** Why a change between two whole configurations cannot be typed into a device, or could not be taken back. */
export function faultOfChange(change: Within, platform: Platform): string | undefined {
  const fault = faultAmong(linesFor(change), platform);
  const ofUndoing = fault ? undefined : faultAmong(linesFor(reverse(change)), platform);
  return fault ?? (ofUndoing && `the change could not be taken back, since ${ofUndoing}`);
}

/** The first line outside the model that a change would remove or overwrite. */
export function unknownLineHitBy(change: Within, unknown: readonly UnknownLine[]): string | undefined {
  const isNew = (path: Path): boolean => !nodeAt(change.before, path);
  const [at, within] = [new Map<string, UnknownLine>(), new Map<string, UnknownLine>()];
  for (const line of unknown.toReversed()) {
    at.set(idOf(line.path), line);
    for (const id of idsOnWayTo(line.path)) within.set(id, line);
  }
  for (const { verb, path, text, body } of unknown.length > 0 ? linesFor(change) : []) {
    const empties = verb === "remove" || body !== undefined;
    if (!empties && !(verb === "set" && isNew(path))) continue;
    const hit = (empties ? within : at).get(idOf(path));
    if (hit)
      return `"${text.split("\n")[0]}" would take away "${hit.text.slice(0, 200)}", which is outside the NED's model`;
  }
  return undefined;
}
