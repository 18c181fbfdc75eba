import type { JsonPath } from "../../data/json/read.ts";
import { jsonTypeOf } from "../../data/json/scalar.ts";
import { fail } from "../../text/diagnostic.ts";
import { InteriorSchema, LeafSchema, type SchemaNode } from "../../yang/node.ts";
import { alternativesOf } from "../../yang/types/type.ts";
import { ACTION_OPERATIONS } from "../action-operations.ts";
import type { ActionTemplate } from "../kinds/timed.ts";

interface Shape {
  readonly type?: string;
  readonly properties?: Readonly<Record<string, Shape>>;
  readonly additionalProperties?: Shape;
  readonly items?: Shape | undefined;
}

const NAME = /^[^.[\]\s]+(?:\.[^.[\]\s]+|\[\d{1,3}\])*$/;

/** Where a variable goes in an Action's input. Throws an InputError. */
function placeOf(operation: string, name: string): JsonPath {
  if (!NAME.test(name)) fail(undefined, "bad-variable", `"${name}" is no field; write it as label or set[0].value`);
  const steps = [...name.matchAll(/\[(\d+)\]|[^.[]+/g)].map(([field, index]) => (index ? Number(index) : field));
  return operation === "run" ? ["input", ...steps] : steps;
}

function shapeInOperation(operation: string, place: JsonPath): Shape | undefined {
  return place.reduce<Shape | undefined>(
    (shape, step) =>
      typeof step === "number" ? shape?.items : (shape?.properties?.[step] ?? shape?.additionalProperties),
    ACTION_OPERATIONS.get(operation)?.input as Shape | undefined,
  );
}

function shapeInModel(parameters: InteriorSchema, place: JsonPath): Shape | undefined {
  const leaf = place
    .filter((step) => typeof step === "string")
    .reduce<SchemaNode | undefined>(
      (node, step) => (node instanceof InteriorSchema ? node.child(step) : undefined),
      parameters,
    );
  if (!(leaf instanceof LeafSchema)) return undefined;
  const types = alternativesOf(leaf.type).map(jsonTypeOf);
  const item = { type: types.includes("number") ? "integer" : types.includes("string") ? "string" : "boolean" };
  return leaf.isMultiple && typeof place.at(-1) === "string" ? { type: "array", items: item } : item;
}

/** What does not suit its field stays text, for the Action's own check to refuse. */
function typed(text: string, { type }: Shape = {}): unknown {
  if (type === "integer" && /^-?\d{1,15}$/.test(text)) return Number(text);
  return type === "boolean" && /^(?:true|false|)$/.test(text) ? text !== "false" : text;
}

function withField(json: unknown, [step, ...rest]: JsonPath, value: unknown): unknown {
  if (step === undefined) return value;
  if (typeof step === "number") {
    const list = Array.isArray(json) ? json : [];
    if (step > list.length) fail(undefined, "bad-variable", `there is no entry [${step - 1}] before [${step}]`);
    return list.toSpliced(step, 1, withField(list[step], rest, value));
  }
  const fields = new Map(Object.entries(json ?? {}));
  return Object.fromEntries(fields.set(step, withField(fields.get(step), rest, value)));
}

/**
 * The input with its variables set, each in the type that its field has. A value is a whole field, so it needs no quoting.
 * `parameters` is the model of the input of a `run`. Throws an InputError.
 */
export function inputWith(
  { operation, input = {}, variables = [] }: ActionTemplate,
  evaluate: (expression: string) => readonly string[],
  parameters?: InteriorSchema,
): Record<string, unknown> {
  return variables.reduce((json, { name, value, expression }) => {
    const place = placeOf(operation, name);
    if (value === undefined && expression === undefined) return withField(json, place, true) as typeof json;
    const shape = parameters ? shapeInModel(parameters, place.slice(1)) : shapeInOperation(operation, place);
    const texts = expression === undefined ? [value ?? ""] : evaluate(expression);
    const isList = shape?.type === "array";
    if (!isList && texts.length !== 1)
      fail(undefined, "bad-variable", `${name} takes one value, and ${expression} selects ${texts.length} nodes`);
    const values = texts.map((text) => typed(text, isList ? shape.items : shape));
    return withField(json, place, isList ? values : values[0]) as typeof json;
  }, input);
}

/** The input as far as it is known without a target: each expression gives some value that suits its field. */
export function sampleInput(template: ActionTemplate): Record<string, unknown> {
  const variables = template.variables?.map(({ expression, ...variable }) => {
    if (expression === undefined) return variable;
    const shape = shapeInOperation(template.operation, placeOf(template.operation, variable.name));
    const {
      type,
      enum: [choice] = [],
      minimum = 1,
    } = (shape?.items ?? shape ?? {}) as Shape & { enum?: string[]; minimum?: number };
    return { ...variable, value: choice ?? (type === "integer" ? String(minimum) : "true") };
  });
  return inputWith({ ...template, variables }, () => []);
}
