import { type Api, withCluster } from "../client/api.ts";
import { lowerApiOf } from "../client/lower-access.ts";
import { type Lower, moveDevice } from "../client/move.ts";
import { KubeClient } from "../kube/client.ts";
import { Connection } from "../kube/connection.ts";
import { DEVICES, modelNameOf } from "../kube/kinds/device.ts";
import { fail } from "../text/diagnostic.ts";
import type { ActingOptions } from "./acting.ts";
import { run as apply } from "./apply.ts";
import { print, say, UsageError } from "./output.ts";

interface MoveOptions extends ActingOptions {
  readonly from: string;
  readonly to: string;
  readonly file?: string[];
  readonly fromKubeconfig?: string;
  readonly toKubeconfig?: string;
}

async function lowerNamed({ client, namespace }: Api, name: string, kubeconfig: string | undefined): Promise<Lower> {
  const device = (await client.list(DEVICES, { namespace })).items.find((each) => modelNameOf(each) === name);
  if (!device?.spec.lowerCluster) fail(undefined, "device-not-found", `no Device "${name}" is a lower cluster`);
  if (!kubeconfig) return { name, ...(await lowerApiOf(client, device)) };
  const connection = new Connection(kubeconfig);
  return {
    name,
    client: new KubeClient(connection),
    namespace: device.spec.lowerCluster.namespace || connection.namespace,
  };
}

export function run(device: string, options: MoveOptions): Promise<void> {
  if (options.from === options.to) throw new UsageError("--from and --to are the same");
  return withCluster(options, async (upper) => {
    const { file, timeout = 300 } = options;
    const from = await lowerNamed(upper, options.from, options.fromKubeconfig);
    const to = await lowerNamed(upper, options.to, options.toKubeconfig);
    const reassign = async (): Promise<void> => {
      if (file) await apply({ file, namespace: upper.namespace, timeout, atomic: true, deploy: true });
      if (process.exitCode) fail(undefined, "commit-failed", "the move is unfinished; mend that, and run it again");
    };
    try {
      await moveDevice({ device, upper, from, to, reassign, timeoutSeconds: timeout, onStep: say });
      print(`${device} is in ${to.name}, and in sync\n`);
    } finally {
      for (const { client } of [from, to]) client.connection.close();
    }
  });
}
