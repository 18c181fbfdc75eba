import { kubernetesName } from "../package/folder.ts";
import type { Package } from "../package/package.ts";
import type { Diagnostics } from "../text/diagnostic.ts";
import { didYouMean } from "../text/suggest.ts";
import { elementOf, elementsOf, fieldOf, parseXml, type XmlElement } from "../text/xml.ts";
import type { Member } from "./members.ts";

const BOUNDS = [
  { field: "min-version", beyond: -1, words: "at least" },
  { field: "max-version", beyond: 1, words: "at most" },
];

const numbersOf = (version = ""): number[] | undefined => /^\d+(?:\.\d+)*/.exec(version)?.[0].split(".").map(Number);

/** Only as many numbers count as the bound has, so 1.2.7 is within a maximum of 1.2. */
const compare = (version: readonly number[], bound: readonly number[]): number =>
  bound.map((number, index) => Math.sign((version[index] ?? 0) - number)).find(Boolean) ?? 0;

/** The first bound that a package misses. */
function boundMissed(required: XmlElement, { version }: Package) {
  const numbers = numbersOf(version);
  return BOUNDS.find(({ field, beyond }) => {
    const bound = numbersOf(fieldOf(required, field));
    return bound && (!numbers || compare(numbers, bound) === beyond);
  });
}

/** Checks each `required-package`. Those that are `provided` are taken on trust. */
export function checkRequirements(
  members: readonly Member[],
  provided: readonly string[],
  diagnostics: Diagnostics,
): void {
  const packages = members.map(({ content, metadata }) => {
    const root = metadata && parseXml(metadata);
    const names = [content.name, fieldOf(root, "name"), content.ned?.id ?? ""].filter(Boolean).map(kubernetesName);
    return { content, names, requires: elementsOf(root, "required-package") };
  });

  function check(owner: string, required: XmlElement): undefined {
    const name = fieldOf(required, "name");
    if (!name) return diagnostics.error(required, "bad-metadata", "a required-package needs a <name>");
    for (const { field } of BOUNDS)
      if (elementOf(required, field) && !numbersOf(fieldOf(required, field)))
        diagnostics.error(
          elementOf(required, field),
          "bad-metadata",
          `${field} must be numbers with dots, such as 1.2`,
        );
    const candidates = packages
      .filter(({ names }) => names.includes(kubernetesName(name)))
      .map(({ content }) => content);
    const [first] = candidates;
    if (!first && provided.map(kubernetesName).includes(kubernetesName(name))) return;
    if (!first) {
      const hint =
        didYouMean(
          name,
          packages.flatMap(({ names }) => names),
        ) || "; add it to packages, or to provided if it is installed apart";
      return diagnostics.error(
        elementOf(required, "name"),
        "package-not-found",
        `${owner} requires ${name}, which is not in the bundle${hint}`,
      );
    }
    const missed = candidates.every((each) => boundMissed(required, each)) && boundMissed(required, first);
    if (missed)
      diagnostics.error(
        elementOf(required, missed.field),
        "wrong-version",
        `${owner} requires ${missed.words} version ${fieldOf(required, missed.field)} of ${name}, and the bundle has ${candidates.map(({ version = "one with no version" }) => version).join(" and ")}`,
      );
  }
  for (const { content, requires } of packages) for (const required of requires) check(content.name, required);
}
