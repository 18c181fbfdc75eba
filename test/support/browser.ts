import { spawn } from "node:child_process";
import { once } from "node:events";
import { chromium } from "playwright-core";
import { CHROMIUM } from "./peers.ts";
import { YANGLOOM } from "./system.ts";

/** It can look up no name but this machine's. */
export const launchBrowser = () =>
  chromium.launch({
    executablePath: CHROMIUM,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
    ],
  });

/** Runs a command that serves the console, and gives the address that it prints. */
export async function serve(args, options) {
  const child = spawn(YANGLOOM, args, { ...options, env: { ...process.env, ...options.env } });
  const served = { stderr: "" };
  const exit = once(child, "exit");
  child.stderr.on("data", (text) => (served.stderr += text));
  const [url] = await Promise.race([
    once(child.stdout, "data"),
    exit.then(() => Promise.reject(new Error(served.stderr))),
  ]);
  return Object.assign(served, { url: String(url).trim(), stop: () => child.kill() && exit });
}
