import { splitWords } from "../../data/cli/words.ts";
import { writeCli } from "../../data/cli/write.ts";
import type { Branch } from "../../data/tree.ts";
import { Pattern } from "../../yang/types/pattern.ts";
import { asReported } from "../habits.ts";
import type { Choice } from "./help.ts";
import { invalidAt, Refusal } from "./refusal.ts";
import type { Shell } from "./shell.ts";

/** A command that is not in the model. */
export interface BuiltIn {
  /** `N` stands for a number. */
  readonly words: string;
  readonly description: string;
  /** The RPC whose faults strike it too. */
  readonly operation?: string;
  readonly isForAnyone?: boolean;
  readonly run: (shell: Shell, number: number) => string | undefined;
}

function formatRunning(config: Branch): string {
  const text = `!\n${writeCli(config)}end`;
  return `Building configuration...\n\nCurrent configuration : ${Buffer.byteLength(text)} bytes\n${text}\n`;
}

const save = { description: "Save the configuration", operation: "copy-config", run: (shell: Shell) => shell.save() };
const configure = { description: "Enter configuration mode", run: (shell: Shell) => shell.configure() };
const logOut = { description: "End the session", isForAnyone: true, run: (shell: Shell) => void shell.end() };

export const EXEC_COMMANDS: readonly BuiltIn[] = [
  { words: "enable", description: "Turn on privileged commands", isForAnyone: true, run: (shell) => shell.enable() },
  { words: "disable", description: "Turn off privileged commands", run: (shell) => shell.disable() },
  { words: "configure", ...configure },
  { words: "configure terminal", ...configure },
  {
    words: "show running-config",
    description: "The configuration in effect",
    operation: "get-config",
    run: ({ host }) => formatRunning(asReported(host.store.read("running"), host.features)),
  },
  {
    words: "show startup-config",
    description: "The saved configuration",
    run: ({ host }) => formatRunning(host.store.read("startup")),
  },
  {
    words: "show version",
    description: "What this device is",
    isForAnyone: true,
    run: ({ host }) => `Yangloom's simulator, with the NED ${host.ned.id}`,
  },
  {
    words: "terminal length N",
    description: "Lines on a page; 0 for no pages",
    run: (shell, rows) => shell.page(rows),
  },
  { words: "terminal width N", description: "Characters on a line", isForAnyone: true, run: () => undefined },
  { words: "write", ...save },
  { words: "write memory", ...save },
  { words: "copy running-config startup-config", ...save },
  { words: "exit", ...logOut },
  { words: "logout", ...logOut },
];

export const CONFIG_COMMANDS: readonly BuiltIn[] = [
  { words: "exit", description: "Leave this mode", run: (shell) => shell.exit() },
  { words: "end", description: "Leave configuration mode", run: (shell) => shell.leave() },
];

const commit = { description: "Put the changes into effect", operation: "commit" };

export const STAGING_COMMANDS: readonly BuiltIn[] = [
  ...CONFIG_COMMANDS,
  { words: "commit", ...commit, run: (shell) => shell.commit(undefined) },
  { words: "commit confirmed N", ...commit, run: (shell, seconds) => shell.commit(seconds) },
  { words: "abort", description: "Drop the changes, and leave", run: (shell) => shell.abort() },
  { words: "show configuration failed", description: "Why the last commit failed", run: (shell) => shell.lastFailure },
];

const fits = (typed: string, word: string | undefined): boolean =>
  word === "N" ? /^\d+$/.test(typed) : (word?.startsWith(typed.toLowerCase()) ?? false);

/** How many words of a line begin a command. */
function fitOf(typed: readonly string[], { words }: BuiltIn): number {
  const own = words.split(" ");
  const misfit = typed.findIndex((word, index) => !fits(word, own[index]));
  return misfit < 0 ? typed.length : misfit;
}

/** Throws a Refusal where the line is none of the commands. */
export function findBuiltIn(line: string, among: readonly BuiltIn[]): BuiltIn {
  const words = splitWords(line);
  const typed = words.map(({ text }) => text);
  const begun = among.filter((command) => fitOf(typed, command) === typed.length);
  const [only, another] = begun.filter((command) => command.words.split(" ").length === typed.length);
  if (only && !another) return only;
  if (only) throw new Refusal(`Ambiguous command: "${line}"`);
  const wrong = words[Math.max(...among.map((command) => fitOf(typed, command)))];
  throw wrong ? invalidAt(wrong.start) : new Refusal("Incomplete command.");
}

export function builtInsAfter(line: string, among: readonly BuiltIn[]): Choice[] {
  const typed = splitWords(line).map(({ text }) => text);
  return among.flatMap((command): Choice[] => {
    const own = command.words.split(" ");
    const next = own[typed.length] ?? "<cr>";
    const description = typed.length === own.length - 1 ? command.description : "";
    return fitOf(typed, command) === typed.length ? [[next === "N" ? "<number>" : next, description]] : [];
  });
}

/** As after the `|` of a show command. */
export function filtered(text: string, filter: string): string {
  const [, verb = "", source = ""] = /^(\S+) +(.+)$/.exec(filter.trim()) ?? [];
  const kind = ["include", "exclude", "begin", "section"].find((each) => verb && fits(verb, each));
  if (!kind) throw new Refusal("After | comes include, exclude, begin or section, and a pattern.");
  const pattern = new Pattern(`.*(${source}).*`.replace(".*(^", "(").replace("$).*", ")"));
  let isShown = false;
  const keeps = (line: string): boolean => {
    if (kind === "include" || kind === "exclude") return pattern.matches(line) === (kind === "include");
    isShown = pattern.matches(line) || (isShown && (kind === "begin" || line.startsWith(" ")));
    return isShown;
  };
  return text.split("\n").filter(keeps).join("\n");
}
