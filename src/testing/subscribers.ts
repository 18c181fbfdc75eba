import { changesBetween, type Rows } from "../code/changes.ts";
import type { JobView } from "../code/job-view.ts";
import { Runner, type RunOptions } from "../code/runner.ts";
import { byPriority, prepare, rowsAt, type Subscription, subscriptionsOf, titleOf } from "../code/subscribers.ts";
import type { LiveWorld } from "../fastmap/live-world.ts";
import type { Catalog } from "../package/catalog.ts";
import { bringsCode } from "../package/package.ts";
import { fail } from "../text/diagnostic.ts";

/** What subscribers need of a TestNetwork. */
interface Host {
  readonly options: RunOptions;
  catalog(): Catalog;
  /** What code that may commit reads, and the options with which it does. */
  view(): JobView;
  optionsFor(view: JobView): RunOptions;
}

/** The subscribers of the packages on a network in memory. */
export class TestSubscribers {
  readonly #host: Host;
  /** What each has been told. */
  readonly #heard = new Map<string, Rows>();

  constructor(host: Host) {
    this.#host = host;
  }

  /** Throws an InputError where one vetoes the change. */
  async prepare(before: LiveWorld, after: LiveWorld): Promise<void> {
    const { veto } = await prepare(await this.#subscriptions(), { before, after, whole: after }, this.#host.options);
    if (veto) fail(undefined, "vetoed", veto);
  }

  async tell(world: LiveWorld): Promise<void> {
    const host = this.#host;
    for (const each of (await this.#subscriptions()).filter(({ callbacks }) => callbacks.includes("changed"))) {
      const [rows, view] = [rowsAt(world, each), host.view()];
      const changes = changesBetween(this.#heard.get(titleOf(each)) ?? new Map(), rows);
      if (changes.length > 0)
        await Runner.of(host.catalog()).notify(view.begin(), each, "changed", changes, host.optionsFor(view));
      this.#heard.set(titleOf(each), rows);
    }
  }

  async #subscriptions(): Promise<Subscription[]> {
    const [catalog, subscriptions] = [this.#host.catalog(), [] as Subscription[]];
    for (const content of catalog.packages.filter(bringsCode))
      subscriptions.push(
        ...subscriptionsOf(content, await Runner.of(catalog).registrationsOf(content, this.#host.options)),
      );
    return subscriptions.sort(byPriority);
  }
}
