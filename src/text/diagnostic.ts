import { formatLocation, type Location } from "./source.ts";

export interface Diagnostic {
  readonly severity: "error" | "warning";
  /** Stable, for tests and scripts to match. */
  readonly code: string;
  readonly message: string;
  readonly at?: Location | undefined;
}

/** What comes with text that was copied from a web page, and is easily overlooked. */
const COPYING_FLAWS: readonly (readonly [RegExp, string])[] = [
  [/^[^\n]*\u00a0/, "; this line has a no-break space (U+00A0)"],
  [/^ *```/, "; this line is a Markdown fence, so remove it and the one at the end"],
];

function hintAt({ source: { text }, offset }: Location): string {
  const line = text.slice(text.lastIndexOf("\n", offset) + 1, offset + 200);
  return COPYING_FLAWS.find(([pattern]) => pattern.test(line))?.[1] ?? "";
}

export function formatDiagnostic({ severity, code, message: cause, at }: Diagnostic): string {
  const message = at && severity === "error" ? cause + hintAt(at) : cause;
  return `${at ? `${formatLocation(at)}: ` : ""}${severity === "warning" ? "warning: " : ""}${message} [${code}]`;
}

export const isError = (diagnostic: Diagnostic): boolean => diagnostic.severity === "error";

/** A fault in what the user gave us. It is shown as its diagnostics, never with a stack. */
export class InputError extends Error {
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[]) {
    super(diagnostics.map(formatDiagnostic).join("\n"));
    this.diagnostics = diagnostics;
  }

  get code(): string {
    return this.diagnostics[0]?.code ?? "";
  }
}

export function fail(at: Location | undefined, code: string, message: string): never {
  throw new InputError([{ severity: "error", code, message, at }]);
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Gathers findings so that one run shows them all, and each once: a grouping is compiled at every use. */
export class Diagnostics {
  readonly #found = new Map<string, Diagnostic>();

  get all(): Diagnostic[] {
    return [...this.#found.values()];
  }

  add(diagnostic: Diagnostic): void {
    const { at, code, message } = diagnostic;
    this.#found.set(`${at?.source.name}:${at?.offset}:${code}:${message}`, diagnostic);
  }

  error(at: Location | undefined, code: string, message: string): undefined {
    this.add({ severity: "error", code, message, at });
  }

  warn(at: Location | undefined, code: string, message: string): undefined {
    this.add({ severity: "warning", code, message, at });
  }

  /** Runs `work`, and records its input error in place of a result, `at` if it has no place. */
  attempt<T>(work: () => T, at?: Location): T | undefined {
    try {
      return work();
    } catch (error) {
      return this.#record(error, at);
    }
  }

  /** The same. An error that has a place of its own is given the `context`. */
  attemptAsync<T>(work: () => Promise<T>, at?: Location, context?: string): Promise<T | undefined> {
    return work().catch((error) => this.#record(error, at, context));
  }

  #record(error: unknown, at: Location | undefined, context?: string): undefined {
    if (!(error instanceof InputError)) throw error;
    for (const each of error.diagnostics)
      this.add({
        ...each,
        at: each.at ?? at,
        message: each.at && context ? `${each.message} (${context})` : each.message,
      });
  }

  throwIfErrors(): void {
    const errors = this.all.filter(isError);
    if (errors.length > 0) throw new InputError(errors);
  }
}
