import { dirname, relative, resolve } from "node:path";
import { checkPackages } from "../src/package/check.ts";
import { readPackage } from "../src/package/folder.ts";
import { Ned } from "../src/package/ned.ts";
import { type Diagnostic, Diagnostics, formatDiagnostic, isError } from "../src/text/diagnostic.ts";
import { findFiles, readSource } from "../src/text/files.ts";
import { checkSchema } from "../src/yang/compile/check.ts";
import { shelfOfFolder } from "../src/yang/modules/shelves.ts";
import { Schema } from "../src/yang/schema.ts";
import { tryCli } from "./cli-properties.ts";
import { describePackage, packageFoldersIn } from "./corpus/packages.ts";
import { tryServices } from "./corpus/services.ts";

type Results = Map<string, readonly Diagnostic[]>;

const [folder, ...includes] = process.argv.slice(2);
if (!folder) {
  console.error("usage: make corpus DIR=folder [INCLUDE='folder …'] [INPUTS=folder] [ONLY=pattern]");
  process.exit(2);
}
const shelves = includes.map(shelfOfFolder);

/** Each by itself. Its imports may come from the packages beside it, or else from anywhere in the corpus. */
function checkEachPackage(folders: readonly string[], corpus: string): Results {
  const all = shelfOfFolder(corpus);
  const check = (each: string): Diagnostic[] => {
    const found = new Diagnostics();
    const inSource =
      (shelf: typeof all): typeof all =>
      (name) =>
        shelf(name).filter(({ source }) => !source.name.includes("/ncsc-out/"));
    const content = found.attempt(() =>
      readPackage(each, [...shelves, inSource(shelfOfFolder(dirname(each))), inSource(all)]),
    );
    return content ? checkPackages([content]) : found.all;
  };
  return new Map(folders.map((each) => [each, check(each)]));
}

/** All together, as one NED; and each file that this leaves out, such as an older revision, by itself. */
function checkModels(corpus: string): Results {
  const sources = findFiles(corpus, /\.yang$/).map(readSource);
  const together = new Schema(sources, { shelves, lenient: true });
  const found = checkSchema(together);
  const loaded = new Set(together.modules.files.map(({ source }) => source));
  const own = shelfOfFolder(corpus);
  return new Map(
    sources.map((source) => {
      const diagnostics = loaded.has(source)
        ? found
        : checkSchema(new Schema([source], { shelves: [own, ...shelves], lenient: true }));
      return [source.name, diagnostics.filter(({ at }) => at?.source === source)];
    }),
  );
}

const TRIALS = 2000;

/** Random configurations of each CLI NED, which is taken once however often the corpus has it. */
function tryCliNeds(folders: Iterable<string>): void {
  const seen = new Set<string>();
  for (const each of folders) {
    const content = new Diagnostics().attempt(() => readPackage(each, shelves));
    const ned = content?.ned?.protocol === "cli" && !seen.has(content.ned.id) && Ned.of(content);
    if (!ned) continue;
    seen.add(ned.id);
    const trials = Array.from({ length: TRIALS }, (_, seed) => tryCli(ned.schema.root, seed + 1));
    const counts = [...new Set(trials.map(({ outcome }) => outcome))]
      .sort()
      .map((kind) => `${trials.filter(({ outcome }) => outcome === kind).length} ${kind}`);
    const failure = trials.find(({ outcome }) => outcome === "misread" || outcome === "wrong-change");
    console.log(`${ned.id}: ${counts.join(", ")}${failure ? `; the first fault:\n${failure.detail}` : ""}`);
    if (failure) process.exitCode = 1;
  }
}

function compileAll(packages: readonly string[], corpus: string): void {
  const results = packages.length > 0 ? checkEachPackage(packages, corpus) : checkModels(corpus);
  const failed = [...results].filter(([, diagnostics]) => diagnostics.some(isError));
  for (const [name, diagnostics] of failed)
    console.log(`${relative(corpus, name)}\n    ${diagnostics.filter(isError).map(formatDiagnostic)[0]}`);
  const warned = [...results.values()].filter((diagnostics) => diagnostics.length > 0).length - failed.length;
  console.log(
    `${results.size - failed.length} of ${results.size} ${packages.length > 0 ? "packages" : "files"} compile, ${warned} of them with warnings`,
  );
}

const { INPUTS: inputs, ONLY: only } = process.env;
const corpus = resolve(folder);
const folders = packageFoldersIn(corpus);
if (!only) {
  compileAll(folders, corpus);
  tryCliNeds(folders);
}
const packages = folders.flatMap((each) => new Diagnostics().attempt(() => describePackage(each)) ?? []);
await tryServices({ folder: corpus, packages, include: includes, inputs }, only);
