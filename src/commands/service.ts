import type { Command } from "commander";
import { type Api, inParallel, withCluster } from "../client/api.ts";
import { findResource, serviceTarget } from "../client/discovery.ts";
import type { Service } from "../kube/kinds/service.ts";
import { type ActingOptions, act } from "./acting.ts";
import { say } from "./output.ts";

/** A worker does the dry run, and knows only what has been written to DeviceConfigs. */
async function warnIfDue(api: Api, text: string): Promise<void> {
  const { type, name } = await findResource(api, text);
  const service: Service | undefined = await api.client.get(type, { namespace: api.namespace, name });
  if (service?.status?.rendered?.isDue)
    say(`warning: ${text} would also take a new version of its package; yangloom plan shows what that sends`);
}

export function run(
  names: string[],
  options: ActingOptions & { readonly device?: string[] },
  command: Command,
): Promise<void> {
  return withCluster(options, async (api) => {
    const targets = await inParallel(names, (name) => serviceTarget(api, name));
    if (options.dryRun && command.name() === "re-deploy") await inParallel(names, (name) => warnIfDue(api, name));
    for (const [index, target] of targets.entries())
      await act(api, command.name(), target, { devices: options.device }, options, `${names[index]} `);
  });
}
