import { type Contribution, together } from "../../src/fastmap/contributions.ts";
import type { Memory } from "../../src/fastmap/member.ts";
import { stalled, type Verdict } from "../../src/kube/outcome.ts";
import { isSameJson } from "../../src/text/digest.ts";
import type { Rendered } from "./change-set.ts";
import type { Contributor } from "./contributions.ts";
import type { ServiceDeps } from "./service.ts";
import type { ServiceOutcome } from "./summary.ts";

export const contributor = (key: string, { cache }: ServiceDeps): Contributor => ({ kind: cache.type.kind, key });

const contributionIn = (rendered: Rendered | Verdict): Contribution | undefined =>
  "state" in rendered ? undefined : rendered.report?.memory.contribution;

/** Gives `use` a render that no other service has overtaken or contradicts. It must claim before it awaits anything. */
export function withRender(
  key: string,
  deps: ServiceDeps,
  render: () => Promise<Rendered | Verdict>,
  use: (rendered: Rendered | Verdict) => Promise<ServiceOutcome | undefined>,
): Promise<ServiceOutcome | undefined> {
  const [who, { contributions, registry }] = [contributor(key, deps), deps];
  return contributions.withFresh(who, render, contributionIn, async (rendered) => {
    const wanted = contributionIn(rendered);
    if (wanted && !contributions.isCaughtUp) return contributions.catchUp().then(() => void deps.renderAgain(key));
    const conflict = contributions.judge(who, wanted, registry.catalog);
    return use(conflict ? stalled("Conflict", conflict) : rendered);
  });
}

export const claim = (key: string, rendered: Rendered, deps: ServiceDeps): void =>
  deps.contributions.claim(contributor(key, deps), contributionIn(rendered), deps.registry.catalog);

/** A memory to store: with all the data that its service holds, which may be more than its last render has written. */
export function withHeld(key: string, memory: Memory, deps: ServiceDeps): Memory {
  const contribution = deps.contributions.heldBy(contributor(key, deps));
  return { ...memory, ...(contribution && { contribution }) };
}

export function rewritesData(key: string, rendered: Rendered, deps: ServiceDeps): boolean {
  const held = deps.contributions.heldBy(contributor(key, deps));
  return held !== undefined && !isSameJson(together(held, contributionIn(rendered), deps.registry.catalog), held);
}
