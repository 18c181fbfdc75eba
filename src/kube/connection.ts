import { type ClientHttp2Session, type ClientHttp2Stream, connect } from "node:http2";
import type { RequestOptions } from "node:https";
import { KubeConfig } from "@kubernetes/client-node/dist/config.js";

const PING_MS = 10_000;
const CREDENTIALS_MS = 30_000;

/** One HTTP/2 session to the API server. The library's own transport shakes hands anew for every request. */
export class Connection {
  onAnswer: ((method: string, code: number) => void) | undefined;
  readonly #config = new KubeConfig();
  readonly #server: URL;
  #session: ClientHttp2Session | undefined;
  #credentials: { readonly options: Promise<RequestOptions>; readonly until: number } | undefined;
  #isClosed = false;

  /** A file, or its content. Without either: `KUBECONFIG`, the user's own, or the pod's service account. */
  constructor(kubeconfig?: string | Parameters<KubeConfig["loadFromOptions"]>[0]) {
    if (typeof kubeconfig === "string") this.#config.loadFromFile(kubeconfig);
    else if (kubeconfig) this.#config.loadFromOptions(kubeconfig);
    else this.#config.loadFromDefault();
    const cluster = this.#config.getCurrentCluster();
    // That address is the library's guess where it finds no kubeconfig.
    if (!cluster || cluster.server === "http://localhost:8080")
      throw new Error("there is no cluster to ask: set KUBECONFIG, or give the kubeconfig a current context");
    this.#server = new URL(cluster.server);
  }

  /** To the same server, with only this token. */
  withToken(token: string): Connection {
    const [cluster, name] = [this.#config.getCurrentCluster(), "user"];
    return new Connection({
      clusters: [{ ...cluster, name }],
      users: [{ name, token }],
      contexts: [{ name, cluster: name, user: name }],
      currentContext: name,
    });
  }

  /** That of the kubeconfig's context. */
  get namespace(): string {
    return this.#config.getContextObject(this.#config.currentContext)?.namespace ?? "default";
  }

  async open(method: string, path: string, headers: Record<string, string>): Promise<ClientHttp2Stream> {
    const options = await this.#options();
    if (this.#isClosed) throw new Error("the connection to the API server has been closed");
    const prefix = this.#server.pathname.replace(/\/$/, "");
    return this.#connected(options)
      .request(
        { ":method": method, ":path": prefix + path, ...(options.headers as object), ...headers },
        { endStream: false },
      )
      .once("response", (answer) => this.onAnswer?.(method, answer[":status"] ?? 0));
  }

  /** Ends every stream; the next request connects again. */
  reset(): void {
    this.#session?.destroy();
    this.#session = undefined;
  }

  /** The same, for good. */
  close(): void {
    this.#isClosed = true;
    this.reset();
  }

  /** Read again now and then, since tokens rotate. */
  #options(): Promise<RequestOptions> {
    if (!this.#credentials || this.#credentials.until < Date.now()) {
      const options: RequestOptions = {};
      this.#credentials = {
        options: this.#config.applyToHTTPSOptions(options).then(() => options),
        until: Date.now() + CREDENTIALS_MS,
      };
    }
    return this.#credentials.options;
  }

  #connected({ ca, cert, key, rejectUnauthorized, servername }: RequestOptions): ClientHttp2Session {
    if (this.#session && !this.#session.closed && !this.#session.destroyed) return this.#session;
    const tls = { ca, cert, key, rejectUnauthorized: rejectUnauthorized ?? true, ...(servername && { servername }) };
    const session = connect(this.#server.origin, {
      ...tls,
      maxSessionMemory: 256,
      settings: { initialWindowSize: 4 << 20 },
    });
    // Streams report the error to those who wait on them.
    session.on("error", () => {});
    session.on("connect", () => session.setLocalWindowSize(16 << 20));
    let isAnswered = true;
    const pings = setInterval(() => {
      if (!isAnswered) session.destroy(new Error("the API server stopped answering"));
      isAnswered = false;
      if (!session.destroyed && !session.connecting) session.ping((error) => (isAnswered = !error));
    }, PING_MS).unref();
    session.on("close", () => clearInterval(pings));
    this.#session = session;
    return session;
  }
}
