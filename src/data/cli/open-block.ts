import { parseValue } from "../../yang/types/value.ts";
import { nodeAt } from "../path.ts";
import { type Block, isRemark, isText } from "./blocks.ts";
import type { Editor } from "./editor.ts";
import { type Command, type Mode, NO_VALUES, pathOf, type Said } from "./said.ts";
import { parseText } from "./words.ts";

const commandOf = (said: Said, isRemoval: boolean): Command => ({ said, isRemoval, rivals: [] });

/** A block whose lines are being read or typed. */
export class OpenBlock {
  readonly block: Block;
  readonly mode: Mode;
  /** With their indentation. */
  readonly lines: string[] = [];

  constructor(block: Block, mode: Mode) {
    this.block = block;
    this.mode = mode;
  }

  /** Takes away the body that was there. */
  clear(editor: Editor): void {
    const { content } = this.block;
    if (nodeAt(editor.tree, [...pathOf(this.mode.trail), content.id]))
      editor.carryOut(commandOf({ schema: content, values: NO_VALUES, parts: [] }, true), this.mode);
  }

  /** What the lines say in the block's mode. There is no command for what the model's type refuses. */
  contents(): { readonly text: string; readonly command: Command | undefined }[] {
    const { block, lines } = this;
    if (!isText(block)) return lines.map((line) => ({ text: line.trim(), command: this.#entry(line.trim()) }));
    if (lines.length === 0) return [];
    const text = lines.join("\n").trim();
    // NSO shows the text as one quoted word, and ends each line of it so.
    const value = parseText(text) === text ? lines.map((line) => `${line}\r\n`).join("") : parseText(text);
    const said = this.#leaf(value);
    return [{ text, command: said && commandOf(said, false) }];
  }

  #leaf(text: string): Said | undefined {
    const value = parseValue(this.block.leaf, text);
    return typeof value === "string" ? { schema: this.block.leaf, values: [value], parts: [] } : undefined;
  }

  #entry(line: string): Command | undefined {
    const { content, separator } = this.block;
    const isRemoval = line.startsWith("no ");
    const end = separator && line.endsWith(separator) && !isRemark(line) ? -separator.length : undefined;
    const key = this.#leaf(line.slice(isRemoval ? "no ".length : 0, end).trim());
    return key && commandOf({ schema: content, values: NO_VALUES, parts: [key] }, isRemoval);
  }
}
