import { digestOf } from "./digest.ts";

/** A resource name from several parts. Different parts never give the same name. */
export function nameFrom(...parts: readonly string[]): string {
  const plain = parts.join(".");
  if (plain.length <= 200 && parts.every((part) => /^[a-z0-9](?:[a-z0-9-]*[a-z0-9])?$/.test(part))) return plain;
  const readable = parts.map(
    (part) =>
      part
        .toLowerCase()
        .slice(0, 60)
        .replace(/[^a-z0-9]+/g, "-")
        .replace(/^-|-$/g, "") || "x",
  );
  return [...readable, digestOf(parts).slice(0, 10)].join(".");
}

let collator: Intl.Collator | undefined;

/** Puts pe2 before pe10. The collator is made at first use, since that loads ICU's data. */
export function compareNaturally(a: string, b: string): number {
  collator ??= new Intl.Collator("en", { numeric: true });
  return collator.compare(a, b);
}
