import type { Command } from "commander";
import { includes, lazily, output, repeated } from "./options.ts";

/** The commands under `package` that are about going from one version to another. */
export function addUpgradeCommands(pkg: Command): void {
  pkg
    .command("diff <old> <new>")
    .description("name each incompatible change between the models of two versions")
    .addOption(repeated("-p, --package <dir>", "another package that both need"))
    .addOption(includes())
    .addOption(output("text", "json"))
    .action(lazily(() => import("./package-diff.ts")));
}
