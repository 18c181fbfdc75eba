import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import type { BuildFailure, Message } from "esbuild";
import { installedPath } from "../installation.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { fail, InputError } from "../text/diagnostic.ts";
import { readSource } from "../text/files.ts";
import { scratchAround, shown } from "../text/scratch.ts";
import type { Source } from "../text/source.ts";
import { CODE } from "./package.ts";

export const CODE_ENTRY = "src/main.ts";

function diagnosticOf(folder: string, { text, location }: Message): Diagnostic {
  const source =
    location && existsSync(resolve(folder, location.file)) ? readSource(join(folder, location.file)) : undefined;
  const before = source?.text.split("\n").slice(0, (location?.line ?? 1) - 1) ?? [];
  const offset = before.reduce((total, line) => total + line.length + 1, location?.column ?? 0);
  return { severity: "error", code: "code-syntax", message: text, at: source && { source, offset } };
}

const isOfSdk = (folder: string, path: string): boolean =>
  resolve(realpathSync(folder), path).startsWith(installedPath("src/sdk/"));

function compile(folder: string): { texts: string[]; inputs: string[] } {
  // Loaded only now: most packages have no code.
  const { buildSync } = createRequire(import.meta.url)("esbuild") as typeof import("esbuild");
  try {
    const { outputFiles, metafile } = buildSync({
      absWorkingDir: realpathSync(folder),
      entryPoints: [CODE_ENTRY],
      outfile: "main.js",
      alias: { "yangloom/sdk": installedPath("src/sdk/index.ts") },
      bundle: true,
      write: false,
      metafile: true,
      format: "cjs",
      platform: "node",
      target: "node20",
      // Without the comments that name each file, so that the result is the same wherever Yangloom is installed.
      minifyWhitespace: true,
      sourcemap: "external",
      sourcesContent: false,
      tsconfigRaw: {},
      logLevel: "silent",
    });
    const inputs = Object.keys(metafile.inputs).filter((path) => !isOfSdk(folder, path));
    return { texts: outputFiles.map(({ text }) => text), inputs };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    throw errors ? new InputError(errors.map((each) => diagnosticOf(folder, each))) : error;
  }
}

/** The files that a package's code is made of, as paths from its folder. */
export const codeInputsOf = (folder: string): string[] =>
  existsSync(join(folder, CODE_ENTRY)) ? compile(folder).inputs : [];

/** A package's code with all that it imports, as one file, and the map back to its sources. Its types are not checked. */
export function bundleCode(folder: string): [path: string, Source][] {
  if (!existsSync(join(folder, CODE_ENTRY))) return [];
  const { texts, inputs } = compile(folder);
  const archive = scratchAround(folder);
  if (archive && inputs.some((path) => scratchAround(resolve(folder, path)) !== archive))
    fail(undefined, "outside-package", `the code of ${shown(folder)} imports a file from outside its archive`);
  const [map = "{}", code = ""] = texts;
  const { sources, ...rest } = JSON.parse(map);
  const named = sources.map((path: string) => (isOfSdk(folder, path) ? "yangloom:sdk" : path));
  const name = shown(join(folder, CODE));
  return [
    [CODE, { name, text: code }],
    [`${CODE}.map`, { name: `${name}.map`, text: JSON.stringify({ ...rest, sources: named }) }],
  ];
}
