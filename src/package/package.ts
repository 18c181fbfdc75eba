import type { Source } from "../text/source.ts";

export const PROTOCOLS = ["netconf", "cli", "generic"] as const;

export interface NedDescription {
  readonly id: string;
  readonly protocol: (typeof PROTOCOLS)[number];
  /** By module. A module that is not listed has all its features. */
  readonly features?: Readonly<Record<string, readonly string[]>>;
}

export const REDEPLOY_POLICIES = ["Manual", "Immediate", "Rollout"] as const;

/** When the services that a new version renders differently change their devices. The numbers are the Rollout's. */
export interface Redeploy {
  readonly policy: (typeof REDEPLOY_POLICIES)[number];
  readonly batchSize?: number;
  readonly errorBudget?: number;
}

/** A package's content, whether it came from a folder or from the cluster. */
export interface Package {
  readonly name: string;
  readonly version?: string | undefined;
  readonly description?: string | undefined;
  /** Present in a NED, absent in a service package. */
  readonly ned?: NedDescription | undefined;
  readonly redeploy?: Redeploy | undefined;
  /** By their paths in the package. */
  readonly files: ReadonlyMap<string, Source>;
}

/** Holds the modules that were found through `-I`, so that a built package needs nothing else. */
export const IMPORTS = "imports/";
export const TEMPLATES = "templates/";
export const CODE = "code/main.js";
export const PYTHON = "python/";
/** Kept only beside Python, whose classes it names. */
export const METADATA = "package-meta-data.xml";
export const PLATFORM = "platform.yaml";

const filesWhere = ({ files }: Package, test: (path: string) => boolean): [string, Source][] =>
  [...files].filter(([path]) => test(path));

export const modelsOf = (content: Package): Source[] =>
  filesWhere(content, (path) => path.endsWith(".yang") && !path.startsWith(IMPORTS)).map(([, source]) => source);

export const importsOf = (content: Package): Source[] =>
  filesWhere(content, (path) => path.startsWith(IMPORTS)).map(([, source]) => source);

export function templatesOf(content: Package): Map<string, Source> {
  const templates = filesWhere(content, (path) => path.startsWith(TEMPLATES) && path.endsWith(".xml"));
  return new Map(templates.map(([path, source]) => [path.slice(TEMPLATES.length, -".xml".length), source]));
}

export const bringsPython = ({ ned, files }: Package): boolean => !ned && files.has(METADATA);

export const bringsCode = (content: Package): boolean =>
  bringsPython(content) || (!content.ned && content.files.has(CODE));
