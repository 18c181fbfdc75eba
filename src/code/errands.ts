import type { Cursor } from "../data/cursor.ts";
import { findAction, readParameters } from "../fastmap/actions.ts";
import type { Memory } from "../fastmap/member.ts";
import type { Rendering } from "../fastmap/render.ts";
import { Stager } from "../fastmap/stages.ts";
import type { World } from "../fastmap/world.ts";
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

/** Does the first errand of a rendering that is in effect, and gives the memory with which the service goes on. */
export async function runErrand(
  world: World,
  { memory, errands: [errand] }: Pick<Rendering, "memory" | "errands">,
  reach: DeviceAccess,
  options: RunOptions,
): Promise<Memory> {
  const { catalog, instance } = world;
  const outline = catalog.outlineOf(instance.kind);
  if (!errand || !outline || !memory.stages) return memory;
  const { name, device } = errand.action ?? {};
  let output: Cursor | undefined;
  if (name && device) await reach.operate(name, device);
  else if (name) {
    const { operate: _, view, ...devices } = reach;
    const request = { name, input: {}, user: "yangloom", seconds: SECONDS, ...devices };
    const json = await Runner.of(catalog).act(view.begin(instance), request, options);
    output = readParameters(findAction(catalog, instance.kind, name), "output", json, world);
  }
  return { ...memory, stages: new Stager(world, outline).resume(memory.stages, errand, output) };
}
