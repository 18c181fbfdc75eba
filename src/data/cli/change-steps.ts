import { type InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { type Change, diffNodes, movesOf } from "../diff.ts";
import { withoutShared } from "../layered-map.ts";
import { type Branch, childrenOf, type DataNode, inSchemaOrder, leafValue } from "../tree.ts";
import { blockOf, valuesIn } from "./blocks.ts";
import { leafListSteps, leafSteps, type Site, settledCount } from "./leaf-steps.ts";
import { childrenAt, headOf, inlinePhrasesOf, type Phrase, phrasesOf } from "./phrases.ts";
import { inTurn, linesIn, remove, type Step, set, together } from "./steps.ts";
import { configNodesOf, syntaxOf } from "./syntax.ts";

type Side = Branch | undefined;

const isApart = ({ schema }: Pick<DataNode, "schema">): boolean => syntaxOf(schema).place === "apart";
const hasApart = (node: Side): boolean => [...childrenOf(node).values()].some(isApart);

const loses = (change: Change | undefined): boolean =>
  change?.kind === "within"
    ? movesOf(change).size > 0 || [...change.children.values()].some(loses)
    : change?.kind === "delete";

/** The children on a branch's own line that differ, and those of them that lose something. */
function lineChanges(before: Side, after: Side): { changed: SchemaNode[]; lost: SchemaNode[] } {
  const [old, now] = [childrenOf(before), childrenOf(after)];
  const onLine = [...new Map([...old, ...now]).values()].filter((child) => !isApart(child));
  const changes = onLine.map(({ schema }) => ({ schema, change: diffNodes(old.get(schema.id), now.get(schema.id)) }));
  return {
    changed: changes.flatMap(({ schema, change }) => (change ? schema : [])),
    lost: changes.flatMap(({ schema, change }) => (loses(change) ? schema : [])),
  };
}

const mustGoFirst = (node: SchemaNode, changed: readonly SchemaNode[]): boolean =>
  changed.length > 0 && [node, ...changed].some((each) => syntaxOf(each).has("remove-before-change"));

const recreate = (before: Branch, after: Branch, site: Site): Step[] =>
  inTurn(site.path, [...branchSteps(before, undefined, site), ...branchSteps(undefined, after, site)]);

const shownAlways = new WeakMap<InteriorSchema, SchemaNode[]>();

/** The children that a new entry gets a line for, even where they are not set. */
function shownAlwaysIn(parent: InteriorSchema): SchemaNode[] {
  const isShown = (node: SchemaNode): boolean =>
    isApart({ schema: node }) && (syntaxOf(node).has("show-no") || syntaxOf(node).has("show-with-default"));
  const nodes = shownAlways.get(parent) ?? (parent.isStructural ? [] : configNodesOf(parent).filter(isShown));
  shownAlways.set(parent, nodes);
  return nodes;
}

function unsetSteps(schema: SchemaNode, site: Site): Step[] {
  if (syntaxOf(schema).has("show-no"))
    return [{ ...set(site.path, [...site.prefix, { schema, values: [] }]), verb: "absent" }];
  return schema instanceof LeafSchema ? leafSteps(schema, undefined, schema.defaults[0], site) : [];
}

/** In the model's order, but for leaving a case of a choice, which comes before entering another. */
function childSteps(before: Side, after: Side, { path }: Site, prefixOf: (child: SchemaNode) => Phrase): Step[] {
  const [old, now] = [childrenOf(before), childrenOf(after)];
  const parent = (after ?? (before as Branch)).schema;
  const isDisplaced = (schema: SchemaNode): boolean =>
    schema.cases.length > 0 && [...now.values()].some((child) => schema.excludes(child.schema));
  const unset = before ? [] : shownAlwaysIn(parent).filter((schema) => !isDisplaced(schema));
  const nodes = new Set([...[...old.values(), ...now.values()].filter(isApart).map(({ schema }) => schema), ...unset]);
  return inSchemaOrder(
    parent,
    [...nodes].map((schema) => ({ schema, leaves: isDisplaced(schema) })),
  )
    .sort((a, b) => Number(b.leaves) - Number(a.leaves))
    .flatMap(({ schema }) => {
      const [from, to] = [old.get(schema.id), now.get(schema.id)];
      if (from && from === to) return [];
      const site = { prefix: prefixOf(schema), path: [...path, schema.id] };
      if (!from && !to) return unsetSteps(schema, site);
      if (schema.kind === "leaf") return leafSteps(schema, leafValue(before, schema), leafValue(after, schema), site);
      if (schema.kind === "leaf-list")
        return leafListSteps(schema, [...childrenOf(from).keys()], [...childrenOf(to).keys()], site);
      if (schema.kind === "list") return listSteps(schema, from, to, site);
      return schema.kind === "container" ? branchSteps(from as Side, to as Side, site) : [];
    });
}

function listSteps(list: SchemaNode, before: DataNode | undefined, after: DataNode | undefined, site: Site): Step[] {
  const sides = [childrenOf(before), childrenOf(after)] as const;
  const [old, now] = list.isUserOrdered ? sides : withoutShared(...sides);
  const stepsOf = (key: string, from: DataNode | undefined, to: DataNode | undefined): Step[] =>
    from === to ? [] : branchSteps(from as Side, to as Side, { ...site, path: [...site.path, key] });
  const removals = (stays: (key: string) => boolean): Step[] =>
    [...old].flatMap(([key, entry]) => (stays(key) ? [] : stepsOf(key, entry, undefined)));
  if (!list.isUserOrdered)
    return [...removals((key) => now.has(key)), ...[...now].flatMap(([key, to]) => stepsOf(key, old.get(key), to))];

  const keys = [...now.keys()];
  const settled = new Map<string, Step[]>();
  for (const key of keys.slice(0, settledCount([...old.keys()], keys))) {
    const steps = stepsOf(key, old.get(key), now.get(key));
    // An entry that is removed on the way comes back last.
    const mayGo = (path: readonly string[]): boolean => !syntaxOf(list).isMode || path.length === site.path.length + 1;
    if (linesIn(steps).some(({ verb, path }) => verb === "remove" && mayGo(path))) break;
    settled.set(key, steps);
  }
  return inTurn(site.path, [
    ...removals((key) => settled.has(key)),
    ...keys.flatMap((key) => settled.get(key) ?? stepsOf(key, undefined, now.get(key))),
  ]);
}

function modeSteps(before: Side, after: Side, site: Site): Step[] {
  const [{ prefix, path }, node] = [site, after ?? (before as Branch)];
  const syntax = syntaxOf(node.schema);
  const header = [...prefix, ...headOf(node), ...(inlinePhrasesOf(node)[0] ?? [])];
  const inside = (): Step[] => childSteps(before, after, site, () => []);
  const entering = (steps: Step[]): Step[] => [{ kind: "group", path, header, steps, isFixed: false }];
  const block = blockOf(node.schema);
  if (block && !after) return [remove(path, header)];
  if (!after) {
    const stays = syntax.isPermanent || (node.schema.isStructural && childrenAt(node, "inline").length === 0);
    const contents = stays || syntax.has("recursive-delete") ? inside() : [];
    return inTurn(path, [...(contents.length > 0 ? entering(contents) : []), ...(stays ? [] : [remove(path, header)])]);
  }
  if (block)
    return diffNodes(before, after) ? [{ ...set(path, header), body: { block, values: valuesIn(after, block) } }] : [];
  const { changed, lost } = lineChanges(before, after);
  if (before && (lost.length > 0 || mustGoFirst(node.schema, changed))) return recreate(before, after, site);
  const steps = inside();
  return !before || steps.length + changed.length > 0 ? entering(steps) : [];
}

/** A branch's own line may be spared, where those of its children begin with all of it. */
function ownLines(node: Side): Phrase[] {
  if (!node) return [];
  const last = childrenAt(node, "apart").at(-1)?.schema;
  const leads = ({ schema }: DataNode): boolean => syntaxOf(schema).isInSequence && schema.rank < (last?.rank ?? 0);
  return last && childrenAt(node, "inline").every(leads) ? [] : phrasesOf(node);
}

function compactSteps(before: Side, after: Side, site: Site): Step[] {
  const [{ prefix, path }, node] = [site, after ?? (before as Branch)];
  const { changed, lost } = lineChanges(before, after);
  const isInChildLines = (child: SchemaNode): boolean =>
    syntaxOf(child).isInSequence || syntaxOf(child).place === "prefix";
  if (before && after && hasApart(before) && changed.some(isInChildLines)) return recreate(before, after, site);

  const children = childSteps(before, after, site, ({ rank }) => [
    ...prefix,
    ...headOf(node),
    ...childrenAt(node, "inline")
      .filter(({ schema }) => syntaxOf(schema).isInSequence && schema.rank < rank)
      .flatMap((child) => phrasesOf(child)[0] ?? []),
  ]);
  const [old, now] = [ownLines(before), ownLines(after)];
  const removals = old.map((phrase) => remove(path, [...prefix, ...phrase]));
  const writes = now.map((phrase) => set(path, [...prefix, ...phrase]));
  if (!before || !after) return inTurn(path, [...writes, ...children, ...removals]);
  const resets = now.length === 1 && (node.schema.kind === "list" || childrenAt(after, "inline").length > 0);
  const goesFirst =
    lost.some((child) => !(resets && syntaxOf(child).isResetByLine)) || mustGoFirst(node.schema, changed);
  const isRewritten = changed.length > 0 || linesIn(children).some(({ verb }) => verb === "remove");
  return inTurn(path, [...(goesFirst ? removals : []), ...children, ...(isRewritten ? writes : [])]);
}

/** Whether the change of one leaf takes its siblings away. */
function wipesSiblings(before: Branch, after: Branch): boolean {
  const takesParent = ({ schema }: DataNode): boolean =>
    (syntaxOf(schema).has("no-name-on-delete") || syntaxOf(schema).has("delete-container-on-delete")) &&
    !after.children.has(schema.id);
  return [...before.children.values()].some(takesParent);
}

function plainSteps(before: Side, after: Side, site: Site): Step[] {
  const [{ path }, node] = [site, after ?? (before as Branch)];
  const [syntax, { isStructural }] = [syntaxOf(node.schema), node.schema];
  const head = [...site.prefix, ...headOf(node)];
  const children = (from: Side, to: Side): Step[] => childSteps(from, to, site, () => head);
  if (before && after && lineChanges(before, after).changed.length > 0) return recreate(before, after, site);
  if (!after && !isStructural) {
    const goes = syntax.isPermanent || (syntax.goesWhenEmpty && hasApart(node));
    // The first line of an entry often makes it, and so must go last.
    const contents = goes || syntax.has("recursive-delete") ? children(before, undefined).reverse() : [];
    return inTurn(path, [...contents, ...(goes ? [] : [remove(path, head)])]);
  }
  const bare = after && !isStructural && !hasApart(after) && (!before || hasApart(before)) ? [set(path, head)] : [];
  if (before && after && wipesSiblings(before, after))
    return inTurn(path, [...children(before, after), ...children(undefined, after), ...bare]);
  if (isStructural) return children(before, after);
  const first = !before && hasApart(after) && syntax.has("display-separated") ? [set(path, head)] : [];
  return inTurn(path, [...first, ...together(path, children(before, after), false), ...bare]);
}

function branchSteps(before: Side, after: Side, site: Site): Step[] {
  const { isMode, isCompact } = syntaxOf((after ?? (before as Branch)).schema);
  return (isMode ? modeSteps : isCompact ? compactSteps : plainSteps)(before, after, site);
}

/** What takes a device from one whole configuration to another, in the order of the model. */
export const stepsBetween = (before: Branch, after: Branch): Step[] =>
  childSteps(before, after, { prefix: [], path: [] }, () => []);
