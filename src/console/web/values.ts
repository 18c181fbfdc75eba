import type { Field } from "../calls/fields.ts";

export type Values = Readonly<Record<string, unknown>>;

/** What a leaf's text is in JSON. Text that fits no other form stays text, for the model to refuse. */
export function parsed({ forms = [] }: Field, text: string): unknown {
  if (text === "") return undefined;
  if (forms.includes("number") && String(Number(text)) === text && Number.isInteger(Number(text))) return Number(text);
  return forms.includes("boolean") && /^(?:true|false)$/.test(text) ? text === "true" : text;
}

/** What is unset, or an emptied list or container, is left out. Members that the form does not show stay. */
export function withValue(values: Values, { name, fields, hasPresence, isMultiple }: Field, value: unknown): Values {
  const isEmptied = (isMultiple || (fields && !hasPresence)) && Object.keys(value ?? {}).length === 0;
  const { [name]: _, ...others } = values;
  return value === undefined || isEmptied ? others : { ...values, [name]: value };
}

/** By choice, the case that has a value. */
export const casesIn = (fields: readonly Field[], values: Values): Record<string, string> =>
  Object.fromEntries(fields.filter(({ name }) => values[name] !== undefined).flatMap(({ cases }) => cases));
