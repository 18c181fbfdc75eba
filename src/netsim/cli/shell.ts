import { pathOf } from "../../data/cli/said.ts";
import { bannerAt } from "../../data/cli/saved-text.ts";
import { applyDiff, diff } from "../../data/diff.ts";
import { nodeAt } from "../../data/path.ts";
import type { DataNode } from "../../data/tree.ts";
import { type Branch, childrenOf } from "../../data/tree.ts";
import type { Ned } from "../../package/ned.ts";
import type { Platform } from "../../package/platform.ts";
import { messageOf } from "../../text/diagnostic.ts";
import type { Datastore } from "../datastore.ts";
import type { Features } from "../features.ts";
import { LOGIN } from "../ssh-server.ts";
import {
  type BuiltIn,
  builtInsAfter,
  CONFIG_COMMANDS,
  EXEC_COMMANDS,
  filtered,
  findBuiltIn,
  STAGING_COMMANDS,
} from "./commands.ts";
import { Configuring } from "./configuring.ts";
import { type Choice, choicesAfter } from "./help.ts";
import { Refusal } from "./refusal.ts";
import type { TypedBlock } from "./typed-block.ts";

export interface ShellHost {
  readonly name: string;
  readonly ned: Ned;
  readonly platform: Platform;
  readonly store: Datastore;
  readonly features: Features;
}

/** A line that has been understood. `operation` is the RPC whose faults strike it. */
export interface Request {
  readonly operation?: string | undefined;
  readonly run: () => string | undefined;
}

/** A question of the device's, which takes the next line. */
interface Question {
  readonly prompt: string;
  readonly kind: "text" | "secret";
  readonly take: (line: string) => Request;
}

/** One session's commands, in the style of IOS. Where the platform has a commit, lines wait for that. */
export class Shell {
  readonly host: ShellHost;
  rows = 24;
  hasEnded = false;
  lastFailure: string | undefined;
  question: Question | undefined;
  readonly #id: number;
  #isPrivileged: boolean;
  #configuring: Configuring | undefined;
  #staged: { readonly from: Branch; readonly to: Branch } | undefined;

  constructor(host: ShellHost, id: number) {
    this.host = host;
    this.#id = id;
    this.#isPrivileged = !host.features.unprivileged;
  }

  get greeting(): string | undefined {
    return this.#setting("banner", "motd");
  }

  get prompt(): string {
    const name = (this.#setting("hostname") ?? this.host.name).replace(/[^\w.-]/g, "_").slice(0, 63);
    const mode = this.#configuring ? `(${this.#configuring.name})` : "";
    return this.question?.prompt ?? `${name}${mode}${this.#isPrivileged ? "#" : ">"}`;
  }

  /** Throws a Refusal, as its `run` may. */
  understand(line: string): Request {
    const [{ question }, configuring, text] = [this, this.#configuring, line.trim()];
    this.question = undefined;
    if (question) return question.take(line);
    if (!text || text.startsWith("!")) return { run: () => undefined };
    if (!configuring) return this.#builtIn(line, this.#execCommands);
    if (configuring.block) return this.#inBlock(configuring, configuring.block, line);
    if (/^do /.test(text)) return this.#builtIn(line.replace("do", "  "), this.#execCommands);
    if (configuring.isExit(text) || /^exi?t?$/.test(text)) return { run: () => this.exit() };
    const isOwn = this.#configCommands.some(({ words }) => words === text.replace(/\d+$/, "N"));
    return isOwn ? this.#builtIn(line, this.#configCommands) : this.#modelled(configuring, line);
  }

  /** What may follow some whole words. */
  choicesAfter(words: string): Choice[] {
    if (!this.#configuring) return builtInsAfter(words, this.#execCommands);
    if (/^ *do /.test(words)) return builtInsAfter(words.replace("do", ""), this.#execCommands);
    const general: Choice[] = words.trim()
      ? []
      : [
          ["no", "Remove something"],
          ["do", "Run an exec command"],
        ];
    return [...general, ...builtInsAfter(words, this.#configCommands), ...choicesAfter(words, this.#configuring.mode)];
  }

  enable(): undefined {
    const take = (password: string): Request => ({
      run: () => {
        this.#isPrivileged = password === LOGIN.password;
        return this.#isPrivileged ? undefined : "% Access denied";
      },
    });
    if (!this.#isPrivileged) this.question = { prompt: "Password: ", kind: "secret", take };
  }

  disable(): undefined {
    this.#isPrivileged = false;
  }

  page(rows: number): undefined {
    this.rows = rows;
  }

  configure(): string {
    this.#configuring ??= new Configuring(this.host.ned.schema.root);
    return "Enter configuration commands, one per line.  End with CNTL/Z.";
  }

  exit(): undefined {
    const outer = this.#configuring?.mode.outer;
    if (this.#configuring && outer) this.#configuring.mode = outer;
    else this.leave();
  }

  leave(): undefined {
    if (this.#staged) throw new Refusal("There are uncommitted changes; commit or abort.");
    this.#configuring = undefined;
  }

  abort(): undefined {
    [this.#staged, this.#configuring, this.question] = [undefined, undefined, undefined];
  }

  /** With `seconds`, it is taken back unless another commit follows in time. */
  commit(seconds: number | undefined): undefined {
    const [{ store }, staged] = [this.host, this.#staged];
    try {
      if (staged) store.write("candidate", applyDiff(store.read("running"), diff(staged.from, staged.to)), this.#id);
      store.commit(this.#id, { confirmed: seconds ? { timeoutMs: seconds * 1000 } : undefined });
      this.#staged = undefined;
    } catch (error) {
      store.discard(this.#id);
      this.lastFailure = `!! ${messageOf(error)}`;
      throw new Refusal("Failed to commit; see show configuration failed.");
    }
  }

  save(): string {
    const { store } = this.host;
    if (store.has("startup")) store.write("startup", store.read("running"), this.#id);
    return "Building configuration...\n[OK]";
  }

  end(): void {
    this.hasEnded = true;
    this.host.store.endSession(this.#id);
  }

  get #execCommands(): BuiltIn[] {
    return EXEC_COMMANDS.filter(({ isForAnyone }) => isForAnyone || this.#isPrivileged);
  }

  get #configCommands(): readonly BuiltIn[] {
    return this.host.platform.commit ? STAGING_COMMANDS : CONFIG_COMMANDS;
  }

  #setting(...names: string[]): string | undefined {
    let node: DataNode | undefined = this.host.store.read("running");
    for (const name of names) node = [...childrenOf(node).values()].find(({ schema }) => schema.name === name);
    return node?.kind === "leaf" ? node.value : undefined;
  }

  #builtIn(line: string, among: readonly BuiltIn[]): Request {
    const [command = "", filter] = line.split(/ \| (.*)/);
    const { operation, run } = findBuiltIn(command, among);
    return {
      operation,
      run: () => {
        const text = run(this, Number(/\d+/.exec(command)?.[0]));
        return filter === undefined ? text : filtered(text ?? "", filter);
      },
    };
  }

  /** `text` has several lines once a banner is under way. */
  #modelled(configuring: Configuring, text: string): Request {
    const [first = "", second] = text.trimStart().split("\n");
    const found = bannerAt({ name: "", text: text.trimStart() }, 0, first.trimEnd());
    const { bannerEnd } = this.host.platform;
    if (found === "open" || (!found && bannerEnd && /^banner \S+$/.test(first.trim()))) {
      const take = (more: string): Request => this.#modelled(configuring, `${text}\n${more}`);
      const end = found
        ? `End with the character '${first.trim().split(/ +/)[2]?.[0]}'`
        : `Type '${bannerEnd}' on its own line to end`;
      return {
        run: () => {
          this.question = { prompt: "", kind: "text", take };
          return second === undefined ? `Enter TEXT message.  ${end}.` : undefined;
        },
      };
    }
    const run = (): string | undefined => {
      const config = this.#config;
      const changed = configuring.carryOut(config, { text, ...(found && { banner: found[0] }) });
      if (!configuring.block) return this.#change(changed);
      const exists = nodeAt(config, pathOf(configuring.mode.trail));
      return exists && `% WARNING: ${text.trim()} exists, and will be replaced. Type abort to keep it.`;
    };
    return { operation: "edit-config", run };
  }

  #inBlock(configuring: Configuring, block: TypedBlock, line: string): Request {
    if (line.trim() === "abort") return { run: () => configuring.leaveBlock() };
    const run = (): undefined => {
      if (!block.isEnd(line.trim())) return void block.take(line);
      this.#change(block.end(this.#config));
      configuring.leaveBlock();
    };
    return { operation: "edit-config", run };
  }

  /** With what is staged. */
  get #config(): Branch {
    return this.#staged?.to ?? this.host.store.read("running");
  }

  #change(to: Branch): undefined {
    const { store, platform } = this.host;
    if (platform.commit) this.#staged = { from: this.#staged?.from ?? store.read("running"), to };
    else store.takeLine(to, this.#id);
  }
}
