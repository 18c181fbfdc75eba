import { basename, join, relative } from "node:path";
import { formatDiagnostic, InputError, messageOf } from "../../src/text/diagnostic.ts";
import type { Comparison } from "./compare.ts";
import { exampleOf } from "./example.ts";
import { install } from "./installation.ts";
import type { Found } from "./packages.ts";
import { Player } from "./player.ts";
import { filesNamed } from "./scripts.ts";
import { readSession } from "./session.ts";
import { sessionAfterUpgrade } from "./upgraded.ts";

export interface Corpus {
  readonly folder: string;
  readonly packages: readonly Found[];
  /** Folders in which to look for imported modules. */
  readonly include: readonly string[];
  /** Has further sessions for a package, in Markdown, under that package's path. */
  readonly inputs?: string | undefined;
}

export interface Verdict {
  readonly outcome: "does not load" | "loads" | "fails" | "differs" | "renders" | "matches";
  readonly detail: string;
  /** What only the further inputs have given. */
  readonly fromInputs?: "the input" | "NSO's output";
}

/** The first fault in one line: of a traceback, its start and its end. */
function reasonFor(error: unknown): string {
  const [first] = error instanceof InputError ? error.diagnostics : [];
  const lines = (first ? formatDiagnostic(first) : messageOf(error)).trim().split("\n");
  return [...new Set([lines[0], lines.at(-1)?.trim()])].join(" … ");
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

function describeComparisons(comparisons: readonly Comparison[]): string {
  const values = comparisons.reduce((total, each) => total + each.values, 0);
  const partial = comparisons.filter(({ isBothWays }) => !isBothWays).length;
  return `${counted(values, "value")} in ${counted(comparisons.length, "output")} of NSO, ${partial > 0 ? `${partial} of them one way` : "both ways"}`;
}

function judge(players: readonly Player[], { mapping }: Found, servicepoints: number): Verdict {
  const rendered = new Set(players.flatMap((each) => [...each.rendered]));
  const values = Math.max(0, ...players.map(({ deviceValues }) => deviceValues));
  const comparisons = players.flatMap((each) => each.comparisons);
  const differences = comparisons.flatMap((each) => each.differences);
  if (rendered.size === 0) return { outcome: "loads", detail: "no input was found for it" };
  if (differences.length > 0)
    return { outcome: "differs", detail: `in ${counted(differences.length, "place")}; ${differences[0]}` };
  if (values === 0 && /devices/.test(mapping)) return { outcome: "fails", detail: "no device was changed" };
  const share = rendered.size < servicepoints ? `, from ${rendered.size} of its ${servicepoints} services` : "";
  const made = values > 0 ? `${counted(values, "value")} on devices${share}` : "it configures no device";
  return comparisons.some((each) => each.values > 0)
    ? { outcome: "matches", detail: `${made}; compared with ${describeComparisons(comparisons)}` }
    : { outcome: "renders", detail: `${made}; nothing was compared` };
}

/** Loads a package, and plays each session of its example on a network of its own. */
export async function tryService(found: Found, corpus: Corpus): Promise<Verdict> {
  const example = exampleOf(found, corpus.folder, corpus.packages);
  const installation = await install(found, example, corpus.packages, corpus.include).catch(reasonFor);
  if (typeof installation === "string") return { outcome: "does not load", detail: installation };
  const { catalog, subject } = installation;
  const further = corpus.inputs ? filesNamed("*.md", join(corpus.inputs, relative(corpus.folder, found.folder))) : [];
  const players = new Map<string, Player>();
  for (const path of [...example.sessions, ...further]) {
    const typed = readSession(path);
    const session = found.hasUpgrade ? sessionAfterUpgrade(typed, catalog.schema.root) : typed;
    if (session.length === 0 && players.size > 0) continue;
    const player = new Player(installation, example);
    const failure = await player.play(session).catch(reasonFor);
    if (failure) return { outcome: "fails", detail: `${basename(path)}: ${failure}` };
    players.set(path, player);
  }
  const servicepoints = catalog.kinds.filter((kind) => kind.package === subject && kind.servicepoint).length;
  const verdict = judge([...players.values()], found, servicepoints);
  const own = judge(
    example.sessions.flatMap((path) => players.get(path) ?? []),
    found,
    servicepoints,
  );
  const failedActions = new Map([...players.values()].flatMap((each) => [...each.failedActions]));
  const notes = [...failedActions].map(([name, error]) => `the action ${name} failed: ${reasonFor(error)}`);
  if (found.hasUpgrade) notes.push("its upgrade component was not run");
  return {
    outcome: verdict.outcome === "loads" && failedActions.size > 0 ? "fails" : verdict.outcome,
    detail: [verdict.detail, ...notes].join("; "),
    ...(own.outcome !== verdict.outcome && { fromInputs: own.outcome === "renders" ? "NSO's output" : "the input" }),
  };
}
