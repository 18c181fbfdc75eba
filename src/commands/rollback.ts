import { withCluster } from "../client/api.ts";
import { commitTogether } from "../client/commit.ts";
import { planWrites } from "../client/live-plan.ts";
import { describeUndoing, parseScope, planRollback } from "../client/rollback.ts";
import type { ChangeFormat } from "../fastmap/format-change.ts";
import { Diagnostics, fail } from "../text/diagnostic.ts";
import { type ActingOptions, commitOptionsOf, reportOutcome } from "./acting.ts";
import { conclude, print, say } from "./output.ts";
import { printPlans } from "./print-plans.ts";

interface RollbackOptions extends ActingOptions {
  readonly selective?: boolean;
  readonly path?: string;
  readonly output: ChangeFormat;
}

export function run(name: string, options: RollbackOptions): Promise<void> {
  const scope = options.path === undefined ? undefined : parseScope(options.path);
  return withCluster(options, async (api) => {
    const rollback = await planRollback(api, name, options.selective ?? false, scope);
    const { target, writes, edits, warnings } = rollback;
    for (const warning of warnings) say(`warning: ${warning}`);
    if (writes.length + edits.length === 0) {
      const hint = scope?.kind.startsWith("device")
        ? "; what a service has changed on a device is rolled back by that service's path"
        : "";
      return scope
        ? fail(undefined, "nothing-to-undo", `there is nothing to roll back at ${options.path}${hint}`)
        : print("There is nothing to roll back.\n");
    }
    for (const write of writes) say(describeUndoing(write));
    if (options.dryRun) {
      const found = new Diagnostics();
      const plans = [...(await planWrites(api, writes, edits, found))];
      conclude(found.all);
      return printPlans(plans, options.output);
    }
    const comment = `${options.selective ? "selective " : ""}rollback of ${target.metadata.name}${scope ? ` at ${options.path}` : ""}`;
    reportOutcome(
      await commitTogether(api, writes, {
        comment,
        ...commitOptionsOf(options),
        edits,
        timeoutSeconds: options.timeout,
      }),
    );
  });
}
