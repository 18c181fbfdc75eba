import type { Command } from "commander";
import { baselines, folder, includes, lazily, output, packages } from "./options.ts";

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

export function addNetsimCommands(program: Command): void {
  const netsim = program.command("netsim").description("simulated NETCONF and CLI devices");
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
}
