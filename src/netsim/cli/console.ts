import type { ServerChannel } from "ssh2";
import { messageOf } from "../../text/diagnostic.ts";
import { DEFAULT_DELAY_MS, type Fault } from "../faults.ts";
import { after } from "../timer.ts";
import type { Choice } from "./help.ts";
import { formatChoices } from "./help.ts";
import { LineEditor } from "./line-editor.ts";
import { Refusal } from "./refusal.ts";
import type { Request, Shell } from "./shell.ts";

type FaultFor = (operation: string, line: string) => Fault | undefined;

const MORE = " --More-- ";

/** The terminal of one CLI session: it echoes, makes pages, and suffers the device's faults. */
export class Console {
  readonly #channel: ServerChannel;
  readonly #shell: Shell;
  readonly #editor: LineEditor;
  readonly #faultFor: FaultFor;
  #keys = "";
  #written = "";
  #unseen: string[] = [];
  #held: { readonly rest: () => void; readonly timer: NodeJS.Timeout | undefined } | undefined;

  /** With a `command`, it runs that and ends, as for `ssh HOST COMMAND`. */
  constructor(channel: ServerChannel, shell: Shell, faultFor: FaultFor, command?: string) {
    this.#channel = channel;
    this.#shell = shell;
    this.#faultFor = faultFor;
    this.#editor = new LineEditor((text) => this.#write(text), {
      onLine: (line) => this.#take(line),
      onHelp: (line) => this.#write(`?\n${formatChoices(this.#choicesFor(line))}\n\n${shell.prompt}${line}`),
      complete: (line) => this.#completion(line),
      onInterrupt: () => this.#answer(shell.abort()),
    });
    channel.on("close", () => this.end()).on("error", () => this.end());
    if (command !== undefined) {
      channel.write(`${this.#outcome(() => shell.understand(command).run()) ?? ""}\n`);
      this.end();
      return;
    }
    channel.setEncoding("utf8").on("end", () => this.#type("\x04"));
    channel.on("data", (keys: string) => this.#type(keys));
    this.#write(`${shell.greeting ?? ""}\n${shell.prompt}`);
    this.#type("");
  }

  /** Goes on after a fault that has held it. */
  release(): void {
    const held = this.#held;
    this.#held = undefined;
    clearTimeout(held?.timer);
    held?.rest();
    this.#type("");
  }

  end(): void {
    clearTimeout(this.#held?.timer);
    this.#held = undefined;
    this.#shell.end();
    // OpenSSH takes a channel that ends with no status for a failure.
    if (this.#channel.writable) this.#channel.exit(0);
    this.#channel.end();
  }

  #write(text: string): void {
    this.#written += text.replaceAll("\n", "\r\n");
  }

  #type(keys: string): void {
    const pending = [...(this.#keys + keys)];
    let taken = 0;
    while (taken < pending.length && !this.#held && !this.#shell.hasEnded) {
      const key = pending[taken++] ?? "";
      if (key === "\x04") this.#shell.end();
      else if (this.#unseen.length > 0) this.#turnPage(key);
      else this.#editor.press(key);
    }
    this.#keys = pending.slice(taken).join("");
    if (this.#written && this.#channel.writable) this.#channel.write(this.#written);
    this.#written = "";
    if (this.#shell.hasEnded) this.end();
  }

  #choicesFor(line: string): Choice[] {
    const begun = /\S*$/.exec(line)?.[0] ?? "";
    const choices = this.#shell.choicesAfter(line.slice(0, line.length - begun.length));
    return choices.filter(([word]) => word.toLowerCase().startsWith(begun.toLowerCase()));
  }

  #completion(line: string): string {
    const [only, another] = new Set(this.#choicesFor(line).map(([word]) => word));
    return only && !another && !only.startsWith("<") ? `${only.slice(/\S*$/.exec(line)?.[0].length)} ` : "";
  }

  #outcome(work: () => string | undefined, margin = 0): string | undefined {
    try {
      return work();
    } catch (error) {
      const column = error instanceof Refusal ? error.column : undefined;
      return `${column === undefined ? "" : `${" ".repeat(margin + column)}^\n`}% ${messageOf(error)}\n`;
    }
  }

  #understand(line: string): Request {
    try {
      return this.#shell.understand(line);
    } catch (error) {
      return {
        run() {
          throw error;
        },
      };
    }
  }

  #take(line: string): void {
    const margin = this.#shell.prompt.length;
    const { operation, run: perform } = this.#understand(line);
    const fault = operation ? this.#faultFor(operation, line) : undefined;
    const run = (): string | undefined => this.#outcome(perform, margin);
    const early = fault?.after ? run() : undefined;
    const rest = (): void => this.#answer(fault?.after ? early : run());
    if (!fault) rest();
    else if (fault.kind === "refuse") this.#answer("% The simulator was told to refuse this.\n");
    else if (fault.kind === "ignore") this.#answer(undefined);
    else if (fault.kind === "hang") this.#held = { rest, timer: undefined };
    else if (fault.kind === "slow")
      this.#held = { rest, timer: after(fault.delayMs ?? DEFAULT_DELAY_MS, () => this.release()) };
    else this.#shell.end();
  }

  #answer(text: string | undefined): void {
    this.#editor.kind = this.#shell.question?.kind ?? "command";
    this.#unseen = text === undefined ? [] : text.split("\n");
    this.#show(this.#shell.rows > 1 ? this.#shell.rows - 1 : Number.POSITIVE_INFINITY);
  }

  #show(count: number): void {
    for (const line of this.#unseen.splice(0, count)) this.#write(`${line}\n`);
    if (!this.#shell.hasEnded) this.#write(this.#unseen.length > 0 ? MORE : this.#shell.prompt);
  }

  #turnPage(key: string): void {
    const back = "\b".repeat(MORE.length);
    this.#write(`${back}${" ".repeat(MORE.length)}${back}`);
    if (!" \r\n".includes(key)) this.#unseen = [];
    this.#show(key === " " ? this.#shell.rows - 1 : 1);
  }
}
