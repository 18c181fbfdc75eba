import { Argument, type Command, Option } from "commander";
import { lazily, output } from "./options.ts";

export function addBundleCommands(program: Command): void {
  const bundle = program
    .command("bundle")
    .description("pinned packages and their initial data, as manifests or a chart");
  const add = (name: "pin" | "check" | "build", description: string): Command =>
    bundle
      .command(name)
      .description(description)
      .addArgument(new Argument("[path]", "the bundle's file, or the folder of its bundle.yaml").default("."))
      .action(lazily(() => import("./bundle.ts"), name));

  add("pin", "write each package's present version and digest into the bundle's file");
  add("check", "check the pins, the packages, what they require, and the initial data");
  add("build", "print the manifests that install a bundle, or write a Helm chart")
    .addOption(output("yaml", "json"))
    .addOption(new Option("--only <part>", "print only this part").choices(["packages", "data"]))
    .option("--no-crds", "leave the CRDs to the operator")
    .addOption(new Option("--chart <dir>", "write a Helm chart there instead").conflicts(["output", "only", "crds"]));
}
