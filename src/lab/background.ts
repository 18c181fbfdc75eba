import { execFileSync, spawn } from "node:child_process";
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fail } from "../text/diagnostic.ts";

/** When a process started; undefined once it has ended. Process ids are used again, so an id alone proves nothing. */
function birthOf(pid: number): string | undefined {
  try {
    if (!existsSync("/proc/self/stat"))
      return execFileSync("ps", ["-o", "lstart=", "-p", String(pid)], { encoding: "utf8" }).trim() || undefined;
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    // Its main thread may be a zombie while others still hold its ports and files.
    const [state, threads, birth] = [fields[0], Number(fields[17]), fields[19]];
    return state === "Z" && threads <= 1 ? undefined : birth;
  } catch {
    return undefined;
  }
}

/** A process that outlives the command that starts it. Its id and its log are kept in a folder. */
export class Background {
  readonly name: string;
  readonly logPath: string;
  readonly #folder: string;
  readonly #pidPath: string;

  constructor(folder: string, name: string) {
    this.name = name;
    this.#folder = folder;
    this.logPath = join(folder, `${name}.log`);
    this.#pidPath = join(folder, `${name}.pid`);
  }

  /** Undefined unless it is running. */
  get pid(): number | undefined {
    const [pid, birth] = existsSync(this.#pidPath) ? readFileSync(this.#pidPath, "utf8").split("\n") : [];
    return birth && birthOf(Number(pid)) === birth ? Number(pid) : undefined;
  }

  start(command: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): void {
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    const log = openSync(this.logPath, "a");
    const child = spawn(command, args, {
      detached: true,
      stdio: ["ignore", log, log],
      env: { ...process.env, ...env },
    });
    closeSync(log);
    child.on("error", (error) => writeFileSync(this.logPath, `${error.message}\n`, { flag: "a" }));
    child.unref();
    if (child.pid) writeFileSync(this.#pidPath, `${child.pid}\n${birthOf(child.pid)}\n`);
  }

  async waitUntil(isReady: () => Promise<boolean> | boolean, seconds = 120): Promise<void> {
    for (
      const deadline = Date.now() + seconds * 1000;
      !(await Promise.resolve()
        .then(isReady)
        .catch(() => false));
      await sleep(50)
    ) {
      if (this.pid && Date.now() < deadline) continue;
      const tail = readFileSync(this.logPath, "utf8").trimEnd().split("\n").slice(-5).join("\n");
      fail(
        undefined,
        "start-failed",
        `${this.name} ${this.pid ? `was not ready in ${seconds} s` : "stopped"}; ${this.logPath} ends with:\n${tail}`,
      );
    }
  }

  /** Says whether it was running. */
  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<boolean> {
    const { pid } = this;
    if (pid) process.kill(pid, signal);
    for (const patience = Date.now() + 10_000; pid && this.pid; await sleep(20))
      if (Date.now() > patience) process.kill(pid, "SIGKILL");
    rmSync(this.#pidPath, { force: true });
    return pid !== undefined;
  }
}
