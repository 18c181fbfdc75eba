import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fail } from "../text/diagnostic.ts";
import type { SimulatedDevice } from "./device.ts";
import { saveJson } from "./state.ts";

/** A device as it was created. The paths are absolute. */
export interface PlannedDevice extends Omit<SimulatedDevice, "ned" | "initial"> {
  readonly package: string;
  /** Which one, where that is an archive of several. */
  readonly packageName?: string;
  readonly include: readonly string[];
}

const planPath = (folder: string): string => join(folder, "network.json");

export function readPlan(folder: string): PlannedDevice[] {
  if (!existsSync(planPath(folder))) return [];
  const { version, devices } = JSON.parse(readFileSync(planPath(folder), "utf8"));
  return version === 1 ? devices : fail(undefined, "unknown-format", `${planPath(folder)} is newer than this release`);
}

export function savePlan(folder: string, devices: readonly PlannedDevice[]): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  saveJson(planPath(folder), { version: 1, devices });
}
