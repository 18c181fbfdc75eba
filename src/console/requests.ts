import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { formatJsonPath } from "../data/json/read.ts";
import { checkShape } from "../data/json/shape.ts";
import { installedPath } from "../installation.ts";
import { ApiError } from "../kube/client.ts";
import { formatDiagnostic, InputError, messageOf } from "../text/diagnostic.ts";
import { CALLS } from "./calls/all.ts";
import type { Call } from "./calls/call.ts";
import type { Session } from "./session.ts";

/** Who is let in. */
export interface Gate {
  readonly isShared: boolean;
  /** That of our own pages under a Host header; undefined where the host is not ours. */
  originOf(host: string | undefined): string | undefined;
  sessionOf(token: string): Promise<Session>;
}

export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
};

const ASSETS = new Map([
  ["/main.js", "text/javascript"],
  ["/style.css", "text/css"],
  ["/icon.svg", "image/svg+xml"],
]);

const NAMESPACE = /^[a-z0-9](?:[-a-z0-9]{0,61}[a-z0-9])?$/;
const MOST_BODY = 48 << 20;
/** How often a page hears of changes at most, and that the stream is alive at least. */
const [NEWS_MS, BEAT_MS] = [250, 20_000];

function send(response: ServerResponse, status: number, type: string, body: string | Buffer): void {
  response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(body);
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const tooLarge = new Refusal(413, `a request is at most ${MOST_BODY >> 20} MiB`);
  if (Number(request.headers["content-length"]) > MOST_BODY) throw tooLarge;
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of request) {
    size += piece.length;
    if (size > MOST_BODY) throw tooLarge;
    pieces.push(piece);
  }
  try {
    return JSON.parse(Buffer.concat(pieces).toString());
  } catch {
    throw new Refusal(400, "the request is no JSON");
  }
}

/** A line for each batch of changes, with the kinds that have changed. It ends now and then, so that the token is checked again. */
function streamNews(response: ServerResponse, session: Session, namespace: string): void {
  if (response.destroyed) return;
  const changed = new Set<string>();
  const unsubscribe = session.view(namespace).subscribe((kind) => changed.add(kind));
  const flush = (): void => {
    if (!response.writableEnded) response.write(`${JSON.stringify([...changed])}\n`);
    changed.clear();
  };
  const timers = [
    setInterval(() => changed.size > 0 && flush(), NEWS_MS),
    setInterval(flush, BEAT_MS),
    setTimeout(() => response.end(), 15 * BEAT_MS),
  ];
  response.writeHead(200, { ...HEADERS, "content-type": "application/x-ndjson", "x-accel-buffering": "no" });
  flush();
  response.on("close", () => {
    timers.forEach(clearTimeout);
    unsubscribe();
  });
}

async function serveCall(request: IncomingMessage, response: ServerResponse, url: URL, gate: Gate): Promise<void> {
  if (request.method !== "POST") throw new Refusal(405, "a call is a POST");
  const token = /^Bearer ([\x21-\x7e]+)$/.exec(request.headers.authorization ?? "")?.[1] ?? "";
  const session = await gate.sessionOf(token);
  const [name, namespace] = [
    url.pathname.slice("/api/".length),
    url.searchParams.get("namespace") || session.namespace,
  ];
  if (!NAMESPACE.test(namespace)) throw new Refusal(400, `"${namespace}" is no namespace`);
  if (name === "news") return streamNews(response, session, namespace);
  if (!Object.hasOwn(CALLS, name)) throw new Refusal(404, `there is no call "${name}"`);
  const [{ input, run }, given] = [CALLS[name as keyof typeof CALLS] as Call<never, unknown>, await bodyOf(request)];
  const [problem] = checkShape(input, given, name);
  if (problem) throw new Refusal(400, `${formatJsonPath([name, ...problem.path])}: ${problem.message}`);
  send(response, 200, "application/json", JSON.stringify((await run(given as never, session.view(namespace))) ?? null));
}

async function route(request: IncomingMessage, response: ServerResponse, gate: Gate): Promise<void> {
  const own = gate.originOf(request.headers.host);
  if (!own) throw new Refusal(403, "this is not the console's own host name");
  if ((request.headers.origin ?? own) !== own) throw new Refusal(403, "only the console's own pages may call it");
  const url = URL.canParse(request.url ?? "", "http://console")
    ? new URL(request.url ?? "", "http://console")
    : undefined;
  if (!url) throw new Refusal(400, "that is no URL");
  if (url.pathname.startsWith("/api/")) return serveCall(request, response, url, gate);
  // The pages hold no data, so they need no token. Each view's URL gives the same one.
  const type = ASSETS.get(url.pathname);
  send(
    response,
    200,
    type ?? "text/html",
    await readFile(installedPath(`dist/console${type ? url.pathname : "/index.html"}`)),
  );
}

function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.status;
  if (error instanceof InputError) return 422;
  return error instanceof ApiError && error.code < 500 ? error.code : 502;
}

export function answer(
  request: IncomingMessage,
  response: ServerResponse,
  gate: Gate,
  onError: (error: unknown) => void,
): void {
  route(request, response, gate).catch((error) => {
    if (error instanceof TypeError) onError(error);
    const message =
      error instanceof InputError
        ? error.diagnostics.map((each) => (each.at?.source.text ? formatDiagnostic(each) : each.message)).join("\n")
        : messageOf(error);
    if (response.headersSent) response.destroy();
    else send(response, statusOf(error), "application/json", JSON.stringify({ message, isShared: gate.isShared }));
  });
}
