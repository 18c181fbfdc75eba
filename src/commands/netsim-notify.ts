import { giveOrder } from "../netsim/control.ts";
import { readSource } from "../text/files.ts";
import { parseXml } from "../text/xml.ts";
import { say, UsageError } from "./output.ts";

const MOST = 100_000;

export async function run(
  device: string,
  { dir, file, count = "1" }: { dir: string; file: string; count?: string },
): Promise<void> {
  if (!/^[1-9]\d*$/.test(count) || Number(count) > MOST)
    throw new UsageError(`--count takes a number from 1 to ${MOST}, not "${count}"`);
  const source = readSource(file);
  // Here, a fault has its place in the file.
  parseXml(source);
  await giveOrder(dir, { action: "notify", device, xml: source.text, count: Number(count) });
  say(`${device} has sent ${count} notification(s).`);
}
