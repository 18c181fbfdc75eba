import type { Command } from "commander";

/** The commands under `package` that are about going from one version to another. */
export function addUpgradeCommands(_pkg: Command): void {}
