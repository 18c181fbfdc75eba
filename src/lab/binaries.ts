import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { join, resolve } from "node:path";
import { cacheFolder } from "../cache-folder.ts";
import { installedPath } from "../installation.ts";
import { fail } from "../text/diagnostic.ts";
import { downloadEnvtest, ENVTEST, type Release } from "./envtest.ts";

/** The same as in tools/control-plane/go.mod. */
export const KUBERNETES_VERSION = "v1.37.2";

const GO_TOOLS = {
  etcd: { path: "go.etcd.io/etcd/server/v3", takes: "a minute" },
  "kube-apiserver": { path: "k8s.io/kubernetes/cmd/kube-apiserver", takes: "six minutes" },
  kubectl: { path: "k8s.io/kubernetes/cmd/kubectl", takes: "half a minute" },
  helm: { path: "helm.sh/helm/v4/cmd/helm", takes: "half a minute" },
  "kube-controller-manager": { path: "k8s.io/kubernetes/cmd/kube-controller-manager", takes: "three minutes" },
};

export type Binary = keyof typeof GO_TOOLS;

export interface BinaryOptions {
  readonly say: (message: string) => void;
  readonly env?: NodeJS.ProcessEnv;
  readonly release?: Release;
}

async function buildWithGo(name: Binary, folder: string, { say, env }: BinaryOptions): Promise<void> {
  say(`Building ${name} with Go. On two cores that takes about ${GO_TOOLS[name].takes}, once.`);
  mkdirSync(folder, { recursive: true });
  // Under its own name only when it is whole.
  const partial = join(folder, `${name}.${process.pid}.partial`);
  const flags = `-s -w -X k8s.io/component-base/version.gitVersion=${KUBERNETES_VERSION}`;
  const go = spawn("go", ["build", "-trimpath", "-ldflags", flags, "-o", partial, GO_TOOLS[name].path], {
    cwd: installedPath("tools/control-plane"),
    env: { ...env, CGO_ENABLED: "0" },
    stdio: ["ignore", "ignore", "pipe"],
  });
  let output = "";
  go.stderr.on("data", (text) => (output += text));
  const started = Date.now();
  const progress = setInterval(
    () => say(`  still building ${name} (${Math.round((Date.now() - started) / 1000)} s)`),
    30_000,
  );
  const [code] = await once(go, "close").finally(() => clearInterval(progress));
  if (code !== 0)
    fail(
      undefined,
      "build-failed",
      `go could not build ${name}:\n${output.trimEnd().split("\n").slice(-10).join("\n")}`,
    );
  renameSync(partial, join(folder, name));
}

/** From `KUBEBUILDER_ASSETS`, or the cache; or else built with Go, or without Go downloaded. */
export async function findBinary(name: Binary, given: BinaryOptions): Promise<string> {
  const options = { env: process.env, release: ENVTEST, ...given };
  const { env, release, say } = options;
  const cache = cacheFolder(env);
  const [built, downloaded] = [
    join(cache, `kubernetes-${KUBERNETES_VERSION}`),
    join(cache, `envtest-${release.version}`),
  ];
  const find = (): string | undefined =>
    [env.KUBEBUILDER_ASSETS, built, downloaded]
      .flatMap((folder) => (folder ? resolve(folder, name) : []))
      .find(existsSync);

  if (!find()) {
    if (spawnSync("go", ["version"], { env }).status === 0) await buildWithGo(name, built, options);
    else if (!existsSync(downloaded)) await downloadEnvtest(release, downloaded, say);
  }
  return (
    find() ??
    fail(
      undefined,
      "no-binary",
      `there is no ${name}; install Go, or put it in the folder that KUBEBUILDER_ASSETS names`,
    )
  );
}
