import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { installedPath } from "../../src/installation.ts";
import { KubeClient } from "../../src/kube/client.ts";
import { Connection } from "../../src/kube/connection.ts";
import { LEASES } from "../../src/kube/kinds/core.ts";
import { Background } from "../../src/lab/background.ts";

const SYSTEM = "yangloom-system";

/** One of our processes, with a tripwire in it. */
export class Victim extends Background {
  constructor(lab, name, program = name) {
    super(lab.folder, name);
    this.program = program;
    this.lab = lab;
    this.wire = join(lab.folder, `${name}.wire`);
  }

  launch(...flags) {
    const preload = ["--import", installedPath("test/support/tripwire.mjs")];
    const starts = () => (existsSync(this.logPath) ? readFileSync(this.logPath, "utf8").split('"leading"').length : 1);
    const before = starts();
    this.start(process.execPath, [...preload, installedPath(`dist/${this.program}.js`), ...flags], {
      ...this.lab.env,
      TRIPWIRE: this.wire,
    });
    return this.waitUntil(() => starts() > before);
  }

  async arm(count, signal) {
    rmSync(`${this.wire}.tripped`, { force: true });
    writeFileSync(this.wire, `${count} ${signal}`);
    process.kill(this.pid, "SIGUSR2");
    await this.waitUntil(() => !existsSync(this.wire));
  }

  get hasTripped() {
    return existsSync(`${this.wire}.tripped`);
  }

  /** Its Lease is deleted, which spares the test the wait for that to lapse. */
  async revive() {
    if (this.pid) return;
    const client = new KubeClient(new Connection(this.lab.kubeconfig));
    for (const { metadata } of (await client.list(LEASES, { namespace: SYSTEM })).items)
      if (metadata.name.startsWith(`yangloom-${this.program}`))
        await client.delete(LEASES, { namespace: SYSTEM, name: metadata.name });
    client.connection.close();
    await this.launch();
  }
}
