import { PACKAGE_LABEL, packageLabel } from "../crd/service-crd.ts";
import { isObject } from "../data/json/scalar.ts";
import type { Package } from "../package/package.ts";
import { fail, messageOf } from "../text/diagnostic.ts";
import { digestOf } from "../text/digest.ts";
import { PACKAGE_CHUNKS, PACKAGES, type PackageResource } from "./kinds/package.ts";
import { pack, piecesOf, unpack } from "./packing.ts";
import { apiVersionOf } from "./resource.ts";

/** Small enough for the annotation in which `kubectl apply` keeps a copy. */
const MOST_BYTES = 180_000;
const CHUNKS_FORMAT = 1;

/** The manifests that install a package: its chunks, if it needs any, and then the Package. */
export function packageManifests({ name, version, description, ned, redeploy, files }: Package): object[] {
  const texts = Object.fromEntries([...files].map(([path, { text }]) => [path, text]));
  const bytes = Object.entries(texts).reduce(
    (total, file) => (total > MOST_BYTES ? total : total + Buffer.byteLength(JSON.stringify(file))),
    0,
  );
  const pieces =
    bytes > MOST_BYTES ? piecesOf(pack({ format: CHUNKS_FORMAT }, ...Object.entries(texts)), MOST_BYTES) : [];
  const apiVersion = apiVersionOf(PACKAGES);
  const labels = { [PACKAGE_LABEL]: packageLabel(name) };
  const chunks = pieces.map((data) => ({
    apiVersion,
    kind: PACKAGE_CHUNKS.kind,
    metadata: { name: `${name}.${digestOf(data)}`, labels },
    spec: { data },
  }));
  const content = chunks.length > 0 ? { chunks: chunks.map(({ metadata }) => metadata.name) } : { files: texts };
  return [
    ...chunks,
    { apiVersion, kind: PACKAGES.kind, metadata: { name }, spec: { version, description, ned, redeploy, ...content } },
  ];
}

function filesInChunks(pieces: readonly string[]): Record<string, unknown> {
  try {
    const [header, ...files] = unpack(pieces.join(""));
    if (isObject(header) && header.format === CHUNKS_FORMAT) return Object.fromEntries(files as [string, unknown][]);
    throw new Error("their format is unknown");
  } catch (error) {
    return fail(undefined, "bad-chunk", `the chunks cannot be read: ${messageOf(error)}`);
  }
}

/** Throws an InputError with the code `chunk-not-found` while a chunk is missing. */
export function packageFrom(
  name: string,
  spec: PackageResource["spec"],
  chunk: (name: string) => string | undefined,
): Package {
  const { version, description, ned, redeploy, files, chunks = [] } = spec;
  const pieces = chunks.map((each) => {
    const data = chunk(each) ?? fail(undefined, "chunk-not-found", `there is no PackageChunk ${each}`);
    return each.endsWith(digestOf(data))
      ? data
      : fail(undefined, "bad-chunk", `the PackageChunk ${each} does not have the content that its name says`);
  });
  const entries = Object.entries({ ...(pieces.length > 0 && filesInChunks(pieces)), ...files }).sort(([a], [b]) =>
    a < b ? -1 : 1,
  );
  const sources = entries.map(([path, text]) => {
    if (/^\/|(?:^|\/)\.\.(?:\/|$)|\\/.test(path))
      fail(undefined, "outside-package", `the path ${path} leaves the package`);
    return [
      path,
      {
        name: `${name}/${path}`,
        text: String(text)
          .replace(/^\uFEFF/, "")
          .replace(/\r\n?/g, "\n"),
      },
    ] as const;
  });
  return { name, version, description, ned, redeploy, files: new Map(sources) };
}
