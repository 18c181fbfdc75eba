import { Argument, type Command } from "commander";
import { add, duration, lazily, output } from "./options.ts";

/** The commands for a whole installation. */
export function addInstallationCommands(program: Command): void {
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
