import { ACTIONS, type Action, isFinal } from "../kube/kinds/action.ts";
import { HOLDER } from "../kube/layers.ts";
import { verdictOf } from "../kube/outcome.ts";
import { pack, unpack } from "../kube/packing.ts";
import { isDeleting, type Managed } from "../kube/resource.ts";
import { digestOfSnapshot, snapshotOf } from "../kube/snapshot.ts";
import { fail } from "../text/diagnostic.ts";
import { digestOf } from "../text/digest.ts";
import { requireFormat } from "../text/stored-format.ts";
import { awaitDecided, awaitOutcome, isAwaitingConfirmation, type Marks, runAction } from "./actions.ts";
import { type Api, inParallel } from "./api.ts";
import { type CommitOptions, deleteLeftOvers, open, restore, reversible } from "./commit.ts";
import { type Write, write } from "./writes.ts";

const JOURNAL = "lsa.yangloom.io/journal";
const JOURNAL_FORMAT = 1;
/** An annotation holds 256 KiB. */
const MOST_JOURNAL = 250_000;

/** A write as the journal has it. `written` is a digest of the spec that it leaves, and is absent for a deletion. */
type Noted = Pick<Write, "type" | "name" | "current"> & { readonly written?: string };

function marksFor(holder: string, writes: readonly Write[]): Marks {
  const noted = writes.map(({ type, name, current, wanted }): Noted => {
    const { status: _, ...before } = current ?? {};
    return { type, name, current: current && (before as Managed), ...(wanted && { written: digestOf(wanted.spec) }) };
  });
  const journal = pack({ format: JOURNAL_FORMAT }, ...noted);
  if (journal.length > MOST_JOURNAL)
    fail(undefined, "too-large", `what it replaces is more than ${MOST_JOURNAL} bytes when packed; split the change`);
  return { labels: { [HOLDER]: holder }, annotations: { [JOURNAL]: journal } };
}

function journalOf({ metadata }: Action): Noted[] {
  const [header, ...noted] = unpack(metadata.annotations?.[JOURNAL] ?? "");
  requireFormat(`the journal of the Action ${metadata.name}`, (header as { format: number }).format, JOURNAL_FORMAT);
  return noted as Noted[];
}

/**
 * A commit in two phases, as an upper cluster makes it in a lower one. Its Action holds what the resources were before,
 * and stays until all is cleared up, so any process with the same `holder` can end it.
 */
export class HeldCommits {
  readonly #api: Api;
  readonly #holder: string;
  #prepared: Action | undefined;

  constructor(api: Api, holder: string) {
    this.#api = api;
    this.#holder = holder;
  }

  /** Writes the resources, and has their devices locked and loaded. Throws an InputError. `clearUp` must follow. */
  async prepare(writes: readonly Write[], options: CommitOptions & { readonly holdSeconds: number }): Promise<void> {
    const [api, marks] = [this.#api, marksFor(this.#holder, writes)];
    await deleteLeftOvers(api, writes, { dryRun: "All" });
    const opened = await open(api, writes.map(reversible), options, marks);
    if (opened.status?.phase !== "Failed") await inParallel(writes, (each) => write(api, reversible(each)));
    const action = await awaitOutcome(api, opened);
    if (action.status?.phase !== "Succeeded" && !isAwaitingConfirmation(action))
      fail(undefined, "commit-failed", verdictOf(action).message);
    this.#prepared = action;
  }

  /** Throws an InputError if a device refuses it now. `clearUp` must follow. */
  async confirm(): Promise<void> {
    const action = this.#prepared && (await this.#decide(this.#prepared, "confirm"));
    this.#prepared = undefined;
    if (action && action.status?.phase !== "Succeeded") fail(undefined, "commit-failed", verdictOf(action).message);
    if (!action || action.status?.transaction) return;
    // No device needed a change, so nothing records the confirmation but that the Action has gone.
    await this.#finish(action, true);
    await this.#api.client.delete(ACTIONS, { namespace: this.#api.namespace, name: action.metadata.name });
  }

  /** Takes back all that has not been confirmed, whoever began it. Afterwards the resources say what is in effect. */
  async clearUp(): Promise<void> {
    const { client, namespace } = this.#api;
    const left = async (): Promise<Action[]> =>
      (await client.list(ACTIONS, { namespace, labelSelector: `${HOLDER}=${this.#holder}` })).items;
    this.#prepared = undefined;
    const actions = await left();
    for (const each of actions) {
      const action = await this.#decide(each, "cancel");
      await this.#finish(action, action.status?.phase === "Succeeded" && action.status.transaction !== undefined);
    }
    await inParallel(actions.length > 0 ? await left() : [], ({ metadata: { name } }) =>
      client.delete(ACTIONS, { namespace, name }),
    );
  }

  /** One with no Transaction yet has nothing to decide, and could not commit by itself if it got one. */
  async #decide(action: Action, operation: "confirm" | "cancel"): Promise<Action> {
    const { phase, transaction } = action.status ?? {};
    if (isFinal(phase) || !transaction) return action;
    const decision = await runAction(this.#api, { operation, target: { transaction }, ttlSecondsAfterFinished: 60 });
    return awaitDecided(this.#api, action, decision);
  }

  async #finish(action: Action, isCommitted: boolean): Promise<void> {
    const { client, namespace } = this.#api;
    const found = await inParallel(journalOf(action), async (noted) => {
      const now = await client.get(noted.type, { namespace, name: noted.name });
      return { ...noted, wanted: undefined, now: now && !isDeleting(now) ? now : undefined };
    });
    if (isCommitted) {
      const leaving = found.filter(
        ({ written, now, current }) => !written && now?.metadata.uid === current?.metadata.uid,
      );
      return void (await deleteLeftOvers(this.#api, leaving));
    }
    // What someone else has written since is theirs.
    const ours = found.filter(({ current, now, written }) => {
      const [was, is] = [current && snapshotOf(current), now && snapshotOf(now)];
      const spec = is && digestOf(is.spec);
      return (
        digestOfSnapshot(was) !== digestOfSnapshot(is) && (spec === written || spec === digestOf(was?.spec ?? null))
      );
    });
    const { labels, annotations } = action.metadata;
    if (ours.length > 0)
      await restore(this.#api, ours, action, { ...(labels && { labels }), ...(annotations && { annotations }) });
  }
}
