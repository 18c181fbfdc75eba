import type { ActionDeps } from "../actions/context.ts";
import { startExports } from "../alarms/exports.ts";
import { startLowerAlarms } from "../alarms/lower.ts";
import { Outbox } from "../alarms/outbox.ts";
import { startStandingAlarms } from "../alarms/standing.ts";
import { startKickers } from "../watchers/kickers.ts";
import type { Subscriptions } from "../watchers/subscriptions.ts";
import { Handlers } from "./handlers.ts";
import { startNotifications } from "./notifications.ts";

/** Alarms, notifications and Kickers. */
export function startEvents(deps: ActionDeps, subscriptions: Subscriptions, stampedSince: string | undefined): void {
  const { alarms } = deps;
  const handlers = new Handlers(deps, subscriptions);
  startStandingAlarms(alarms, deps);
  startLowerAlarms(alarms, deps);
  startExports(alarms.cache, deps.runtime);
  startNotifications(deps, handlers, startKickers(deps, stampedSince));
  new Outbox(
    "code",
    alarms.cache,
    (states) => handlers.tell(states),
    deps.runtime,
    () => handlers.areReady,
  );
}
