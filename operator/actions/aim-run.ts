import { actionsNamed, findAction, isPathOfAction, parametersOf, pathOfAction } from "../../src/fastmap/actions.ts";
import type { ActionTarget } from "../../src/kube/kinds/action.ts";
import type { Catalog } from "../../src/package/catalog.ts";
import { fail } from "../../src/text/diagnostic.ts";
import type { InteriorSchema } from "../../src/yang/node.ts";

const DEVICE = "/tailf-ncs:devices/device";

export interface AimedRun {
  readonly target: ActionTarget;
  readonly name: string;
  readonly parameters: InteriorSchema;
}

/** The `run` that a Kicker, Schedule or Rollout means for one resource or device: its action if it has one of that name, or else one from the top. */
export function aimRun(given: string, subject: ActionTarget, catalog: Catalog): AimedRun {
  const { service, devices: [device] = [] } = subject;
  const kind =
    service &&
    (catalog.kind(service.kind) ??
      fail(undefined, "unknown-kind", `no Package that is Ready provides the kind ${service.kind}`));
  const atTop = actionsNamed(catalog, undefined, given);
  const isFromTop =
    given.startsWith("/") ||
    (!isPathOfAction(given) && atTop.some((each) => !each.kind) && actionsNamed(catalog, kind, given).length === 0);
  const own = isFromTop ? undefined : kind;
  const name =
    device !== undefined && atTop.some(({ schema }) => schema.parent?.path === DEVICE)
      ? pathOfAction(catalog, ["tailf-ncs:devices", "tailf-ncs:device", device], given)
      : given;
  return { target: own ? subject : {}, name, parameters: parametersOf(findAction(catalog, own, name), "input") };
}
