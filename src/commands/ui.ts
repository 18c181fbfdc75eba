import { once } from "node:events";
import { serveLocally, serveShared } from "../console/server.ts";
import { print, say, UsageError } from "./output.ts";

interface UiOptions {
  readonly port?: string;
  readonly address?: string;
  readonly shared?: string;
  readonly namespace?: string;
}

export async function run({ port = "0", address, shared, namespace }: UiOptions): Promise<void> {
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65535) throw new UsageError(`"${port}" is not a port`);
  if (address && !shared)
    throw new UsageError("with your own kubeconfig it serves only this machine; --address needs --shared");
  const options = { port: Number(port), namespace, onError: (error: unknown) => console.error(error) };
  const served = await (shared ? serveShared(shared, address ?? "127.0.0.1", options) : serveLocally(options));
  say(shared ? "The console is ready." : "The console is ready. Whoever has this address has your rights:");
  print(`${served.url}\n`);
  await Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  served.stop();
}
