import { isRemark, isText, wordsOfStatement } from "../../data/cli/blocks.ts";
import { Editor } from "../../data/cli/editor.ts";
import type { OpenBlock } from "../../data/cli/open-block.ts";
import type { Command, Mode } from "../../data/cli/said.ts";
import type { Branch } from "../../data/tree.ts";
import { invalidAt, Refusal } from "./refusal.ts";

/** A block as IOS XR takes one: it has no other commands, and changes nothing until it ends. */
export class TypedBlock {
  readonly #open: OpenBlock;
  readonly #header: Command;
  /** How many `if` are open. */
  #depth = 0;
  #lastEntry: string | undefined;

  constructor(open: OpenBlock, header: Command) {
    this.#open = open;
    this.#header = header;
  }

  get promptSuffix(): string {
    return this.#depth > 0 ? "-if" : "";
  }

  isEnd(text: string): boolean {
    return text === this.#open.block.end || text === "exit";
  }

  take(line: string): void {
    const [{ block, lines }, text] = [this.#open, line.trim()];
    if (/^(?:commit|end|do|root|no)(?: |$)/.test(text)) throw invalidAt(line.indexOf(text));
    if (!isRemark(text) && isText(block))
      for (const word of wordsOfStatement(text)) this.#depth += Number(word === "if") - Number(word === "endif");
    else if (!isRemark(text)) {
      if (this.#lastEntry?.endsWith(block.separator ?? "") === false) throw invalidAt(line.indexOf(text));
      this.#lastEntry = text;
    }
    lines.push(line.trimEnd());
  }

  /** Gives the configuration with this body in place of the old one. */
  end(config: Branch): Branch {
    const { block, mode } = this.#open;
    if (this.#depth !== 0 || (block.separator && this.#lastEntry?.endsWith(block.separator))) throw invalidAt(0);
    const editor = new Editor(config);
    editor.carryOut(this.#header, mode.outer as Mode);
    this.#open.clear(editor);
    for (const { text, command } of this.#open.contents()) {
      if (!command) throw new Refusal(`Invalid value: "${text}"`);
      editor.carryOut(command, mode);
    }
    return editor.tree;
  }
}
