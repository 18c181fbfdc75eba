import type { InputOf, OperationName } from "../../src/kube/action-operations.ts";
import { type Action, type DeviceResult, isFinal, resultsOf } from "../../src/kube/kinds/action.ts";
import type { Packed } from "../../src/kube/kinds/chunk.ts";
import type { AlarmList } from "../alarms/list.ts";
import type { Cluster } from "../cluster.ts";
import type { ServiceKinds } from "../controllers/kinds.ts";
import type { Registry } from "../controllers/registry.ts";
import type { Coordinator } from "../coordinator/coordinator.ts";
import type { Runtime } from "../process.ts";
import type { Provenance } from "../provenance.ts";

export interface ActionDeps {
  readonly runtime: Runtime;
  readonly cluster: Cluster;
  readonly registry: Registry;
  readonly kinds: ServiceKinds;
  readonly coordinator: Coordinator;
  readonly provenance: Provenance;
  readonly alarms: AlarmList;
}

/** One Action, as its operation sees it. */
export interface Run extends ActionDeps {
  readonly action: Action;
  readonly namespace: string;
  readonly author: string;
  /** Whether what has not begun must now be given up. */
  readonly isOverdue: boolean;
}

/** How an operation stands. It is asked again until it has ended, also by a new process, so each step must bear repeating. */
export interface Progress {
  readonly state: "Running" | "Succeeded" | "Failed";
  readonly message: string;
  readonly devices?: Record<string, DeviceResult> | undefined;
  readonly transaction?: string | undefined;
  readonly step?: string;
  readonly templates?: Packed;
  readonly services?: Packed;
  readonly migrations?: Packed;
  readonly output?: Record<string, unknown>;
  readonly pending?: NonNullable<NonNullable<Action["status"]>["pending"]>;
  /** It waits for something that would not wake it. */
  readonly polls?: boolean;
}

export type Handlers = {
  readonly [Name in OperationName]?: (input: InputOf<Name>, run: Run) => Progress | Promise<Progress>;
};

export const succeeded = (message: string): Progress => ({ state: "Succeeded", message });
export const failed = (message: string): Progress => ({ state: "Failed", message });
export const polling = (message: string, { isOverdue }: Run): Progress =>
  isOverdue ? failed(`it timed out ${message}`) : { state: "Running", message, polls: true };

/** The devices that the Action was found to be about when it began. */
export const targetsOf = ({ action }: Run): string[] => resultsOf(action).map(([device]) => device);

/** Ends when all devices have. */
export function overall(results: readonly (readonly [string, DeviceResult])[]): Progress {
  const failures = results.filter(([, { state }]) => state === "Failed");
  const differing = results.filter(([, { inSync }]) => inSync === false).length;
  if (!results.every(([, { state }]) => isFinal(state)))
    return { state: "Running", message: `working on ${results.length} device(s)` };
  if (failures[0])
    return failed(
      `${failures[0][0]}: ${failures[0][1].message}${failures.length > 1 ? `; and ${failures.length - 1} more` : ""}`,
    );
  return succeeded(`done on ${results.length} device(s)${differing > 0 ? `, of which ${differing} out of sync` : ""}`);
}

/** How its tasks stand. Those that are late have failed. */
export function progressOfTasks({ action, isOverdue }: Run): Progress {
  const late = isOverdue ? resultsOf(action).filter(([, { state }]) => !isFinal(state)) : [];
  const devices = Object.fromEntries(
    late.map(([device]): [string, DeviceResult] => [
      device,
      { state: "Failed", message: "no NED worker did it in time" },
    ]),
  );
  return { ...overall(Object.entries({ ...action.status?.devices, ...devices })), ...(late.length > 0 && { devices }) };
}
