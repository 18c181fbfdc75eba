import { type AlarmReport, hearingsOf } from "../../src/code/events.ts";
import { Runner } from "../../src/code/runner.ts";
import { bringsCode, type Package } from "../../src/package/package.ts";
import type { AlarmState, Notification } from "../../src/sdk/events.ts";
import { CodeEffects } from "../actions/code-effects.ts";
import type { ActionDeps } from "../actions/context.ts";
import { codeLogFor } from "../code-log.ts";
import type { Subscriptions } from "../watchers/subscriptions.ts";

interface Heard {
  readonly failures: string[];
  /** One for each alarm that was reported, which settles when that is stored. */
  readonly writes: Set<Promise<void>>;
}

/** Calls the packages' code for notifications and for alarms. A call that fails is passed by, or it would hold up all after it. */
export class Handlers {
  readonly #deps: ActionDeps;
  readonly #subscriptions: Subscriptions;

  constructor(deps: ActionDeps, subscriptions: Subscriptions) {
    this.#deps = deps;
    this.#subscriptions = subscriptions;
  }

  /** Whether all code is known, and the data that it may read. */
  get areReady(): boolean {
    return this.#subscriptions.all !== undefined && this.#deps.kinds.areSynced;
  }

  notify(namespace: string, notifications: readonly Notification[]): Promise<Heard> {
    return this.#call(namespace, notifications, []);
  }

  async tell(states: readonly AlarmState[]): Promise<void> {
    for (const namespace of new Set(states.map((state) => state.namespace)))
      await this.#call(
        namespace,
        [],
        states.filter((state) => state.namespace === namespace),
      );
  }

  async #call(
    namespace: string,
    notifications: readonly Notification[],
    states: readonly AlarmState[],
  ): Promise<Heard> {
    const { runtime, cluster, registry, alarms } = this.#deps;
    const [{ catalog }, heard] = [registry, { failures: [], writes: new Set() } as Heard];
    const log = codeLogFor(runtime, cluster, { namespace });
    const onAlarm = (report: AlarmReport): void => void heard.writes.add(alarms.report(namespace, report));
    const callAll = async (content: Package): Promise<void> => {
      const code = this.#subscriptions.registrationsOf(content);
      const { view, effects } = new CodeEffects(this.#deps, namespace, { packageName: content.name });
      const hearings = hearingsOf(code, notifications, states);
      const failures =
        !code && bringsCode(content)
          ? [`${content.name}: its code cannot be loaded, so any handlers of it are not called`]
          : await Runner.of(catalog).hear(() => view.begin(), content, hearings, { log, onAlarm, effects });
      if (failures.length > 0) log(content.name, "warn", `${failures.length} call(s) have failed: ${failures.at(-1)}`);
      heard.failures.push(...failures);
    };
    await Promise.all(catalog.packages.map(callAll));
    return heard;
  }
}
