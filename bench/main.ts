import { cpus } from "node:os";
import { benchCli } from "./cli.ts";
import { benchConsole } from "./console.ts";
import { benchFailover } from "./failover.ts";
import { benchLarge } from "./large.ts";
import { benchLayers } from "./layers.ts";
import { benchModels, benchNedMemory } from "./models.ts";
import { benchCode, benchPlan, benchPython } from "./plan.ts";
import { benchScale } from "./scale.ts";
import { benchServices } from "./services.ts";
import { benchStorm } from "./storm.ts";
import { TARGETS } from "./targets/page.ts";

const PARTS = {
  ...TARGETS,
  services: benchServices,
  scale: benchScale,
  layers: benchLayers,
  large: benchLarge,
  console: benchConsole,
  failover: benchFailover,
  storm: benchStorm,
  plan: benchPlan,
  code: benchCode,
  python: benchPython,
  cli: benchCli,
  models: benchModels,
  ned: benchNedMemory,
};
const chosen = process.argv.slice(2);

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const name of chosen.length > 0 ? chosen : Object.keys(PARTS)) {
  if (!PARTS[name]) throw new Error(`there is no part "${name}"; there are ${Object.keys(PARTS).join(", ")}`);
  console.log(`\n${name}`);
  await PARTS[name]();
}
