/** What a shell does with what is typed. Each gives nothing; it writes to the terminal itself. */
interface Listener {
  onLine(line: string): void;
  /** `?` */
  onHelp(line: string): void;
  /** Tab. Gives what to add. */
  complete(line: string): string;
  /** Ctrl-C and Ctrl-Z. */
  onInterrupt(): void;
}

const MOST_REMEMBERED = 50;
const LONGEST_LINE = 65_536;

/** The keys of an IOS terminal, for a line that is edited at its end. */
export class LineEditor {
  line = "";
  /** `text` takes `?` and tab as they are, and `secret` also shows nothing. */
  kind: "command" | "text" | "secret" = "command";
  readonly #write: (text: string) => void;
  readonly #listener: Listener;
  readonly #history: string[] = [];
  #recalled = 0;
  #previous = "";
  #escape = "";

  constructor(write: (text: string) => void, listener: Listener) {
    this.#write = write;
    this.#listener = listener;
  }

  press(key: string): void {
    const previous = this.#previous;
    this.#previous = previous === "\x16" ? "" : key;
    if (previous === "\x16" && key >= " ") this.#add(key);
    else if (this.#escape || key === "\x1b") this.#continueEscape(key);
    else if (key === "\r" || (key === "\n" && previous !== "\r")) this.#enter();
    else if (key === "\b" || key === "\x7f") this.#replace([...this.line].slice(0, -1).join(""));
    else if (key === "\x15") this.#replace("");
    else if (key === "\x17") this.#replace(this.line.replace(/\S+ *$/, ""));
    else if (key === "\x03" || key === "\x1a") this.#interrupt();
    else if (key === "?" && this.kind === "command") this.#listener.onHelp(this.line);
    else if (key === "\t" && this.kind === "command") this.#add(this.#listener.complete(this.line));
    else if (key >= " ") this.#add(key);
  }

  #add(text: string): void {
    if (this.line.length >= LONGEST_LINE) return;
    this.line += text;
    if (this.kind !== "secret") this.#write(text);
  }

  #replace(line: string): void {
    const kept = this.line.startsWith(line) ? line : "";
    if (this.kind !== "secret") this.#write("\b \b".repeat([...this.line.slice(kept.length)].length));
    this.line = kept;
    this.#add(line.slice(kept.length));
  }

  #enter(): void {
    const { line } = this;
    if (line.trim() && this.kind === "command") this.#history.unshift(line);
    this.#history.splice(MOST_REMEMBERED);
    [this.line, this.#recalled] = ["", 0];
    this.#write("\n");
    this.#listener.onLine(line);
  }

  #interrupt(): void {
    this.line = "";
    this.#write("\n");
    this.#listener.onInterrupt();
  }

  /** The arrows up and down recall earlier lines. */
  #continueEscape(key: string): void {
    this.#escape += key;
    if (/^.(?:[[O][\d;]*)?$/s.test(this.#escape)) return;
    this.#escape = "";
    if (key !== "A" && key !== "B") return;
    this.#recalled = Math.max(0, Math.min(this.#history.length, this.#recalled + (key === "A" ? 1 : -1)));
    this.#replace(this.#history[this.#recalled - 1] ?? "");
  }
}
