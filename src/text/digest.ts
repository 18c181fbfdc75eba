import { hash } from "node:crypto";

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;

/** The API server returns an object's members sorted, so their order must not count. */
function sortMembers(_: string, value: unknown): unknown {
  if (!isObject(value) || Array.isArray(value)) return value;
  const names = Object.keys(value);
  if (names.every((name, index) => index === 0 || (names[index - 1] as string) < name)) return value;
  return Object.fromEntries(names.sort().map((name) => [name, value[name]]));
}

/** 128 bits in hexadecimal, the same for equal JSON. */
export const digestOf = (json: unknown): string => hash("sha256", JSON.stringify(json, sortMembers)).slice(0, 32);

/** Whether they would have one digest. A member that is undefined is no member. */
export function isSameJson(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isObject(a) || !isObject(b) || Array.isArray(a) !== Array.isArray(b)) return false;
  const namesIn = (object: Record<string, unknown>): string[] =>
    Object.keys(object).filter((name) => object[name] !== undefined);
  const names = namesIn(a);
  return (
    names.length === namesIn(b).length && names.every((name) => Object.hasOwn(b, name) && isSameJson(a[name], b[name]))
  );
}
