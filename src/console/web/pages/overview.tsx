import type { JSX } from "preact";
import { useLive } from "../live.ts";
import { Badge, Card, Empty, Heading, Loaded, Time, toneOf, useSession } from "../parts.tsx";
import { Link } from "../router.tsx";
import { AlarmLines } from "./alarms.tsx";
import { NoDevices } from "./devices.tsx";
import { NewButton, NoServices } from "./services.tsx";

function Counts({
  section,
  counts,
  empty,
}: {
  section: string;
  counts: Readonly<Record<string, number>>;
  empty: JSX.Element;
}): JSX.Element {
  const entries = Object.entries(counts);
  if (entries.every(([, count]) => count === 0)) return empty;
  return (
    <div class="counts">
      {entries.map(([state, count]) => (
        <Link key={state} to={[section]} query={{ state }} class={count > 0 ? toneOf(state) : "none"}>
          <strong>{count.toLocaleString("en")}</strong> {state}
        </Link>
      ))}
    </div>
  );
}

export function OverviewPage(): JSX.Element {
  const live = useLive("overview", {}, ["Service", "Device", "Alarm", "Transaction", "Package"]);
  return (
    <>
      <Heading title="Overview" note={`The namespace ${useSession().namespace}`}>
        <NewButton />
      </Heading>
      <Loaded live={live}>
        {({ services, devices, drifted, alarms, alarmCount, transactions }) => (
          <>
            <div class="columns">
              <Card title="Services">
                <Counts section="services" counts={services} empty={<NoServices />} />
              </Card>
              <Card title="Devices">
                <Counts section="devices" counts={{ ...devices, drifted }} empty={<NoDevices />} />
              </Card>
            </div>
            <Card
              title="Alarms"
              aside={<Link to={["alarms"]}>{alarmCount > alarms.length ? `All ${alarmCount}` : "All"}</Link>}
            >
              {alarms.length > 0 ? <AlarmLines alarms={alarms} /> : <Empty title="No alarm is raised" />}
            </Card>
            <Card title="Recent commits" aside={<Link to={["transactions"]}>All</Link>}>
              {transactions.length === 0 && (
                <Empty title="Nothing has been committed yet">Each change to a device will be listed here.</Empty>
              )}
              <ul class="lines">
                {transactions.map(({ name, phase, summary, authors, time }) => (
                  <li key={name}>
                    <Badge of={phase} />
                    <Link to={["transactions", name]}>{name}</Link>
                    <span>
                      {summary} <span class="muted">{authors.join(", ")}</span>
                    </span>
                    <Time at={time} />
                  </li>
                ))}
              </ul>
            </Card>
          </>
        )}
      </Loaded>
    </>
  );
}
