import type { JSX } from "preact";
import { call, type InputOf, type OutputOf } from "../api.ts";
import { useLive, useTask } from "../live.ts";
import { Badge, Card, Empty, Heading, Loaded, Notice, onlyIf, useSession } from "../parts.tsx";

function Rollout({
  name,
  operation,
  phase,
  message,
  total,
  succeeded,
  failed,
  running,
  failures,
  isPausedInSpec,
}: OutputOf<"rollouts">[number]): JSX.Element {
  const task = useTask((request: InputOf<"askRollout">["request"]) => call("askRollout", { name, request }));
  const rights = onlyIf(useSession().mayChange.includes("Rollout"));
  const button = (label: string, request: InputOf<"askRollout">["request"]): JSX.Element => (
    <button type="button" disabled={task.isBusy} onClick={() => task.run(request)} {...rights}>
      {label}
    </button>
  );
  const aside = (
    <div class="buttons">
      {failed > 0 && button("Retry failures", "retry-failures")}
      {["Waiting", "Running"].includes(phase) && button("Pause", "pause")}
      {phase === "Paused" && !isPausedInSpec && button("Resume", "resume")}
      {phase === "Stopped" && button("Reset the budget and resume", "reset-budget")}
      <Badge of={phase} />
    </div>
  );
  return (
    <Card title={name} aside={aside}>
      <Notice>{task.error?.message}</Notice>
      <div
        class="progress"
        role="progressbar"
        aria-label={name}
        aria-valuemax={total}
        aria-valuenow={succeeded + failed}
      >
        {Object.entries({ good: succeeded, bad: failed, busy: running }).map(([tone, count]) => (
          <i key={tone} class={tone} style={{ width: `${(100 * count) / (total || 1)}%` }} />
        ))}
      </div>
      <p class="muted">
        <code>{operation}</code> has succeeded on {succeeded} of {total} · {message}
      </p>
      {failures.map(({ target, message }) => (
        <Notice key={target}>{`${target}: ${message}`}</Notice>
      ))}
    </Card>
  );
}

export function RolloutsPage(): JSX.Element {
  return (
    <>
      <Heading title="Rollouts" />
      <Loaded live={useLive("rollouts", {}, ["Rollout"])}>
        {(rollouts) =>
          rollouts.length > 0 ? (
            rollouts.map((rollout) => <Rollout key={rollout.name} {...rollout} />)
          ) : (
            <Empty title="There are no rollouts">
              A Rollout runs an operation on many targets, in batches. <code>kubectl explain rollout.spec</code> shows
              how to write one.
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}
