import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call, type InputOf, type OutputOf } from "../api.ts";
import { useLive, useTask } from "../live.ts";
import { Badge, Card, Empty, Filter, Heading, Loaded, Notice, onlyIf, Search, Time, useSession } from "../parts.tsx";
import { Link, queryValue, ServiceLink } from "../router.tsx";
import { List, useWindow } from "../rows.tsx";

type Row = OutputOf<"alarms">["rows"][number];

const useHandling = () => ({
  ...useTask((input: InputOf<"handleAlarm">) => call("handleAlarm", input)),
  button: onlyIf(useSession().mayChange.includes("Alarm")),
});

export const AlarmLines = ({ alarms }: { alarms: readonly Row[] }): JSX.Element => (
  <ul class="lines">
    {alarms.map(({ name, severity, text, time }) => (
      <li key={name}>
        <Badge of={severity} />
        <Link to={["alarms", name]}>{name}</Link>
        <span title={text}>{text}</span>
        <Time at={time} />
      </li>
    ))}
  </ul>
);

export function AlarmsPage(): JSX.Element {
  const [window, handling] = [useWindow(), useHandling()];
  const live = useLive("alarms", { ...window.range, withCleared: queryValue("show") !== "" }, ["Alarm"]);
  return (
    <>
      <Heading title="Alarms" />
      <Notice>{handling.error?.message}</Notice>
      <div class="filters">
        <Search label="Search by device, type or text" />
        <Filter name="show" all="Raised" options={["Raised and cleared"]} />
      </div>
      <List
        {...{ window, live }}
        label="Alarms"
        columns={{ Severity: 10, Alarm: 21, Text: 30, Services: 9, Changed: 16, Handling: 14 }}
        keyOf={({ name }) => name}
        cellsOf={({ name, severity, text, impactedCount, time, handling: state }) => [
          <Badge key="severity" of={severity} />,
          <Link key="name" to={["alarms", name]}>
            {name}
          </Link>,
          text,
          impactedCount,
          <Time key="time" at={time} />,
          state === "None" ? (
            <button
              key="handle"
              type="button"
              class="small"
              onClick={() => handling.run({ name, state: "Acknowledged" })}
              {...handling.button}
            >
              Acknowledge
            </button>
          ) : (
            state
          ),
        ]}
        empty={<Empty title="No alarm is raised">A lost connection, drift or a refused commit would show here.</Empty>}
      />
    </>
  );
}

const STATES = {
  Acknowledge: "Acknowledged",
  Investigate: "Investigating",
  Observe: "Observing",
  Close: "Closed",
} as const;

function Details({
  name,
  type,
  severity,
  text,
  device,
  object,
  impacted,
  history,
  handlingHistory,
  handling: now,
}: OutputOf<"alarm">): JSX.Element {
  const [handling, [comment, setComment]] = [useHandling(), useState("")];
  const events = [
    ...history.map(({ time, severity, text }) => ({ time, what: severity, text })),
    ...handlingHistory.map(({ time, state = "None", user, comment }) => ({
      time,
      what: state,
      text: [user, comment].filter(Boolean).join(": "),
    })),
  ].sort((a, b) => b.time.localeCompare(a.time));
  return (
    <>
      <Heading title={name} above={<Link to={["alarms"]}>Alarms</Link>} badge={<Badge of={severity} />} note={text} />
      <div class="columns">
        <Card title="About">
          <dl>
            <div>
              <dt>Type</dt>
              <dd>{type}</dd>
            </div>
            {device && (
              <div>
                <dt>Device</dt>
                <dd>
                  <Link to={["devices", device]}>{device}</Link>
                </dd>
              </div>
            )}
            {object && (
              <div>
                <dt>Object</dt>
                <dd>
                  <code>{object}</code>
                </dd>
              </div>
            )}
            <div>
              <dt>Affects</dt>
              <dd class="owners">
                {impacted.length > 0 ? impacted.map((each) => <ServiceLink key={each} name={each} />) : "no service"}
              </dd>
            </div>
          </dl>
        </Card>
        <Card title="Handling" aside={<Badge of={now} />}>
          <Notice>{handling.error?.message}</Notice>
          <input
            aria-label="Comment"
            placeholder="A comment, for the other operators"
            value={comment}
            onInput={({ currentTarget }) => setComment(currentTarget.value)}
          />
          <div class="buttons">
            {Object.entries(STATES).map(([label, state]) => (
              <button
                key={label}
                type="button"
                disabled={handling.isBusy}
                onClick={() => handling.run({ name, state, comment }).then(() => setComment(""))}
                {...handling.button}
              >
                {label}
              </button>
            ))}
          </div>
        </Card>
      </div>
      <Card title="History">
        <ul class="lines short">
          {events.map((event, index) => (
            <li key={index}>
              <Badge of={event.what} />
              <span>{event.text}</span>
              <Time at={event.time} />
            </li>
          ))}
        </ul>
      </Card>
    </>
  );
}

export function AlarmPage({ name }: { name: string }): JSX.Element {
  return <Loaded live={useLive("alarm", { name }, ["Alarm"])}>{(alarm) => <Details {...alarm} />}</Loaded>;
}
