import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { OutputOf } from "../api.ts";
import { SideBySide } from "../changes.tsx";
import { useLive } from "../live.ts";
import { Operation } from "../operations.tsx";
import { Badge, Card, Empty, Filter, Heading, Loaded, Search, State, Tabs, tabNow, useSession } from "../parts.tsx";
import { Link, queryValue, ServiceLink } from "../router.tsx";
import { List, useBranches, useWindow } from "../rows.tsx";
import { AlarmLines } from "./alarms.tsx";
import { STATES } from "./services.tsx";

export const NoDevices = (): JSX.Element => (
  <Empty title="There are no devices yet">
    Apply a Device with kubectl. To try things out, <code>yangloom netsim start</code> prints some.
  </Empty>
);

export function DevicesPage(): JSX.Element {
  const window = useWindow();
  const live = useLive("devices", { ...window.range, state: queryValue("state") }, ["Device"]);
  return (
    <>
      <Heading title="Devices" />
      <div class="filters">
        <Search label="Search by name, NED or address" />
        <Filter name="state" all="Any state" options={[...STATES, "drifted"]} />
      </div>
      <List
        {...{ window, live }}
        label="Devices"
        columns={{ Name: 15, NED: 13, Address: 15, State: 14, Status: 23, Drift: 20 }}
        keyOf={({ name }) => name}
        cellsOf={({ name, ned, address, verdict, drift }) => [
          <Link key="name" to={["devices", name]}>
            {name}
          </Link>,
          ned,
          address,
          <State key="state" verdict={verdict} />,
          verdict.message,
          drift && (
            <Link key="drift" to={["devices", name]} query={{ tab: "drift" }}>
              <Badge of="drifted">{drift}</Badge>
            </Link>
          ),
        ]}
        empty={<NoDevices />}
      />
    </>
  );
}

function Configuration({ name, version }: { name: string; version: string }): JSX.Element {
  const [window, [open, nodeOf]] = [useWindow(), useBranches()];
  // Nothing announces a change by hand that the device's policy has adopted.
  const [readAt, setReadAt] = useState(Math.floor(Date.now() / 60_000));
  const live = useLive("config", { name, version: `${version}/${readAt}`, open, ...window.range });
  return (
    <>
      <div class="filters">
        <Search label="Search names and values" />
        <button type="button" onClick={() => setReadAt(Date.now())}>
          Read again
        </button>
      </div>
      <List
        {...{ window, live }}
        label="Configuration"
        columns={{ Node: 52, Value: 24, Owners: 24 }}
        keyOf={({ id }) => id}
        cellsOf={(row) => [
          nodeOf(row),
          <code key="value" title={row.value}>
            {row.value}
          </code>,
          <span key="owners" class="owners" title={row.notes.join(", ")}>
            {row.notes.map((owner) => (
              <ServiceLink key={owner} name={owner} />
            ))}
          </span>,
        ]}
        empty={<Empty title="It holds nothing, or has not been read yet" />}
      />
    </>
  );
}

function Drift({ name }: { name: string }): JSX.Element {
  const live = useLive("operate", { operation: "compare-config", target: { devices: [name] } });
  return (
    <Card
      title="Drift"
      aside={
        <button type="button" onClick={live.askAgain}>
          Read again
        </button>
      }
    >
      <Loaded live={live}>
        {({ results: [result] }) =>
          result?.output ? (
            <SideBySide text={result.output} titles={["Expected", "On the device"]} />
          ) : (
            <Empty title="It holds just what is expected" />
          )
        }
      </Loaded>
    </Card>
  );
}

const VIEWS = ["Configuration", "Drift", "Alarms"];

function Details({
  name,
  ned,
  address,
  description,
  verdict,
  drift,
  intents,
  alarms,
  version,
}: OutputOf<"device">): JSX.Element {
  const common = { target: { devices: [name] }, isAllowed: useSession().mayChange.includes("Device") };
  return (
    <>
      <Heading
        title={name}
        above={<Link to={["devices"]}>Devices</Link>}
        badge={
          <>
            <State verdict={verdict} />
            {drift && <Badge of="drifted">{drift}</Badge>}
          </>
        }
        note={
          <>
            {[description, ned, address, verdict.message].filter(Boolean).join(" · ")} ·{" "}
            <Link to={["services"]} query={{ q: name }}>
              {intents} intent(s)
            </Link>
          </>
        }
      >
        <Operation operation="connect" how="looks" target={common.target} />
        <Operation operation="check-sync" how="looks" target={common.target} />
        <Operation operation="sync-from" how="has a dry run" {...common}>
          This would be taken over from the device. Nodes that a service owns are not.
        </Operation>
        <Operation operation="sync-to" how="has a dry run" {...common}>
          This would be sent to the device.
        </Operation>
      </Heading>
      <Tabs names={VIEWS} />
      {tabNow(VIEWS) === "Configuration" && <Configuration name={name} version={version} />}
      {tabNow(VIEWS) === "Drift" && <Drift key={version} name={name} />}
      {tabNow(VIEWS) === "Alarms" && (
        <Card title="Alarms">
          {alarms.length > 0 ? <AlarmLines alarms={alarms} /> : <Empty title="No alarm is raised" />}
        </Card>
      )}
    </>
  );
}

export function DevicePage({ name }: { name: string }): JSX.Element {
  const live = useLive("device", { name }, ["Device", "DeviceConfig", "Transaction", "Alarm"]);
  return <Loaded live={live}>{(device) => <Details {...device} />}</Loaded>;
}
