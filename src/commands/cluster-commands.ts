import { Argument, type Command, type Option } from "commander";
import { add, duration, files, flag, lazily, output, repeated, targets, timeout } from "./options.ts";

const path = (): Option => flag("--path <path>", "only this node, as in /module:container/list[key='value']");
const notes = (): Option[] => [
  flag("--label <text>", "a name for the Transaction"),
  flag("--comment <text>", "why it is made"),
];
const noNetworking = (): Option => flag("--no-networking", "record the change, and send nothing");
const commitOptions = (): Option[] => [
  ...notes(),
  noNetworking(),
  duration("--confirmed <duration>", "take it back unless it is confirmed within this time"),
];
const changeFormat = (): Option => output("diff", "native", "reverse");
const dryRun = (): Option[] => [flag("--dry-run", "only show what would be sent"), changeFormat()];

const variables = (): Option => repeated("--var <name=value>", "a template's variable; its value is plain text");
const reportFormat = (): Option => output("text", "json", "html");

type Row = readonly [name: string, description: string, options?: () => Option[]];

/** Each is the operation of an Action, under the same name. */
const DEVICE_OPERATIONS: readonly Row[] = [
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

const SERVICE_OPERATIONS: readonly Row[] = [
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

/** The commands that need a cluster. */
export function addClusterCommands(program: Command): void {
  const [devices, services] = [() => import("./device.ts"), () => import("./service.ts")];
  const [transactions, queue, deletions] = [
    () => import("./transaction.ts"),
    () => import("./queue.ts"),
    () => import("./deletion.ts"),
  ];
  add(
    program,
    "apply",
    "apply manifests; with --atomic, or any option of a commit, as one commit",
    [
      files(),
      flag("--atomic", "commit all or nothing, and wait for the outcome"),
      ...commitOptions(),
      flag("--no-deploy", "store the change until a re-deploy"),
      timeout(),
    ],
    lazily(() => import("./apply.ts")),
  );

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
    program.command("policy").description("the rules that commits are held to"),
    "violations [policy...]",
    "list where they are broken now; exits with 1 if anywhere",
    [output("table", "json")],
    lazily(() => import("./policy.ts")),
  );

  const reports = () => import("./compliance.ts");
  const compliance = program.command("compliance").description("reports on devices and services");
  add(
    compliance,
    "run [device...]",
    "check devices and their services against their intents and against templates; exits with 1 unless all comply",
    [
      ...targets(),
      repeated("-t, --template <name>", "a DeviceTemplate that the devices must hold"),
      variables(),
      flag("--no-sync", "do not compare the devices with what they are expected to hold"),
      flag("--no-services", "leave the services out"),
      flag("--title <text>", "for the report"),
      reportFormat(),
      timeout(),
    ],
    lazily(reports),
  );
  add(
    compliance,
    "show [action]",
    "print the report of an earlier run, by default the last; exits with 1 unless all complied",
    [reportFormat()],
    lazily(reports, "show"),
  );

  const action = program.command("action").description("actions and RPCs that packages define");
  add(
    action,
    "run <name> [kind/name]",
    "run an action or an RPC, by its name or its path from the resource or the top, and print its output; Ctrl-C cancels it",
    [
      flag("-i, --input <yaml>", "its input, such as '{count: 3}'"),
      flag("-f, --file <file>", "the same, from a file").conflicts("input"),
      output("yaml", "json"),
      duration("--timeout <duration>", "stop it after this long (default: 5m)"),
    ],
    lazily(() => import("./action.ts")),
  );

  add(
    program,
    "query <xpath>",
    "print the nodes that an XPath selects among services, data, devices and their state",
    [
      repeated("-s, --select <xpath>", "a column, from each node"),
      repeated("--sort-by <xpath>", "what to sort by"),
      flag("--descending", "reverse the order"),
      flag("--offset <rows>", "pass over this many").argParser(Number),
      flag("--limit <rows>", "print this many at most").argParser(Number),
      repeated("--var <name=value>", "a variable, which needs no quoting"),
      output("table", "json"),
    ],
    lazily(() => import("./query.ts")),
  );

  const service = program
    .command("service")
    .description("operations on services, and on DeviceConfigs written by hand");
  for (const [name, description, options] of SERVICE_OPERATIONS)
    add(service, `${name} <kind/name...>`, description, [...(options?.() ?? []), timeout()], lazily(services));

  const transaction = program.command("transaction").description("the history of commits");
  add(
    transaction,
    "list",
    "list them, oldest first",
    [flag("--device <name>", "only those on this device"), output("table", "json")],
    lazily(transactions, "list"),
  );
  add(
    transaction,
    "show <transaction>",
    "show who changed what; give its name, number or label",
    [changeFormat()],
    lazily(transactions, "show"),
  );
  add(
    transaction,
    "trace <transaction>",
    "show where its time went, from the change of a resource to each device's commit",
    [output("table", "json")],
    lazily(() => import("./transaction-trace.ts")),
  );
  add(
    transaction,
    "rollback <transaction>",
    "undo it and all that came after it, in one commit",
    [
      flag("--selective", "undo only this one"),
      flag("--path <path>", "only KIND/NAME[/field] or device/NAME[/path]"),
      ...notes(),
      noNetworking(),
      ...dryRun(),
      timeout(),
    ],
    lazily(() => import("./rollback.ts")),
  );
  add(
    transaction,
    "confirm [transaction]",
    "keep a commit that was made with --confirmed",
    [],
    lazily(transactions, "decide"),
  );
  add(transaction, "cancel [transaction]", "take such a commit back now", [], lazily(transactions, "decide"));

  const waiting = program.command("queue").description("the changes that wait for each device");
  add(waiting, "list [device...]", "list them in their order", [output("table", "json")], lazily(queue, "list"));
  add(
    waiting,
    "prune [device...]",
    "give them up, for some devices or one service",
    [...targets(), flag("--service <kind/name>", "those of this service"), timeout()],
    lazily(queue, "prune"),
  );

  const deletion = program.command("deletion").description("the deletions that the guard holds");
  add(deletion, "list", "list them", [], lazily(deletions, "list"));
  add(
    deletion,
    "approve [kind/name...]",
    "let them go ahead",
    [flag("--all", "all that are held")],
    lazily(deletions, "decide"),
  );
  add(
    deletion,
    "retain [kind/name...]",
    "let the resources go, but keep their configuration for when they return",
    [flag("--all", "all that are held")],
    lazily(deletions, "decide"),
  );

  add(
    program,
    "doctor",
    "check an installation, and say what to mend",
    [output("text", "json")],
    lazily(() => import("./doctor.ts")),
  );

  const backups = () => import("./backup.ts");
  program
    .command("backup <file>")
    .description("save all of Yangloom's state, in every namespace, to a file or to - for standard output")
    .option("--no-user-secrets", "leave out the Secrets that Devices and services name")
    .addOption(duration("--timeout <duration>", "how long to wait for a moment with no commit (default: 5m)"))
    .action(lazily(backups, "backup"));
  program
    .command("restore <file>")
    .description("put a backup into an empty installation, with no change on any device")
    .addOption(duration("--timeout <duration>", "how long to wait for packages, devices and services (default: 5m)"))
    .action(lazily(backups, "restore"));

  program
    .command("read-only")
    .description("show or set the mode in which no device is changed")
    .addArgument(new Argument("[state]").choices(["on", "off"]))
    .action(lazily(() => import("./read-only.ts")));
}
