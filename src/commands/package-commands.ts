import { type Command, Option } from "commander";
import { includes, lazily, output, packages, repeated } from "./options.ts";

export function addPackageCommands(program: Command): void {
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
  pkg
    .command("diff <old> <new>")
    .description("name each incompatible change between the models of two versions")
    .addOption(repeated("-p, --package <dir>", "another package that both need"))
    .addOption(includes())
    .addOption(output("text", "json"))
    .action(lazily(() => import("./package-diff.ts")));
  pkg
    .command("lsa-ned <dir> <package...>")
    .description("make the NED by which an upper cluster drives the services of these packages in a lower one")
    .addOption(includes())
    .action(lazily(() => import("./package-lsa-ned.ts")));
}
