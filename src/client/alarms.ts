import { matchesQualified, SEVERITIES } from "../code/events.ts";
import { ALARMS, type Alarm, type AlarmStatus, wasRaised } from "../kube/kinds/alarm.ts";
import type { AlarmState, Severity } from "../sdk/events.ts";
import { fail } from "../text/diagnostic.ts";
import { type Api, until } from "./api.ts";

export type Raised = Alarm & { readonly status: AlarmStatus };

export interface AlarmFilter {
  readonly device?: readonly string[];
  readonly type?: string;
  /** The least. */
  readonly severity?: Severity;
  readonly service?: string;
}

const NOTED_MS = 10_000;

const rankOf = ({ status }: Raised): number => (status.cleared ? -1 : SEVERITIES.indexOf(status.severity));

/** And then the latest. */
export const worstFirst = (a: Raised, b: Raised): number =>
  rankOf(b) - rankOf(a) || b.status.changedAt.localeCompare(a.status.changedAt);

export async function findAlarms(
  { client, namespace }: Api,
  { device, type, severity = "indeterminate", service }: AlarmFilter,
): Promise<Raised[]> {
  return (await client.list(ALARMS, { namespace })).items
    .filter(wasRaised)
    .filter(
      ({ spec, status }) =>
        (!device || device.includes(spec.device ?? "")) &&
        matchesQualified(type, spec.type) &&
        SEVERITIES.indexOf(status.severity) >= SEVERITIES.indexOf(severity) &&
        (!service || status.impacted?.includes(service.toLowerCase())),
    )
    .sort(worstFirst);
}

export async function requireAlarm({ client, namespace }: Api, name: string): Promise<Raised> {
  const alarm = await client.get(ALARMS, { namespace, name: name.replace(/^alarms?(?:\.yangloom\.io)?\//, "") });
  return wasRaised(alarm)
    ? alarm
    : fail(undefined, "not-found", `there is no Alarm "${name}" in the namespace ${namespace}`);
}

/** With no state, that stays. It waits a while for the history to have it, since the next comment would overwrite this one. */
export async function handleAlarm(
  { client }: Api,
  { metadata }: Alarm,
  state: AlarmState["handling"] | undefined,
  comment: string | undefined,
): Promise<AlarmState["handling"]> {
  const { spec } = await client.patch(ALARMS, metadata, { spec: { handling: { state, comment: comment ?? null } } });
  const [now, deadline] = [spec.handling?.state ?? "None", Date.now() + NOTED_MS];
  return until(async () => {
    const last = (await client.get(ALARMS, metadata))?.status?.handlingHistory?.at(-1);
    return (last?.state === now && last.comment === comment) || Date.now() > deadline ? now : undefined;
  });
}
