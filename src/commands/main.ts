import { Argument, Command, CommanderError, Option } from "commander";
import { InputError, messageOf } from "../text/diagnostic.ts";
import { addBundleCommands } from "./bundle-commands.ts";
import { addClusterCommands } from "./cluster-commands.ts";
import { addEventCommands } from "./event-commands.ts";
import { addExamples } from "./examples.ts";
import { addLayerCommands } from "./layer-commands.ts";
import { baselines, files, folder, includes, lazily, namespace, output, packages, repeated } from "./options.ts";
import { printDiagnostics, UsageError } from "./output.ts";
import { addTimedCommands } from "./timed-commands.ts";
import { addUpgradeCommands } from "./upgrade-commands.ts";

const program = new Command("yangloom")
  .description("YANG-modelled network services as Kubernetes resources")
  .exitOverride()
  .showHelpAfterError("(add --help for usage)");

const pkg = program.command("package").description("check, build and inspect packages");
pkg
  .command("check <dir...>")
  .description("compile models and templates, and report their faults")
  .addOption(includes())
  .option("--strict", "make errors of a NED's flaws, and of code that cannot run")
  .action(lazily(() => import("./package-check.ts")));
pkg
  .command("build <dir...>")
  .description("print the manifests that install packages")
  .addOption(includes())
  .addOption(output("yaml", "json"))
  .option("--no-crds", "leave the CRDs to the operator")
  .action(lazily(() => import("./package-build.ts")));

pkg
  .command("new <dir>")
  .description("make a service package or a NED that works as it is")
  .option("--ned", "make a NED")
  .addOption(new Option("--code", "make a service package with TypeScript, and a test").conflicts("ned"))
  .action(lazily(() => import("./package-new.ts")));
pkg
  .command("types <dir>")
  .description("write src/model.ts: the types of a package's models, and of the NEDs and packages given with -p")
  .addOption(packages())
  .addOption(includes())
  .action(lazily(() => import("./package-types.ts")));
pkg
  .command("tree <dir...>")
  .description("print the models as trees")
  .addOption(includes())
  .addOption(repeated("-m, --module <name>", "only this module"))
  .action(lazily(() => import("./package-tree.ts")));
pkg
  .command("schema [dir...]")
  .description("print a JSON Schema of the manifests, for editors")
  .addOption(includes())
  .action(lazily(() => import("./package-schema.ts")));
pkg
  .command("from-device <dir>")
  .description("make a NED from the models that a NETCONF device offers")
  .requiredOption("--address <host>", "the device")
  .option("--port <port>", "its NETCONF port", "830")
  .requiredOption("--username <name>", "who to log in as; the password is taken from YANGLOOM_PASSWORD")
  .option("--identity <file>", "a private key to log in with")
  .addOption(repeated("--host-key <key>", "the device's host key"))
  .option("--trust-host-key", "take whichever host key the device presents")
  .option("--legacy-algorithms", "also allow SHA-1 and CBC algorithms")
  .action(lazily(() => import("./package-from-device.ts")));
addUpgradeCommands(pkg);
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

addClusterCommands(program);
addLayerCommands(pkg, program.commands.find((each) => each.name() === "device") as Command);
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

const netsim = program.command("netsim").description("simulated NETCONF and CLI devices");
const withDeviceOptions = (command: Command): Command =>
  command
    .addOption(packages())
    .addOption(includes())
    .addOption(baselines("what a new device starts with, in place of its NED's netsim/*.xml"))
    .addOption(folder("netsim"))
    .option("--count <number>", "make this many of each, numbered from 0")
    .option("--writable-running", "have no candidate datastore")
    .option("--startup", "have a startup datastore, and keep only that across a restart")
    .option("--no-confirmed-commit", "have no confirmed commit")
    .option("--no-notifications", "have no notifications")
    .option("--trim-defaults", "do not report a leaf that is set to its default")
    .option("--hash-passwords", "report passwords as hashes, differently at each read")
    .option("--call-home <host:port>", "also open a connection to this NETCONF client")
    .option("--unprivileged", "have a CLI that needs enable, with the login's password");
withDeviceOptions(netsim.command("create <name[=ned]...>"))
  .description("add devices to the folder, and print the manifests of all")
  .action(lazily(() => import("./netsim-create.ts")));
withDeviceOptions(netsim.command("start [name[=ned]...]"))
  .description("start these devices, or else the folder's, in the background, and print their manifests")
  .option("--foreground", "run until stopped")
  .option("--listen <host:port>", "where the first device listens; the others take the next ports")
  .option("--advertise <host>", "the address to put in the manifests (default: that of --listen)")
  .action(lazily(() => import("./netsim-start.ts")));
netsim
  .command("list")
  .description("list the devices, and how to log in to each")
  .addOption(output("table", "yaml"))
  .addOption(folder("netsim"))
  .action(lazily(() => import("./netsim-list.ts")));
netsim
  .command("fault <name> <kind>")
  .description("make a device misbehave: refuse, drop, hang, slow, ignore, lock-out or down; clear ends it")
  .option("--line <text>", "strike only CLI lines that hold this text")
  .option("--on <operation>", "the RPC to strike (default: edit-config for refuse, otherwise any)")
  .option("--after", "drop or hang once the operation has been carried out")
  .option("--times <count>", "how often to strike (default: until cleared)")
  .option("--delay <duration>", "how long slow waits (default: 2s)")
  .option("--new-sessions", "lock out only new logins")
  .addOption(folder("netsim"))
  .action(lazily(() => import("./netsim-fault.ts")));
netsim
  .command("show <name>")
  .description("print a device's running configuration")
  .addOption(output("xml", "json", "cli"))
  .addOption(folder("netsim"))
  .action(lazily(() => import("./netsim-show.ts")));
netsim
  .command("state <name>")
  .description("set the config false nodes that a device reports")
  .requiredOption("-f, --file <file>", "JSON, or - for standard input")
  .addOption(folder("netsim"))
  .action(lazily(() => import("./netsim-state.ts")));
netsim
  .command("notify <name>")
  .description("have a device send a NETCONF notification")
  .requiredOption("-f, --file <file>", "its element in XML, or - for standard input")
  .option("--count <number>", "send it this many times")
  .addOption(folder("netsim"))
  .action(lazily(() => import("./netsim-notify.ts")));
netsim
  .command("stop")
  .description("stop the devices; their configuration stays in the folder")
  .addOption(folder("netsim"))
  .action(lazily(() => import("./netsim-stop.ts")));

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
