import type { Location, Source } from "../text/source.ts";
import { elementsOf, fieldOf, parseXml, textOf } from "../text/xml.ts";
import { METADATA, type Package, PYTHON } from "./package.ts";

/** A class that `package-meta-data.xml` names. */
interface Component {
  /** `application`, `callback` or `upgrade`. */
  readonly role: string;
  readonly language: "python" | "java";
  readonly className: string;
  readonly at: Location;
}

export const componentsIn = (metadata: Source): Component[] =>
  elementsOf(parseXml(metadata), "component")
    .flatMap((component) => elementsOf(component))
    .filter(({ name }) => name !== "ned")
    .flatMap((role) =>
      (["python", "java"] as const).flatMap((language) =>
        elementsOf(role, `${language}-class-name`).map((at) => ({
          role: role.name,
          language,
          className: textOf(at).trim(),
          at,
        })),
      ),
    );

/** The applications that run. */
export function pythonClassesOf({ files }: Package): string[] {
  const metadata = files.get(METADATA);
  return (metadata ? componentsIn(metadata) : []).flatMap(({ role, language, className }) =>
    role === "application" && language === "python" ? className : [],
  );
}

/** Its own first, and then those of the packages that it requires, from which it may import as in NSO. */
export function pythonFilesOf(
  content: Package,
  packages: readonly Package[],
): [name: string, files: Record<string, string>][] {
  const rootOf = ({ files }: Package) => {
    const metadata = files.get(METADATA);
    return metadata && parseXml(metadata);
  };
  const reached = new Set([content]);
  for (const each of reached)
    for (const required of elementsOf(rootOf(each), "required-package"))
      for (const other of packages)
        if (!other.ned && fieldOf(rootOf(other), "name") === fieldOf(required, "name")) reached.add(other);
  return [...reached].map(({ name, files }) => [
    name,
    Object.fromEntries([...files].flatMap(([path, { text }]) => (path.startsWith(PYTHON) ? [[path, text]] : []))),
  ]);
}
