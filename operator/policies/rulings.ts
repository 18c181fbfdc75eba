import { nodeAt, type Path } from "../../src/data/path.ts";
import { describeBreach, type Violation } from "../../src/fastmap/policy.ts";
import { judgeChange } from "../../src/fastmap/policy-change.ts";
import { isCommitted, ownerNameOf } from "../../src/kube/kinds/device-config.ts";
import { devicesOf, isOpen, longHoldOn, namespaceOf } from "../../src/kube/kinds/transaction.ts";
import { keyIn, keyOf } from "../../src/kube/resource.ts";
import { deployedOf } from "../../src/kube/snapshot.ts";
import type { ResourceChange } from "../../src/kube/transaction-record.ts";
import type { ActionDeps } from "../actions/context.ts";
import { loadIntent } from "../committed.ts";
import { summaryOf } from "../controllers/findings.ts";
import { knownBaselineOn, readingWith } from "../controllers/inventory.ts";
import { type Content, changesBehind } from "../coordinator/transaction-writer.ts";
import { NO_OBJECTION, POLICY_VIOLATED, type Ruling } from "../coordinator/vetoes.ts";
import { serviceId } from "../provenance.ts";
import { configAfter, instancesOf, withResources } from "../watchers/commit-worlds.ts";
import type { Policies } from "./policies.ts";

type Deps = Omit<ActionDeps, "coordinator">;

/** A service that is not yet rendered would count as in effect, so a commit waits for that, but not for one that is stuck. */
const MOST_RENDERING_MS = 3000;

/** Those whose expected configuration it changes, which a repair or a sync-to does not. */
const devicesChangedBy = ({ sets, request }: Content): string[] => [
  ...new Set([
    ...sets.flatMap(({ members }) => members.map(({ device }) => device)),
    ...Object.entries(request?.operations ?? {}).flatMap(([device, { edit }]) => (edit ? device : [])),
  ]),
];

/** The services whose stored spec is not what is in effect, each with that as `before`. */
function unsettledIn(namespace: string, { cluster, kinds, provenance, registry }: Deps): ResourceChange[] {
  const waiting = cluster.configs
    .values()
    .filter((each) => each.metadata.namespace === namespace && !isCommitted(each));
  const faulty = registry.catalog.kinds.flatMap(({ name: kind, servicepoint }) =>
    ((servicepoint && kinds.cacheOf(kind)?.values()) || [])
      .filter((each) => each.metadata.namespace === namespace && provenance.faultOf(serviceId(kind, keyOf(each))))
      .map((each) => ({ kind, name: each.metadata.name, role: "service" as const, before: deployedOf(each) })),
  );
  const all = [...faulty, ...provenance.changesBehind(waiting).resources.filter(({ role }) => role === "service")];
  return [...new Map(all.map((change) => [`${change.kind}/${change.name}`, change])).values()];
}

/** Holds commits to the Policies of their namespace. */
export class Rulings {
  readonly #policies: Policies;
  readonly #deps: Deps;
  readonly #renderingSince = new Map<string, number>();

  constructor(policies: Policies, deps: Deps) {
    this.#policies = policies;
    this.#deps = deps;
  }

  /** Two commits can each keep a rule that compares devices or services, and break it together. So under such a rule they take turns. */
  mustWait(content: Content, isOtherBeginning: boolean): boolean {
    const [{ cluster, kinds, registry }, { namespace }] = [this.#deps, content];
    const rules = this.#policies.rulesIn(namespace, registry.catalog);
    if (rules.length === 0 || devicesChangedBy(content).length === 0) return false;
    if (!kinds.areSynced) return true;
    if (!rules.some(({ blocks, unit }) => blocks && !unit)) return false;
    const isUnderWay = cluster.transactions
      .values()
      .some(
        (each) =>
          isOpen(each) && namespaceOf(each) === namespace && !devicesOf(each).some((on) => longHoldOn(each, on)),
      );
    if (isOtherBeginning || isUnderWay) return true;
    const since = this.#renderingSince.get(namespace) ?? Date.now();
    const waits = kinds.isAnyRendering(namespace) && Date.now() - since < MOST_RENDERING_MS;
    if (waits) this.#renderingSince.set(namespace, since);
    else this.#renderingSince.delete(namespace);
    return waits;
  }

  rule(content: Content): Ruling {
    const [{ cluster, kinds, provenance, registry }, { namespace }] = [this.#deps, content];
    const { catalog } = registry;
    const rules = this.#policies.rulesIn(namespace, catalog);
    const devices = rules.length > 0 ? devicesChangedBy(content) : [];
    if (devices.length === 0) return NO_OBJECTION;

    const { resources } = changesBehind(content, provenance);
    const unsettled = rules.every(({ unit }) => unit) ? [] : unsettledIn(namespace, this.#deps);
    const inEffect = withResources(kinds.inventoryOf(namespace), unsettled, "before", catalog);
    const { caused } = judgeChange(rules, catalog, {
      before: {
        ...withResources(inEffect, resources, "before", catalog),
        configOf: readingWith(knownBaselineOn, namespace, cluster),
      },
      after: {
        ...withResources(inEffect, resources, "after", catalog),
        configOf: configAfter(content, cluster, knownBaselineOn),
      },
      touched: { devices, resources: instancesOf(resources, "after", catalog) },
    });
    const describe = ({ rule, message, device }: Violation) => ({
      message: describeBreach(rule.name, message),
      device: devices.find((each) => each === device?.name) ?? "",
    });
    const errors = caused.filter(({ rule }) => rule.blocks).map(describe);
    const message = summaryOf(errors.map((each) => each.message));
    if (errors[0]) return { warnings: [], refusal: { reason: POLICY_VIOLATED, message, device: errors[0].device } };
    this.#noteCauses(content, caused);
    return { warnings: caused.map(describe) };
  }

  /** Of the resources in a commit, those that have a say in the node, or else those on its device, or else all. */
  #noteCauses({ namespace, sets }: Content, violations: readonly Violation[]): void {
    const { cluster, registry } = this.#deps;
    const steps = (violations.length > 0 ? sets : [])
      .flatMap((set) => set.steps)
      .map(({ config, to }) => {
        const ned = registry.catalog.ned(cluster.device(keyIn(namespace, config.spec.device))?.spec.ned ?? "");
        const trees = [config.status?.committed, to && { ...to, sequence: 0 }].map(
          (intent) => ned && loadIntent(ned.schema, "", intent)?.config,
        );
        return { config, has: (path: Path) => trees.some((tree) => nodeAt(tree, path)) };
      });
    for (const { rule, path, device, resource } of violations) {
      const onDevice = steps.filter(({ config }) => config.spec.device === device?.name);
      const suspects = [onDevice.filter(({ has }) => has(device?.path ?? [])), onDevice, steps].find(([any]) => any);
      const names = new Set(suspects?.map(({ config }) => ownerNameOf(config)));
      if (suspects && !resource) this.#policies.noteCause(keyIn(namespace, rule.name), path, [...names].sort());
    }
  }
}
