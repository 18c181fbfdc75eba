import { Argument, Command, CommanderError, Option } from "commander";
import { InputError, messageOf } from "../text/diagnostic.ts";
import { addBundleCommands } from "./bundle-commands.ts";
import { addCommitCommands } from "./commit-commands.ts";
import { addComplianceCommands } from "./compliance-commands.ts";
import { addDeviceCommands } from "./device-commands.ts";
import { addEventCommands } from "./event-commands.ts";
import { addExamples } from "./examples.ts";
import { addInstallationCommands } from "./installation-commands.ts";
import { addNetsimCommands } from "./netsim-commands.ts";
import {
  add,
  baselines,
  commitOptions,
  duration,
  files,
  flag,
  folder,
  includes,
  lazily,
  namespace,
  output,
  packages,
  repeated,
  timeout,
} from "./options.ts";
import { printDiagnostics, UsageError } from "./output.ts";
import { addPackageCommands } from "./package-commands.ts";
import { addServiceCommands } from "./service-commands.ts";
import { addTimedCommands } from "./timed-commands.ts";

const program = new Command("yangloom")
  .description("YANG-modelled network services as Kubernetes resources")
  .exitOverride()
  .showHelpAfterError("(add --help for usage)");

addPackageCommands(program);
addBundleCommands(program);

program
  .command("validate")
  .description("check manifests as the cluster would, and their references")
  .addOption(packages())
  .addOption(includes())
  .addOption(files())
  .action(lazily(() => import("./validate.ts")));

program
  .command("plan")
  .description("show what manifests would change on devices: in the cluster, or with packages given, with no cluster")
  .option("--live", "ask the cluster, although packages are given")
  .addOption(namespace())
  .addOption(packages())
  .addOption(includes())
  .addOption(files())
  .addOption(repeated("--from <path>", "the manifests that are in effect now"))
  .addOption(baselines("what a device holds without any service, as XML, JSON or CLI text"))
  .addOption(output("diff", "native", "reverse", "json", "markdown"))
  .option("--debug-template", "trace each step of each template, on standard error")
  .option("--no-validate", "do not check the result against the rules of the devices' models")
  .action(lazily(() => import("./plan.ts")));

program
  .command("import <file...>")
  .description("turn NSO's XML or JSON data into manifests")
  .addOption(packages())
  .addOption(includes())
  .addOption(
    new Option("--only <part>", "devices with their groups, templates and policies; or services and data").choices([
      "devices",
      "services",
    ]),
  )
  .action(lazily(() => import("./import.ts")));

program
  .command("data")
  .description("work with device configuration")
  .command("convert <file>")
  .description("convert device configuration between XML, JSON and CLI text")
  .addOption(packages().makeOptionMandatory())
  .addOption(includes())
  .addOption(new Option("--to <format>", "the form to print").choices(["json", "xml", "cli"]).makeOptionMandatory())
  .option("--no-validate", "check only names and types, for a part of a configuration")
  .action(lazily(() => import("./data-convert.ts")));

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

addDeviceCommands(program);
addComplianceCommands(program);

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

addServiceCommands(program);
addCommitCommands(program);
addInstallationCommands(program);
addEventCommands(program);
addTimedCommands(program);

program
  .command("ui")
  .description("serve the web console on this machine, with your own kubeconfig")
  .option("--port <port>", "default: a free one")
  .option("--address <ip>", "with --shared, where to listen, or all (default: 127.0.0.1)")
  .addOption(
    new Option(
      "--shared <dir>",
      "serve many users, with tls.crt and tls.key from this folder; they sign in with tokens",
    ),
  )
  .addOption(namespace())
  .action(lazily(() => import("./ui.ts")));

const lab = program.command("lab").description("a local Kubernetes control plane with Yangloom in it");
lab
  .command("up")
  .description("start it in the background, and return when it is ready")
  .option("--call-home <port>", "take NETCONF call home on this port of the loopback address")
  .option("--snmp <port>", "take SNMP traps and informs on this UDP port of the loopback address")
  .option("--controllers", "also collect owned objects, and finish the deletion of namespaces")
  .addOption(folder("lab"))
  .action(lazily(() => import("./lab-up.ts")));
lab
  .command("down")
  .description("stop it; what it holds stays in its folder")
  .addOption(folder("lab"))
  .action(lazily(() => import("./lab-down.ts")));

addNetsimCommands(program);

program
  .command("demo")
  .description("plan, apply, change and delete a service in a lab that is removed afterwards")
  .option("--ui", "instead, fill a lab in .yangloom/, leave it running, and serve the web console")
  .action(lazily(() => import("./demo.ts")));
program
  .command("completion")
  .description("print a script that makes a shell complete commands and options")
  .addArgument(new Argument("<shell>").choices(["bash", "zsh", "fish"]))
  .action(lazily(() => import("./completion.ts")));
program.command("__complete [word...]", { hidden: true }).action(lazily(() => import("./completion.ts"), "complete"));
addExamples(program);

// `yangloom … | head` is no failure.
process.stdout.on("error", () => process.exit());

program.parseAsync().catch((error) => {
  if (error instanceof InputError) printDiagnostics(error.diagnostics);
  else if (!(error instanceof CommanderError))
    console.error(process.env.YANGLOOM_DEBUG ? error : `error: ${messageOf(error)}`);
  process.exitCode = error instanceof CommanderError ? error.exitCode && 2 : error instanceof UsageError ? 2 : 1;
});
