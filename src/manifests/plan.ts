import type { Within } from "../data/diff.ts";
import { type Branch, branch } from "../data/tree.ts";
import { describeViolation, newViolations } from "../data/validate/validate.ts";
import { faultOfChange } from "../fastmap/cli-change.ts";
import { applyInTurn, compose } from "../fastmap/compose.ts";
import { DeviceChange, missingPart } from "../fastmap/device-change.ts";
import type { CliLines } from "../fastmap/format-change.ts";
import { cliLinesOf } from "../fastmap/format-change.ts";
import { Ownership } from "../fastmap/ownership.ts";
import type { Revision } from "../fastmap/scope.ts";
import { platformOf } from "../package/platform.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import type { WrittenDevice } from "./contents.ts";
import type { Deployment } from "./deployment.ts";

export interface DevicePlan {
  /** All that the device would hold. */
  readonly config: Branch;
  readonly change: Within | undefined;
  readonly lines?: CliLines | undefined;
}

interface PlanInput {
  readonly key: string;
  readonly device: WrittenDevice;
  readonly baseline: Branch | undefined;
  readonly from: Deployment;
  readonly to: Deployment;
  readonly checksRules: boolean;
}

export function planDevice(
  { key, device, baseline: given, from, to, checksRules }: PlanInput,
  diagnostics: Diagnostics,
): DevicePlan {
  const { root } = device.ned.schema;
  const { name } = device.facts;
  const baseline = applyInTurn(given ?? branch(root), from.devices.allModificationsOn(key));
  const [before, after] = [from.devices.intentsOn(key), to.devices.intentsOn(key)];
  if ([...before.values()].some(({ config }) => config.schema !== root)) {
    diagnostics.error(undefined, "ned-changed", `${name} has another NED in --from, so the two cannot be compared`);
    return { config: baseline, change: undefined };
  }
  const revisions: Revision[] = [...new Set([...before.keys(), ...after.keys()])].map((owner) => ({
    owner,
    before: before.get(owner),
    after: after.get(owner),
  }));
  revisions.push({ owner: "", before: undefined, after: undefined, edits: to.devices.modificationsOn(key) });
  const planned = new DeviceChange(root, new Ownership(before.values()), revisions);
  const conflict = planned.conflict() ?? planned.existing(baseline);
  if (conflict) diagnostics.error(undefined, "conflict", `${name}: ${conflict.message}`);

  const [present, config] = [
    compose(baseline, [...before.values()]),
    compose(planned.edited(baseline), [...after.values()]),
  ];
  const change = planned.diff(baseline);
  const hint = given ? "" : `; the device is taken to be empty, so give what it holds with --baseline ${name}=FILE`;
  for (const violation of change && checksRules && !device.skipValidation && !conflict
    ? newViolations(present, config, change)
    : []) {
    diagnostics.error(
      undefined,
      violation.code,
      `${name}: ${describeViolation(violation)}${violation.code === "missing-reference" || violation.code === "mandatory" ? hint : ""}`,
    );
  }
  const whole = device.ned.protocol === "cli" && !conflict ? missingPart(present, change) : undefined;
  const fault = whole && faultOfChange(whole, platformOf(device.ned.package, device.platform));
  if (fault) diagnostics.error(undefined, "not-sendable", `${name}: ${fault}`);
  return { config, change, lines: cliLinesOf(whole, device.ned) };
}
