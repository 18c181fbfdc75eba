import { writeJson } from "../data/json/write.ts";
import type { Branch } from "../data/tree.ts";
import {
  type ChangeFormat,
  formatChange,
  namedBelow,
  type PlannedChange,
  textsIn,
  titled,
} from "../fastmap/format-change.ts";
import { markdownOf } from "./markdown-plan.ts";
import { colourDiffLine, print } from "./output.ts";

export type Plans = readonly (readonly [device: string, PlannedChange & { readonly config?: Branch | undefined }])[];

const inFormat = (format: ChangeFormat) => (plans: Plans) =>
  textsIn(plans)
    .map(([name, texts]) => titled(name, texts, format))
    .join("\n");

const FORMATS = {
  diff: (plans: Plans) => inFormat("diff")(plans).split("\n").map(colourDiffLine).join("\n") || "No changes.",
  native: inFormat("native"),
  reverse: inFormat("reverse"),
  markdown: (plans: Plans, warnings: readonly string[]) => markdownOf(textsIn(plans), warnings),
  json: (plans: Plans, warnings: readonly string[]) => {
    const devices = plans.flatMap(([name, { config, change, lines, below }]) => [
      [name, { config: config && writeJson(config), native: formatChange(change, lines, "native") }],
      ...namedBelow(name, below).map(([device, { native }]) => [device, { native }]),
    ]);
    return JSON.stringify(
      { devices: Object.fromEntries(devices), ...(warnings.length > 0 && { warnings }) },
      undefined,
      2,
    );
  },
};

export type PlanFormat = keyof typeof FORMATS;

/** `warnings` are those of Policies, for the forms that are read away from standard error. */
export function printPlans(plans: Plans, format: PlanFormat, warnings: readonly string[] = []): void {
  const text = FORMATS[format](plans, warnings);
  print(text && `${text}\n`);
}
