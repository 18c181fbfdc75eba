import assert from "node:assert/strict";
import { chmodSync, cpSync, mkdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { installedPath } from "../../src/installation.ts";
import { Background } from "../../src/lab/background.ts";
import { copyOfCheckout } from "../support/checkout.ts";
import { pythonPackage, SERVICE_LEAVES } from "../support/code.ts";
import { FIRST_START_MS, resource, TestLab } from "../support/lab.ts";
import { moduleText } from "../support/models.ts";
import { describeWith, IMAGE_NODE, NPM_OFFLINE, PYTHON } from "../support/peers.ts";
import { fileWith, fixture, folderWith, output, run } from "../support/system.ts";
import { watchedPackage } from "../support/watched.ts";

/** Node, npm, Python, sh, env and mkfifo, with their libraries. It has no /tmp, so nothing in it can be written but by root. */
async function baseFolder() {
  const root = folderWith();
  const copy = (from, to = from) => cpSync(realpathSync(from), join(root, to), { recursive: true });
  for (const [from, to] of [
    [IMAGE_NODE, "/usr/bin/node"],
    ["/bin/sh"],
    ["/usr/bin/env"],
    ["/usr/bin/mkfifo"],
    [PYTHON],
  ]) {
    copy(from, to);
    for (const library of (await output("ldd", [from])).match(/\/\S+/g)) copy(library);
  }
  copy(dirname(dirname(realpathSync((await output("which", ["npm"])).trim()))), "/usr/lib/npm");
  const library = (await output(PYTHON, ["-c", "import os; print(os.path.dirname(os.__file__))"])).trim();
  cpSync(library, join(root, library), { recursive: true, filter: (path) => !/\/(?:config-[^/]*|test)$/.test(path) });
  symlinkSync("/usr/lib/npm/bin/npm-cli.js", join(root, "usr/bin/npm"));
  mkdirSync(join(root, "root"));
  return root;
}

describeWith(["buildah", "the npm cache"], "the image, built with buildah on a local base", function () {
  const lab = TestLab.forSuite(this);
  const store = folderWith();
  const flags = ["--root", join(store, "root"), "--runroot", join(store, "run"), "--storage-driver=vfs"];
  const env = { BUILDAH_ISOLATION: "chroot" };
  const buildah = async (...args) => (await output("buildah", [...flags, ...args], { env })).trim();
  const processes = [];
  let [container, config] = [];

  before(async function () {
    this.timeout(FIRST_START_MS);
    const base = await buildah("from", "scratch");
    await buildah("copy", base, await baseFolder(), "/");
    const settings = ["PATH=/usr/bin:/bin", "npm_config_cache=/npm-cache", "npm_config_offline=true"];
    await buildah("config", ...settings.flatMap((each) => ["--env", each]), base);
    await buildah("commit", "--rm", base, "base");
    const cache = ["--volume", `${NPM_OFFLINE.npm_config_cache}:/npm-cache`];
    await buildah("bud", "--pull-never", "--build-arg=BASE=base", ...cache, "--tag=yangloom", copyOfCheckout());
    ({ config } = JSON.parse(await buildah("inspect", "--type=image", "yangloom")).OCIv1);
    container = await buildah("from", "--pull-never", "yangloom");
  });
  afterEach(() => Promise.all(processes.map((each) => each.stop())));

  it("runs its entry point as a user who is not root, and can change nothing", async () => {
    assert.match(await buildah("run", container, "--", ...config.Entrypoint, ...config.Cmd), /^Usage: yangloom /);
    const node = (script) => run("buildah", [...flags, "run", container, "--", "node", "-p", script], { env });
    assert.equal((await node("[process.getuid(), process.getgid()].join()")).stdout, "65532,65532\n");
    assert.match((await node('fs.writeFileSync("/app/dist/operator.js", "")')).stderr, /EACCES/);
  });

  it("has the production dependencies alone", async () => {
    const { dependencies, devDependencies } = JSON.parse(readFileSync(installedPath("package.json"), "utf8"));
    const names = JSON.stringify(Object.keys({ ...dependencies, ...devDependencies }));
    const script = `${names}.filter((name) => fs.existsSync("node_modules/" + name + "/package.json")).join()`;
    const found = (await buildah("run", container, "--", "node", "-p", script)).split(",");
    // The Kubernetes library itself depends on some types.
    assert.deepEqual(
      found.filter((name) => !name.startsWith("@types/")),
      Object.keys(dependencies),
    );
  });

  it("runs the operator and a worker, and with them packages' TypeScript and Python", async () => {
    await Promise.all([lab.stop("operator"), lab.stop("worker")]);
    const kubeconfig = fileWith("kubeconfig", await lab.kubectl("config", "view", "--flatten"));
    chmodSync(kubeconfig, 0o644);
    const mount = ["--volume", `${kubeconfig}:/kubeconfig:ro`, "--env", "KUBECONFIG=/kubeconfig"];
    const scratch = folderWith();
    chmodSync(scratch, 0o777);
    mount.push("--volume", `${scratch}:/tmp`);
    for (const name of ["operator", "ned-worker"]) {
      const each = new Background(lab.folder, `image-${name}`);
      processes.push(each);
      each.start("buildah", [...flags, "run", ...mount, container, "--", "node", `/app/dist/${name}.js`], env);
      await each.waitUntil(() => readFileSync(each.logPath, "utf8").includes('"leading"'));
    }
    await lab.install(fixture("router"), watchedPackage());
    const { r1 } = await lab.routers({ r1: {} });
    await lab.apply(resource("Pipe", "a", { colour: "red" }));
    await lab.ready("pipe/a");
    assert.deepEqual(r1.lines(), ["tunnel[a]/colour=red"]);

    const create = `class S(ncs.application.Service):
 @ncs.application.Service.create
 def cb_create(self, tctx, root, service, proplist): root.devices.device["r1"].config.system.motd = service.name`;
    const files = {
      "src/yang/m.yang": moduleText(
        `import tailf-ncs { prefix ncs; } list motd { ncs:servicepoint s; ${SERVICE_LEAVES} }`,
        "motd",
      ),
    };
    await lab.install(pythonPackage("", create, 'self.register_service("s", S)', files, "motd"));
    await lab.apply(resource("Motd", "hello", {}));
    await lab.ready("motd/hello");
    assert.deepEqual(r1.lines().sort(), ["system/motd=hello", "tunnel[a]/colour=red"]);
  });
});
