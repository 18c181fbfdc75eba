import type { Banner } from "../../data/cli/saved-text.ts";
import { delimiterFor } from "../../data/cli/write.ts";
import type { Platform } from "../../package/platform.ts";
import { DeviceError } from "../driver.ts";
import type { Dialogue } from "./dialogue.ts";
import type { Output } from "./terminal.ts";
import { keysFor } from "./typing.ts";

/** Its lines are sent only once the device has asked for text: they must never be taken for commands. */
export async function typeBanner({ command, text }: Banner, dialogue: Dialogue, platform: Platform): Promise<string[]> {
  const { bannerPrompt, bannerEnd, prompt } = platform;
  const end = bannerEnd || delimiterFor(text);
  if (!bannerPrompt) return dialogue.command(`${command} ${end}${text}${end}`);
  const opening = bannerEnd ? command : `${command} ${end}`;
  const isAsked = (lines: readonly string[]): boolean => lines.some((line) => bannerPrompt.test(line));
  const answer = await dialogue.command(opening, { until: ({ lines, tail }) => isAsked(lines) || prompt.test(tail) });
  if (!isAsked(answer)) throw new DeviceError("DeviceRefused", `"${opening}": the device did not ask for the text`);
  const [before, count] = [dialogue.prompt, text.split("\n").length];
  const until = ({ lines, tail }: Output): boolean =>
    tail === before && (platform.echo === false || lines.length > count);
  await dialogue.send(`${text}\n${end}`, { until, answers: false, shownAs: command });
  return [];
}

/** Each line of the body is sent only while the prompt shows that the device is in the block. */
export async function typeBlock(text: string, dialogue: Dialogue, platform: Platform): Promise<string[]> {
  const [header = "", ...rest] = text.split("\n");
  const before = dialogue.prompt;
  const isInside = (): boolean =>
    dialogue.isConfiguring && dialogue.prompt !== before && !platform.topConfigPrompt?.test(dialogue.prompt);
  const refusal = (what: string): DeviceError =>
    new DeviceError("DeviceRefused", `"${header}": the device ${what}; its prompt is "${dialogue.prompt}"`);
  // Its answer is only the warning that the old body will be replaced.
  await dialogue.command(keysFor(header, platform), { shownAs: header });
  const said: string[] = [];
  for (const line of rest) {
    if (!isInside()) throw refusal(`is not in the block before "${line.trim()}"`);
    said.push(...(await dialogue.command(keysFor(line, platform), { shownAs: `${header}: ${line.trim()}` })));
  }
  if (isInside()) throw refusal("has not ended the block");
  return said;
}
