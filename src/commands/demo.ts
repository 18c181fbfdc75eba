import { spawn } from "node:child_process";
import { once } from "node:events";
import { dirname } from "node:path";
import { installedPath } from "../installation.ts";

/** A script, so that users can read it and take from it. It stops what it has started, also when it is interrupted. */
export async function run({ ui }: { readonly ui?: boolean }): Promise<void> {
  const PATH = [installedPath("bin"), dirname(process.execPath), process.env.PATH].join(":");
  const script = spawn("bash", [installedPath(`examples/vpws/${ui ? "console" : "demo"}.sh`)], {
    stdio: "inherit",
    env: { ...process.env, PATH },
  });
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => script.kill(signal));
  const [code] = await once(script, "exit");
  process.exitCode = code === 0 ? 0 : 1;
}
