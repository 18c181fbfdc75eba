import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installedPath } from "../../installation.ts";
import type { Log } from "../../sdk/callbacks.ts";
import { fail, InputError } from "../../text/diagnostic.ts";
import { accessing } from "../../text/files.ts";
import { limits } from "../../text/limits.ts";
import { sendError } from "../protocol.ts";

/** What Python sends, each as a line of JSON. python/_yangloom/line.py is the other end. */
interface Message {
  /** Writes whose answers it has not waited for. They come before the rest. */
  readonly told?: readonly [question: string, args: readonly unknown[]][];
  readonly ask?: string;
  readonly args?: readonly unknown[];
  readonly log?: string;
  readonly level?: keyof Log;
  readonly done?: unknown;
  readonly failed?: string;
  readonly code?: string;
  readonly isFatal?: boolean;
}

type Answer = { readonly result: unknown } | { readonly error: string; readonly code: string };

type Answerer = (question: string, args: readonly unknown[]) => unknown;

/** The ends for reading and writing. Node's own pipes cannot block, and a render cannot yield. */
function blockingPipes(): [read: number, write: number][] {
  const folder = mkdtempSync(join(tmpdir(), "yangloom-"));
  try {
    const paths = ["in", "out"].map((name) => join(folder, name));
    execFileSync("mkfifo", paths);
    return paths.map((path) => {
      // To open one end waits for the other.
      const both = openSync(path, "r+");
      const ends: [number, number] = [openSync(path, "r"), openSync(path, "w")];
      closeSync(both);
      return ends;
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function parse(line: Buffer): Message | undefined {
  try {
    return Object(JSON.parse(line.toString()));
  } catch {
    return undefined;
  }
}

/** One Python process. It takes one order at a time, and meanwhile asks for all that it reads and writes. */
export class Interpreter {
  #isStopped = false;
  readonly #title: string;
  readonly #log: Log;
  readonly #child: ChildProcess;
  readonly #from: number;
  readonly #to: number;
  readonly #chunk = Buffer.allocUnsafe(2 ** 16);
  #unread: Buffer = Buffer.alloc(0);

  constructor(title: string, log: Log) {
    [this.#title, this.#log] = [title, log];
    const [[theirIn, to], [from, theirOut]] = accessing(`a pipe in ${tmpdir()}`, blockingPipes) as [
      [number, number],
      [number, number],
    ];
    [this.#from, this.#to] = [from, to];
    const { PATH, LANG, TZ, TMPDIR, YANGLOOM_PYTHON } = process.env;
    const program = YANGLOOM_PYTHON || "python3";
    this.#child = spawn(program, [installedPath("python/host.py"), String(limits.codeBytes)], {
      // It ends when its standard input does, and so with this process however that dies.
      stdio: ["pipe", 2, 2, theirIn, theirOut],
      // With a seed, sets are iterated in the same order in every render.
      env: { PATH, LANG, TZ, TMPDIR, PYTHONHASHSEED: "0", PYTHONUTF8: "1", PYTHONUNBUFFERED: "1" },
    }).on("error", () => {});
    for (const end of [theirIn, theirOut]) closeSync(end);
    if (this.#child.pid !== undefined) return;
    this.stop();
    fail(
      undefined,
      "no-python",
      `${title} needs Python 3.10 or later, and there is no ${program}; install it, or set YANGLOOM_PYTHON`,
    );
  }

  /** This process blocks between jobs, and so hears of no exit. A space before the next message finds a broken pipe. */
  get isAlive(): boolean {
    if (!this.#isStopped && !this.#write(" ")) this.stop();
    return !this.#isStopped;
  }

  /** Throws an InputError where the code fails. */
  order(order: string, args: object, seconds: number, answer: Answerer): unknown {
    this.#send({ order, args, seconds });
    // The first write to fail is the answer to the next question, with its place among those since the last.
    let [fault, index]: [object | undefined, number] = [undefined, 0];
    for (;;) {
      const message: Message = this.#receive() ?? {
        failed: "its Python process has ended",
        code: "code-crashed",
        isFatal: true,
      };
      const { told = [], ask, log, failed, code = "" } = message;
      for (const [question, given] of told) {
        const outcome: Answer | undefined = fault ? undefined : this.#answered(() => answer(question, given));
        if (outcome && "error" in outcome) fault = { ...outcome, index };
        index++;
      }
      if (ask !== undefined) {
        this.#send(fault ?? this.#answered(() => answer(ask, message.args ?? [])));
        [fault, index] = [undefined, 0];
      } else if (log !== undefined) this.#log[message.level ?? "info"](log);
      else if ("done" in message) return message.done;
      else if (failed !== undefined) {
        if (message.isFatal) this.stop();
        fail(undefined, code, /^(?:code-crashed|no-python)$/.test(code) ? `${this.#title}: ${failed}` : failed);
      }
    }
  }

  stop(): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    for (const end of [this.#from, this.#to]) closeSync(end);
    this.#child.stdin?.destroy();
  }

  #answered(work: () => unknown): Answer {
    try {
      return { result: work() ?? null };
    } catch (error) {
      if (error instanceof InputError)
        return {
          error: sendError(error)
            .map(({ message }) => message)
            .join("\n"),
          code: error.code,
        };
      // It would wait for ever for this answer.
      this.stop();
      throw error;
    }
  }

  /** If it has died, its last words, which are read next, say why. */
  #send(message: object): void {
    this.#write(`${JSON.stringify(message)}\n`);
  }

  /** Says whether anyone is there to read it. */
  #write(text: string): boolean {
    const bytes = Buffer.from(text);
    try {
      for (let sent = 0; sent < bytes.length; ) sent += writeSync(this.#to, bytes, sent);
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
      return false;
    }
  }

  #receive(): Message | undefined {
    const parts = [this.#unread];
    while (!parts.at(-1)?.includes(10)) {
      const length = readSync(this.#from, this.#chunk);
      if (length === 0) return undefined;
      parts.push(Buffer.from(this.#chunk.subarray(0, length)));
    }
    const bytes = parts.length === 1 ? this.#unread : Buffer.concat(parts);
    const end = bytes.indexOf(10);
    this.#unread = bytes.subarray(end + 1);
    return parse(bytes.subarray(0, end));
  }
}
