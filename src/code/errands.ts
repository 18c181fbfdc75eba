import type { Cursor } from "../data/cursor.ts";
import { findAction, readParameters } from "../fastmap/actions.ts";
import type { Instance } from "../fastmap/instance.ts";
import type { Memory } from "../fastmap/member.ts";
import type { Rendering } from "../fastmap/render.ts";
import { withMembers } from "../fastmap/stack.ts";
import { stagedIn, stagesOf, withStages } from "../fastmap/staged-members.ts";
import { type Errand, Stager } from "../fastmap/stages.ts";
import { World } from "../fastmap/world.ts";
import type { JobView } from "./job-view.ts";
import type { ActionRequest, RunOptions } from "./runner.ts";
import { Runner } from "./runner.ts";

/** How post-actions reach data and devices. */
export interface DeviceAccess extends Pick<ActionRequest, "liveStatus" | "state"> {
  /** What their code reads. */
  readonly view: JobView;
  readonly operate: (operation: string, device: string) => Promise<unknown>;
}

const SECONDS = 300;

/** The service whose component has paused. */
export const ownerOf = ({ member }: Errand, top: World, memory: Memory): Instance | undefined =>
  member ? stagedIn(memory, top.catalog).get(member) : top.instance;

/** Does the first errand of a rendering that is in effect, and gives the memory with which the service goes on. */
export async function runErrand(
  top: World,
  { memory, errands: [errand] }: Pick<Rendering, "memory" | "errands">,
  reach: DeviceAccess,
  options: RunOptions,
): Promise<Memory> {
  const [{ catalog }, member] = [top, errand?.member ?? ""];
  const [instance, stages] = [errand && ownerOf(errand, top, memory), stagesOf(memory, member)];
  const outline = instance && catalog.outlineOf(instance.kind);
  if (!errand || !outline || !stages) return memory;
  const members = stagedIn(memory, catalog);
  const world = new World(catalog, withMembers(top.inventory, members), instance, top.reads);
  const { name, device } = errand.action ?? {};
  let output: Cursor | undefined;
  if (name && device) await reach.operate(name, device);
  else if (name) {
    const { operate: _, view, ...devices } = reach;
    const request = { name, input: {}, user: "yangloom", seconds: SECONDS, ...devices };
    const json = await Runner.of(catalog).act(view.begin(instance, members), request, options);
    output = readParameters(findAction(catalog, instance.kind, name), "output", json, world);
  }
  const resumed = new Stager(world, outline).resume(stages, errand, output);
  return { ...memory, ...withStages(memory, member, instance, resumed) };
}
