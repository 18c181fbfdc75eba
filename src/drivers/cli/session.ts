import { readCli, type UnknownLine } from "../../data/cli/read.ts";
import { firstRestoredBy, surroundingsOf, withSurroundings } from "../../data/cli/surroundings.ts";
import { type CliLine, linesFor } from "../../data/cli/write.ts";
import { compactValue } from "../../data/compact.ts";
import { applyDiff, diff, type Within } from "../../data/diff.ts";
import { applyEdits } from "../../data/edit.ts";
import { withoutNoise } from "../../data/noise.ts";
import { Assembly } from "../../data/parts.ts";
import { formatPath, idOf } from "../../data/path.ts";
import type { Selection } from "../../data/selection.ts";
import { pathsIn } from "../../data/stored-change.ts";
import type { Branch } from "../../data/tree.ts";
import type { Platform } from "../../package/platform.ts";
import { InputError, messageOf } from "../../text/diagnostic.ts";
import type { Schema } from "../../yang/schema.ts";
import {
  DeviceError,
  type DeviceSession,
  type FormerSession,
  isRefusal,
  type Safeguard,
  unlessRefused,
} from "../driver.ts";
import { type Dialogue, summaryOf } from "./dialogue.ts";
import { removalOfRewritten } from "./rewritten.ts";
import { typeBanner, typeBlock } from "./several-lines.ts";
import type { Terminal } from "./terminal.ts";
import { faultOfLine, faultOfTyping, keysFor } from "./typing.ts";

export interface CliOptions {
  readonly schema: Schema;
  readonly platform: Platform;
  readonly skipReadBack?: boolean | undefined;
}

/** A device's command line as a session. It has no lock, and each read is of the whole configuration. */
export class CliSession implements DeviceSession {
  readonly closed: Promise<DeviceError>;
  readonly isStaging: boolean;
  unknownLines: readonly UnknownLine[] | undefined;
  readonly #terminal: Terminal;
  readonly #dialogue: Dialogue;
  readonly #options: CliOptions;
  readonly #platform: Platform;
  #staged: Within | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(terminal: Terminal, dialogue: Dialogue, options: CliOptions) {
    this.#terminal = terminal;
    this.#dialogue = dialogue;
    this.#options = options;
    this.#platform = options.platform;
    this.closed = terminal.closed;
    this.isStaging = options.platform.commit !== undefined;
  }

  succeed(): FormerSession[] {
    return [];
  }

  begin(): Promise<Branch> {
    return this.read();
  }

  read(_?: Selection, like?: Branch): Promise<Branch> {
    return this.#inTurn(() => this.#read(like));
  }

  /** The change must be one between whole configurations. It stops at the first line that is refused. */
  load(change: Within): Promise<string[]> {
    return this.#inTurn(async () => {
      const lines = linesFor(change);
      if (lines.length === 0) return [];
      const typed: CliLine[] = [];
      const warnings = await this.#typeAll(lines, typed).catch(async (error) => {
        throw this.isStaging ? error : await this.#cleanUpAfter(error, change, typed, this.unknownLines);
      });
      if (this.isStaging) this.#staged = change;
      return this.isStaging ? warnings : [...warnings, ...(await this.#leave().then(() => this.#readBack(change)))];
    });
  }

  commit(safeguard?: Safeguard): Promise<string[]> {
    return this.#inTurn(async () => {
      const [change, { commit }] = [this.#staged, this.#platform];
      if (!change || !commit) return [];
      this.#staged = undefined;
      try {
        if (safeguard?.kind === "access" && commit.confirmed) {
          const seconds = Math.max(safeguard.seconds, commit.shortestSeconds ?? 1);
          await this.#commitWith(commit.confirmed.replace("{seconds}", String(seconds)));
          await safeguard.probe?.().catch((error) => {
            // The device takes an unconfirmed commit back when its session ends.
            this.close();
            throw new DeviceError("AccessLost", `after the change, a new session failed: ${messageOf(error)}`);
          });
        }
        await this.#commitWith(commit.command);
      } finally {
        await this.#leave().catch(() => this.close());
      }
      return this.#readBack(change);
    });
  }

  async conclude(): Promise<boolean> {
    return false;
  }

  save(): Promise<boolean> {
    const { save } = this.#platform;
    return save ? this.#inTurn(() => this.#dialogue.command(save).then(() => true)) : Promise.resolve(false);
  }

  end(): Promise<void> {
    this.#staged = undefined;
    return this.#inTurn(() => this.#leave()).catch(() => this.close());
  }

  async watch(): Promise<boolean> {
    return false;
  }

  async state(filter: Selection | string): Promise<string> {
    if (typeof filter !== "string" || !/^show [^|>;]*$/.test(filter))
      throw new DeviceError("DeviceRefused", 'for a CLI device the filter is a show command, with no "|", ">" or ";"');
    refuseIf(faultOfTyping(filter, this.#platform));
    return this.#inTurn(async () => textOf(await this.#dialogue.query(keysFor(filter, this.#platform))));
  }

  /** Each line of the request is a command. */
  async call(request: string): Promise<string> {
    const commands = request.split(/\r?\n/).filter((line) => line.trim());
    for (const command of commands) refuseIf(faultOfTyping(command, this.#platform));
    return this.#inTurn(async () => {
      const answers: string[] = [];
      // Its author has not seen what the device asks, so no question is answered.
      for (const command of commands)
        answers.push(textOf(await this.#dialogue.command(keysFor(command, this.#platform), { answers: false })));
      return answers.join("");
    });
  }

  close(): void {
    this.#terminal.close();
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #read(like?: Branch): Promise<Branch> {
    const { show, showEnd, showIncomplete, ignore } = this.#platform;
    const { root } = this.#options.schema;
    const lines = await this.#dialogue.query(show, showEnd);
    const gap = showIncomplete && lines.find((line) => showIncomplete.test(line));
    if (gap) throw new DeviceError("ProtocolError", `the device shows only a part of its configuration: ${gap}`);
    const source = { name: show, text: textOf(lines) };
    try {
      const { tree, unknown } = readCli(root, source, { ignore, isWhole: true });
      this.unknownLines = unknown.map(({ text, path }) => ({ text: compactValue(text), path: path.map(compactValue) }));
      const assembly = new Assembly(root, like);
      assembly.add(tree);
      return assembly.finish();
    } catch (error) {
      throw error instanceof InputError ? new DeviceError("ProtocolError", error.message) : error;
    }
  }

  /** Gives what else the device has said, and stays in configuration mode. `typed` gains each line that is accepted. */
  async #typeAll(lines: readonly CliLine[], typed: CliLine[] = []): Promise<string[]> {
    for (const line of lines) refuseIf(faultOfLine(line, this.#platform));
    const warnings: string[] = [];
    try {
      await this.#dialogue.command(this.#platform.configure);
      for (const line of lines) {
        const said = summaryOf(await this.#type(line));
        if (said) warnings.push(said);
        typed.push(line);
      }
      return warnings;
    } catch (error) {
      await this.#leave().catch(() => this.close());
      throw error;
    }
  }

  /** Puts a change into effect at once, and does not read it back. */
  async #correct(change: Within): Promise<void> {
    const { commit } = this.#platform;
    await this.#typeAll(linesFor(change));
    try {
      if (commit) await this.#commitWith(commit.command);
    } finally {
      await this.#leave().catch(() => this.close());
    }
  }

  /** Removes what the device has made of a failed change in other words. Gives the error, which tells of that. */
  async #cleanUpAfter(
    error: unknown,
    change: Within,
    typed: readonly CliLine[],
    unknownBefore: readonly UnknownLine[] | undefined,
  ): Promise<unknown> {
    if (!isRefusal(error) || typed.length === 0) return error;
    const notes: string[] = [];
    try {
      const removal = removalOfRewritten(change, typed, await this.#read(change.after as Branch));
      const old = new Set(unknownBefore?.map(({ text, path }) => idOf([...path, text])));
      const left = unknownBefore && this.unknownLines?.find(({ text, path }) => !old.has(idOf([...path, text])));
      if (left) notes.push(`it now shows "${left.text.slice(0, 200)}", which is outside the NED's model and stays`);
      if (removal) {
        notes.push(`it has rewritten a line as ${pathsIn(removal)[0]}`);
        await this.#correct(removal);
      }
    } catch (cause) {
      if (notes.length > 0) notes.push(`removing that failed: ${messageOf(cause)}`);
    }
    return new DeviceError(error.reason, [error.message, ...notes].join("; "));
  }

  async #type({ text, verb, banner, body }: CliLine): Promise<string[]> {
    const dialogue = this.#dialogue;
    // The model may have a mode where the device has none. Then one more exit would leave configuration.
    if (verb === "exit" && this.#platform.topConfigPrompt?.test(dialogue.prompt)) return [];
    if (!dialogue.isConfiguring)
      throw new DeviceError(
        "DeviceRefused",
        `the device is not in configuration mode; its prompt is "${dialogue.prompt}"`,
      );
    if (banner) return typeBanner(banner, dialogue, this.#platform);
    if (body) return typeBlock(text, dialogue, this.#platform);
    return dialogue.command(keysFor(text, this.#platform), { shownAs: text });
  }

  async #commitWith(command: string): Promise<void> {
    const { explain } = this.#platform.commit ?? {};
    await this.#dialogue.command(command).catch(async (error) => {
      if (!isRefusal(error) || !explain) throw error;
      throw new DeviceError("DeviceRefused", `${error.message} ${summaryOf(await this.#dialogue.send(explain))}`);
    });
  }

  /** Drops what is staged. In a block, the first `abort` drops only the block. */
  async #leave(): Promise<void> {
    const command = this.#platform.commit?.abort ?? this.#platform.leave;
    for (let sent = 0; this.#dialogue.isConfiguring; sent++) {
      if (sent === 2) throw new DeviceError("DeviceRefused", `"${command}" does not leave configuration mode`);
      await this.#dialogue.command(command);
    }
  }

  /** A device may accept a line and ignore it. Gives a warning of what else has gone with the change. */
  async #readBack(change: Within): Promise<string[]> {
    if (this.#options.skipReadBack) return [];
    const [aim, unknownBefore] = [change.after as Branch, this.unknownLines];
    let actual = await this.#read(aim);
    const repair = lackOf(actual, applyDiff(withSurroundings(actual, surroundingsOf(change)), change));
    const taken = repair && firstRestoredBy(repair, change.before);
    if (taken) {
      await this.#correct(repair).catch(unlessRefused);
      actual = await this.#read(aim);
    }
    const missing = lackOf(actual, applyDiff(actual, change));
    if (missing) {
      const line = linesFor(missing).find(({ verb }) => verb !== "enter" && verb !== "exit");
      const what = `${pathsIn(missing)[0]}${line ? ` ("${line.text}")` : ""}`;
      const error = new DeviceError(
        "DeviceRefused",
        `the device took every line, but does not show the change of ${what}`,
      );
      throw await this.#cleanUpAfter(error, change, linesFor(change), unknownBefore);
    }
    const shown = withoutNoise(aim, actual);
    const [lost] = pathsIn(diff(shown, applyEdits(shown, [{ config: aim }])));
    if (lost) return [`the device has also changed ${lost}`];
    return taken ? [`the device also took away ${formatPath(aim.schema, taken)}, which has been written again`] : [];
  }
}

const lackOf = (actual: Branch, wanted: Branch): Within | undefined => diff(withoutNoise(wanted, actual), wanted);

const textOf = (lines: readonly string[]): string => (lines.length > 0 ? `${lines.join("\n")}\n` : "");

function refuseIf(fault: string | undefined): void {
  if (fault) throw new DeviceError("DeviceRefused", `this cannot be sent: ${fault}`);
}
