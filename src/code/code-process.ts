import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { installedPath } from "../installation.ts";
import type { Package } from "../package/package.ts";
import { bringsCode } from "../package/package.ts";
import { InputError, messageOf } from "../text/diagnostic.ts";
import { limits } from "../text/limits.ts";
import { Bundle, placeAmong } from "./bundle.ts";
import type { AlarmReport } from "./events.ts";
import {
  type Answer,
  FROM_CHILD,
  type LogLevel,
  type Message,
  type Order,
  type Questions,
  receiveError,
  sendError,
  TO_CHILD,
} from "./protocol.ts";

export type CodeLog = (packageName: string, level: LogLevel, message: string) => void;

/** The parent's side of one job. */
export interface Task extends Order {
  readonly answers: Partial<Questions>;
  readonly onAlarm: (report: AlarmReport) => void;
  readonly onRead: (read: string) => void;
  readonly log: CodeLog;
  /** Whose code it is, for output that does not say. */
  readonly packageName: string;
  readonly signal?: AbortSignal | undefined;
}

/** Past its own limit, the child has this long to say where it is stuck. */
const GRACE_MS = 10_000;

/**
 * A process that runs packages' code, one job at a time. A thread would not do: in Node 20 one that fills an
 * array past its memory limit ends the whole program.
 */
export class CodeProcess {
  isAlive = true;
  readonly #child: ChildProcess;
  readonly #packages: readonly Package[];
  #running: { readonly task: Task; readonly settle: (answer: Answer) => void } | undefined;
  #isOutOfMemory = false;

  constructor(packages: readonly Package[]) {
    this.#packages = packages;
    const heap = `--max-old-space-size=${(2 * limits.codeBytes) >> 20}`;
    const { PATH, LANG, TZ, TMPDIR, YANGLOOM_PYTHON } = process.env;
    this.#child = spawn(process.execPath, [heap, installedPath("dist/code-child.js")], {
      stdio: ["ignore", "pipe", "pipe", "pipe", "pipe"],
      env: { PATH, LANG, TZ, TMPDIR, YANGLOOM_PYTHON },
    });
    const linesOf = (descriptor: number) => createInterface(this.#pipe(descriptor).on("error", () => {}));
    linesOf(FROM_CHILD).on("line", (line) => this.#receive(line));
    for (const descriptor of [1, 2]) linesOf(descriptor).on("line", (line) => this.#printed(line));
    this.#pipe(TO_CHILD).on("error", () => {});
    this.#child.on("error", (error) => this.#fail(`its code cannot be run: ${error.message}`));
    this.#child.on("close", (code, signal) =>
      this.#fail(
        this.#isOutOfMemory ? "its code ran out of memory" : `its code ended its process (${signal ?? `exit ${code}`})`,
      ),
    );
    this.#keepParentAlive(false);
  }

  /** Throws an InputError where the job fails. */
  async run(task: Task): Promise<unknown> {
    const { job, args, seconds, isDeploying, signal } = task;
    const timer = setTimeout(
      () => this.#fail(`its code took more than ${seconds} s`, "code-timeout"),
      (job === "render" ? limits.renderSeconds : seconds) * 1000 + GRACE_MS,
    );
    const cancel = (): void => this.#fail("it was cancelled", "cancelled");
    signal?.addEventListener("abort", cancel);
    this.#keepParentAlive(true);
    const { result, error } = await new Promise<Answer>((settle) => {
      this.#running = { task, settle };
      if (signal?.aborted) cancel();
      else this.#send({ job, args, seconds, isDeploying });
    });
    this.#running = undefined;
    clearTimeout(timer);
    signal?.removeEventListener("abort", cancel);
    this.#keepParentAlive(false);
    if (error) throw receiveError(error);
    return result;
  }

  stop(): void {
    this.isAlive = false;
    this.#child.kill("SIGKILL");
  }

  #pipe(descriptor: number): Socket {
    return this.#child.stdio[descriptor] as Socket;
  }

  #keepParentAlive(isNeeded: boolean): void {
    for (const handle of [this.#child, ...[1, 2, TO_CHILD, FROM_CHILD].map((each) => this.#pipe(each))])
      handle[isNeeded ? "ref" : "unref"]();
  }

  #send(message: Order | Answer): void {
    this.#pipe(TO_CHILD).write(`${JSON.stringify(message)}\n`);
  }

  #fail(message: string, code = "code-crashed", place = this.#running?.task.packageName): void {
    this.stop();
    this.#running?.settle({ error: [{ code, message: `${place}: ${message}` }] });
  }

  #printed(line: string): void {
    this.#isOutOfMemory ||= line.includes("heap out of memory");
    const { log, packageName = "" } = this.#running?.task ?? {};
    log?.(packageName, "info", line);
  }

  #receive(line: string): undefined {
    const { task, settle } = this.#running ?? {};
    const message = parseMessage(line);
    if (!task || !message) return void this.#fail("its code has written to a descriptor that is not its own");
    for (const read of message.reads ?? []) task.onRead(read);
    if ("done" in message) settle?.(message.done);
    else if ("log" in message) task.log(message.packageName, message.level, message.log);
    else if ("alarms" in message) for (const alarm of message.alarms) task.onAlarm(alarm);
    else if ("ask" in message) void this.#answer(task.answers[message.ask] as never, message.args);
    else {
      const place = placeAmong(
        message.frames,
        this.#packages.filter(bringsCode).map((content) => new Bundle(content)),
      );
      if (message.killed === "time") this.#fail(`its code took more than ${task.seconds} s`, "code-timeout", place);
      else this.#fail(`its code took more than ${limits.codeBytes >> 20} MiB`, "code-memory", place);
    }
  }

  async #answer(answer: (...args: unknown[]) => unknown, args: readonly unknown[]): Promise<void> {
    try {
      this.#send({ result: await answer(...args) });
    } catch (error) {
      this.#send({
        error: error instanceof InputError ? sendError(error) : [{ code: "code-failed", message: messageOf(error) }],
      });
    }
  }
}

function parseMessage(line: string): Message | undefined {
  try {
    return Object(JSON.parse(line));
  } catch {
    return undefined;
  }
}
