import { describeProblem } from "../../src/data/json/read.ts";
import { branchFor, problemsOfTemplate, variablesOfTemplate } from "../../src/fastmap/device-template.ts";
import { Controller } from "../../src/kube/controller.ts";
import { DEVICE_TEMPLATES, type DeviceTemplate } from "../../src/kube/kinds/device-template.ts";
import { type Outcome, ready, stalled, waiting } from "../../src/kube/outcome.ts";
import { keyOf } from "../../src/kube/resource.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { listed } from "../../src/text/listed.ts";
import type { Runtime } from "../process.ts";
import { summaryOf } from "./findings.ts";
import type { Registry } from "./registry.ts";

type TemplateOutcome = Outcome<NonNullable<DeviceTemplate["status"]>>;

function reconcileTemplate({ metadata: { name }, spec }: DeviceTemplate, catalog: Catalog): TemplateOutcome {
  const problems = problemsOfTemplate(spec, catalog);
  if (problems.length > 0) return { ...stalled("Invalid", summaryOf(problems.map(describeProblem))), status: {} };
  const neds = catalog.neds.filter((ned) => branchFor(spec, ned) !== undefined).map((ned) => ned.package.name);
  const absent = spec.branches.flatMap(({ ned }) => (ned && !catalog.ned(ned) ? ned : []));
  const lack = absent.length > 0 ? `no Package that is Ready is the NED ${listed(absent)}` : "";
  const verdict =
    absent.length === spec.branches.length
      ? waiting("NedNotFound", lack)
      : ready("Valid", lack ? `valid; ${lack}` : "valid");
  return { ...verdict, status: { neds: neds.sort(), variables: variablesOfTemplate({ name, spec }) } };
}

/** Checks each DeviceTemplate against the NEDs, as those come and change. It touches no device. */
export function startDeviceTemplates(runtime: Runtime, registry: Registry): void {
  const templates = runtime.watch(DEVICE_TEMPLATES);
  const { queue } = new Controller(templates, async (each) => each && reconcileTemplate(each, registry.catalog), {
    ...runtime,
    concurrency: 2,
  });
  registry.onChange(() => {
    for (const template of templates.values()) queue.add(keyOf(template));
  });
}
