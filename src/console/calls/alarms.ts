import { Type } from "@sinclair/typebox";
import { handleAlarm, type Raised, requireAlarm, worstFirst } from "../../client/alarms.ts";
import { oneOf } from "../../crd/definition.ts";
import { ALARMS, type Alarm, HANDLING_STATES, wasRaised } from "../../kube/kinds/alarm.ts";
import { call, matcherOf, maybe, named, ranged, rowsOf } from "./call.ts";

export const alarmsIn = (alarms: readonly Alarm[]): Raised[] => alarms.filter(wasRaised).sort(worstFirst);

export const alarmRowOf = ({ metadata, spec, status }: Raised) => ({
  name: metadata.name,
  type: spec.type,
  device: spec.device,
  severity: status.cleared ? "cleared" : status.severity,
  text: status.text,
  time: status.changedAt,
  impactedCount: status.impactedCount,
  handling: spec.handling?.state ?? "None",
});

export const ALARM_CALLS = {
  alarms: call({ ...ranged, withCleared: Type.Boolean() }, async (input, view) => {
    const matches = matcherOf(input.search);
    const alarms = alarmsIn(await view.all(ALARMS)).filter(
      ({ metadata, status }) =>
        (input.withCleared || !status.cleared) && matches(metadata.name, status.text, status.severity),
    );
    return rowsOf(alarms, input, alarmRowOf);
  }),

  alarm: call(named, async ({ name }, view) => {
    await view.cacheOf(ALARMS);
    const alarm = await requireAlarm(view.api, name);
    const { impacted = [], history, handlingHistory = [] } = alarm.status;
    return { ...alarmRowOf(alarm), object: alarm.spec.object, impacted, history, handlingHistory };
  }),

  handleAlarm: call(
    { ...named, state: oneOf(HANDLING_STATES, ""), comment: maybe },
    async ({ name, state, comment }, { api }) => {
      return `${name} is ${await handleAlarm(api, await requireAlarm(api, name), state, comment || undefined)}`;
    },
  ),
};
