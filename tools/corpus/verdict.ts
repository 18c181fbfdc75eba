import { basename, join, relative } from "node:path";
import { formatDiagnostic, InputError, messageOf } from "../../src/text/diagnostic.ts";
import type { Comparison } from "./compare.ts";
import { type Example, exampleOf } from "./example.ts";
import { type Installation, install } from "./installation.ts";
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

/** The first fault in one line, without its traceback. */
function reasonFor(error: unknown): string {
  const [first] = error instanceof InputError ? error.diagnostics : [];
  const [line = ""] = (first ? formatDiagnostic(first) : messageOf(error)).trim().split("\n");
  return line.replace(/^manifest:\d+:\d+: /, "");
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

function describeComparisons(comparisons: readonly Comparison[]): string {
  const values = comparisons.reduce((total, each) => total + each.values, 0);
  const partial = comparisons.filter(({ isBothWays }) => !isBothWays).length;
  return `${counted(values, "value")} in ${counted(comparisons.length, "output")} of NSO, ${partial > 0 ? `${partial} of them one way` : "both ways"}`;
}

function judge(players: readonly Player[], { mapping }: Found, { catalog, subject }: Installation): Verdict {
  const servicepoints = catalog.kinds.filter((kind) => kind.package === subject && kind.servicepoint).length;
  const rendered = new Set(players.flatMap((each) => [...each.rendered]));
  const values = Math.max(0, ...players.map(({ deviceValues }) => deviceValues));
  const comparisons = players.flatMap((each) => each.comparisons);
  const differences = comparisons.flatMap((each) => each.differences);
  if (rendered.size === 0 && players.some(({ failedActions }) => failedActions.size > 0))
    return { outcome: "fails", detail: "no service was created" };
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

/** Each on a network of its own. Gives the reason where one fails. */
async function playAll(
  paths: readonly string[],
  found: Found,
  installation: Installation,
  example: Example,
): Promise<Player[] | string> {
  const players: Player[] = [];
  for (const path of paths) {
    const typed = readSession(path);
    const session = found.hasUpgrade ? sessionAfterUpgrade(typed, installation.catalog.schema.root) : typed;
    // The first is played even so, for what the example loads by itself.
    if (session.length === 0 && players.length > 0) continue;
    const player = new Player(installation, example);
    const failure = await player.play(session).catch(reasonFor);
    if (failure) return `${basename(path)}: ${failure}`;
    players.push(player);
  }
  return players;
}

function notesOn(players: readonly Player[], { hasUpgrade }: Found): string[] {
  const failedActions = new Map(players.flatMap((each) => [...each.failedActions]));
  return [
    ...[...failedActions].map(([name, error]) => `the action ${name} failed: ${reasonFor(error)}`),
    ...(hasUpgrade ? ["its upgrade component was not run"] : []),
  ];
}

/** Loads a package, and plays its example. Further inputs never make up for a failure of the example's own. */
export async function tryService(found: Found, corpus: Corpus): Promise<Verdict> {
  const example = exampleOf(found, corpus.folder, corpus.packages);
  const installation = await install(found, example, corpus.packages, corpus.include).catch(reasonFor);
  if (typeof installation === "string") return { outcome: "does not load", detail: installation };
  const paths = corpus.inputs ? filesNamed("*.md", join(corpus.inputs, relative(corpus.folder, found.folder))) : [];
  const own = await playAll(example.sessions, found, installation, example);
  const further = await playAll(paths, found, installation, example);
  const verdictOn = (players: readonly Player[] | string): Verdict => {
    if (typeof players === "string") return { outcome: "fails", detail: players };
    const { outcome, detail } = judge(players, found, installation);
    return { outcome, detail: [detail, ...notesOn(players, found)].join("; ") };
  };
  const alone = verdictOn(own);
  if (paths.length === 0) return alone;
  if (typeof own === "string" || alone.outcome === "differs" || alone.outcome === "fails") {
    const { outcome, detail } = verdictOn(further);
    return { ...alone, detail: `${alone.detail}; with INPUTS instead, not counted, it ${outcome}: ${detail}` };
  }
  const verdict = verdictOn(typeof further === "string" ? further : [...own, ...further]);
  if (verdict.outcome === alone.outcome || verdict.outcome === "fails") return verdict;
  return { ...verdict, fromInputs: alone.outcome === "renders" ? "NSO's output" : "the input" };
}
