import { diffNodes } from "../data/diff.ts";
import { clears, type Edit } from "../data/edit.ts";
import { schemaById } from "../data/path.ts";
import type { Selection } from "../data/selection.ts";
import { InteriorSchema, type SchemaNode } from "../yang/node.ts";
import { byRank, type Intent } from "./intent.ts";
import { type Claim, type Claims, claimBelow, claimOf, keysOf, type Ownership } from "./ownership.ts";

/** One owner's step from one intent to another; either may be absent. */
export interface Revision {
  readonly owner: string;
  readonly before: Intent | undefined;
  readonly after: Intent | undefined;
  /** Made to the baseline, once, together with this step. */
  readonly edits?: readonly Edit[] | undefined;
  /** Their nodes are in the scope too, though this step leaves them as they are. */
  readonly reach?: readonly Edit[] | undefined;
}

/** The part of a device that some revisions can change, and the other intents that have a say in that part. */
interface Scope {
  readonly selection: Selection;
  readonly bystanders: readonly Intent[];
}

interface Pair {
  readonly before: Claim;
  readonly after: Claim;
  readonly isReranked: boolean;
}

const NO_CLAIM: Claim = { node: undefined, marks: undefined };

const creates = ({ node, marks }: Claim): boolean => node !== undefined && marks?.operation !== "nocreate";

const differs = ({ before, after, isReranked }: Pair): boolean =>
  isReranked ||
  before.marks !== undefined ||
  after.marks !== undefined ||
  diffNodes(before.node, after.node) !== undefined;

/** The nodes that `schema` displaces. */
export const rivalsOf = (schema: SchemaNode): SchemaNode[] =>
  schema.cases[0]?.holder?.nodes.filter((other) => schema.excludes(other)) ?? [];

class ScopeFinder {
  readonly bystanders = new Set<Intent>();
  readonly #owners: ReadonlySet<string>;

  constructor(revisions: readonly Revision[]) {
    this.#owners = new Set(revisions.map(({ owner }) => owner));
  }

  select(
    schema: SchemaNode,
    isCollection: boolean,
    pairs: readonly Pair[],
    claims: Claims | undefined,
    whole: Selection | undefined,
  ): Selection {
    const isCleared =
      (whole && !whole.children) || pairs.some(({ before, after }) => clears(before.marks) || clears(after.marks));
    if (isCleared || (isCollection ? schema.isUserOrdered : !(schema instanceof InteriorSchema)))
      return this.#whole(schema, isCollection, claims);

    const needsWitness = !isCollection && schema instanceof InteriorSchema && !schema.isStructural;
    for (const [intent, claim] of claims?.byIntent ?? []) {
      if (clears(claim.marks) && !this.#owners.has(intent.owner)) return this.#whole(schema, isCollection, claims);
    }
    const witness = needsWitness && this.#addWitness(claims);
    // A node that gains its first owner or loses its last one comes or goes whole, with whatever else is in it.
    if (needsWitness && !witness && !pairs.some(({ before, after }) => creates(before) && creates(after)))
      return this.#whole(schema, false, claims);

    return { schema, children: this.#children(schema, isCollection, pairs, claims, whole) };
  }

  #children(
    schema: SchemaNode,
    isCollection: boolean,
    pairs: readonly Pair[],
    claims: Claims | undefined,
    whole: Selection | undefined,
  ): Map<string, Selection> {
    const groups = new Map<string, Pair[]>();
    for (const { before, after, isReranked } of pairs) {
      for (const key of new Set([...keysOf(before), ...keysOf(after)])) {
        const pair = { before: claimBelow(before, key), after: claimBelow(after, key), isReranked };
        if (differs(pair) && !groups.get(key)?.push(pair)) groups.set(key, [pair]);
      }
    }
    const children = new Map<string, Selection>();
    for (const [key, group] of groups) {
      const child = isCollection ? schema : schemaById(schema, key);
      if (!children.has(key))
        children.set(
          key,
          this.select(child, !isCollection && child.isMultiple, group, claims?.below(key), whole?.children?.get(key)),
        );
      const rivals = isCollection ? [] : rivalsOf(child);
      // A case displaces its rivals, for as long as anyone sets any node of it. Where they have owners too,
      // they in turn displace the other nodes of this case.
      const isContested = rivals.some(({ id }) => claims?.below(id) || groups.has(id));
      for (const node of rivals.length > 0 ? (child.cases[0]?.holder?.nodes ?? []) : []) {
        if (isContested || rivals.includes(node))
          children.set(node.id, this.#whole(node, node.isMultiple, claims?.below(node.id)));
        else this.#addWitness(claims?.below(node.id));
      }
    }
    return children;
  }

  /** Of the other intents that make a node exist, one is enough to show that. Says whether there is any. */
  #addWitness(claims: Claims | undefined): boolean {
    let witness: Intent | undefined;
    for (const [intent, claim] of claims?.byIntent ?? []) {
      if (creates(claim) && !this.#owners.has(intent.owner) && (!witness || byRank(intent, witness) > 0))
        witness = intent;
    }
    if (witness) this.bystanders.add(witness);
    return witness !== undefined;
  }

  #whole(schema: SchemaNode, isCollection: boolean, claims: Claims | undefined): Selection {
    const others = [...(claims?.byIntent ?? [])].filter(([intent]) => !this.#owners.has(intent.owner));
    const isPlainLeaf = !isCollection && !(schema instanceof InteriorSchema) && others.every(([, { marks }]) => !marks);
    const intents = others.map(([intent]) => intent);
    // Of the many that may share a leaf, only the last one shows.
    if (isPlainLeaf && intents.length > 0) this.bystanders.add(intents.reduce((a, b) => (byRank(a, b) > 0 ? a : b)));
    else for (const intent of intents) this.bystanders.add(intent);
    return { schema };
  }
}

export function scopeOf(
  root: InteriorSchema,
  ownership: Ownership,
  revisions: readonly Revision[],
  whole?: Selection,
): Scope {
  const pairs = revisions.map(({ before, after }) => ({
    before: before ? claimOf(before) : NO_CLAIM,
    after: after ? claimOf(after) : NO_CLAIM,
    isReranked: before?.priority !== after?.priority,
  }));
  for (const edit of revisions.flatMap(({ edits = [], reach = [] }) => [...edits, ...reach]))
    pairs.push({ before: NO_CLAIM, after: claimOf(edit), isReranked: false });
  const finder = new ScopeFinder(revisions);
  return { selection: finder.select(root, false, pairs, ownership.root, whole), bystanders: [...finder.bystanders] };
}
