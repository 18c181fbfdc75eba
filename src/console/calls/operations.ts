import { Type } from "@sinclair/typebox";
import { outputOf, runAction } from "../../client/actions.ts";
import { inParallel } from "../../client/api.ts";
import { anyObject } from "../../crd/definition.ts";
import { actionTarget, resultsOf } from "../../kube/kinds/action.ts";
import { verdictOf } from "../../kube/outcome.ts";
import { fail } from "../../text/diagnostic.ts";
import { call, shortened, text } from "./call.ts";

export const OPERATION_CALLS = {
  /** Any Action, as the user could create it with kubectl. */
  operate: call(
    { operation: text, target: actionTarget, input: Type.Optional(anyObject("")) },
    async (spec, { api }) => {
      const action = await runAction(api, spec);
      const { message } = verdictOf(action);
      if (action.status?.phase === "Failed") fail(undefined, "action-failed", message);
      const results = await inParallel(resultsOf(action), async ([device, result]) => ({
        device,
        message: result.message,
        output: shortened(await outputOf(api, action, result)),
      }));
      return { message, results, output: action.status?.output };
    },
  ),
};
