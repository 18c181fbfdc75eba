import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { installedPath } from "../../src/installation.ts";
import { LEASES } from "../../src/kube/kinds/core.ts";
import { Background } from "../../src/lab/background.ts";

const SYSTEM = "yangloom-system";

/** One of our processes, with a tripwire in it. */
export class Victim extends Background {
  /** Those that it is revived with. */
  flags = [];

  constructor(lab, client, name, program = name) {
    super(lab.folder, name);
    Object.assign(this, { lab, client, program, wire: join(lab.folder, `${name}.wire`) });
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
    for (const { metadata } of (await this.client.list(LEASES, { namespace: SYSTEM })).items)
      if (metadata.name.startsWith(`yangloom-${this.program}`))
        await this.client.delete(LEASES, { namespace: SYSTEM, name: metadata.name });
    await this.launch(...this.flags);
  }
}
