import { fail } from "./diagnostic.ts";

/** What a later release has stored is refused, never misread. Throws an InputError. */
export function requireFormat(what: string, found: number | undefined, known: number): void {
  if (found !== known)
    fail(undefined, "unknown-format", `${what} has format ${found}, which is newer than this release`);
}
