// Preloaded into the operator and the worker, with --expose-gc. It writes down its figures on a signal.
import { writeFileSync } from "node:fs";

const { LEASE_SECONDS } = process.env;
if (LEASE_SECONDS && /(?:operator|ned-worker)\.js$/.test(process.argv[1]))
  process.argv.push(`--lease-seconds=${LEASE_SECONDS}`);

let [last, pause] = [undefined, 0];
setInterval(() => {
  const { user, system } = process.cpuUsage();
  const now = (user + system) / 1000;
  [last, pause] = [now, Math.max(pause, now - (last ?? now))];
}, 100).unref();

process.on("SIGUSR2", () => {
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  writeFileSync(`${process.env.WEIGHTS}/${process.pid}`, JSON.stringify({ bytes: heapUsed + external, pause }));
});
