import { formatPath, nodeAt, type Path } from "../data/path.ts";
import { pathsIn } from "../data/stored-change.ts";
import { type Branch, childrenOf, type DataNode } from "../data/tree.ts";
import { incompatibilities } from "../yang/changes/changes.ts";
import type { Schema } from "../yang/schema.ts";
import { placeOf } from "./carry.ts";
import type { MigrationPlan } from "./migration.ts";

interface MigrationReport {
  readonly from: Schema;
  readonly to: Schema;
  /** What the device is expected to hold, in the old model. */
  readonly expected: Branch;
  /** What it still shows in that, where it could be asked. */
  readonly shown: Branch | undefined;
  readonly plan: MigrationPlan;
  /** The services and DeviceConfigs whose intents change. */
  readonly affected: readonly string[];
  readonly nameOf: (owner: string) => string;
  readonly blockers: readonly string[];
  readonly sent: string | undefined;
}

/** Two releases of a vendor's model can differ in thousands of nodes that a device does not use. */
const MOST_UNUSED = 50;

const section = (title: string, lines: readonly string[]): string =>
  lines.length > 0 ? `${title}:\n${lines.map((line) => `  ${line}\n`).join("")}` : "";

function schemaPathsIn(node: DataNode, found = new Set<string>()): Set<string> {
  found.add(node.schema.path).add(node.schema.module.name);
  for (const child of childrenOf(node).values()) schemaPathsIn(child, found);
  return found;
}

function modelChanges({ from, to, expected, plan: { baseline } }: MigrationReport): string {
  const used = schemaPathsIn(baseline.config, schemaPathsIn(expected));
  const changes = incompatibilities(from, to);
  const linesOf = (isUsed: boolean): string[] =>
    changes.filter(({ path }) => used.has(path) === isUsed).map(({ path, message }) => `${path}: ${message}`);
  const unused = linesOf(false);
  const more = unused.length - MOST_UNUSED;
  return (
    section("Changed in the model, where the device has data", linesOf(true)) +
    section("Changed in the model, elsewhere", [
      ...unused.slice(0, MOST_UNUSED),
      ...(more > 0 ? [`and ${more} more, which yangloom package diff lists`] : []),
    ])
  );
}

/** A device may speak both models, and then keeps what it was given in the old one. */
function leftBehind({ from, to, shown, plan }: MigrationReport): Path[] {
  const paths = [...[...plan.moves.keys()].map((id): Path => JSON.parse(id)), ...[...plan.stranded.values()].flat()];
  return paths.filter((path) => nodeAt(shown, path) && !placeOf({ path }, from.root, to.root));
}

/** What a dry run says of one device. It names paths only, but for `sent`, since values may be secret. */
export function formatMigration(report: MigrationReport): string {
  const { from, to, plan, affected, nameOf, blockers, sent } = report;
  const old = (path: Path): string => formatPath(from.root, path);
  const moves = [...plan.moves].map(([id, path]) => [old(JSON.parse(id)), formatPath(to.root, path)]).sort();
  return [
    modelChanges(report),
    section("Affected services", affected.toSorted()),
    section(
      "Owned nodes that move, with their originals",
      moves.flatMap(([before, after]) => (before === after ? [] : `${before} -> ${after}`)),
    ),
    section(
      "Owned nodes with no counterpart in the new model",
      [...plan.stranded].flatMap(([owner, paths]) => paths.map((path) => `${old(path)} of ${nameOf(owner)}`)),
    ),
    section("Owned nodes that stay on the device, where the new NED cannot see them", leftBehind(report).map(old)),
    section("Originals with no place in the new model, which will not come back", plan.lost.map(old)),
    section("Owned nodes that differ on the device, and stay drift", pathsIn(plan.drift)),
    section("Blocked by", blockers),
    sent ? `To be sent:\n${sent}` : "Nothing is to be sent.\n",
  ].join("");
}
