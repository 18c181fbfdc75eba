import type { Command } from "commander";
import { add, changeFormat, dryRun, lazily, notes, type OperationRow, repeated, timeout } from "./options.ts";

const SERVICE_OPERATIONS: readonly OperationRow[] = [
  ["check-sync", "say whether its devices hold what it wants; exits with 1 if not"],
  ["re-deploy", "put its nodes right, and commit a change of it that waits", () => [...notes(), ...dryRun()]],
  ["un-deploy", "take its configuration off the devices, and keep the resource"],
  ["get-modifications", "show what it changes on each device", () => [changeFormat()]],
  ["reconcile", "make its own what the devices held before it, with no change on them", notes],
  ["suspend", "leave it as it is, whatever changes"],
  ["resume", "end a suspension"],
  [
    "release",
    "let a deleted service go from devices that cannot be reached",
    () => [repeated("--device <name>", "default: all that cannot be reached")],
  ],
];

export function addServiceCommands(program: Command): void {
  const services = () => import("./service.ts");
  const service = program
    .command("service")
    .description("operations on services, and on DeviceConfigs written by hand");
  for (const [name, description, options] of SERVICE_OPERATIONS)
    add(service, `${name} <kind/name...>`, description, [...(options?.() ?? []), timeout()], lazily(services));
}
