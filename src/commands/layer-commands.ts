import type { Command } from "commander";
import { add, flag, includes, lazily, repeated, timeout } from "./options.ts";

/** The commands for upper and lower clusters, which go under `package` and `device`. */
export function addLayerCommands(pkg: Command, device: Command): void {
  pkg
    .command("lsa-ned <dir> <package...>")
    .description("make the NED by which an upper cluster drives the services of these packages in a lower one")
    .addOption(includes())
    .action(lazily(() => import("./package-lsa-ned.ts")));
  add(
    device,
    "move <device>",
    "move a device from one lower cluster to another, with no change on it",
    [
      flag("--from <cluster>", "the Device of the cluster that has it").makeOptionMandatory(),
      flag("--to <cluster>", "the Device of the cluster that is to have it").makeOptionMandatory(),
      repeated("-f, --file <path>", "manifests that assign it to its new cluster, to apply at the right moment"),
      flag("--from-kubeconfig <file>", "your own access to the first, in place of its Device's"),
      flag("--to-kubeconfig <file>", "the same for the second"),
      timeout(),
    ],
    lazily(() => import("./device-move.ts")),
  );
}
