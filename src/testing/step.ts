import type { CodeLog } from "../code/code-process.ts";
import { readConfigFile } from "../data/config-file.ts";
import { diff } from "../data/diff.ts";
import { readState } from "../data/json/read.ts";
import { pathsIn } from "../data/stored-change.ts";
import type { Branch } from "../data/tree.ts";
import { applyInTurn } from "../fastmap/compose.ts";
import { loadEdit } from "../fastmap/intent.ts";
import type { Memory } from "../fastmap/member.ts";
import { keyIn, splitKeyOf } from "../kube/resource.ts";
import type { CommitPlan } from "../manifests/code-commit.ts";
import { Contents } from "../manifests/contents.ts";
import { Deployment } from "../manifests/deployment.ts";
import { type DevicePlan, planDevice } from "../manifests/plan.ts";
import type { Catalog } from "../package/catalog.ts";
import { Diagnostics } from "../text/diagnostic.ts";
import type { Resources } from "./effects.ts";

/** One commit of a TestNetwork. */
export interface Step {
  /** All that there are afterwards. */
  readonly resources: Resources;
  readonly edits?: CommitPlan["edits"];
  readonly memories?: ReadonlyMap<string, Memory>;
}

/** What commits do not change. */
export interface Ground {
  readonly catalog: Catalog;
  readonly baselines: Readonly<Record<string, string>>;
  readonly states: ReadonlyMap<string, object>;
  readonly log: CodeLog;
}

/** Throws an InputError where a cluster would refuse it. */
export async function planStep(
  { resources, edits: stored = [], memories }: Step,
  present: Deployment | undefined,
  { catalog, baselines, states, log }: Ground,
): Promise<{ from: Deployment; to: Deployment; plans: (readonly [string, DevicePlan])[] }> {
  const diagnostics = new Diagnostics();
  const contents = new Contents([...resources.values()], catalog, diagnostics);
  diagnostics.throwIfErrors();
  const baselineOf = (key: string): Branch | undefined => {
    const [device, text] = [contents.devices.get(key), baselines[splitKeyOf(key).name]];
    return device && text ? readConfigFile(device.ned.schema, { name: key, text }).tree : undefined;
  };
  const stateOf = (key: string): Branch | undefined => {
    const [device, state] = [contents.devices.get(key), states.get(splitKeyOf(key).name)];
    return device && state && readState(device.ned.schema.root, state);
  };
  const edits = new Map(
    stored.flatMap(({ device, ...edit }) => {
      const { ned } = contents.devices.get(keyIn("default", device)) ?? {};
      return ned ? [[keyIn("default", device), loadEdit(ned.schema, edit, { trusted: true }).edit] as const] : [];
    }),
  );
  const options = { baselineOf, stateOf, memories, log };
  const from = present ?? (await Deployment.of(new Contents([], catalog, diagnostics), catalog, diagnostics, options));
  const to = await Deployment.of(contents, catalog, diagnostics, { ...options, edits, previous: from });
  diagnostics.throwIfErrors();
  const plans = [...contents.devices].map(([key, device]) => {
    const plan = planDevice({ key, device, baseline: baselineOf(key), from, to, checksRules: true }, diagnostics);
    const [{ name }, edit] = [device.facts, edits.get(key)];
    const [covered] = pathsIn(edit && diff(plan.config, applyInTurn(plan.config, [edit])));
    if (covered)
      diagnostics.error(undefined, "commit-failed", `${name}: ${covered} belongs to a service; change it there`);
    return [name, plan] as const;
  });
  diagnostics.throwIfErrors();
  return { from, to, plans };
}
