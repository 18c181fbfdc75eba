import { fail } from "../../text/diagnostic.ts";
import type { Location, Source } from "../../text/source.ts";
import type { InteriorSchema } from "../../yang/node.ts";
import type { Path } from "../path.ts";
import { type Branch, branch } from "../tree.ts";
import { blockOf } from "./blocks.ts";
import { furthestReading, parseCommand, type Written, written } from "./command.ts";
import { Editor } from "./editor.ts";
import { OpenBlock } from "./open-block.ts";
import { type Command, Mode, pathOf, type Said, spineOf } from "./said.ts";
import { type SavedLine, savedLines } from "./saved-text.ts";
import { syntaxOf } from "./syntax.ts";
import { quote } from "./words.ts";

/** A line that the model has no place for. */
export interface UnknownLine {
  readonly text: string;
  /** The last node that it names, or else the mode that it is in. */
  readonly path: Path;
}

interface CliConfig {
  readonly tree: Branch;
  /** With `clashes`, the model has a place for the line, and an earlier one has taken it. */
  readonly unknown: readonly (UnknownLine & { readonly at: Location; readonly clashes: boolean })[];
  /** How many lines the model does have a place for. */
  readonly known: number;
}

interface ReadOptions {
  /** What the lines are carried out on. */
  readonly onto?: Branch;
  /** Whether all the lines hold at once, as in a device's configuration. Then none may undo an earlier one. */
  readonly isWhole?: boolean;
  readonly ignore?: readonly RegExp[];
  /** Is told what each line says, from the top. */
  readonly onLine?: (said: Said, isRemoval: boolean, at: Location) => void;
}

/** A mode that is open, or an unknown line, which may be the start of one. */
interface Level {
  readonly mode: Mode;
  readonly indent: number;
  readonly unknownAt?: Path;
  hasIndented: boolean;
}

/** A line that enters no mode of the model. */
interface Plain {
  readonly said: Said;
  readonly mode: Mode;
  readonly indent: number;
}

const pathIn = (mode: Mode, said: Said | undefined): Path => pathOf([...mode.trail, ...(said ? spineOf(said) : [])]);

const EXIT = /^(?:exit|quit|(?:exit|end)-[\w-]+)$/;

/** A banner becomes one word, if the model has it as a leaf. */
export function wordsOfLine({ text, banner }: Pick<SavedLine, "text" | "banner">, mode: Mode): Written {
  const asLeaf = banner && written(`${banner.command} ${quote(banner.text)}`);
  const leaf = asLeaf && parseCommand(asLeaf, mode)?.said.parts[0];
  return asLeaf && leaf && syntaxOf(leaf.schema).isBanner ? asLeaf : written(text);
}

class Reader {
  readonly unknown: CliConfig["unknown"][number][] = [];
  readonly editor: Editor;
  known = 0;
  readonly #source: Source;
  readonly #options: ReadOptions;
  readonly #top: Level;
  readonly #levels: Level[] = [];
  /** Without indentation, only `exit`, `!` and the commands themselves tell where a mode ends. */
  readonly #isFlat: boolean;
  #latest: Plain | undefined;
  /** The block that is being read, and its first line. */
  #inBlock: { readonly open: OpenBlock; readonly header: SavedLine } | undefined;

  constructor(root: InteriorSchema, source: Source, options: ReadOptions) {
    this.editor = new Editor(options.onto ?? branch(root));
    this.#source = source;
    this.#options = options;
    this.#top = { mode: new Mode(root), indent: -1, hasIndented: true };
    const [, margin = ""] = /^([ \t]*)\S/m.exec(source.text) ?? [];
    this.#isFlat = !new RegExp(`^${margin}[ \\t]+[^\\s!]`, "m").test(source.text);
  }

  get #level(): Level {
    return this.#levels.at(-1) ?? this.#top;
  }

  take(line: SavedLine): undefined {
    const { text, indent } = line;
    if (this.#inBlock) return this.#takeInBlock(line, this.#inBlock.open, this.#inBlock.header);
    if (text.startsWith("!") || text.startsWith("#")) return void (this.#isFlat && text === "!" && this.#levels.pop());
    if (this.#options.ignore?.some((pattern) => pattern.test(text))) return;
    if (this.#latest && indent > this.#latest.indent) this.#enterUnmodelled(this.#latest);
    this.#latest = undefined;
    while (this.#level.indent > indent) this.#levels.pop();
    if (text === "end") this.#levels.length = 0;
    else if (this.#isExit(text)) this.#levels.pop();
    else this.#command(line);
  }

  /** After the last line, no block may be open. */
  finish(): undefined {
    if (!this.#inBlock) return;
    const { open, header } = this.#inBlock;
    const at = { source: this.#source, offset: header.offset };
    fail(at, "cli-syntax", `"${header.text.slice(0, 100)}" has no "${open.block.end}"; is the file cut short?`);
  }

  #takeInBlock({ text, indent }: SavedLine, open: OpenBlock, header: SavedLine): undefined {
    const isOutside = indent <= header.indent;
    // NSO shows a block as any other mode, and its lines then add to those that are there.
    if (text === open.block.end || text === "exit" || (text === "!" && isOutside))
      return this.#endBlock(open, header, text === open.block.end);
    if (text.startsWith("!")) return;
    if (isOutside && (text === "end" || parseCommand(written(text), this.#top.mode))) return this.finish();
    open.lines.push(" ".repeat(Math.max(0, indent - header.indent)) + text);
  }

  #endBlock(open: OpenBlock, header: SavedLine, replaces: boolean): undefined {
    const { mode } = open;
    this.#inBlock = undefined;
    if (replaces) open.clear(this.editor);
    for (const { text, command } of open.contents()) {
      const at = { source: this.#source, offset: header.offset };
      if (!command) this.unknown.push({ text, path: pathOf(mode.trail), clashes: false, at });
      else this.#edit(command, mode, at);
    }
  }

  #edit(command: Command, mode: Mode, at: Location): void {
    this.editor.carryOut(command, mode, this.#options.onto !== undefined);
    this.known++;
    this.#options.onLine?.(mode.fromTop(command.said), command.isRemoval, at);
  }

  #isExit(text: string): boolean {
    const { mode, unknownAt } = this.#level;
    if (text === "exit" || (!unknownAt && text === syntaxOf(mode.schema).argumentOf("exit-command"))) return true;
    return EXIT.test(text) && !parseCommand(written(text), mode);
  }

  /** Whether a line as far left as a mode's first may yet be in it. */
  #mayHold({ mode, unknownAt, hasIndented }: Level): boolean {
    return !unknownAt && (this.#isFlat || (!hasIndented && syntaxOf(mode.schema).has("exit-command")));
  }

  #command(line: SavedLine): undefined {
    const { indent } = line;
    while (this.#level.indent === indent && !this.#mayHold(this.#level)) this.#levels.pop();
    const innermost = this.#level;
    innermost.hasIndented ||= indent > innermost.indent;
    if (innermost.unknownAt) return this.#report(line, innermost.mode, innermost.unknownAt);
    const words = wordsOfLine(line, innermost.mode);
    for (let depth = this.#levels.length; depth >= 0; depth--) {
      const { mode, indent: left } = this.#levels[depth - 1] ?? this.#top;
      const command = parseCommand(words, mode);
      if (command) {
        while (this.#levels.length > depth) this.#levels.pop();
        return this.#carryOut(command, mode, line);
      }
      if (left < indent) break;
    }
    const { said } = furthestReading(words, innermost.mode);
    this.#report(line, innermost.mode, pathIn(innermost.mode, said));
  }

  #carryOut(command: Command, mode: Mode, line: SavedLine): undefined {
    const [{ said, isRemoval }, { indent, offset }] = [command, line];
    if (this.#options.isWhole && this.editor.clashes(command, mode))
      return this.#report(line, mode, pathIn(mode, said), true);
    this.#edit(command, mode, { source: this.#source, offset });
    const entered = isRemoval ? undefined : mode.entered(said);
    const block = blockOf(entered?.schema);
    if (entered && block) this.#inBlock = { open: new OpenBlock(block, entered), header: line };
    else if (entered) this.#levels.push({ mode: entered, indent, hasIndented: false });
    else if (!this.#isFlat) this.#latest = { said, mode, indent };
  }

  /**
   * A line with others indented under it is a mode to the device, whatever the model says. Within a mode only an entry
   * is taken so, since IOS indents the settings of a policy's class unevenly.
   */
  #enterUnmodelled({ said, mode, indent }: Plain): void {
    if (!mode.outer || spineOf(said).some(({ schema }) => schema.kind === "list"))
      this.#levels.push({ mode, indent, hasIndented: true, unknownAt: pathIn(mode, said) });
  }

  #report({ text, indent, offset }: SavedLine, mode: Mode, path: Path, clashes = false): undefined {
    this.unknown.push({ text, path, clashes, at: { source: this.#source, offset } });
    if (!this.#isFlat) this.#levels.push({ mode, indent, unknownAt: path, hasIndented: true });
  }
}

/** Reads `show running-config`, or any other lines of configuration. */
export function readCli(root: InteriorSchema, source: Source, options: ReadOptions = {}): CliConfig {
  const reader = new Reader(root, source, options);
  for (const line of savedLines(source)) reader.take(line);
  reader.finish();
  return { tree: reader.editor.tree, unknown: reader.unknown, known: reader.known };
}
