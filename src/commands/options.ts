import { type Command, InvalidArgumentError, Option } from "commander";
import { parseDuration } from "../text/duration.ts";

export const repeated = (flags: string, description: string): Option =>
  new Option(flags, `${description}; repeatable`).argParser((value, earlier: string[] = []) => [...earlier, value]);

export const packages = (): Option => repeated("-p, --package <dir>", "a package's folder");
export const includes = (): Option => repeated("-I, --include <dir>", "a folder in which to look for imported modules");
export const files = (): Option =>
  repeated("-f, --file <path>", "a file or folder of manifests, or - for standard input").makeOptionMandatory();
export const baselines = (description: string): Option =>
  repeated("--baseline <device=file>", `${description}; a file alone is an NSO export of several`);
export const folder = (name: string): Option =>
  new Option("--dir <dir>", "where it keeps its state").default(`.yangloom/${name}`);
export const output = (...formats: string[]): Option =>
  new Option("-o, --output <format>", "what to print").choices(formats).default(formats[0]);
export const namespace = (): Option =>
  new Option("-n, --namespace <name>", "the namespace (default: that of the kubeconfig)");

/** Its value is in whole seconds. */
export const duration = (flags: string, description: string): Option =>
  new Option(flags, description).argParser((text) => {
    const milliseconds = parseDuration(text);
    if (!milliseconds) throw new InvalidArgumentError("Write it as 30s, 5m or 1h.");
    return Math.ceil(milliseconds / 1000);
  });

/** A command's code is loaded only when it runs, so that `--help` and offline commands start quickly. */
export const lazily =
  <Module>(load: () => Promise<Module>, name = "run" as keyof Module) =>
  async (...args: unknown[]) =>
    void (await ((await load())[name] as (...given: unknown[]) => unknown)(...args));

export const flag = (flags: string, description: string): Option => new Option(flags, description);
export const timeout = (): Option =>
  duration("--timeout <duration>", "give up what has not begun by then (default: 5m)");

export const targets = (): Option[] => [
  repeated("-g, --group <name>", "the devices of a DeviceGroup"),
  flag("-l, --selector <labels>", "the devices with these labels"),
  flag("--all", "every device of the namespace"),
];

/** Adds a command that works in a namespace. */
export function add(
  parent: Command,
  usage: string,
  description: string,
  options: readonly Option[],
  action: (...args: unknown[]) => Promise<void>,
): Command {
  const command = parent.command(usage).description(description).action(action);
  for (const option of [...options, namespace()]) command.addOption(option);
  return command;
}

export const notes = (): Option[] => [
  flag("--label <text>", "a name for the Transaction"),
  flag("--comment <text>", "why it is made"),
];
export const noNetworking = (): Option => flag("--no-networking", "record the change, and send nothing");
export const commitOptions = (): Option[] => [
  ...notes(),
  noNetworking(),
  duration("--confirmed <duration>", "take it back unless it is confirmed within this time"),
];
export const changeFormat = (): Option => output("diff", "native", "reverse");
export const dryRun = (): Option[] => [flag("--dry-run", "only show what would be sent"), changeFormat()];

export const variables = (): Option => repeated("--var <name=value>", "a template's variable; its value is plain text");

/** A command that is the operation of an Action, under the same name. */
export type OperationRow = readonly [name: string, description: string, options?: () => Option[]];
