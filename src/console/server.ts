import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { type AddressInfo, isIPv6 } from "node:net";
import { join } from "node:path";
import { Connection } from "../kube/connection.ts";
import { digestOf } from "../text/digest.ts";
import { answer, type Gate, Refusal } from "./requests.ts";
import { Session, Sessions } from "./session.ts";

interface ServeOptions {
  readonly port: number;
  /** The one to show first. */
  readonly namespace?: string | undefined;
  readonly onError: (error: unknown) => void;
}

interface Served {
  readonly url: string;
  stop(): void;
}

const CERTIFICATE_MS = 60_000;

async function listen(
  server: Server,
  host: string | undefined,
  gate: Gate,
  { port, onError }: ServeOptions,
): Promise<number> {
  server.on("request", (request: IncomingMessage, response: ServerResponse) =>
    answer(request, response, gate, onError),
  );
  await once(server.listen(port, host), "listening");
  return (server.address() as AddressInfo).port;
}

function close(server: Server): void {
  server.close();
  server.closeAllConnections();
}

/** For one user, with their kubeconfig. The token keeps out other users of the machine, and the Host other sites. */
export async function serveLocally(options: ServeOptions): Promise<Served> {
  const [server, token] = [createServer(), randomBytes(24).toString("base64url")];
  const session = new Session(new Connection(), options.namespace);
  const gate: Gate = {
    isShared: false,
    originOf: (host) =>
      ["127.0.0.1", "localhost"].some((name) => host === `${name}:${port}`) ? `http://${host}` : undefined,
    async sessionOf(given) {
      if (digestOf(given) !== digestOf(token))
        throw new Refusal(401, "open the address that `yangloom ui` has printed");
      return session;
    },
  };
  const port: number = await listen(server, "127.0.0.1", gate, options);
  const stop = (): void => {
    close(server);
    session.close();
  };
  return { url: `http://127.0.0.1:${port}/#token=${token}`, stop };
}

/** For many. It has no rights of its own: each request runs with the Kubernetes token that it brings. */
export async function serveShared(folder: string, address: string, options: ServeOptions): Promise<Served> {
  const certificate = () => ({
    cert: readFileSync(join(folder, "tls.crt")),
    key: readFileSync(join(folder, "tls.key")),
  });
  const [server, sessions] = [createTlsServer(certificate()), new Sessions(new Connection(), options.namespace)];
  const renewals = setInterval(() => {
    try {
      server.setSecureContext(certificate());
    } catch (error) {
      options.onError(error);
    }
  }, CERTIFICATE_MS);
  const gate: Gate = {
    isShared: true,
    originOf: (host) => `https://${host}`,
    sessionOf: (token) => sessions.of(token),
  };
  const port = await listen(server, address === "all" ? undefined : address, gate, options);
  const stop = (): void => {
    clearInterval(renewals);
    close(server);
    sessions.close();
  };
  const host = address === "all" ? "localhost" : isIPv6(address) ? `[${address}]` : address;
  return { url: `https://${host}:${port}/`, stop };
}
