import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { Span } from "../../../kube/timeline.ts";
import { call, type OutputOf } from "../api.ts";
import { Changes } from "../changes.tsx";
import { useLive } from "../live.ts";
import { Guarded, Operation } from "../operations.tsx";
import { Badge, Card, duration, Empty, Heading, Loaded, Notice, Search, Time, useSession } from "../parts.tsx";
import { Link, ServiceLink } from "../router.tsx";
import { List, useWindow } from "../rows.tsx";

export function TransactionsPage(): JSX.Element {
  const window = useWindow();
  const live = useLive("transactions", window.range, ["Transaction"]);
  return (
    <>
      <Heading title="Transactions" />
      <div class="filters">
        <Search label="Search by service, device or author" />
      </div>
      <List
        {...{ window, live }}
        label="Transactions"
        columns={{ Name: 13, Phase: 13, Summary: 33, Author: 15, Took: 10, Time: 16 }}
        keyOf={({ name }) => name}
        cellsOf={({ name, phase, summary, label, comment, authors, milliseconds, time }) => [
          <Link key="name" to={["transactions", name]}>
            {name}
          </Link>,
          <Badge key="phase" of={phase} />,
          [summary, label, comment].filter(Boolean).join(" · "),
          authors.join(", "),
          milliseconds !== undefined && duration(milliseconds),
          <Time key="time" at={time} />,
        ]}
        empty={
          <Empty title="Nothing has been committed yet">
            <Link to={["new"]}>Create a service</Link>
          </Empty>
        }
      />
    </>
  );
}

function Spans({ span, whole, depth }: { span: Span; whole: Span; depth: number }): JSX.Element {
  const share = (milliseconds: number): string => `${(100 * milliseconds) / (whole.end - whole.start || 1)}%`;
  return (
    <>
      <li title={span.error}>
        <span style={{ paddingLeft: `${depth * 14}px` }}>{span.name === "device" ? span.device : span.name}</span>
        <span>
          <i
            class={span.error ? "bad" : "busy"}
            style={{ marginLeft: share(span.start - whole.start), width: share(span.end - span.start) }}
          />
        </span>
        <span class="muted">{duration(span.end - span.start)}</span>
      </li>
      {span.children.slice(0, 50).map((child) => (
        <Spans key={`${child.name}/${child.device}`} span={child} whole={whole} depth={depth + 1} />
      ))}
    </>
  );
}

function RollBack({ isAllowed, ...input }: { name: string; isSelective: boolean; isAllowed: boolean }): JSX.Element {
  const shown = useRef("");
  async function preview(): Promise<JSX.Element> {
    const { isEmpty, steps, warnings, changes, seen } = await call("planRollback", input);
    shown.current = seen;
    return (
      <>
        <Notice tone="warn">{warnings.join("\n")}</Notice>
        <ul>
          {steps.map((step) => (
            <li key={step}>{step}</li>
          ))}
        </ul>
        {isEmpty ? <Empty title="There is nothing to roll back" /> : <Changes changes={changes} />}
      </>
    );
  }
  async function perform(): Promise<JSX.Element> {
    const { transaction } = await call("rollBack", { ...input, seen: shown.current });
    return (
      <p>
        {transaction ? <Link to={["transactions", transaction]}>{transaction}</Link> : "No device needed a change."}
      </p>
    );
  }
  return (
    <Guarded label={input.isSelective ? "Roll back only this" : "Roll back"} {...{ preview, perform, isAllowed }}>
      {input.isSelective ? "This undoes it, and later changes stay." : "This undoes it and all later commits."}
    </Guarded>
  );
}

function Details({
  name,
  phase,
  summary,
  label,
  comment,
  authors,
  time,
  message,
  timeline,
  resources,
  changes,
}: OutputOf<"transaction">): JSX.Element {
  const { kinds, mayChange } = useSession();
  const isAllowed = mayChange.includes("Device") || kinds.some((kind) => kind.mayChange);
  return (
    <>
      <Heading
        title={name}
        above={<Link to={["transactions"]}>Transactions</Link>}
        badge={<Badge of={phase} />}
        note={message}
      >
        {phase === "AwaitingConfirmation"
          ? ["cancel", "confirm"].map((operation) => (
              <Operation
                key={operation}
                operation={operation}
                how="changes"
                target={{ transaction: name }}
                isAllowed={isAllowed}
              >
                {summary}
              </Operation>
            ))
          : [true, false].map((isSelective) => <RollBack key={isSelective} {...{ name, isSelective, isAllowed }} />)}
      </Heading>
      <div class="columns">
        <Card title="About">
          <dl>
            {Object.entries({
              Summary: summary,
              Author: authors.join(", "),
              Label: label,
              Comment: comment,
              Time: <Time at={time} />,
            }).map(
              ([term, value]) =>
                value && (
                  <div key={term}>
                    <dt>{term}</dt>
                    <dd>{value}</dd>
                  </div>
                ),
            )}
            {resources.slice(0, 50).map((each) => (
              <div key={`${each.kind}/${each.name}`}>
                <dt>{each.verb}</dt>
                <dd>
                  <ServiceLink name={`${each.kind.toLowerCase()}/${each.name}`} />
                </dd>
              </div>
            ))}
          </dl>
        </Card>
        <Card title="Timing">
          <ul class="spans">
            <Spans span={timeline} whole={timeline} depth={0} />
          </ul>
        </Card>
      </div>
      <Card title="Changes">
        <Changes changes={changes} />
      </Card>
    </>
  );
}

export function TransactionPage({ name }: { name: string }): JSX.Element {
  return (
    <Loaded live={useLive("transaction", { name }, ["Transaction"])}>{(details) => <Details {...details} />}</Loaded>
  );
}
