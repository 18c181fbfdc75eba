import { giveOrder } from "../netsim/control.ts";
import { readSource } from "../text/files.ts";
import { parseJson } from "../text/json.ts";
import { say } from "./output.ts";

export async function run(device: string, { dir, file }: { dir: string; file: string }): Promise<void> {
  const state = parseJson(readSource(file)).value;
  await giveOrder(dir, { action: "state", device, state });
  say(`${device} has that state.`);
}
