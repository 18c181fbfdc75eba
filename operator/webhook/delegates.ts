import type { JsonProblem } from "../../src/data/json/read.ts";
import { describeProblem } from "../../src/data/json/read.ts";
import { checkShape } from "../../src/data/json/shape.ts";
import type { Findings } from "../controllers/findings.ts";

/** The API server checks the shape only after it has asked us. Each function is called only where all before it has passed. */
export function reviewSpec(
  shape: object,
  spec: unknown,
  problemsOf: () => JsonProblem[],
  warningsOf: () => string[],
): Findings {
  const misshapen = checkShape(shape, { ...(spec as object), requester: { username: "" } });
  const errors = (misshapen.length > 0 ? misshapen : problemsOf()).map(describeProblem);
  return { errors, warnings: errors.length > 0 ? [] : warningsOf() };
}
