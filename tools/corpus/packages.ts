import { basename, dirname, join, sep } from "node:path";
import { metadataPathOf } from "../../src/package/layout.ts";
import { readMetadata } from "../../src/package/metadata.ts";
import { findFiles, readSource } from "../../src/text/files.ts";
import { elementsOf, fieldOf, parseXml } from "../../src/text/xml.ts";

export const SORTS = ["Python", "staged Python"] as const;

/** A package of the corpus, as far as its text tells without compiling it. */
export interface Found {
  readonly folder: string;
  readonly name: string;
  readonly nedId: string | undefined;
  /** Absent where it has no service in Python. */
  readonly sort: (typeof SORTS)[number] | undefined;
  readonly requires: readonly string[];
  readonly hasUpgrade: boolean;
  /** What others would call its models by: their namespaces, and their prefixes as Python writes them. */
  readonly marks: readonly string[];
  /** The text of its Python code and its templates. */
  readonly mapping: string;
}

const textsIn = (folder: string, name: RegExp): string =>
  findFiles(folder, name)
    .map((path) => readSource(path).text)
    .join("\n");

export const packageFoldersIn = (corpus: string): string[] => [
  ...new Set(
    findFiles(corpus, /^package-meta-data\.xml(?:\.in)?$/).map((path) => path.replace(/(?:\/src)?\/[^/]+$/, "")),
  ),
];

function sortOf(models: string, metadata: string): Found["sort"] {
  if (!/:servicepoint\s/.test(models) || !metadata.includes("<python-class-name>")) return undefined;
  return /behavior-tree\s/.test(models) ? "staged Python" : "Python";
}

export function describePackage(folder: string): Found {
  const source = readSource(metadataPathOf(folder) ?? join(folder, "package-meta-data.xml"));
  const [{ name, ned }, root] = [readMetadata(source), parseXml(source)];
  const models = ned ? "" : textsIn(folder, /\.yang$/);
  const headers = [...models.matchAll(/^\s*namespace\s+"([^"]+)";\s*prefix\s+"?([\w-]+)/gm)];
  return {
    folder,
    name,
    nedId: ned?.id,
    sort: sortOf(models, source.text),
    requires: elementsOf(root, "required-package").map((each) => fieldOf(each, "name")),
    hasUpgrade: elementsOf(root, "component").some((each) => elementsOf(each, "upgrade").length > 0),
    marks: headers.flatMap(([, namespace, prefix = ""]) => [`"${namespace}"`, `.${prefix.replaceAll("-", "_")}__`]),
    mapping: ned ? "" : textsIn(folder, /\.(?:py|xml)$/),
  };
}

const isCalled = ({ folder, name, nedId }: Found, wanted: string): boolean =>
  [basename(folder), name, nedId].includes(wanted);

/** Of the packages with that name, the one in the example, or else one that the examples have in common. */
export function packageCalled(wanted: string, example: string, all: readonly Found[]): Found | undefined {
  const named = all.filter((each) => isCalled(each, wanted));
  return (
    named.find(({ folder }) => folder.startsWith(example + sep)) ??
    named.find(({ folder }) => folder.includes(`${sep}common${sep}`))
  );
}

/** Stacked services do not always say what they require. Two packages with one model are alternatives. */
function needs(user: Found, used: Found): boolean {
  if (user.requires.some((name) => isCalled(used, name))) return true;
  const isAlternative = used.marks.some((mark) => user.marks.includes(mark));
  return used.sort !== undefined && !isAlternative && used.marks.some((mark) => user.mapping.includes(mark));
}

/** A package, the services beside it that need it, and all that these need in turn. NEDs come with the devices. */
export function stackOf(subject: Found, all: readonly Found[]): Found[] {
  const beside = all.filter((each) => !each.nedId && dirname(each.folder) === dirname(subject.folder));
  const stack = new Set([subject, ...beside.filter((each) => each.sort && needs(each, subject))]);
  for (const user of stack) for (const each of beside) if (needs(user, each)) stack.add(each);
  return [...stack];
}
