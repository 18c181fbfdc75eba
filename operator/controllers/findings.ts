import { type Diagnostic, formatDiagnostic, isError } from "../../src/text/diagnostic.ts";

/** What checking a package found, as text for its status. */
export interface Findings {
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

export const findingsOf = (diagnostics: readonly Diagnostic[]): Findings => ({
  errors: diagnostics.filter(isError).map(formatDiagnostic),
  warnings: diagnostics.filter((each) => !isError(each)).map(formatDiagnostic),
});

export const summaryOf = (messages: readonly string[]): string =>
  messages.slice(0, 3).join("; ") + (messages.length > 3 ? `; and ${messages.length - 3} more` : "");

/** As many warnings as a status has room for. */
export const briefly = (warnings: readonly string[]): string[] =>
  warnings.slice(0, 10).map((each) => each.slice(0, 500).toWellFormed());
