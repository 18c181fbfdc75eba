import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import ssh2, { type AuthContext, type ServerChannel } from "ssh2";

interface Login {
  readonly username: string;
  readonly password: string;
}

export const LOGIN: Login = { username: "admin", password: "admin" };

export interface HostKey {
  readonly private: string;
  readonly public: string;
}

/** ECDSA, because ssh2 now and then writes an Ed25519 key that it cannot read back. */
export const generateHostKey = (): HostKey => ssh2.utils.generateKeyPairSync("ecdsa", { bits: 256 });

function authenticate(attempt: AuthContext, { username, password }: Login): void {
  const judge = (given: string | undefined): void =>
    attempt.username === username && given === password
      ? attempt.accept()
      : attempt.reject(["password", "keyboard-interactive"]);
  if (attempt.method === "keyboard-interactive")
    attempt.prompt([{ prompt: "Password: ", echo: false }], (answers) => judge(answers[0]));
  else judge(attempt.method === "password" ? attempt.password : undefined);
}

export interface Listener {
  readonly port: number;
  close(): void;
}

interface Services {
  readonly netconf: (channel: Duplex) => void;
  /** `command` is that of `ssh HOST COMMAND`. */
  readonly shell?: ((channel: ServerChannel, command?: string) => void) | undefined;
}

/** An SSH server with a `netconf` subsystem and perhaps a shell, on connections that either side may have opened. */
export class SshServer {
  /** While it is set, each new connection is reset. The port stays bound, so that nothing else can take it. */
  isRefusing = false;
  readonly #ssh: ssh2.Server;
  readonly #sockets = new Set<Socket>();

  constructor(hostKey: HostKey, login: Login, { netconf, shell }: Services) {
    this.#ssh = new ssh2.Server({ hostKeys: [hostKey.private] }, (client) => {
      client.on("error", () => client.end());
      client.on("authentication", (attempt) => authenticate(attempt, login));
      client.on("session", (open) => {
        const session = open();
        session.on("subsystem", (accept, reject, { name }) =>
          name === "netconf" && !this.isRefusing ? netconf(accept()) : reject(),
        );
        if (!shell) return;
        session.on("pty", (accept) => accept?.());
        session.on("shell", (accept) => shell(accept()));
        session.on("exec", (accept, _, { command }) => shell(accept(), command));
      });
    });
  }

  accept(socket: Socket): void {
    if (this.isRefusing) {
      socket.on("error", () => {}).resetAndDestroy();
      return;
    }
    this.#sockets.add(socket);
    socket.on("close", () => this.#sockets.delete(socket));
    this.#ssh.injectSocket(socket);
  }

  /** Stops reading from the open connections, so that not even SSH's keepalives are answered. */
  silence(): void {
    for (const socket of this.#sockets) socket.pause();
  }

  disconnect(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  /** On loopback. Port 0 takes a free one. */
  async listen(port: number, host = "127.0.0.1"): Promise<Listener> {
    const server = createServer({ noDelay: true }, (socket) => this.accept(socket));
    await once(server.listen(port, host), "listening");
    return {
      port: (server.address() as AddressInfo).port,
      close: () => {
        server.close();
        this.disconnect();
      },
    };
  }
}
