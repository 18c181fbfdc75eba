import { type Static, Type } from "@sinclair/typebox";
import { oneOf, text } from "../crd/definition.ts";
import { fail } from "../text/diagnostic.ts";
import { mapOf } from "./kinds/own.ts";

export const labelSelector = (description: string) =>
  Type.Object(
    {
      matchLabels: Type.Optional(mapOf(Type.String(), "Labels that must have these values.")),
      matchExpressions: Type.Optional(
        Type.Array(
          Type.Object({
            key: text("A label."),
            operator: oneOf(["In", "NotIn", "Exists", "DoesNotExist"], "What must hold of it."),
            values: Type.Optional(Type.Array(Type.String(), { description: "For In and NotIn." })),
          }),
          { description: "Further conditions, which must all hold." },
        ),
      ),
    },
    { description },
  );
type LabelSelector = Static<ReturnType<typeof labelSelector>>;
type Requirement = NonNullable<LabelSelector["matchExpressions"]>[number];

export function selects(
  { matchLabels = {}, matchExpressions = [] }: LabelSelector,
  labels: Readonly<Record<string, unknown>> = {},
): boolean {
  const holds = ({ key, operator, values = [] }: Requirement): boolean => {
    const isFound =
      Object.hasOwn(labels, key) && (operator.endsWith("In") ? values.includes(String(labels[key])) : true);
    return isFound === (operator === "In" || operator === "Exists");
  };
  return Object.entries(matchLabels).every(([key, value]) => labels[key] === value) && matchExpressions.every(holds);
}

const REQUIREMENT = /^(!?)\s*([\w./-]+)\s*(?:(==?|!=)\s*([\w.-]*)|\s(in|notin)\s*\(([\w.,\s-]*)\))?$/;

/** Reads what `kubectl -l` takes. */
export function parseSelector(selector: string): LabelSelector {
  const matchExpressions = selector.split(/,(?![^(]*\))/).map((part): Requirement => {
    const [, not, key, comparison, value, membership, list] = REQUIREMENT.exec(part.trim()) ?? [];
    const test = comparison ?? membership;
    if (!key || (not && test))
      fail(
        undefined,
        "bad-selector",
        `"${part}" is no label selector; write it as role=pe, role!=pe or role in (pe,p)`,
      );
    if (!test) return { key, operator: not ? "DoesNotExist" : "Exists" };
    const values = (value ?? list ?? "").split(",").map((each) => each.trim());
    return { key, operator: test === "!=" || test === "notin" ? "NotIn" : "In", values };
  });
  return { matchExpressions };
}
