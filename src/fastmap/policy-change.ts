import type { Branch } from "../data/tree.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { addressOf, type Instance } from "./instance.ts";
import type { Inventory } from "./inventory.ts";
import { describeBreach, type PolicyRule, PolicyWorld, type Violation } from "./policy.ts";
import type { Unit } from "./policy-reach.ts";

/** The devices and resources that a change alters. */
interface Touched {
  readonly devices: readonly string[];
  readonly resources: readonly Instance[];
}

interface JudgedChange {
  readonly before: Inventory;
  readonly after: Inventory;
  /** Without it, all is looked at. */
  readonly touched?: Touched;
  /** That of `before`, where the change is also one of packages. */
  readonly earlierCatalog?: Catalog;
}

interface Breaches {
  /** What the change has broken. */
  readonly caused: readonly Violation[];
  /** What it leaves broken. */
  readonly standing: readonly Violation[];
}

/** With only those of the units that are touched. */
export function narrowed(inventory: Inventory, unit: Unit, { devices, resources }: Touched): Inventory {
  if (unit === "device")
    return {
      ...inventory,
      device: (name) => (devices.includes(name) ? inventory.device(name) : undefined),
      devices: () => devices.flatMap((name) => inventory.device(name) ?? []),
    };
  const addresses = new Set(resources.filter(({ kind }) => kind === unit).map(addressOf));
  return {
    ...inventory,
    instance: (kind, address) =>
      kind !== unit || addresses.has(address) ? inventory.instance(kind, address) : undefined,
    instances: (kind) =>
      kind === unit
        ? [...addresses].flatMap((address) => inventory.instance(kind, address) ?? [])
        : inventory.instances(kind),
  };
}

/** So that a device's configuration is put together once for all rules. */
function remembering(inventory: Inventory): Inventory {
  const configs = new Map<string, Branch>();
  const configOf: Inventory["configOf"] = (device, ...rest) => {
    const config = configs.get(device) ?? inventory.configOf(device, ...rest);
    configs.set(device, config);
    return config;
  };
  return { ...inventory, configOf };
}

/** A change answers only for the nodes at which a rule held before it, or that it has made. */
export function judgeChange(rules: readonly PolicyRule[], catalog: Catalog, change: JudgedChange): Breaches {
  const [before, after, { touched }] = [remembering(change.before), remembering(change.after), change];
  const [caused, standing] = [[] as Violation[], [] as Violation[]];
  for (const rule of rules) {
    const violationsIn = (side: Inventory, models = catalog): Violation[] =>
      rule.judge(new PolicyWorld(models, rule.unit && touched ? narrowed(side, rule.unit, touched) : side)).violations;
    const now = violationsIn(after);
    const earlier = new Set(now.length > 0 ? violationsIn(before, change.earlierCatalog).map(({ path }) => path) : []);
    for (const violation of now) (earlier.has(violation.path) ? standing : caused).push(violation);
  }
  return { caused, standing };
}

/** For a plan. */
export function reportBreaches({ caused, standing }: Breaches, diagnostics: Diagnostics): void {
  for (const { rule, message } of caused)
    diagnostics[rule.blocks ? "error" : "warn"](undefined, "policy", describeBreach(rule.name, message));
  for (const { rule, message } of standing)
    diagnostics.warn(undefined, "policy-standing", `${describeBreach(rule.name, message)} (as before this change)`);
}
