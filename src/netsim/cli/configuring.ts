import { blockOf } from "../../data/cli/blocks.ts";
import { furthestReading, parseCommand } from "../../data/cli/command.ts";
import { Editor } from "../../data/cli/editor.ts";
import { OpenBlock } from "../../data/cli/open-block.ts";
import { wordsOfLine } from "../../data/cli/read.ts";
import { flatten, Mode, type Said } from "../../data/cli/said.ts";
import type { Banner } from "../../data/cli/saved-text.ts";
import { syntaxOf } from "../../data/cli/syntax.ts";
import type { Branch } from "../../data/tree.ts";
import type { InteriorSchema } from "../../yang/node.ts";
import { invalidAt, Refusal } from "./refusal.ts";
import { TypedBlock } from "./typed-block.ts";

const keywordsIn = (said: Said): string =>
  flatten(said)
    .flatMap(({ schema }) => syntaxOf(schema).keyword ?? [])
    .join(" ");

/** Where a session stands in configuration mode. */
export class Configuring {
  mode: Mode;
  /** Takes all lines, while `mode` is its own. */
  block: TypedBlock | undefined;

  constructor(root: InteriorSchema) {
    this.mode = new Mode(root);
  }

  /** As in the prompt. */
  get name(): string {
    const { schema, outer, trail } = this.mode;
    const keyOf = (name: string): string =>
      trail.at(-1)?.parts.find((part) => part.schema.name === name)?.values[0] ?? "";
    const name = syntaxOf(schema)
      .argumentOf("mode-name")
      ?.replace(/\$\((.*?)\)/g, (_, key) => keyOf(key));
    const suffix = this.block?.promptSuffix ?? "";
    return outer ? `${name ?? `config-${schema.name}`}${suffix}`.replace(/[^\w./:@-]/g, "_").slice(0, 60) : "config";
  }

  isExit(line: string): boolean {
    return line === syntaxOf(this.mode.schema).argumentOf("exit-command");
  }

  leaveBlock(): undefined {
    [this.mode, this.block] = [this.mode.outer ?? this.mode, undefined];
  }

  /** Gives the configuration after a line. One that the mode does not have is tried in the outer ones. */
  carryOut(config: Branch, line: { text: string; banner?: Banner }): Branch {
    const words = wordsOfLine(line, this.mode);
    let furthest = 0;
    for (let mode: Mode | undefined = this.mode; mode; mode = mode.outer) {
      const command = parseCommand(words, mode, { isTyped: true });
      if (!command) {
        furthest = Math.max(furthest, furthestReading(words, mode, true).words);
        continue;
      }
      const isAbbreviated = !parseCommand(words, mode);
      if (isAbbreviated && command.rivals.some((rival) => keywordsIn(rival) !== keywordsIn(command.said)))
        throw new Refusal(`Ambiguous command: "${line.text}"`);
      this.mode = (command.isRemoval ? undefined : mode.entered(command.said)) ?? mode;
      const block = blockOf(this.mode.schema);
      this.block = block && new TypedBlock(new OpenBlock(block, this.mode), command);
      if (block) return config;
      const editor = new Editor(config);
      editor.carryOut(command, mode);
      return editor.tree;
    }
    const wrong = words.words[furthest];
    throw wrong ? invalidAt(wrong.start) : new Refusal("Incomplete command.");
  }
}
