import type { JSX } from "preact";
import { useLive } from "../live.ts";
import { Empty, Filter, Heading, onlyIf, Search, State, Time, useSession } from "../parts.tsx";
import { go, Link, queryValue, urlOf } from "../router.tsx";
import { List, useWindow } from "../rows.tsx";

export const STATES = ["ready", "progressing", "waiting", "stalled"];

export function NewButton(): JSX.Element {
  const { kinds } = useSession();
  const only = kinds.length === 1 ? kinds[0]?.name : queryValue("kind");
  return (
    <button
      type="button"
      class="primary"
      onClick={() => go(urlOf(only ? ["new", only.toLowerCase()] : ["new"]))}
      {...onlyIf(kinds.length === 0 || kinds.some(({ mayChange }) => mayChange))}
    >
      New service
    </button>
  );
}

export const NoServices = (): JSX.Element => (
  <Empty title="There are no services yet">
    {useSession().kinds.length > 0 ? (
      <Link to={["new"]}>Create the first</Link>
    ) : (
      <Link to={["packages"]}>Upload a service package first</Link>
    )}
  </Empty>
);

export function ServicesPage(): JSX.Element {
  const window = useWindow();
  const live = useLive("services", { ...window.range, kind: queryValue("kind"), state: queryValue("state") }, [
    "Service",
    "Package",
  ]);
  return (
    <>
      <Heading title="Services">
        <NewButton />
      </Heading>
      <div class="filters">
        <Search label="Search by name or device" />
        <Filter name="kind" all="All services" options={useSession().kinds.map(({ name }) => name)} />
        <Filter name="state" all="Any state" options={STATES} />
      </div>
      <List
        {...{ window, live }}
        label="Services"
        columns={{ Name: 18, Kind: 12, State: 14, Status: 25, Devices: 15, Created: 16 }}
        keyOf={({ kind, name }) => `${kind}/${name}`}
        cellsOf={({ kind, name, verdict, devices, time }) => [
          <Link key="name" to={["services", kind.toLowerCase(), name]}>
            {name}
          </Link>,
          kind,
          <State key="state" verdict={verdict} />,
          verdict.message,
          devices.join(", "),
          <Time key="time" at={time} />,
        ]}
        empty={<NoServices />}
      />
    </>
  );
}
