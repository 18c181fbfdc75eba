import type { Command, Option } from "commander";
import { add, flag, lazily, output, repeated, targets, timeout, variables } from "./options.ts";

const reportFormat = (): Option => output("text", "json", "html");

/** The commands that say where the network breaks its rules. */
export function addComplianceCommands(program: Command): void {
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
}
