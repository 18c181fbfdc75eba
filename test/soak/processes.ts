import { readFileSync } from "node:fs";
import { installedPath } from "../../src/installation.ts";
import { Background } from "../../src/lab/background.ts";
import { freePorts } from "../../src/lab/ports.ts";
import { WEIGHABLE } from "../support/gauges.ts";
import { Link } from "./link.ts";

/** A process that is started again when it has ended, as a kubelet would. */
class Supervised extends Background {
  starts = 0;

  constructor(folder, name, [command, ...args], env) {
    super(folder, name);
    this.revive = () => {
      if (this.pid) return;
      this.starts++;
      this.start(command, args, env);
    };
  }

  signal(name) {
    const { pid } = this;
    if (pid) process.kill(pid, name);
  }

  log = () => readFileSync(this.logPath, "utf8").split("\n");

  /** What it has logged as its own faults. A lapse of its Lease is one that we have caused. */
  faults = () =>
    this.log().filter((line) => line && !/^\{"level":"(?:debug|info|warn)"|the lease could not be renewed/.test(line));
}

/** Takes over a lab's control plane, and puts two operators and two workers in the place of its own. */
export async function superviseLab(lab) {
  await Promise.all([lab.stop("operator"), lab.stop("worker")]);
  const ours = (name, command) => new Supervised(lab.folder, name, command, { ...lab.env, ...WEIGHABLE });
  const program = (name) => [process.execPath, installedPath(`dist/${name}.js`), "--drain-seconds=5"];
  const [etcd, apiServer] = ["etcd", "kube-apiserver"].map((name) => {
    const { pid } = new Background(lab.folder, name);
    return new Supervised(lab.folder, name, readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0").slice(0, -1));
  });
  const operators = (await freePorts(2)).map((port, index) =>
    ours(`operator-${index}`, [...program("operator"), `--webhook-address=127.0.0.1:${port}`]),
  );
  const workers = (await Promise.all([0, 1].map(Link.make))).map((link, index) =>
    Object.assign(ours(`worker-${index}`, ["nsenter", ...link.enter(...program("ned-worker"))]), { link }),
  );
  const all = [etcd, apiServer, ...operators, ...workers];
  const reviveAll = () => {
    for (const each of all) each.revive();
  };
  reviveAll();
  setInterval(reviveAll, 1000);
  return { etcd, apiServer, operators, workers, ours: [...operators, ...workers] };
}
