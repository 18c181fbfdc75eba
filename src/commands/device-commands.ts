import { Argument, type Command, type Option } from "commander";
import {
  add,
  changeFormat,
  commitOptions,
  dryRun,
  flag,
  lazily,
  notes,
  type OperationRow,
  output,
  repeated,
  targets,
  timeout,
  variables,
} from "./options.ts";

const path = (): Option => flag("--path <path>", "only this node, as in /module:container/list[key='value']");

const DEVICE_OPERATIONS: readonly OperationRow[] = [
  ["connect", "try the connection now"],
  ["fetch-host-keys", "pin the host key that a device presents"],
  ["check-sync", "say whether a device holds what is expected; exits with 1 if not"],
  ["compare-config", "show how a device differs from what is expected", () => [path()]],
  [
    "sync-from",
    "accept what a device holds in the nodes that no service owns",
    () => [path(), flag("--dry-run", "only show what would be taken")],
  ],
  ["sync-to", "make a device hold what is expected", () => [...notes(), ...dryRun()]],
  [
    "show-config",
    "print the configuration",
    () => [
      path(),
      flag("--source <source>", "which one").choices(["expected", "baseline", "device"]),
      output("xml", "json", "cli"),
    ],
  ],
  [
    "load",
    "merge a file into the configuration, or replace all that no service owns",
    () => [
      flag("-f, --file <file>", "XML, JSON or CLI text, or - for standard input").makeOptionMandatory(),
      flag("--mode <mode>", "default: merge").choices(["merge", "replace"]),
      ...commitOptions(),
      ...dryRun(),
    ],
  ],
  [
    "edit",
    "change nodes that no service owns, on all of the devices or none",
    () => [
      repeated("--set <path[=value]>", "set a leaf, or create an entry"),
      repeated("--delete <path>", "delete a node"),
      ...commitOptions(),
      ...dryRun(),
    ],
  ],
  [
    "migrate",
    "move a device, its baseline and its services to another NED",
    () => [
      flag("--ned <ned>", "the new NED: a Package's name or its ned-id").makeOptionMandatory(),
      ...notes(),
      flag("--no-networking", "move only the records, and neither read the device nor send it anything"),
      flag("--dry-run", "only report what would change, and what stands in the way"),
      changeFormat(),
    ],
  ],
  [
    "live-status",
    "print state from the device",
    () => [path(), flag("--filter <text>", "a subtree filter, or a CLI device's show command").conflicts("path")],
  ],
  [
    "rpc",
    "send any RPC, and print its reply",
    () => [
      flag("--xml <xml>", "the operation's element"),
      flag("-f, --file <file>", "the same, from a file").conflicts("xml"),
    ],
  ],
  [
    "exec",
    "run commands on a CLI device, and print what it answers",
    () => [repeated("-c, --command <text>", "a command").makeOptionMandatory()],
  ],
  ["unknown-lines", "print the lines of a CLI device that are outside its NED's model"],
  ["save", "save the running configuration to the startup store"],
  [
    "trace",
    "print the last messages with a device",
    () => [flag("--on", "start keeping them"), flag("--off", "stop keeping them").conflicts("on")],
  ],
  ["abandon", "stop trying to take a failed change back from a device"],
];

export function addDeviceCommands(program: Command): void {
  const devices = () => import("./device.ts");
  const device = program.command("device").description("operations on devices, by name, group or labels");
  for (const [name, description, options] of DEVICE_OPERATIONS)
    add(device, `${name} [device...]`, description, [...targets(), ...(options?.() ?? []), timeout()], lazily(devices));
  add(
    device,
    "apply-template <template> [device...]",
    "apply a DeviceTemplate, on all of the devices or none",
    [...targets(), variables(), ...commitOptions(), ...dryRun(), timeout()],
    lazily(devices, "applyTemplate"),
  );
  add(device, "blame <device> [path]", "say which services own each node", [], lazily(devices, "blame"));
  add(device, "admin-state", "lock or unlock devices", targets(), lazily(devices, "setAdminState"))
    .addArgument(new Argument("<state>").choices(["unlocked", "locked", "southbound-locked"]))
    .argument("[device...]");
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
