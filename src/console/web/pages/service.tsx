import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { call, type OutputOf } from "../api.ts";
import { Changes } from "../changes.tsx";
import { Group } from "../fields.tsx";
import { useLive, useTask } from "../live.ts";
import { Guarded, Operation, Outcome, type Target } from "../operations.tsx";
import { Card, Dialog, Empty, Heading, Loaded, Notice, onlyIf, State, useSession } from "../parts.tsx";
import { go, Link, urlOf } from "../router.tsx";
import type { Values } from "../values.ts";
import { AlarmLines } from "./alarms.tsx";
import { Plan, Stack } from "./service-pictures.tsx";

type Service = OutputOf<"service">;

function Modifications({ target }: { target: Target }): JSX.Element {
  const live = useLive("operate", { operation: "get-modifications", target });
  return (
    <Loaded live={live}>
      {(outcome) => (
        <div class="columns">
          <Outcome outcome={outcome} />
        </div>
      )}
    </Loaded>
  );
}

function ModelAction({
  name,
  fields,
  target,
  isAllowed,
}: Service["actions"][number] & { target: Target; isAllowed: boolean }): JSX.Element {
  const [[isOpen, setOpen], [input, setInput]] = [useState(false), useState<Values>({})];
  const task = useTask(() => call("operate", { operation: "run", target, input: { name, input } }));
  return (
    <>
      <button type="button" onClick={() => setOpen(true)} {...onlyIf(isAllowed)}>
        {name}
      </button>
      {isOpen && (
        <Dialog title={name} onClose={() => setOpen(false)}>
          <form onSubmit={(event) => [event.preventDefault(), task.run()]}>
            <Group fields={fields} path="input" value={input} onChange={(value) => setInput(value as Values)} />
            <Notice>{task.error?.message}</Notice>
            {task.data && <Outcome outcome={task.data} />}
            <footer>
              <button type="submit" class="primary" disabled={task.isBusy}>
                Run
              </button>
            </footer>
          </form>
        </Dialog>
      )}
    </>
  );
}

function Delete({ isAllowed, ...subject }: { kind: string; name: string; isAllowed: boolean }): JSX.Element {
  const shown = useRef("");
  async function preview(): Promise<JSX.Element> {
    const { changes, warnings, version } = await call("planDeletion", subject);
    shown.current = version;
    return (
      <>
        <Notice tone="warn">{warnings.join("\n")}</Notice>
        <Changes changes={changes} />
      </>
    );
  }
  const perform = async (): Promise<null> =>
    call("deleteService", { ...subject, version: shown.current }).then(() => go(urlOf(["services"])) ?? null);
  return (
    <Guarded label="Delete" {...{ preview, perform, isAllowed }}>
      This would be taken off the devices.
    </Guarded>
  );
}

function Details({ service, name }: { service: Service; name: string }): JSX.Element {
  const { kind, verdict, isService, isSuspended, devices, alarms, actions, allocations } = service;
  const isAllowed = useSession().kinds.some((each) => each.name === kind && each.mayChange);
  const common = { target: { service: { kind, name } }, isAllowed };
  const transactions = [...new Set(devices.flatMap(({ transaction }) => transaction ?? []))].sort();
  return (
    <>
      <Heading
        title={name}
        above={
          <Link to={["services"]} query={{ kind }}>
            {kind}
          </Link>
        }
        badge={<State verdict={verdict} />}
        note={verdict.message}
      >
        {actions.map((action) => (
          <ModelAction key={action.name} {...action} {...common} />
        ))}
        {isService && (
          <>
            <Operation operation="check-sync" how="looks" target={common.target} />
            <Operation operation="re-deploy" how="has a dry run" {...common}>
              This would be sent to put its nodes right
              {verdict.reason === "RedeployDue" && ", besides what its package's new version changes"}.
            </Operation>
            <Operation operation="un-deploy" how="changes" {...common}>
              Its configuration goes off the devices, and the resource stays.
            </Operation>
            <Operation operation={isSuspended ? "resume" : "suspend"} how="changes" {...common}>
              While it is suspended, it is left as it is, whatever changes.
            </Operation>
          </>
        )}
        <Delete {...{ kind, name, isAllowed }} />
        <button
          type="button"
          class="primary"
          onClick={() => go(urlOf(["edit", kind.toLowerCase(), name]))}
          {...onlyIf(isAllowed)}
        >
          Edit
        </button>
      </Heading>
      {alarms.length > 0 && (
        <Card title="Alarms">
          <AlarmLines alarms={alarms} />
        </Card>
      )}
      {isService && (
        <>
          <div class="columns">
            <Card title="Plan">
              <Plan plan={service.plan} />
            </Card>
            <Card title="Stack and devices">
              <Stack service={service} name={name} />
            </Card>
          </div>
          <Card
            title="What it changes"
            aside={
              <span class="buttons">
                {transactions.slice(-3).map((each) => (
                  <Link key={each} to={["transactions", each]}>
                    {each}
                  </Link>
                ))}
              </span>
            }
          >
            {transactions.length > 0 ? (
              <Modifications key={transactions.join()} target={common.target} />
            ) : (
              <Empty title="Nothing of it is on a device" />
            )}
          </Card>
        </>
      )}
      <div class="columns">
        <Card title="Spec">
          {service.spec ? (
            <pre class="plain">{service.spec}</pre>
          ) : (
            <Empty title="It does not fit its model">Edit it to see where.</Empty>
          )}
        </Card>
        {service.state && (
          <Card title="State">
            <pre class="plain">{service.state}</pre>
          </Card>
        )}
        {allocations.length > 0 && (
          <Card title="Allocations">
            <pre class="plain">{allocations.map((each) => `${each.pool}: ${each.value}`).join("\n")}</pre>
          </Card>
        )}
      </div>
    </>
  );
}

export function ServicePage(subject: { kind: string; name: string }): JSX.Element {
  const live = useLive("service", subject, ["Service", "DeviceConfig", "Alarm", "Package"]);
  return <Loaded live={live}>{(service) => <Details service={service} name={subject.name} />}</Loaded>;
}
