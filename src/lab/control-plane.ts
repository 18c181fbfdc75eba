import { generateKeyPairSync, randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { KubeClient } from "../kube/client.ts";
import { Connection } from "../kube/connection.ts";
import { formatManifests } from "../manifests/write.ts";
import { Background } from "./background.ts";
import { type BinaryOptions, findBinary } from "./binaries.ts";
import { freePorts } from "./ports.ts";

const PRIVATE = { mode: 0o600 };

function kubeconfigText(server: string, authority: string, token: string): string {
  const name = "yangloom-lab";
  return formatManifests([
    {
      apiVersion: "v1",
      kind: "Config",
      clusters: [
        { name, cluster: { server, "certificate-authority-data": Buffer.from(authority).toString("base64") } },
      ],
      users: [{ name, user: { token } }],
      contexts: [{ name, context: { cluster: name, user: name } }],
      "current-context": name,
    },
  ]);
}

/** Real etcd and kube-apiserver on loopback, with all their state in one folder. */
export class ControlPlane {
  readonly kubeconfig: string;
  readonly etcd: Background;
  readonly apiServer: Background;
  readonly #controllers: Background;
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
    this.kubeconfig = join(folder, "kubeconfig");
    this.#controllers = new Background(folder, "kube-controller-manager");
    this.etcd = new Background(folder, "etcd");
    this.apiServer = new Background(folder, "kube-apiserver");
  }

  async start(options: BinaryOptions, apiServerEnv?: NodeJS.ProcessEnv): Promise<void> {
    if (this.etcd.pid && this.apiServer.pid) return;
    await this.stop();
    const [etcd, apiServer] = [await findBinary("etcd", options), await findBinary("kube-apiserver", options)];
    const [clientUrl, peerUrl, server] = (await freePorts(3)).map(
      (port, index) => `${index < 2 ? "http" : "https"}://127.0.0.1:${port}`,
    ) as [string, string, string];
    const file = (name: string): string => join(this.#folder, name);

    this.etcd.start(etcd, [
      `--data-dir=${file("etcd")}`,
      `--listen-client-urls=${clientUrl}`,
      `--advertise-client-urls=${clientUrl}`,
      `--listen-peer-urls=${peerUrl}`,
      `--initial-advertise-peer-urls=${peerUrl}`,
      `--initial-cluster=default=${peerUrl}`,
      "--log-level=warn",
    ]);
    if (!existsSync(file("tokens.csv")))
      writeFileSync(
        file("tokens.csv"),
        `${randomBytes(24).toString("hex")},lab-admin,lab-admin,system:masters\n`,
        PRIVATE,
      );
    const [token = ""] = readFileSync(file("tokens.csv"), "utf8").split(",");
    if (!existsSync(file("service-account.key"))) {
      writeFileSync(
        file("service-account.key"),
        generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "sec1", format: "pem" }),
        PRIVATE,
      );
    }
    await this.etcd.waitUntil(async () => (await fetch(`${clientUrl}/health`)).ok);

    this.apiServer.start(
      apiServer,
      [
        `--etcd-servers=${clientUrl}`,
        `--cert-dir=${file("certificates")}`,
        "--bind-address=127.0.0.1",
        "--advertise-address=127.0.0.1",
        `--secure-port=${new URL(server).port}`,
        "--endpoint-reconciler-type=none",
        "--service-account-issuer=https://kubernetes.default.svc",
        `--service-account-key-file=${file("service-account.key")}`,
        `--service-account-signing-key-file=${file("service-account.key")}`,
        "--service-cluster-ip-range=10.96.0.0/24",
        "--authorization-mode=RBAC",
        `--token-auth-file=${file("tokens.csv")}`,
        "--disable-admission-plugins=ServiceAccount",
      ],
      apiServerEnv,
    );
    await this.apiServer.waitUntil(async () => {
      writeFileSync(
        this.kubeconfig,
        kubeconfigText(server, readFileSync(file("certificates/apiserver.crt"), "utf8"), token),
        PRIVATE,
      );
      return this.using(async (client) => (await client.text("GET", "/readyz")) === "ok");
    });
  }

  async startControllers(options: BinaryOptions): Promise<void> {
    if (this.#controllers.pid) return;
    this.#controllers.start(await findBinary("kube-controller-manager", options), [
      `--kubeconfig=${this.kubeconfig}`,
      "--controllers=garbage-collector-controller,namespace-controller",
      "--leader-elect=false",
      "--secure-port=0",
    ]);
  }

  /** Lends a client, and closes it again so that the process can end. */
  async using<T>(work: (client: KubeClient) => Promise<T>): Promise<T> {
    const client = new KubeClient(new Connection(this.kubeconfig));
    return work(client).finally(() => client.connection.reset());
  }

  async stop(): Promise<boolean> {
    await this.#controllers.stop("SIGKILL");
    // It keeps nothing of its own, and would wait for every open watch to end.
    return [await this.apiServer.stop("SIGKILL"), await this.etcd.stop()].includes(true);
  }
}
