import { splitName } from "../../text/xml.ts";

interface QualifiedName {
  readonly prefix: string;
  readonly name: string;
}

/** `[name='value']`; the name is "." for a leaf-list entry, and "" for a position. */
export interface Predicate extends QualifiedName {
  readonly value: string;
}

export interface InstanceStep extends QualifiedName {
  readonly predicates: readonly Predicate[];
}

const NAME = String.raw`(?:[A-Za-z_][\w.-]*:)?[A-Za-z_][\w.-]*`;
const TOKEN = new RegExp(
  String.raw`/(${NAME})|\[\s*(?:(\d+)|(${NAME}|\.)\s*=\s*((?:'[^']*')+|(?:"[^"]*")+))\s*\]`,
  "gy",
);

/** Parses the syntax of RFC 7950, 9.13. A doubled quote stands for one, so that any key can be written. */
export function parseInstanceSteps(text: string): InstanceStep[] | undefined {
  const steps: (QualifiedName & { predicates: Predicate[] })[] = [];
  let consumed = 0;
  for (const [token, step, position = "", key = "", literal] of text.matchAll(TOKEN)) {
    consumed += token.length;
    const [prefix, name] = splitName(step ?? key);
    const quote = literal?.charAt(0) ?? "";
    const value = literal?.slice(1, -1).replaceAll(quote + quote, quote) ?? position;
    if (step) steps.push({ prefix, name, predicates: [] });
    else if (!steps.at(-1)?.predicates.push({ prefix, name, value })) return undefined;
  }
  return consumed === text.length && steps.length > 0 ? steps : undefined;
}

export const quoteLiteral = (value: string): string =>
  value.includes("'") ? `"${value.replaceAll('"', '""')}"` : `'${value}'`;

/** Writes steps again with other prefixes. `qualify` gets each name's prefix, and the one that it inherits. */
export function formatInstanceSteps(
  steps: readonly InstanceStep[],
  qualify: (prefix: string, inherited: string) => string,
): string {
  let inherited = "";
  const format = ({ prefix, name }: QualifiedName): string => {
    const qualifier = name === "." ? "" : qualify(prefix || inherited, inherited);
    return qualifier ? `${qualifier}:${name}` : name;
  };
  return steps
    .map((step) => {
      const head = format(step);
      inherited = step.prefix || inherited;
      const predicates = step.predicates.map(
        (each) => `[${each.name ? `${format(each)}=${quoteLiteral(each.value)}` : each.value}]`,
      );
      return `/${head}${predicates.join("")}`;
    })
    .join("");
}
