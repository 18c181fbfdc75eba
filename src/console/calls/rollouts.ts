import { request } from "../../client/timed.ts";
import { oneOf } from "../../crd/definition.ts";
import { ROLLOUTS } from "../../kube/kinds/rollout.ts";
import { verdictOf } from "../../kube/outcome.ts";
import { call, named } from "./call.ts";

const REQUESTS = {
  pause: { pause: [] },
  resume: { resume: [], pause: null },
  "reset-budget": { resume: [], pause: null, "reset-budget": [] },
  "retry-failures": { "retry-failures": [] },
} as const;

export const ROLLOUT_CALLS = {
  rollouts: call({}, async (_, view) =>
    (await view.all(ROLLOUTS))
      .sort((a, b) => b.metadata.creationTimestamp.localeCompare(a.metadata.creationTimestamp))
      .map((rollout) => {
        const {
          phase = "Waiting",
          total = 0,
          succeeded = 0,
          failed = 0,
          running = 0,
          failures = [],
        } = rollout.status ?? {};
        const { message } = verdictOf(rollout);
        const { action, paused: isPausedInSpec = false } = rollout.spec;
        return {
          name: rollout.metadata.name,
          operation: action.operation,
          isPausedInSpec,
          phase,
          message,
          total,
          succeeded,
          failed,
          running,
          failures,
        };
      }),
  ),

  askRollout: call(
    { ...named, request: oneOf(["pause", "resume", "reset-budget", "retry-failures"], "") },
    async (input, { api }) => {
      return `${input.name}: ${verdictOf(await request(api, ROLLOUTS, input.name, REQUESTS[input.request])).message}`;
    },
  ),
};
