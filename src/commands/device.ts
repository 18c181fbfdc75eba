import type { Command } from "commander";
import { type Api, withCluster } from "../client/api.ts";
import type { ActionTarget } from "../kube/kinds/action.ts";
import { DEVICES, type Device, modelNameOf } from "../kube/kinds/device.ts";
import { DEVICE_GROUPS, membersOf } from "../kube/kinds/device-group.ts";
import { pack } from "../kube/packing.ts";
import { fail } from "../text/diagnostic.ts";
import { readSource } from "../text/files.ts";
import { limits } from "../text/limits.ts";
import { type ActingOptions, act, deviceTarget } from "./acting.ts";
import { print, UsageError } from "./output.ts";
import { variablesFrom } from "./variables.ts";

interface DeviceOptions extends ActingOptions {
  readonly path?: string;
  readonly ned?: string;
  readonly source?: string;
  readonly mode?: string;
  readonly filter?: string;
  readonly xml?: string;
  readonly file?: string;
  readonly command?: string[];
  readonly set?: string[];
  readonly delete?: string[];
  readonly on?: boolean;
  readonly off?: boolean;
}

/** An `=` inside a key's predicate is a part of the path. */
function assignment(text: string): { path: string; value?: string } {
  const [, path = text, value] = /^((?:[^=[]|\[(?:[^\]'"]|'[^']*'|"[^"]*")*\])*)=(.*)$/s.exec(text) ?? [];
  return { path, ...(value !== undefined && { value }) };
}

function inputFor(
  operation: string,
  { path, ned, source, mode, filter, xml, file, command, set, delete: deleted }: DeviceOptions,
): object {
  const text = file === undefined ? undefined : readSource(file).text;
  if (operation === "rpc" && !(xml ?? text)) throw new UsageError("give the RPC with --xml or --file");
  if (operation === "edit" && !set && !deleted) throw new UsageError("give --set or --delete");
  if (operation !== "load")
    return {
      path,
      ned,
      source,
      filter,
      xml: xml ?? text,
      command: command?.join("\n"),
      set: set?.map(assignment),
      delete: deleted,
    };
  const packedConfig = pack(text);
  if (packedConfig.length > limits.actionBytes)
    fail(
      undefined,
      "too-large",
      `${file} is more than ${limits.actionBytes} bytes even when compressed; load it in parts`,
    );
  return { packedConfig, mode, fileName: file };
}

/** Changes the Devices themselves, as `kubectl patch` would. */
async function patchDevices(
  api: Api,
  target: ActionTarget,
  spec: Partial<Device["spec"]>,
  done: string,
): Promise<void> {
  const { client, namespace } = api;
  const [devices, groups] = [
    (await client.list(DEVICES, { namespace })).items,
    target.groups ? (await client.list(DEVICE_GROUPS, { namespace })).items : [],
  ];
  const names = membersOf(target, {
    group: (name) => groups.find(({ metadata }) => metadata.name === name)?.spec,
    devices: () => devices.map((device) => ({ name: modelNameOf(device), labels: device.metadata.labels })),
  });
  const chosen = names.map(
    (name) =>
      devices.find((device) => modelNameOf(device) === name) ??
      fail(undefined, "device-not-found", `there is no Device "${name}"`),
  );
  if (chosen.length === 0) fail(undefined, "device-not-found", "no Device matches");
  for (const device of chosen) {
    await client.patch(DEVICES, device.metadata, { spec });
    print(`${modelNameOf(device)}: ${done}\n`);
  }
}

export function run(names: string[], options: DeviceOptions, command: Command): Promise<void> {
  const [target, input] = [deviceTarget(names, options), inputFor(command.name(), options)];
  return withCluster(options, (api) =>
    options.on || options.off
      ? patchDevices(api, target, { trace: options.on ?? false }, `trace is ${options.on ? "on" : "off"}`)
      : act(api, command.name(), target, input, options),
  );
}

export function applyTemplate(
  template: string,
  names: string[],
  options: ActingOptions & { var?: string[] },
): Promise<void> {
  const [target, variables] = [deviceTarget(names, options), variablesFrom(options.var)];
  return withCluster(options, (api) => act(api, "apply-template", target, { template, variables }, options));
}

export const blame = (name: string, path: string | undefined, options: ActingOptions): Promise<void> =>
  withCluster(options, (api) => act(api, "blame", { devices: [name] }, { path }, options));

export function setAdminState(
  adminState: NonNullable<Device["spec"]["adminState"]>,
  names: string[],
  options: ActingOptions,
): Promise<void> {
  const target = deviceTarget(names, options);
  return withCluster(options, (api) => patchDevices(api, target, { adminState }, adminState));
}
