import { fail } from "../text/diagnostic.ts";
import type { Source } from "../text/source.ts";
import { elementOf, elementsOf, fieldOf, parseXml, splitName, textOf, type XmlElement } from "../text/xml.ts";
import { wordsOf } from "../yang/parse/statement.ts";
import { type NedDescription, type Package, PROTOCOLS, REDEPLOY_POLICIES, type Redeploy } from "./package.ts";

const ID_INFIX = { netconf: "nc", cli: "cli", generic: "gen" };

function nedOf(root: XmlElement, name: string, version: string): NedDescription | undefined {
  const ned = elementsOf(root, "component").flatMap((component) => elementsOf(component, "ned"))[0];
  if (!ned) return undefined;
  const protocol = PROTOCOLS.find((each) => elementOf(ned, each)) ?? "generic";
  const stated = splitName(fieldOf(elementOf(ned, protocol), "ned-id"))[1];
  // NSO's build fills in the placeholder of package-meta-data.xml.in.
  const built = `${name}-${ID_INFIX[protocol]}-${version.split(".").slice(0, 2).join(".") || "1.0"}`;
  const features = elementsOf(ned, "features").map((list) => [list.attributes.module ?? "", wordsOf(textOf(list))]);
  return {
    id: /^[\w.-]+$/.test(stated) ? stated : built,
    protocol,
    ...(features.length > 0 && { features: Object.fromEntries(features) }),
  };
}

function redeployOf(element: XmlElement): Redeploy {
  const given = textOf(element).trim();
  const policy =
    REDEPLOY_POLICIES.find((each) => each.toLowerCase() === given.toLowerCase()) ??
    fail(element, "bad-metadata", `<redeploy> is one of ${REDEPLOY_POLICIES.join(", ")}, not "${given}"`);
  const { "batch-size": batchSize, "error-budget": errorBudget, ...others } = element.attributes;
  const unknown = Object.keys(others).find((name) => !name.startsWith("xmlns"));
  if (unknown) fail(element, "bad-metadata", `<redeploy> has batch-size and error-budget, and no ${unknown}`);
  const whole = (name: string, text: string, least: number, most: number): number =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most
      ? Number(text)
      : fail(element, "bad-metadata", `${name} is a whole number from ${least} to ${most}, not "${text}"`);
  return {
    policy,
    ...(batchSize !== undefined && { batchSize: whole("batch-size", batchSize, 1, 500) }),
    ...(errorBudget !== undefined && { errorBudget: whole("error-budget", errorBudget, 0, 10_000) }),
  };
}

/** Reads `package-meta-data.xml`. */
export function readMetadata(source: Source): Omit<Package, "files"> {
  const root = parseXml(source);
  const name = fieldOf(root, "name") || fail(root, "bad-metadata", "the package needs a <name>");
  const version = fieldOf(root, "package-version");
  const redeploy = elementOf(root, "redeploy");
  return {
    name,
    version: version || undefined,
    description: fieldOf(root, "description") || undefined,
    ned: nedOf(root, name, version),
    ...(redeploy && { redeploy: redeployOf(redeploy) }),
  };
}
